#include "eps/impls/glanczos/basis.hpp"

#include "sys/lapack.hpp"
#include "sys/log.hpp"
#include "sys/symplectic.hpp"
#include "sys/tall.hpp"

namespace slepcgamma::glanczos {

void Basis::reserve(Index capacity) {
  if (capacity > columns_.cols()) columns_.conservativeResize(Eigen::NoChange, capacity);
}

void Basis::append(const Matrix& block) {
  reserve(size_ + block.cols());
  columns_.middleCols(size_, block.cols()) = block;
  size_ += block.cols();
}

Matrix Basis::gammaGram(Index first) const {
  const auto x = columns(first, size_ - first);
  return innerProducts(pencil_.comm(), x, timesJ(pencil_.massTimes(x)));
}

void Basis::combine(Index first, const Matrix& coefficients) {
  tall::combineInPlace(columns_.middleCols(first, size_ - first), coefficients);
  logFlops(2.0 * static_cast<double>(columns_.rows() * coefficients.size()));
  size_ = accepted_ = first + coefficients.cols();
}

void Basis::keep(const std::vector<Index>& indices) {
  size_ = 0;
  for (const Index index : indices) columns_.col(size_++) = columns_.col(index);
  accepted_ = size_;
}

Matrix Basis::project(Matrix& w, Side side, Index first) const {
  Matrix inside = Matrix::Zero(size_, w.cols());
  const bool throughMass = side == Side::kRange && pencil_.mass();
  if (accepted_ > first) {
    const auto q = columns(first, accepted_ - first);
    const Matrix along =
        -timesJ(innerProducts(pencil_.comm(), q, timesJ(side == Side::kDomain ? pencil_.massTimes(w) : w)));
    if (throughMass) {
      w -= pencil_.massTimes(q * along);
    } else {
      tall::subtractProduct(w, q, along);
    }
    inside.middleRows(first, q.cols()) = along;
  }
  if (pending() > 0) {
    const auto p = columns(accepted_, pending());
    Matrix along = innerProducts(pencil_.comm(), p, w);
    if (throughMass) {
      const Matrix weighted = pencil_.massTimes(p);
      along = lapack::solve(innerProducts(pencil_.comm(), p, weighted), along);
      tall::subtractProduct(w, weighted, along);
    } else {
      tall::subtractProduct(w, p, along);
    }
    inside.bottomRows(pending()) = along;
  }
  logFlops(4.0 * static_cast<double>(w.size() * (size_ - first)));
  return inside;
}

Matrix Basis::random(Index count) {
  nextStream_ += count;
  return pencil_.layout().noise(count, nextStream_ - count) * std::sqrt(3.0 / static_cast<double>(pencil_.order()));
}

bool Basis::normalize(Matrix& w) const {
  for (int pass = 0; pass < 2; ++pass) {
    const Matrix gram = innerProducts(pencil_.comm(), w, w);
    if (!gram.allFinite()) return false;
    const lapack::SymmetricEigensystem axes = lapack::symmetricEigensystem(gram);
    const double spread = axes.values(w.cols() - 1) / axes.values(0);
    if (!(spread > 1e-13)) return false;
    tall::combineInPlace(w, axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal());
    if (spread > 0.05) break;
  }
  return true;
}

// Each pass ends by normalizing through the eigenvectors of the Gram matrix. A pass that found w nearly orthonormal
// and changed it little is the last.
Split Basis::orthonormalize(Matrix& w, Side side, Index first) {
  constexpr int kPasses = 8;
  constexpr double kVanished = 8 * kEpsilon;
  const LoggedEvent event(Event::kOrthogonalize);
  const Index width = w.cols();
  Split split{Matrix::Zero(size_, width), Matrix::Identity(width, width)};
  double length = 0;
  for (int pass = 0; pass < kPasses; ++pass) {
    const Matrix inside = project(w, side, pass ? 0 : first);
    const Matrix gram = innerProducts(pencil_.comm(), w, w);
    if (!gram.allFinite()) fail(pencil_.comm(), PETSC_ERR_FP, "A product with the matrix is not finite");
    split.inside.noalias() += inside * split.outside;
    if (pass == 0) length = std::sqrt((gram.trace() + inside.squaredNorm()) / static_cast<double>(width));

    const lapack::SymmetricEigensystem axes = lapack::symmetricEigensystem(gram);
    const Vector lengths = axes.values.cwiseMax(std::max(1e-14 * axes.values(0), 1e-290)).cwiseSqrt();
    tall::combineInPlace(w, axes.vectors * lengths.cwiseInverse().asDiagonal());
    split.outside = lengths.asDiagonal() * Matrix(axes.vectors.transpose() * split.outside);
    if (pass > 0 && axes.values(width - 1) > 0.25 && axes.values(0) < 4 && inside.norm() < 1e-2) break;
    for (Index j = 0; j < width; ++j) {
      const double weight = split.outside.row(j).norm();
      if (axes.values(0) > 0 && (weight == 0 || weight > kVanished * length)) continue;
      w.col(j) = random(1);
      split.outside.row(j).setZero();
    }
  }
  return split;
}

}  // namespace slepcgamma::glanczos
