#include "ds/impls/gqr/refinement.hpp"

#include <utility>

#include "ds/impls/gqr/cluster.hpp"
#include "ds/impls/gqr/correction.hpp"
#include "ds/impls/gqr/grouping.hpp"
#include "sys/lapack.hpp"

namespace slepcgamma::gqr {
namespace {

constexpr double kTargetResidual = 32 * kEpsilon;
constexpr double kSmallestNoise = 16 * kEpsilon;

class Refiner {
 public:
  Refiner(const RealForm& s, Subspaces subspaces) : s_(s), x_(std::move(subspaces.basis)), r_(x_.rows(), x_.cols()) {
    for (std::vector<Index>& columns : subspaces.groups) groups_.push_back({std::move(columns), {}});
  }

  Refinement run(Index maxPasses, bool polish) {
    Refinement result;
    double best = std::numeric_limits<double>::infinity();
    for (Index stalled = 0;; ++result.passes) {
      result.residual = measure();
      if (!std::isfinite(result.residual)) return result;
      Grouping grouping(static_cast<Index>(groups_.size()));
      joinEqualValues(grouping);
      const bool separate = grouping.groups().size() == groups_.size();
      stalled = result.residual < best / 2 ? 0 : stalled + 1;
      best = std::min(best, result.residual);
      const bool settled = result.residual <= kTargetResidual * (stalled ? 4 : 1) || stalled > 2 || groups_.size() == 1;
      if (settled && separate) {
        if (!std::exchange(polish, false) || groups_.size() == 1) break;
        for (Group& group : groups_) group.active = true;
      }
      if (result.passes == maxPasses) {
        if (maxPasses && !separate) result.residual = std::numeric_limits<double>::infinity();
        break;
      }
      // Single precision gains seven digits a pass on all but ill-conditioned problems, at twice the speed.
      correct(x_, r_, groups_, grouping, result.passes < 2);
      merge(grouping);
    }
    result.system.basis = std::move(x_);
    for (Group& group : groups_) {
      result.lastResorts += group.lastResort;
      for (Block& block : group.blocks) result.system.blocks.push_back(std::move(block));
    }
    return result;
  }

 private:
  // Resolves the active groups, and returns the largest residual of all.
  double measure() {
    for (const Batch& batch : activeBatches(groups_)) {
      Matrix x = x_(Eigen::all, batch.columns);
      if (!x.allFinite()) return std::numeric_limits<double>::infinity();
      Index first = 0;
      for (const Index g : batch.groups) {
        lapack::orthonormalize(x.middleCols(first, groups_[g].size()));
        first += groups_[g].size();
      }
      Matrix product = s_.hamiltonianTimes(x);
      first = 0;
      for (const Index g : batch.groups) {
        resolve(groups_[g], x.middleCols(first, groups_[g].size()), product.middleCols(first, groups_[g].size()));
        first += groups_[g].size();
      }
    }
    double largest = 0;
    for (const Group& group : groups_) {
      if (!(group.residual <= largest)) largest = std::isnan(group.residual) ? 1 : group.residual;
    }
    return largest;
  }

  void resolve(Group& group, const ConstView& x, const ConstView& product) {
    const Matrix action = x.transpose() * product;
    const Matrix left = timesJ(x);
    const double noise = std::max(kSmallestNoise, (product - x * action).colwise().norm().maxCoeff());
    Cluster cluster = resolveCluster(action, x.transpose() * left, noise);
    const Matrix basis = x * cluster.system.basis;
    Matrix residual = product * cluster.system.basis;
    group.lastResort = cluster.lastResort;
    group.blocks = std::move(cluster.system.blocks);
    group.residual = 0;
    for (Block& block : group.blocks) {
      const auto columns = basis.middleCols(block.columns[0], block.size());
      auto own = residual.middleCols(block.columns[0], block.size());
      own.noalias() -= columns * block.action;
      for (const Mode& mode : block.modes) {
        group.residual = std::max({group.residual, residualOf(block, own, mode.value, mode.plus),
                                   residualOf(block, own, -mode.value, mode.minus)});
      }
      if (!block.diagonalized) group.residual = std::max(group.residual, noise);
      for (Index& column : block.columns) column = group.columns[column];
    }
    group.active = !(group.residual <= kTargetResidual);

    // An ill-conditioned eigenvalue keeps an error far above rounding level. A vector that fits it exists all the
    // same, and removing the residual's small part along the left vectors leads there.
    if (group.active) {
      const Matrix alongLeft = left.transpose() * residual;
      if (alongLeft.colwise().norm().maxCoeff() <= kTargetResidual / 2) residual.noalias() -= left * alongLeft;
    }
    x_(Eigen::all, group.columns) = basis;
    r_(Eigen::all, group.columns) = residual;
  }

  // The columns are scaled so that the vector has unit norm.
  static double residualOf(const Block& block, const ConstView& residual, Complex value, const ComplexVector& vector) {
    const double outside =
        std::hypot((residual * vector.real().eval()).norm(), (residual * vector.imag().eval()).norm());
    return block.diagonalized ? outside
                              : std::hypot(outside, (timesComplex(block.action, vector) + kI * value * vector).norm());
  }

  // Two groups with one eigenvalue could hold the same vector.
  void joinEqualValues(Grouping& grouping) const {
    std::vector<Complex> values;
    std::vector<Index> owners;
    for (size_t g = 0; g < groups_.size(); ++g) {
      for (const Block& block : groups_[g].blocks) {
        for (const Mode& mode : block.modes) {
          values.push_back(mode.value);
          owners.push_back(static_cast<Index>(g));
        }
      }
    }
    grouping.joinClose(values, owners, 1e-9, 1e-13);
  }

  void merge(Grouping& grouping) {
    std::vector<Group> merged;
    for (const std::vector<Index>& members : grouping.groups()) {
      Group& group = merged.emplace_back(std::move(groups_[members[0]]));
      for (size_t k = 1; k < members.size(); ++k) {
        const std::vector<Index>& more = groups_[members[k]].columns;
        group.columns.insert(group.columns.end(), more.begin(), more.end());
        group.active = true;
      }
    }
    groups_ = std::move(merged);
  }

  const RealForm& s_;
  Matrix x_;
  Matrix r_;
  std::vector<Group> groups_;
};

}  // namespace

Refinement refine(const RealForm& s, Subspaces subspaces, Index maxPasses, bool polish) {
  return Refiner(s, std::move(subspaces)).run(maxPasses, polish);
}

}  // namespace slepcgamma::gqr
