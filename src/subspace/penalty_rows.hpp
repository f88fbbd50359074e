// Finite-element codes impose a boundary condition by a huge diagonal entry d. An orthonormal basis that mixes such a
// row with the others has projections as large as d, in whose rounding errors the wanted values drown. So these rows P
// are condensed: the basis is zero there, and its products are those of the Schur complement
//
//   S_LL - S_LP d^-1 S_PL,     for the other rows L.
#pragma once

#include "modes/results.hpp"

namespace slepcgamma {

// All is for the scaled pencil. The functions that multiply are collective.
class PenaltyRows {
 public:
  // None.
  explicit PenaltyRows(const Pencil& pencil) : pencil_(pencil) {}

  // Those that are far beyond the rest of their row, the low rows and the target, if `leastOthers` real rows remain.
  PenaltyRows(const Pencil& pencil, Complex target, Index leastOthers);

  // In real form, on all ranks.
  Index count() const { return count_; }

  // Whether a value of the Schur complement is so far below the penalties that it is one of the pencil.
  bool dwarf(Complex value) const { return std::abs(value) < 1e-3 * least_; }

  void clear(View x) const { x(rows_, kAll).setZero(); }

  // S x, for columns of a search space that are zero in these rows. With any such rows it takes two products.
  Matrix energyTimes(const Matrix& x, bool inSingle) const;

  // Fills in these rows of the vectors, and measures the residual.
  void complete(ComputedMode& mode) const;

 private:
  const Pencil& pencil_;
  std::vector<Index> rows_;
  Vector inverses_;
  Index count_ = 0;
  double least_ = std::numeric_limits<double>::infinity();
};

}  // namespace slepcgamma
