// A real basis V that is orthonormal in the inner product of the mass matrix, with S V and the projected pencil
// (subspace/rayleigh_ritz.hpp). Unlike a Gamma-orthonormal basis, it can neither break down nor grow in norm.
//
// For real A, B and M, S acts apart on the two parts a and b of a vector (core/symplectic.hpp). Each column then has
// only one of them, and one product serves two columns.
//
// In an unpaired problem V consists of planes (core/unpaired.hpp) of the orientation +1, of real vectors if K is real.
// Its columns, and those that are added to it, are folded: each stands for its plane, and counts as two.
#pragma once

#include <deque>
#include "core/eigensystem.hpp"
#include "mat/pencil.hpp"
#include "subspace/penalty_rows.hpp"
#include "subspace/residuals.hpp"
#include "subspace/sector.hpp"

namespace slepcgamma {

class SearchSpace {
 public:
  // With `allowsSingle`, wide blocks are multiplied in single precision where that is faster.
  SearchSpace(const Pencil& pencil, Index limit, bool allowsSingle, PenaltyRows penalties);

  const PenaltyRows& penalties() const { return penalties_; }
  bool isWhole() const { return size() == pencil_.order() - penalties_.count(); }

  Index size() const { return energy_.rows(); }
  Index room() const { return limit_ - size(); }
  const Matrix& energy() const { return energy_; }        // V^T S V
  const Matrix& gammaForm() const { return gammaForm_; }  // V^T J N V

  Index placesPerColumn() const { return sectors_[0].placesPerColumn(); }

  // Everything below is collective.

  // Orthonormal columns of the kind that V has, whose span holds the given ones.
  Matrix spanOf(const Matrix& columns) const;

  // Adds what is new in columns of that kind, as far as there is room, and returns by how much the size has grown. In a
  // real paired problem a column may have both parts, and then counts as two.
  Index append(Matrix columns);

  // Shrinks V to the span of V `kept`, and of up to `mostExtra` columns from V `extra`. Returns Q, for V <- V Q.
  Matrix shrink(const Matrix& kept, const Matrix& extra, Index mostExtra);

  // The coefficients of y in the span of V with V^T ((S - shift i J N) y - b) = 0. Both b and y come as their real and
  // imaginary parts. In a real problem these are the parts a and b of the rows too. In an unpaired problem each is a
  // plane.
  Matrix solveProjected(double shift, const Matrix& b) const;

  // How far products in single precision may have moved S V c, for each column c. Not collective.
  Vector singlePrecisionErrors(const Matrix& coefficients) const;

  // Multiplies the span of V `coefficients` again, in double precision.
  void multiplyAgain(const Matrix& coefficients);

  // X C and X^T Y, for a stored X and whole columns Y.
  Matrix combination(Sector::Stored which, const Matrix& coefficients) const;
  Matrix overlaps(Sector::Stored which, const Matrix& y) const;
  Matrix vectors(const Matrix& coefficients) const { return combination(Sector::kVectors, coefficients); }

  // The same for coefficients that are planes in an unpaired problem, as those of Ritz vectors are.
  Matrix ritzVectors(const Matrix& coefficients) const;

  // The Gram matrices of each block's vectors need only the coefficients, unless there is a mass matrix.
  bool isEuclidean() const { return !pencil_.mass(); }

  // S X + J N X action for the Ritz vectors X. Times a mode's coefficients it is S w - lambda i J N w.
  Residuals residuals(const Eigensystem& ritz) const;

  // What the products and the work on tall matrices have cost so far (mat/cost.hpp).
  double spent() const { return spent_; }
  Index singleColumns() const { return singleColumns_; }

 private:
  bool hasParts() const { return pencil_.isReal() && pencil_.isPaired(); }
  Matrix planesSpanning(const Matrix& columns, const Vector& signs) const;
  const Sector& opposite(size_t p) const { return sectors_[sectors_.size() - 1 - p]; }
  Matrix turned(size_t p, Matrix columns) const;
  std::vector<Matrix> split(Matrix columns) const;
  std::vector<Matrix> onWholeColumns(const std::vector<Matrix>& blocks,
                                     const std::function<Matrix(const Matrix&)>& map) const;
  std::vector<Matrix> products(const std::vector<Matrix>& blocks, bool inSingle);
  Matrix spanOfCoefficients(const Matrix& coefficients) const;
  std::vector<int> parts() const;
  Matrix foldingOf(const Block& block, const Matrix& coefficients) const;

  const Pencil& pencil_;
  PenaltyRows penalties_;
  Index limit_;
  std::deque<Sector> sectors_;
  Matrix energy_;
  Matrix gammaForm_;
  bool allowsSingle_;
  Matrix singleShares_;  // G^T G, where S V holds G times independent rounding errors; empty while there are none

  double productCost_;
  double spent_ = 0;
  Index singleColumns_ = 0;
};

}  // namespace slepcgamma
