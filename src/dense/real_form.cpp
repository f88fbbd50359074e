#include "dense/real_form.hpp"

#include <stdexcept>

namespace slepcgamma::dense {
namespace {

template <class PartTimes>
Matrix throughParts(const RealForm& s, const ConstView& x, PartTimes&& partTimes) {
  Matrix product;
  if (s.parts.size() == 1) {
    product = partTimes(s.parts[0], x);
  } else {
    product.setZero(x.rows(), x.cols());
    for (Index p = 0; p < 2; ++p) {
      const auto rows = rowsOfPart(p, 2, s.order());
      // Each column of a real pair lies in one part.
      std::vector<Index> columns;
      for (Index j = 0; j < x.cols(); ++j) {
        if (!x(rows, j).isZero(0)) columns.push_back(j);
      }
      product(rows, columns) = partTimes(s.parts[p], Matrix(x(rows, columns)));
    }
  }
  applyJ(product);
  return product;
}

Matrix timesCommon(const Cyclic& layout, const Matrix& part, const ConstView& x) {
  if (layout.comm.isAlone()) return layout.times(part, x);
  Matrix product(x.rows(), x.cols());
  lapack::multiply(product, 0, 1, part, Matrix(x(layout.columnsOf(layout.comm.rank()), kAll)));
  layout.comm.sum(product);
  return product;
}

}  // namespace

Matrix RealForm::hamiltonianTimes(const ConstView& x) const {
  return throughParts(*this, x, [&](const Matrix& part, const ConstView& rows) { return layout().times(part, rows); });
}

Matrix RealForm::hamiltonianTimesCommon(const ConstView& x) const {
  return throughParts(*this, x,
                      [&](const Matrix& part, const ConstView& rows) { return timesCommon(layout(), part, rows); });
}

double RealForm::normalize() {
  constexpr int kPowerSteps = 4;
  double norm = 0;
  for (const Matrix& part : parts) {
    Matrix x = seededMatrix(part.rows(), 1, 0);
    double stretch = x.norm();
    for (int step = 0; step < kPowerSteps && stretch > 0; ++step) {
      x = timesCommon(layout(), part, Matrix(x / stretch));
      stretch = comm.largest(x.allFinite() ? x.col(0).stableNorm() : std::numeric_limits<double>::infinity());
      if (!std::isfinite(stretch)) throw std::domain_error("An entry of the matrix is not finite");
    }
    norm = std::max(norm, stretch);
  }
  const double scale = binaryScale(norm);
  for (Matrix& part : parts) part /= scale;
  return scale;
}

// A pair of rows gets one norm, since J exchanges them.
void RealForm::measureGrading() {
  const Index unit = 2 / static_cast<Index>(parts.size());
  Matrix squares = Matrix::Zero(order(), 1);
  for (const Matrix& part : parts) {
    Index place = 0;
    for (const Index column : layout().columnsOf(comm.rank()))
      squares.middleRows(2 * (column / unit), 2).array() += part.col(place++).squaredNorm() / 2;
  }
  comm.sum(squares);
  comm.broadcast(squares);
  rowNorms = squares.col(0).cwiseSqrt().cwiseMax(kEpsilon);
  if (rowNorms.maxCoeff() < Tuning::kGradedSpread * rowNorms.minCoeff()) rowNorms = Vector();
}

double RealForm::gradedError(const ConstView& r, const ConstView& x, double modulus) const {
  double residual = 0;
  double vector = 0;
  for (Index j = 0; j < x.cols(); ++j) {
    residual += (r.col(j).array().square() / (rowNorms.array() + modulus)).sum();
    vector += (x.col(j).array().square() * (rowNorms.array() + modulus)).sum();
  }
  return std::sqrt(residual / vector);
}

double RealForm::levelOf(const ConstView& x) const {
  double level = isGraded() ? 0 : 1;
  for (Index j = 0; j < x.cols() && level < 1; ++j) level = std::max(level, rowNorms.dot(x.col(j).cwiseAbs2()));
  return std::min(level, 1.0);
}

void RealForm::splitIfUncoupled() {
  if (parts.size() > 1 || !comm.isAlone()) return;
  const Matrix& whole = parts[0];
  const Index n = whole.rows() / 2;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (whole(2 * i + 1, 2 * j) != 0) return;
    }
  }
  std::vector<Matrix> split(2);
  for (Index p = 0; p < 2; ++p) split[p] = whole(rowsOfPart(p, 2, 2 * n), rowsOfPart(p, 2, 2 * n));
  parts = std::move(split);
}

void RealForm::joinParts() {
  if (parts.size() == 1) return;
  Matrix whole = Matrix::Zero(order(), 2 * parts[0].cols());
  for (Index p = 0; p < 2; ++p) whole(rowsOfPart(p, 2, whole.rows()), rowsOfPart(p, 2, whole.cols())) = parts[p];
  parts.resize(1);
  parts[0] = std::move(whole);
  block *= 2;
}

}  // namespace slepcgamma::dense
