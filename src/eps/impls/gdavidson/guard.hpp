// The guard against missed roots: a linear system with a random right-hand side, solved in the basis of the iteration,
//
//   (S - sigma i J N) y = b,     for a real sigma just beyond the wanted values.
//
// A root below sigma that the basis lacks is a direction u in which this matrix is not positive. Corrections by a
// positive preconditioner do not lower the residual along such a direction, so it stays at |u^H b| or more until the
// basis holds u and the root appears. That holds however small u's own residual would be, and wherever the wanted
// vectors have started. docs/davidson.md has the argument and its limits.
//
// About a target, a root can hide from either side, so there is a sigma at both ends.
// An unpaired problem has no symmetry that lets sigma speak for -sigma, so an order about zero needs both. Only
// with Gamma = I does sigma speak for all values below it.
#pragma once

#include "modes/selection.hpp"
#include "subspace/search_space.hpp"

namespace slepcgamma::gdavidson {

// A number that rises along the order of the selection, on the scale of the values.
double placeOf(Complex value, const Selection& selection);

// All functions are collective.
class Guard {
 public:
  Guard(const Pencil& pencil, const Selection& selection, SearchSpace& space)
      : pencil_(pencil), selection_(selection), space_(space) {}

  // After each projection. `values` are the leading Ritz values, of which the first `wanted` have the vectors with
  // these coefficients.
  void update(const std::vector<Complex>& values, Index wanted, const Matrix& coefficients);

  // Zero once the guard has passed.
  double digitsToGo() const { return digitsToGo_; }

  // Until then: each open y in the form of a Ritz pair with the value sigma, and its residual.
  const Eigensystem& solution() const { return solution_; }
  const Residuals& residual() const { return residual_; }

  // After V <- V Q.
  void follow(const Matrix& q) { known_ = q.transpose() * known_; }

  void skipStreams(std::uint64_t count) { nextStream_ += count; }

 private:
  std::vector<double> shiftsFor(const std::vector<Complex>& values, Index wanted) const;
  bool holdsNewRoot(const Matrix& coefficients);
  void draw();
  void solve(double shift);

  const Pencil& pencil_;
  const Selection& selection_;
  SearchSpace& space_;
  Matrix rightHandSide_;  // its real and its imaginary part, or its plane

  Matrix known_;  // the basis as it was when b was drawn, projected on the present one
  Eigensystem solution_;
  Residuals residual_;
  double digitsToGo_ = 0;
  std::uint64_t nextStream_ = 50000;
};

}  // namespace slepcgamma::gdavidson
