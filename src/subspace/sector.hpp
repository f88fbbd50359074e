// The columns of a search space that lie in one set of rows, with their products. A real paired problem has two
// sectors, for the parts a and b of a vector (core/symplectic.hpp), and stores only the rows of each. Any other problem
// has one, with all rows. An unpaired problem keeps its planes folded (core/unpaired.hpp), and so each stored column
// has two places.
#pragma once

#include <array>

#include "mat/pencil.hpp"

namespace slepcgamma {

// Every `step`th row from `first` on.
template <class Dense>
auto everyRow(Dense&& columns, int first, int step) {
  using Stride = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  using Entries =
      std::conditional_t<std::is_const_v<std::remove_pointer_t<decltype(columns.data())>>, const Matrix, Matrix>;
  return Eigen::Map<Entries, 0, Stride>(columns.data() + (columns.size() ? first : 0), columns.rows() / step,
                                        columns.cols(), Stride(columns.outerStride(), step));
}

// The rows of part 0 or 1 of real-form columns.
template <class Dense>
auto partOfRows(Dense&& columns, int part) {
  return everyRow(columns, part, 2);
}

// Columns have the sector's own rows, unless they are called whole. What sums over rows is collective.
class Sector {
 public:
  enum Stored { kVectors, kProducts, kMassed };  // V, S V and N V

  Sector(const Pencil& pencil, Index limit, std::optional<int> part);

  // Those of its columns in the whole search space.
  const std::vector<Index>& places() const { return places_; }

  // Its rows of whole columns.
  template <class Dense>
  auto rowsOf(Dense& whole) const {
    return everyRow(whole, part_.value_or(0), part_ ? 2 : 1);
  }

  // The places that a column takes.
  Index placesPerColumn() const { return pencil_.isPaired() ? 1 : 2; }

  // X^T Y and X C for a stored X, with a row of the first and of C for each place.
  Matrix overlaps(Stored which, const ConstView& y) const;
  Matrix combination(Stored which, const Matrix& c) const;

  // X^T Y for columns Y of its own kind, with a column for each of their places too.
  Matrix projection(Stored which, const ConstView& y) const { return projectionOn(stored(which), y); }

  // W -= X C
  void subtractCombination(Matrix& w, Stored which, const Matrix& c) const;

  // In a Hermitian problem without a mass matrix, V^T J V says no more than V^T V. The basis is then kept orthonormal
  // to rounding level, which is cheaper than to compute that product.
  bool hasStandardForm() const { return pencil_.layout().isHermitian() && !pencil_.mass(); }

  // What is new in the columns, orthonormal in the inner product of N.
  Matrix orthonormalized(Matrix columns);

  // They take the places from `firstPlace` on.
  void append(const Matrix& vectors, const Matrix& products, const Matrix& massed, Index firstPlace);

  // V <- V Q
  void shrink(const Matrix& q, std::vector<Index> places);

  // S V Q <- exact, for an orthonormal Q in a paired problem.
  void replaceProducts(const Matrix& q, const Matrix& exact);

 private:
  Index size() const { return static_cast<Index>(places_.size()) / placesPerColumn(); }
  ConstView stored(Stored which) const {
    return stored_[which == kMassed && !pencil_.mass() ? kVectors : which].leftCols(size());
  }
  Matrix overlapsOf(const ConstView& x, const ConstView& y) const;
  Matrix projectionOn(const ConstView& x, const ConstView& y) const;
  Matrix combinationOf(const ConstView& x, const Matrix& c) const;
  Matrix massTimes(const Matrix& columns) const;

  const Pencil& pencil_;
  std::optional<int> part_;
  Index rows_;
  std::array<BorrowedMatrix, 3> stored_;
  std::vector<Index> places_;
  double orthogonalityLoss_ = 0;
};

}  // namespace slepcgamma
