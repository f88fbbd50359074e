#include "eps/impls/glanczos/relation.hpp"
#include "eps/impls/glanczos/replicated.hpp"
#include "eps/impls/glanczos/tuning.hpp"
#include "sys/log.hpp"

namespace slepcgamma::glanczos {

void Relation::makeRoom(Index added) {
  const Index size = basis_.size() + added;
  if (size > inside_.rows()) inside_.conservativeResizeLike(Matrix::Zero(size, traced_ + size));
}

void Relation::appendResidualBlock() {
  makeRoom(f_.cols());
  inside_.block(basis_.size(), 0, f_.cols(), outside_.cols()) = outside_;
  basis_.append(f_);
}

void Relation::appendPreimage(Matrix& block) {
  makeRoom(block.cols());
  const Split split = basis_.orthonormalize(block, Side::kDomain, coupledFrom_);
  inside_.topLeftCorner(basis_.size(), outside_.cols()) += split.inside * outside_;
  inside_.block(basis_.size(), 0, f_.cols(), outside_.cols()) = split.outside * outside_;
  basis_.append(block);
}

void Relation::appendSolution(Matrix& block) {
  makeRoom(block.cols());
  basis_.orthonormalize(block, Side::kDomain, coupledFrom_);
  basis_.append(block);
}

Matrix Relation::weightsOfResidual(Index added, bool withResidualBlock) const {
  const Index carried = withResidualBlock ? f_.cols() : 0;
  Matrix weights = Matrix::Zero(carried + added, traced_ + basis_.size());
  weights.topLeftCorner(carried, outside_.cols()) = outside_.topRows(carried);
  weights.bottomRightCorner(added, added).setIdentity();
  return weights;
}

void Relation::accept(const Matrix& change, Matrix& weights) {
  const Index first = basis_.accepted();
  const Index count = basis_.lookAhead();
  basis_.combine(first, change);
  combineRows(inverseOf(change), inside_.block(first, 0, count, traced_ + basis_.size()));
  tall::combineInPlace(inside_.block(0, traced_ + first, basis_.size(), count), change);
  tall::combineInPlace(weights.rightCols(count), change);
}

double Relation::advance(Matrix w, const Matrix& weights, Index first, bool fullPass) {
  const Split split = basis_.orthonormalize(w, Side::kRange, coupledFrom_, fullPass);
  if (fullPass) cycleLoss_ = std::max(cycleLoss_, split.loss);
  skippedPasses_ = skippedPasses_ || !fullPass;
  const Index touched = basis_.size() - first;
  addSmallProduct(inside_.block(0, traced_ + first, basis_.size(), touched), split.inside, weights.rightCols(touched));
  outside_.setZero(w.cols(), weights.cols());
  addSmallProduct(outside_.rightCols(touched), split.outside, weights.rightCols(touched));
  f_ = std::move(w);
  return split.loss;
}

// The residual [F w] weights has the rank of F, but for rounding errors and those of the solves. F alone would drift
// away from it exponentially, so F is fitted to all of it by least squares.
void Relation::refit(const Matrix& w, const Matrix& weights) {
  const LoggedEvent event(Event::kOrthogonalize);
  const Index width = f_.cols();
  Matrix all(w.rows(), width + w.cols());
  all.leftCols(width) = f_;
  all.rightCols(w.cols()) = w;
  inside_.topLeftCorner(basis_.size(), weights.cols()) += basis_.project(all, Side::kRange, 0) * weights;

  Matrix importance(basis_.size() + width, all.cols());
  importance << weights.rightCols(basis_.size()).transpose(),
      Tuning::kRefitDamping * Matrix::Identity(width, all.cols());
  const Matrix factor = lapack::orthonormalize(importance).transpose();
  Matrix fit = (innerProducts(pencil_.comm(), all.leftCols(width), all) * factor).transpose();
  if (!fit.allFinite()) fail(pencil_.comm(), PETSC_ERR_FP, "A product with the matrix is not finite");
  const Matrix triangle = lapack::orthonormalize(fit);
  f_ = tall::times(all, agreed(pencil_.comm(), Matrix(factor * lapack::solve(triangle, fit.transpose()).transpose())));
  if (!basis_.normalize(f_)) {
    f_ = all.leftCols(width);
    basis_.orthonormalize(f_, Side::kRange, 0);
  }
  outside_ = innerProducts(pencil_.comm(), f_, all) * weights;
}

void Relation::agree() {
  inside_ = agreed(pencil_.comm(), std::move(inside_));
  outside_ = agreed(pencil_.comm(), std::move(outside_));
}

}  // namespace slepcgamma::glanczos
