#include "core/workspace.hpp"
#include "dense/cholesky/squares.hpp"
#include "dense/refine/cluster.hpp"

namespace slepcgamma::dense {
namespace {

using lapack::Triangular;

struct FactoredPart {
  Index part;
  Matrix factor;
  double pivot;  // the smallest, over its diagonal entry
};

// A semidefinite part can pass by its rounding errors, and the other is then the better one.
std::optional<FactoredPart> factorAPart(const RealForm& s) {
  const Cyclic layout = s.layout();
  std::optional<FactoredPart> best;
  for (const Index part : {1, 0}) {
    Matrix factor = copyOnHugePages(s.parts[part]);
    if (!layout.factor(factor)) continue;
    double loss = 1;
    Index place = 0;
    for (const Index column : layout.columnsOf(s.comm.rank())) {
      loss = std::max(loss, s.parts[part](column, place) / std::norm(factor(column, place)));
      ++place;
    }
    const double pivot = 1 / s.comm.largest(loss);
    if (!best || pivot > best->pivot) best = {part, std::move(factor), pivot};
    if (pivot > Tuning::kDoubtfulPivot) break;
  }
  return best;
}

// The lower triangle of L^T M L needs only that of M L.
Matrix congruence(const Cyclic& layout, const Matrix& factor, Matrix other) {
  layout.upperOfTransposeTimes(factor, other);
  layout.transpose(other);
  layout.lowerOfTransposeTimes(factor, other);
  return other;
}

// For the orthonormal columns along u and sign v, whose lengths were in that ratio.
Block nearlyDefectiveBlock(Complex value, double ratio, Index firstColumn) {
  Block block{{firstColumn, firstColumn + 1}, Matrix::Zero(2, 2), {}, false};
  block.quotient(0, 1) = -ratio;
  block.quotient(1, 0) = (value * value).real() / ratio;
  Mode mode{value, ComplexVector(2), ComplexVector(2)};
  const double length = std::hypot(ratio, std::abs(value));
  mode.plus << ratio / length, kI * value / length;
  mode.minus << ratio / length, -kI * value / length;
  block.modes.push_back(std::move(mode));
  return block;
}

// Uses the vectors up.
Eigensystem eigensystemOf(Squares& x) {
  Eigensystem system{matrixOnHugePages(x.s.order(), 2 * x.theta.size()), {}};
  const double sign = x.other ? 1 : -1;  // J S takes u to sign theta v, and v to -sign u
  for (Index j = 0; j < x.theta.size(); ++j) {
    const Complex value = rootOf(x.theta(j));
    const double length = x.length(j);
    double* const first = &system.basis(0, 2 * j);
    double* const second = &system.basis(0, 2 * j + 1);
    if (x.isNearlyDefective(j, length)) {
      x.interleave(j, 1 / x.u.col(j).norm(), 0, first);
      x.interleave(j, 0, sign / x.v.col(j).norm(), second);
      system.blocks.push_back(nearlyDefectiveBlock(value, x.u.col(j).norm() / x.v.col(j).norm(), 2 * j));
    } else {
      const double along = sign * x.modulus(j) / length;
      x.interleave(j, 1 / length, x.theta(j) < 0 ? -along : 0, first);
      x.interleave(j, x.theta(j) < 0 ? 1 / length : 0, along, second);
      system.blocks.push_back(diagonalizedBlock(value, 2 * j));
    }
  }
  x.u = x.v = Matrix();
  return system;
}

}  // namespace

Answer solveBySquares(const RealForm& s, const Request& request) {
  std::optional<FactoredPart> factored = factorAPart(s);
  if (!factored) return {"neither A + B nor A - B is positive definite"};
  const Cyclic layout = s.layout();
  Matrix& factor = factored->factor;
  Squares squares{s, 1 - factored->part};
  Matrix symmetric = congruence(layout, factor, copyOnHugePages(s.parts[squares.other]));

  Answer answer;
  const auto order = static_cast<double>(layout.order);
  answer.flops = 3 * order * order * order;
  Share share;
  std::optional<Tridiagonalization> reduction;
  const lapack::Tridiagonal& form = reduction.emplace(layout, std::move(symmetric), Symmetry::kSymmetric).form();
  if (s.comm.isAlone() && !request.wanted) {
    share.values = form.valuesAndVectors(share.vectors);
  } else {
    const Vector theta = commonValues(s.comm, layout.order, [&] { return form.values(); });
    if (!theta.allFinite()) return {"the symmetric eigensolver failed"};
    for (const double value : theta) answer.values.push_back(rootOf(value));
    share = ownShare(s.comm, form, theta, answer.values, clustersOfSquares(theta), request.wanted);
    if (theta.cwiseAbs().minCoeff() <= Tolerance::kUnrefinedSquare) answer.values.clear();
  }
  reduction->backTransform(share.vectors);
  if (share.isComplete) reduction.reset();
  answer.isComplete = share.isComplete;
  squares.theta = std::move(share.values);
  squares.u = copyOnHugePages(share.vectors);
  squares.v = std::move(share.vectors);
  layout.applyFactor(factor, Triangular::kTimes, squares.u);
  layout.applyFactor(factor, Triangular::kTransposeSolve, squares.v);

  SquaresEffort effort;
  if (reduction) {
    const MissingVectors missing{factor, *reduction};
    effort = refineSquares(squares, &missing);
  } else {
    factor = Matrix();
    effort = refineSquares(squares, nullptr);
  }
  answer.flops +=
      order * order * static_cast<double>(s.comm.starts(5 * squares.theta.size() + 2 * effort.productColumns).back());
  answer.solved = confirm(s, eigensystemOf(squares));
  answer.solved->passes = effort.passes;
  answer.needsRefinement = !(answer.solved->residual <= Tolerance::kSettledResidual);
  return answer;
}

}  // namespace slepcgamma::dense
