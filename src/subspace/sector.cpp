#include "subspace/sector.hpp"

#include "core/halves.hpp"
#include "core/unpaired.hpp"
#include "subspace/orthonormalization.hpp"
#include "sys/log.hpp"

namespace slepcgamma {

Sector::Sector(const Pencil& pencil, Index limit, std::optional<int> part)
    : pencil_(pencil),
      part_(part),
      rows_(pencil.localRows() / (part ? 2 : 1)),
      stored_{{{pencil.workspace(), rows_, limit / placesPerColumn()},
               {pencil.workspace(), rows_, limit / placesPerColumn()},
               {pencil.workspace(), rows_, pencil.mass() ? limit / placesPerColumn() : 0}}} {}

Matrix Sector::overlapsOf(const ConstView& x, const ConstView& y) const {
  if (pencil_.isPaired()) return innerProducts(pencil_.comm(), x, y);
  return summed(pencil_.comm(), planesTransposeTimes(x, y, pencil_.layout().signature()));
}

Matrix Sector::projectionOn(const ConstView& x, const ConstView& y) const {
  return pencil_.isPaired() ? overlapsOf(x, y) : unfoldedPlanes(overlapsOf(x, y));
}

Matrix Sector::combinationOf(const ConstView& x, const Matrix& c) const {
  if (pencil_.isPaired()) return tall::times(x, c);
  Matrix product = Matrix::Zero(x.rows(), c.cols());
  tall::addComplexProduct(product, x, asComplex(c), pencil_.layout().signature());
  return product;
}

Matrix Sector::overlaps(Stored which, const ConstView& y) const { return overlapsOf(stored(which), y); }

Matrix Sector::combination(Stored which, const Matrix& c) const { return combinationOf(stored(which), c); }

void Sector::subtractCombination(Matrix& w, Stored which, const Matrix& c) const {
  if (size() == 0) return;
  if (pencil_.isPaired()) return tall::subtractProduct(w, stored(which), c);
  tall::addComplexProduct(w, stored(which), -asComplex(c), pencil_.layout().signature());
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
  const double mostLoss = hasStandardForm() ? Noise::kLowestFloor : kDependent;
  columns = withUnitColumns(comm, std::move(columns));
  for (int pass = 0; pass < 3 && columns.cols() > 0; ++pass) {
    if (size() > 0) subtractCombination(columns, kVectors, overlaps(kMassed, columns));
    const Matrix gram = pencil_.mass() ? projectionOn(columns, massTimes(columns)) : projectionOn(columns, columns);
    Matrix change = fromFirstRank(comm, independentRemainders(gram, pencil_.pairing()));
    if (!pencil_.isPaired()) change = foldedPlanes(change);
    columns = combinationOf(columns, change);
    if (change.cols() == 0) break;
    const Vector growths = change.colwise().norm();
    const double growth = growths.maxCoeff();
    const double loss = growth * (orthogonalityLoss_ + growth * kEpsilon);
    if (pass > 0 && growth < 2) break;
    if (pass == 2) {
      // What shrinks in every pass lies in the span, as when that is all of the sector.
      std::vector<Index> kept;
      for (Index j = 0; j < columns.cols(); ++j) {
        if (growths(j) < 2) kept.push_back(j);
      }
      return columns(kAll, kept);
    }
    if (pass == 0 && loss < mostLoss) {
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
  for (Index j = 0; j < added * placesPerColumn(); ++j) places_.push_back(firstPlace + j);
}

void Sector::shrink(const Matrix& q, std::vector<Index> places) {
  for (BorrowedMatrix& columns : stored_) {
    if (columns.cols() == 0 || rows_ == 0 || q.size() == 0) continue;
    if (pencil_.isPaired()) {
      tall::combineInPlace(columns.leftCols(size()), q);
    } else {
      tall::combineComplexInPlace(columns.leftCols(size()), asComplex(foldedPlanes(q)), pencil_.layout().signature());
    }
  }
  places_ = std::move(places);
}

void Sector::replaceProducts(const Matrix& q, const Matrix& exact) {
  const Matrix excess = combination(kProducts, q) - exact;
  tall::subtractProduct(stored_[kProducts].leftCols(size()), excess, q.transpose());
}

}  // namespace slepcgamma
