#include "core/unpaired.hpp"

#include <numeric>

#include "kernels/lanes.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tall.hpp"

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

Matrix foldedPlanes(const ConstView& planes) { return planes(kAll, Eigen::seqN(0, planes.cols() / 2, 2)); }

Matrix unfoldedPlanes(const ConstView& folded, const Vector& signs) {
  Matrix planes(folded.rows(), 2 * folded.cols());
  const Index rows = folded.rows();
  const double* const ofRows = signs.size() ? signs.data() : nullptr;
  for (Index j = 0; j < folded.cols(); ++j) {
    const double* const column = folded.col(j).data();
    double* const plane = planes.col(2 * j).data();
    for (Index row = 0; row < rows; row += 2) {
      Lanes2 pair;
      load(pair, column + row);
      store(plane + row, pair);
      store(plane + rows + row, Lanes2((ofRows ? ofRows[row / 2] : 1) * Lanes2{-pair[1], pair[0]}));
    }
  }
  return planes;
}

// (i z)^T y = -z^T (i y)
Matrix planesTransposeTimes(const ConstView& folded, const ConstView& y, const Vector& signs) {
  const Matrix both = tall::transposeTimesPlanes(folded, y, signs);
  Matrix product(2 * folded.cols(), y.cols());
  for (Index j = 0; j < product.cols(); ++j) {
    for (Index i = 0; i < both.rows(); ++i) product.block<2, 1>(2 * i, j) << both(i, 2 * j), -both(i, 2 * j + 1);
  }
  return product;
}

Vector planeAreas(const ConstView& planes, const Vector& signs) {
  Vector areas = Vector::Zero(planes.cols() / 2);
  for (Index j = 0; j < areas.size(); ++j) {
    for (Index i = 0; i < signs.size(); ++i)
      areas(j) += signs(i) * (planes(2 * i, 2 * j) * planes(2 * i + 1, 2 * j + 1) -
                              planes(2 * i + 1, 2 * j) * planes(2 * i, 2 * j + 1));
  }
  return areas;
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
