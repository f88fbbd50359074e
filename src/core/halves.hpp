// Between the real form w (core/symplectic.hpp) and x = U w, with its upper half stacked on its lower half.
#pragma once

#include "core/dense.hpp"

namespace slepcgamma {

inline ComplexMatrix toHalves(const Eigen::Ref<const ComplexMatrix>& w, double factor = 1) {
  const Index n = w.rows() / 2;
  ComplexMatrix x(2 * n, w.cols());
  factor *= M_SQRT1_2;
  for (Index j = 0; j < w.cols(); ++j) {
    for (Index i = 0; i < n; ++i) {
      const Complex turned(-w(2 * i + 1, j).imag(), w(2 * i + 1, j).real());
      x(i, j) = factor * (w(2 * i, j) + turned);
      x(n + i, j) = factor * (w(2 * i, j) - turned);
    }
  }
  return x;
}

inline ComplexMatrix fromHalves(const ComplexMatrix& x) {
  const Index n = x.rows() / 2;
  ComplexMatrix w(2 * n, x.cols());
  w(Eigen::seqN(0, n, 2), kAll) = (x.topRows(n) + x.bottomRows(n)) * M_SQRT1_2;
  w(Eigen::seqN(1, n, 2), kAll) = (x.bottomRows(n) - x.topRows(n)) * (kI * M_SQRT1_2);
  return w;
}

inline ComplexMatrix timesGamma(ComplexMatrix x) {
  x.bottomRows(x.rows() / 2) *= -1;
  return x;
}

inline ComplexMatrix timesPi(ComplexMatrix x) {
  x.topRows(x.rows() / 2).swap(x.bottomRows(x.rows() / 2));
  return x;
}

// A real-form vector as the complex vector a + ib, and back. Neither copies.
inline auto asComplex(const Matrix& w) {
  return Eigen::Map<const ComplexMatrix>(reinterpret_cast<const Complex*>(w.data()), w.rows() / 2, w.cols());
}

template <int Columns>
auto asReal(const Eigen::Matrix<Complex, Eigen::Dynamic, Columns>& u) {
  return Eigen::Map<const Matrix>(reinterpret_cast<const double*>(u.data()), 2 * u.rows(), u.cols());
}

// The real and the imaginary part of each column, side by side.
inline Matrix bothParts(const ComplexMatrix& z) {
  Matrix parts(z.rows(), 2 * z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    parts.col(2 * j) = z.col(j).real();
    parts.col(2 * j + 1) = z.col(j).imag();
  }
  return parts;
}

// X^H M Y for a real M, from the same product of bothParts(X) and bothParts(Y).
inline ComplexMatrix joinedForm(const Matrix& ofParts) {
  const auto of = [&](Index row, Index column) {
    return ofParts(Eigen::seqN(row, ofParts.rows() / 2, 2), Eigen::seqN(column, ofParts.cols() / 2, 2));
  };
  return joinParts(of(0, 0) + of(1, 1), of(0, 1) - of(1, 0));
}

// Applies a real linear map to complex columns, and a complex extension of a real map to real columns, two at a time.
template <class RealMap>
ComplexMatrix onBothParts(const ComplexMatrix& z, RealMap&& map) {
  const Matrix parts = map(bothParts(z));
  ComplexMatrix image(parts.rows(), z.cols());
  image.real() = parts(kAll, Eigen::seqN(0, z.cols(), 2));
  image.imag() = parts(kAll, Eigen::seqN(1, z.cols(), 2));
  return image;
}

template <class ComplexMap>
Matrix twoAtATime(const ConstView& x, ComplexMap&& map) {
  const Index first = (x.cols() + 1) / 2;
  const Index second = x.cols() - first;
  ComplexMatrix z = x.leftCols(first).cast<Complex>();
  z.leftCols(second).imag() = x.rightCols(second);
  z = map(z);
  Matrix result(z.rows(), x.cols());
  result.leftCols(first) = z.real();
  result.rightCols(second) = z.leftCols(second).imag();
  return result;
}

}  // namespace slepcgamma
