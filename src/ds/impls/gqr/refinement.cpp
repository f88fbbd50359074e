#include "ds/impls/gqr/refinement.hpp"

#include <utility>

#include "ds/impls/gqr/cluster.hpp"
#include "ds/impls/gqr/correction.hpp"
#include "ds/impls/gqr/grouping.hpp"
#include "sys/lapack.hpp"
#include "sys/tall.hpp"

namespace slepcgamma::gqr {
namespace {

constexpr double kTargetResidual = 32 * kEpsilon;
constexpr double kSmallestNoise = 16 * kEpsilon;
constexpr Index kSmallestOrderToForesee = 400;

class Refiner {
 public:
  Refiner(const RealForm& s, Subspaces subspaces) : s_(s), x_(std::move(subspaces.basis)) {
    for (std::vector<Index>& columns : subspaces.groups) groups_.push_back({std::move(columns), {}});
  }

  Refinement run(Index maxPasses, bool polish) {
    const bool mayForesee = !polish && x_.rows() >= kSmallestOrderToForesee;
    Refinement result;
    double best = std::numeric_limits<double>::infinity();
    for (Index stalled = 0;; ++result.passes) {
      // Single precision gains seven digits a pass on all but ill-conditioned problems, at twice the speed.
      singlePrecision_ = result.passes < 2;
      if (mayForesee) settleForeseenGroups();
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
      correct(x_, groups_, grouping, singlePrecision_);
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

  // A correction of a residual that was small already all but always succeeds. So its action is taken as it stands, and
  // one product with the sum of several groups' vectors confirms them all. The rest stay active, and are measured.
  void settleForeseenGroups() {
    constexpr size_t kGroupsInASum = 8;
    std::vector<Group*> foreseen;
    for (Group& group : groups_) {
      if (group.active && group.residual < 1e-11 && group.foreseenAction.rows() == group.size() && group.size() <= 4 &&
          resolveAsForeseen(group))
        foreseen.push_back(&group);
    }
    std::stable_sort(foreseen.begin(), foreseen.end(), [](Group* a, Group* b) { return a->size() > b->size(); });
    std::vector<Index> starts{0};
    for (size_t k = 0; k < foreseen.size(); k += kGroupsInASum) starts.push_back(starts.back() + foreseen[k]->size());
    if (foreseen.empty()) return;

    Matrix sums = Matrix::Zero(x_.rows(), starts.back());
    Matrix expected = sums;
    for (size_t k = 0; k < foreseen.size(); ++k) {
      const double weight = 1.1 + 0.1 * noise(0, k);
      Index first = starts[k / kGroupsInASum];
      for (const Block& block : foreseen[k]->blocks) {
        const Matrix columns = weight * x_(Eigen::all, block.columns);
        sums.middleCols(first, block.size()) += columns;
        tall::subtractProduct(expected.middleCols(first, block.size()), columns, -block.action);
        first += block.size();
      }
    }
    const Vector lengths = (s_.hamiltonianTimes(sums) - expected).colwise().norm();
    for (size_t k = 0; k < foreseen.size(); ++k) {
      const size_t sum = k / kGroupsInASum;
      const double bound =
          M_SQRT2 * lengths.segment(starts[sum], starts[sum + 1] - starts[sum]).maxCoeff<Eigen::PropagateNaN>();
      foreseen[k]->active = !(bound <= kTargetResidual);
      foreseen[k]->residual = std::max(foreseen[k]->residual, bound);
    }
  }

  bool resolveAsForeseen(Group& group) {
    Matrix x = x_(Eigen::all, group.columns);
    const Matrix triangle = lapack::orthonormalize(x);
    const Matrix action =
        lapack::solve(triangle.transpose(), (triangle * group.foreseenAction).transpose()).transpose();
    if (!action.allFinite()) return false;
    resolve(group, x, tall::times(x, action));
    return !group.active;
  }

  void resolve(Group& group, const ConstView& x, const ConstView& product) {
    const Matrix action = tall::transposeTimes(x, product);
    const Matrix left = timesJ(x);
    const double noise = std::max(kSmallestNoise, (product - tall::times(x, action)).colwise().norm().maxCoeff());
    Cluster cluster = resolveCluster(action, tall::transposeTimes(x, left), noise);
    const Matrix basis = tall::times(x, cluster.system.basis);
    Matrix residual = tall::times(product, cluster.system.basis);
    group.lastResort = cluster.lastResort;
    group.blocks = std::move(cluster.system.blocks);
    group.residual = 0;
    for (Block& block : group.blocks) {
      const auto columns = basis.middleCols(block.columns[0], block.size());
      auto own = residual.middleCols(block.columns[0], block.size());
      tall::subtractProduct(own, columns, block.action);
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
      const Matrix alongLeft = tall::transposeTimes(left, residual);
      if (alongLeft.colwise().norm().maxCoeff() <= kTargetResidual / 2)
        tall::subtractProduct(residual, left, alongLeft);
    }
    x_(Eigen::all, group.columns) = basis;
    group.r.store(residual, singlePrecision_);
    group.foreseenAction = Matrix();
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
  bool singlePrecision_ = true;
  std::vector<Group> groups_;
};

}  // namespace

Refinement refine(const RealForm& s, Subspaces subspaces, Index maxPasses, bool polish) {
  return Refiner(s, std::move(subspaces)).run(maxPasses, polish);
}

}  // namespace slepcgamma::gqr
