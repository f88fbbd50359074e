#include "subspace/sector.hpp"

#include "core/unpaired.hpp"
#include "subspace/orthonormalization.hpp"
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

// The first column of each plane tells the second, so only the first is computed.
ConstView firstOfPlanes(const ConstView& planes) {
  return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(planes.data(), planes.rows(), planes.cols() / 2,
                                                           Eigen::OuterStride<>(2 * planes.outerStride()));
}

View firstOfPlanes(View& planes) {
  return Eigen::Map<Matrix, 0, Eigen::OuterStride<>>(planes.data(), planes.rows(), planes.cols() / 2,
                                                     Eigen::OuterStride<>(2 * planes.outerStride()));
}

// W -= X C and X^T Y, where in an unpaired problem all are planes of the orientation +1.
void subtract(const Pencil& pencil, View w, const ConstView& x, const Matrix& c) {
  if (pencil.isPaired()) return tall::subtractProduct(w, x, c);
  tall::subtractProduct(firstOfPlanes(w), x, firstOfPlanes(c));
  completePlanes(w, pencil.layout().signature());
}

Matrix overlapsOf(const Pencil& pencil, const ConstView& x, const ConstView& y) {
  if (pencil.isPaired()) return innerProducts(pencil.comm(), x, y);
  return asPlanes(complexColumns(innerProducts(pencil.comm(), x, firstOfPlanes(y))));
}

Matrix combinationOf(const Pencil& pencil, const ConstView& x, const Matrix& c) {
  if (pencil.isPaired()) return tall::times(x, c);
  Matrix planes = Matrix::Zero(x.rows(), c.cols());
  subtract(pencil, planes, x, -c);
  return planes;
}

}  // namespace

Sector::Sector(const Pencil& pencil, Index limit, std::optional<int> part)
    : pencil_(pencil),
      part_(part),
      rows_(pencil.localRows() / (part ? 2 : 1)),
      stored_{{{pencil.workspace(), rows_, limit},
               {pencil.workspace(), rows_, limit},
               {pencil.workspace(), rows_, pencil.mass() ? limit : 0}}} {}

Matrix Sector::overlaps(Stored which, const ConstView& y, bool isAny) const {
  return isAny ? innerProducts(pencil_.comm(), stored(which), y) : overlapsOf(pencil_, stored(which), y);
}

Matrix Sector::combination(Stored which, const Matrix& c, bool isAny) const {
  return isAny ? tall::times(stored(which), c) : combinationOf(pencil_, stored(which), c);
}

void Sector::subtractCombination(Matrix& w, Stored which, const Matrix& c) const {
  if (size() > 0) subtract(pencil_, w, stored(which), c);
}

Matrix Sector::massTimes(const Matrix& columns) const {
  if (!part_) return pencil_.massTimes(columns);
  Matrix whole = Matrix::Zero(pencil_.localRows(), columns.cols());
  rowsOf(whole) = columns;
  whole = pencil_.massTimes(whole);
  return rowsOf(whole);
}

// The projected pencil needs only a well-conditioned basis, so a second pass waits until errors have built up.
Matrix Sector::orthonormalized(Matrix columns) {
  const LoggedEvent event(Event::kOrthogonalize);
  MPI_Comm comm = pencil_.comm();
  columns = withUnitColumns(comm, std::move(columns));
  pencil_.layout().closePlanes(columns);
  for (int pass = 0; pass < 3 && columns.cols() > 0; ++pass) {
    subtractCombination(columns, kVectors, overlaps(kMassed, columns));
    const Matrix gram =
        pencil_.mass() ? overlapsOf(pencil_, columns, massTimes(columns)) : overlapsOf(pencil_, columns, columns);
    const Matrix change = fromFirstRank(comm, independentRemainders(gram, pencil_.pairing()));
    columns = combinationOf(pencil_, columns, change);
    if (change.cols() == 0) break;
    const Vector growths = change.colwise().norm();
    const double growth = growths.maxCoeff();
    const double loss = growth * (orthogonalityLoss_ + growth * kEpsilon);
    if (pass > 0 && growth < 2) break;
    if (pass == 2) {
      // What shrinks in every pass lies in the span, as when that is all of the sector.
      std::vector<Index> kept;
      for (Index j = 0; j < columns.cols(); ++j) {
        if (growths(pencil_.isPaired() ? j : j - j % 2) < 2) kept.push_back(j);
      }
      return columns(kAll, kept);
    }
    if (pass == 0 && loss < kDependent) {
      orthogonalityLoss_ = std::max(orthogonalityLoss_, loss);
      break;
    }
  }
  return columns;
}

void Sector::append(const Matrix& vectors, const Matrix& products, const Matrix& massed, Index firstPlace) {
  const Index added = vectors.cols();
  stored_[kVectors].middleCols(size(), added) = vectors;
  stored_[kProducts].middleCols(size(), added) = products;
  if (pencil_.mass()) stored_[kMassed].middleCols(size(), added) = massed;
  for (Index j = 0; j < added; ++j) places_.push_back(firstPlace + j);
}

void Sector::shrink(const Matrix& q, std::vector<Index> places) {
  for (BorrowedMatrix& columns : stored_) {
    if (columns.cols() == 0 || rows_ == 0 || q.size() == 0) continue;
    if (pencil_.isPaired()) {
      tall::combineInPlace(columns.leftCols(size()), q);
      continue;
    }
    tall::combineInPlace(columns.leftCols(size()), firstOfPlanes(q));
    for (Index j = q.cols() / 2 - 1; j > 0; --j) columns.middleCols(2 * j, 1) = columns.middleCols(j, 1);
    completePlanes(columns.leftCols(q.cols()), pencil_.layout().signature());
  }
  places_ = std::move(places);
}

void Sector::replaceProducts(const Matrix& q, const Matrix& exact) {
  const Matrix excess = combination(kProducts, q, true) - exact;
  tall::subtractProduct(stored_[kProducts].leftCols(size()), excess, q.transpose());
}

}  // namespace slepcgamma
