#include "dense/refine/refinement.hpp"

#include <atomic>
#include <stdexcept>
#include <utility>

#include "dense/refine/cluster.hpp"
#include "dense/refine/correction.hpp"
#include "dense/refine/merging.hpp"
#include "dense/refine/residual_bounds.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tall.hpp"

namespace slepcgamma::dense {
namespace {

constexpr double kTargetResidual = Tolerance::kTargetResidual;
constexpr double kInfinite = std::numeric_limits<double>::infinity();

class Refiner {
 public:
  Refiner(const RealForm& s, Subspaces subspaces, const RefinementRules& rules)
      : s_(s), comm_(s.comm), rules_(rules), x_(std::move(subspaces.basis)) {
    for (std::vector<Index>& columns : subspaces.groups) groups_.push_back({std::move(columns), {}});
  }

  Refinement run() {
    bool polish = rules_.polish;
    const bool predicts = s_.order() >= Tuning::kPredictionOrder && !s_.isGraded() && !rules_.polish;
    Refinement result;
    double best = kInfinite;
    for (Index stalled = 0;; ++result.passes) {
      // Single precision gains five to seven digits a pass on all but ill-conditioned problems, at twice the speed.
      singlePrecision_ = result.passes < 2 && !s_.isGraded();

      result.residual = measure();
      if (!std::isfinite(result.residual)) return result;
      const double error = largestOf(&Group::error);
      Grouping grouping = withEqualValuesJoined(comm_, groups_);
      result.areGroupsApart = static_cast<Index>(grouping.groups().size()) == grouping.size();
      stalled = error < best / 2 ? 0 : stalled + 1;
      best = std::min(best, error);
      const bool settled =
          error <= (stalled ? Tolerance::kSettledResidual : kTargetResidual) || stalled > 2 || grouping.size() == 1;
      if (settled && result.areGroupsApart) {
        if (!std::exchange(polish, false) || grouping.size() == 1) break;
        for (Group& group : groups_) group.active = true;
      }
      if (result.passes == rules_.maxPasses) {
        if (rules_.maxPasses && !result.areGroupsApart) result.residual = kInfinite;
        break;
      }
      correct(comm_, x_, groups_, grouping, singlePrecision_ && !doublePrecisionSavesAPass(), predicts);
      mergeGroups(comm_, grouping, x_, groups_);
      if (predicts) result.predictedGroups += settleByPrediction();
    }
    result.system.basis = std::move(x_);
    for (Group& group : groups_) {
      for (Block& block : group.blocks) result.system.blocks.push_back(std::move(block));
      result.residuals.resize(result.system.blocks.size(), group.residual);
    }
    result.lastResorts = comm_.starts(lastResorts_).back();
    return result;
  }

 private:
  double largestOf(double Group::*measure) const {
    double largest = 0;
    for (const Group& group : groups_) {
      if (!(group.*measure <= largest)) largest = std::isnan(group.*measure) ? 1 : group.*measure;
    }
    return comm_.largest(largest);
  }

  // Whether many columns are too far from the target for one pass in single precision, but not for one in double.
  bool doublePrecisionSavesAPass() const {
    Index columns = 0;
    for (const Group& group : groups_) {
      if (group.error > Tuning::kLongStepResidual && group.error < Tuning::kOnePassResidual) columns += group.size();
    }
    return 4 * comm_.starts(columns).back() > s_.order();
  }

  // Resolves the active groups, and returns the largest residual of all.
  double measure() {
    for (const Batch& batch : activeBatches(comm_, groups_)) {
      Matrix x(x_.rows(), batch.columns.size());
      batch.forEachGroup(x.rows(), [&](Index g, Index start) {
        lapack::orthonormalize(x.middleCols(start, groups_[g].size()) = x_(kAll, groups_[g].columns));
      });
      const Matrix product = s_.hamiltonianTimes(x);
      std::atomic<bool> isResolved = true;
      batch.forEachGroup(x.rows(), [&](Index g, Index start) {
        const Index size = groups_[g].size();
        if (isResolved && !resolve(groups_[g], x.middleCols(start, size), product.middleCols(start, size)))
          isResolved = false;
      });
      if (!comm_.allHold(isResolved)) return kInfinite;
    }
    splitLargeGroups(groups_, singlePrecision_);
    return largestOf(&Group::residual);
  }

  // A short step leaves errors of second order in the predicted quotients. So the modes come from those, and sums of
  // eight confirm them at an eighth of the cost of measure(). What they do not confirm stays active. Returns how many
  // groups they confirm.
  Index settleByPrediction() {
    std::vector<Group*> hopeful;
    for (const Batch& batch : activeBatches(comm_, groups_)) {
      batch.forEachGroup(x_.rows(), [&](Index g, Index /*start*/) { resolveByPrediction(groups_[g]); });
      for (const Index g : batch.groups) {
        if (!groups_[g].active) hopeful.push_back(&groups_[g]);
      }
    }
    const std::vector<double> bounds = boundResiduals(s_, x_, hopeful, Tuning::kResidualsInASum);
    for (size_t k = 0; k < hopeful.size(); ++k) {
      Group& group = *hopeful[k];
      group.active = !(bounds[k] <= Tolerance::kTargetOfASum);
      group.residual = std::max(group.residual, bounds[k]);
    }
    return std::count_if(hopeful.begin(), hopeful.end(), [](const Group* group) { return !group->active; });
  }

  void resolveByPrediction(Group& group) {
    const Matrix quotient = std::exchange(group.predicted, {});
    const bool isMerged = quotient.rows() != group.size();
    if (isMerged || group.size() > Tuning::kLargestCluster || !(group.error < Tuning::kOnePassResidual)) return;
    Matrix x = x_(kAll, group.columns);
    const Matrix turned = inNewBasis(quotient, lapack::orthonormalize(x));
    resolve(group, x, tall::times(x, turned));
  }

