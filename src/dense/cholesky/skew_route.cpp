#include "core/workspace.hpp"
#include "dense/cholesky/deflation.hpp"
#include "dense/cholesky/skew_schur.hpp"
#include "dense/refine/cluster.hpp"

namespace slepcgamma::dense {
namespace {

bool hasPositiveDiagonal(const RealForm& s) {
  bool isPositive = true;
  Index place = 0;
  for (const Index column : s.layout().columnsOf(s.comm.rank())) isPositive &= s.parts[0](column, place++) > 0;
  return s.comm.allHold(isPositive);
}

// With `raised`, of a semidefinite S whose diagonal is raised by rounding errors.
bool factorInto(Matrix& factor, const RealForm& s, const std::optional<UnstableDeflation>& deflation, bool raised) {
  factor = Matrix();
  if (!deflation && !hasPositiveDiagonal(s)) return false;
  factor = copyOnHugePages(s.parts[0]);
  if (deflation) deflation->addDeflatedModes(factor);
  Index place = 0;
  for (const Index column : s.layout().columnsOf(s.comm.rank()))
    factor(column, place++) *= 1 + raised * Tolerance::kNoise;
  return s.layout().factor(factor);
}

// Both L^-T z and J L z span the plane of J S that belongs to the plane z of L^T J L. The rounding errors of the first
// are smaller for the small eigenvalues, and those of the second for the large ones.
void undoFactor(const Cyclic& layout, const Matrix& factor, double middle, Share& share) {
  const Index small = 2 * (std::lower_bound(share.values.begin(), share.values.end(), middle) - share.values.begin());
  View large = share.vectors.rightCols(share.vectors.cols() - small);
  layout.applyFactor(factor, lapack::Triangular::kTransposeSolve, share.vectors.leftCols(small));
  layout.applyFactor(factor, lapack::Triangular::kTimes, large);
  applyJ(large);
}

// All values of L^T J L, and this rank's planes.
struct Planes {
  Vector values;
  Share share{};
};

Planes planesByReduction(const Cyclic& layout, Matrix skew, const Wanted& wanted) {
  const SkewSchurForm form(layout, std::move(skew));
  Planes planes;
  if (layout.comm.isAlone() && !wanted) {
    planes.share = form.planes();
    planes.values = planes.share.values;
  } else {
    planes.values = form.values();
    if (planes.values(0) > 0) planes.share = form.ownPlanes(planes.values, wanted);
  }
  return planes;
}

}  // namespace

Answer solveBySkewForm(const RealForm& s, const Request& request) {
  const Cyclic layout = s.layout();
  const double cube = std::pow(static_cast<double>(s.order()), 3);
  Matrix factor;
  std::optional<UnstableDeflation> deflation;
  bool isSingular = false;
  const auto factorize = [&] {
    isSingular = !factorInto(factor, s, deflation, false);
    return !isSingular || factorInto(factor, s, deflation, true);
  };
  if (!factorize()) {
    if (!request.mostDeflated) return {"Gamma H is not positive definite"};
    factor = Matrix();
    if (!deflation.emplace(s, request.mostDeflated).obstacle().empty()) return {deflation->obstacle()};
    if (!factorize()) return {"Gamma H is not positive definite, and an unstable mode is too weak to deflate"};
  }
  // The refinement of a graded or singular problem needs all vectors.
  const bool needsAll = isSingular || s.isGraded();
  Matrix skew = copyOnHugePages(factor);
  applyJ(skew);
  layout.lowerOfTransposeTimes(factor, skew);

  Answer answer;
  answer.flops = 2 * cube + (deflation ? deflation->flops() : 0);
  answer.isDeflated = deflation.has_value();
  auto [values, share] = planesByReduction(layout, std::move(skew), needsAll || deflation ? Wanted() : request.wanted);
  if (!(values(0) > 0)) return {"Gamma H is singular"};
  if (!deflation) answer.values.assign(values.begin(), values.end());
  undoFactor(layout, factor, std::sqrt(values(0) * values(values.size() - 1)), share);
  factor = Matrix();

  Eigensystem system{std::move(share.vectors), {}};
  bool isWellConditioned = true;
  for (Index j = 0; j < share.values.size(); ++j) {
    View pair = system.basis.middleCols(2 * j, 2);
    pair /= pair.norm();
    system.blocks.push_back(diagonalizedBlock(share.values(j), 2 * j));
    // Of a vector and its conjugate, the one of positive Gamma-norm belongs to the positive value.
    const double weight = -2 * pair.col(0).dot(timesJ(pair.col(1)).col(0));
    if (weight < 0) pair.col(1) *= -1;
    isWellConditioned &= std::abs(weight) >= kSmallestWeight;
  }
  if (deflation && !deflation->restoreDeflatedModes(system)) return {"a deflated mode has mixed with a stable one"};
  answer.isComplete = share.isComplete;
  answer.flops += 3.25 * static_cast<double>(s.comm.starts(system.basis.cols()).back() * s.order() * s.order());
  answer.solved = confirm(s, std::move(system));
  answer.needsRefinement =
      needsAll || !s.comm.allHold(isWellConditioned && answer.solved->residual <= Tolerance::kSettledResidual);
  return answer;
}

}  // namespace slepcgamma::dense
