#include "core/unpaired.hpp"
#include "kernels/lapack.hpp"

#include <numeric>

namespace slepcgamma {
namespace {

double signAt(const Vector& signs, Index i) { return signs.size() ? signs(i) : 1; }

}  // namespace

ComplexMatrix complexColumns(const ConstView& w, const Vector& signs) {
  ComplexMatrix z(w.rows() / 2, w.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = 0; i < z.rows(); ++i) z(i, j) = {w(2 * i, j), signAt(signs, i) * w(2 * i + 1, j)};
  }
  return z;
}

Matrix realColumns(const ComplexMatrix& z, const Vector& signs) {
  Matrix w(2 * z.rows(), z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = 0; i < z.rows(); ++i) w.block<2, 1>(2 * i, j) << z(i, j).real(), signAt(signs, i) * z(i, j).imag();
  }
  return w;
}

Matrix asPlanes(const ComplexMatrix& z, const Vector& signs, const Vector& orientations) {
  Matrix planes(2 * z.rows(), 2 * z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    const double o = signAt(orientations, j);
    for (Index i = 0; i < z.rows(); ++i) {
      const double s = signAt(signs, i);
      planes.block<2, 2>(2 * i, 2 * j) << z(i, j).real(), -o * z(i, j).imag(), s * z(i, j).imag(),
          s * o * z(i, j).real();
    }
  }
  return planes;
}

// Both columns of a plane have a say, so that rounding errors which have bent it are projected away.
ComplexMatrix fromPlanes(const ConstView& planes, const Vector& signs, const Vector& orientations) {
  ComplexMatrix z(planes.rows() / 2, planes.cols() / 2);
  for (Index j = 0; j < z.cols(); ++j) {
    const double o = signAt(orientations, j);
    for (Index i = 0; i < z.rows(); ++i) {
      const double s = signAt(signs, i);
      const auto block = planes.block<2, 2>(2 * i, 2 * j);
      z(i, j) = {(block(0, 0) + s * o * block(1, 1)) / 2, (s * block(1, 0) - o * block(0, 1)) / 2};
    }
  }
  return z;
}

void completePlanes(View planes, const Vector& signs) {
  for (Index j = 0; j < planes.cols(); j += 2) {
    const double* const first = planes.col(j).data();
    double* const second = planes.col(j + 1).data();
    for (Index i = 0; i < signs.size(); ++i) {
      second[2 * i] = -signs(i) * first[2 * i + 1];
      second[2 * i + 1] = signs(i) * first[2 * i];
    }
  }
}

ComplexMatrix inOwnSector(const ComplexMatrix& z, const Vector& signs) {
  ComplexMatrix w(2 * z.rows(), z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = 0; i < z.rows(); ++i) {
      w(2 * i, j) = z(i, j);
      w(2 * i + 1, j) = signAt(signs, i) * Complex(z(i, j).imag(), -z(i, j).real());
    }
  }
  return w;
}

ComplexMatrix ownPart(const ComplexMatrix& w, const Vector& signs) {
  ComplexMatrix z(w.rows() / 2, w.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = 0; i < z.rows(); ++i)
      z(i, j) = 0.5 * (w(2 * i, j) + signAt(signs, i) * Complex(-w(2 * i + 1, j).imag(), w(2 * i + 1, j).real()));
  }
  return z;
}

SymplecticBasis symplecticPlanes(const Matrix& omega, const Vector& orientations) {
  const ComplexMatrix gram = kI * fromPlanes(omega, orientations, orientations);
  if (!gram.allFinite()) return {Matrix::Identity(omega.rows(), omega.cols()), 0};
  const lapack::HermitianEigensystem axes = lapack::hermitianEigensystem(0.5 * (gram + gram.adjoint()));
  const Vector sizes = axes.values.cwiseAbs();
  return {asPlanes(axes.vectors * sizes.cwiseSqrt().cwiseInverse().asDiagonal(), orientations, axes.values.cwiseSign()),
          sizes.minCoeff()};
}

Mode unpairedMode(Complex value, const ComplexVector& c, const ComplexVector& ofConjugate) {
  return {value, inOwnSector(c), inOwnSector(ofConjugate).conjugate()};
}

Block unpairedBlock(const ComplexMatrix& q, Index firstColumn) {
  Block block{std::vector<Index>(2 * q.cols()), asPlanes(-kI * q), {}, false};
  std::iota(block.columns.begin(), block.columns.end(), firstColumn);
  return block;
}

Block unpairedBlock(Complex value, Index firstColumn) {
  const Index count = value.imag() == 0 ? 1 : 2;
  ComplexMatrix q = ComplexMatrix::Zero(count, count);
  q(count - 1, count - 1) = std::conj(value);
  q(0, 0) = value;
  Block block = unpairedBlock(q, firstColumn);
  block.modes.push_back(unpairedMode(value, ComplexVector::Unit(count, 0), ComplexVector::Unit(count, count - 1)));
  block.diagonalized = true;
  return block;
}

}  // namespace slepcgamma