  // An exception would leave the other ranks waiting.
  std::optional<Cluster> clusterOf(const Matrix& quotient, const Matrix& omega, double noise) const {
    try {
      if (quotient.allFinite())
        return resolveCluster(quotient, omega, noise, {quotient.rows() < s_.order(), rules_.lastResort});
    } catch (const std::runtime_error&) {
      return std::nullopt;
    }
    return std::nullopt;
  }

  // Returns whether it has found the modes.
  bool resolve(Group& group, const ConstView& x, const ConstView& product) {
    const Matrix quotient = tall::transposeTimes(x, product);
    const Matrix left = timesJ(x);
    const double noise =
        std::max(Tolerance::kNoise * s_.levelOf(x), (product - tall::times(x, quotient)).colwise().norm().maxCoeff());
    std::optional<Cluster> found = clusterOf(quotient, tall::transposeTimes(x, left), noise);
    if (!found) return false;
    Cluster& cluster = *found;
    const Matrix basis = tall::times(x, cluster.system.basis);
    Matrix residual = tall::times(product, cluster.system.basis);
    lastResorts_ += cluster.lastResort;
    group.blocks = std::move(cluster.system.blocks);
    group.residual = group.error = 0;
    for (Block& block : group.blocks) {
      const auto columns = basis.middleCols(block.columns[0], block.size());
      auto own = residual.middleCols(block.columns[0], block.size());
      tall::subtractProduct(own, columns, block.quotient);
      for (const Mode& mode : block.modes) {
        group.residual = std::max({group.residual, residualOf(block, own, mode.value, mode.plus),
                                   residualOf(block, own, -mode.value, mode.minus)});
      }
      if (s_.isGraded())
        group.error = std::max(group.error, s_.gradedError(own, columns, std::abs(block.modes[0].value)));
      if (!block.diagonalized) group.residual = std::max(group.residual, noise);
      for (Index& column : block.columns) column = group.columns[column];
    }
    group.error = std::max(group.residual, group.error);
    group.active = !(group.error <= kTargetResidual);

    // An ill-conditioned eigenvalue keeps an error far above rounding level. A vector that fits it exists all the
    // same, and removing the residual's small part along the left vectors leads there.
    if (group.residual > kTargetResidual) {
      const Matrix alongLeft = tall::transposeTimes(left, residual);
      if (alongLeft.colwise().norm().maxCoeff() <= kTargetResidual / 2)
        tall::subtractProduct(residual, left, alongLeft);
    }
    x_(kAll, group.columns) = basis;
    group.r.store(residual, singlePrecision_);

    return true;
  }

  // The columns are scaled so that the vector has unit norm.
  static double residualOf(const Block& block, const ConstView& residual, Complex value, const ComplexVector& vector) {
    const double outside =
        std::hypot((residual * vector.real().eval()).norm(), (residual * vector.imag().eval()).norm());
    return block.diagonalized
               ? outside
               : std::hypot(outside, (timesComplex(block.quotient, vector) + kI * value * vector).norm());
  }

  const RealForm& s_;
  const Communicator& comm_;
  RefinementRules rules_;
  Matrix x_;
  std::atomic<Index> lastResorts_ = 0;
  bool singlePrecision_ = true;

  std::vector<Group> groups_;
};

}  // namespace

Refinement refine(const RealForm& s, Subspaces subspaces, const RefinementRules& rules) {
  return Refiner(s, std::move(subspaces), rules).run();
}

Refinement confirm(const RealForm& s, Eigensystem system) {
  std::vector<Group> groups(system.blocks.size());
  std::vector<Group*> doubtful;
  for (size_t b = 0; b < groups.size(); ++b) {
    groups[b].columns = system.blocks[b].columns;
    groups[b].blocks.push_back(std::move(system.blocks[b]));
    doubtful.push_back(&groups[b]);
  }
  for (const Index groupsInASum : {Tuning::kResidualsInASum, Index{1}}) {
    const std::vector<double> bounds = boundResiduals(s, system.basis, doubtful, groupsInASum);
    for (size_t k = 0; k < bounds.size(); ++k) doubtful[k]->residual = bounds[k];
    const auto isSettled = [](const Group* group) { return group->residual <= Tolerance::kSettledResidual; };
    doubtful.erase(std::remove_if(doubtful.begin(), doubtful.end(), isSettled), doubtful.end());
  }
  Refinement result{std::move(system), {}};
  for (size_t b = 0; b < groups.size(); ++b) {
    result.system.blocks[b] = std::move(groups[b].blocks[0]);
    result.residuals.push_back(std::isnan(groups[b].residual) ? kInfinite : groups[b].residual);
    result.residual = std::max(result.residual, result.residuals.back());
  }
  result.residual = s.comm.largest(result.residual);
  return result;
}

Matrix probeOf(const Eigensystem& system) {
  Matrix weights = seededMatrix(system.basis.cols(), 2, 0);
  for (const Block& block : system.blocks) {
    const Matrix own = weights(block.columns, kAll);
    for (Index j = 0; j < block.size(); ++j) weights(block.columns[j], 1) = block.quotient.row(j).dot(own.col(0));
  }
  return tall::times(system.basis, weights);
}

Subspaces subspacesOf(Eigensystem system) {
  Subspaces subspaces{std::move(system.basis), {}};
  for (Block& block : system.blocks) subspaces.groups.push_back(std::move(block.columns));
  return subspaces;
}

}  // namespace slepcgamma::dense
