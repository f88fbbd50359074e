// Shift-and-invert that keeps the structure: the basis grows by solves with the four poles +-sigma and +-conj(sigma),
// which one factorization serves. The real and imaginary parts of a solve with sigma hold the one with -conj(sigma).
#pragma once

#include "mat/linear_solver.hpp"

namespace slepcgamma::glanczos {

class Poles {
 public:
  // Factors H - shift N. A shift that is an eigenvalue is moved a little; the target stays where it is.
  Poles(LinearSolver& solver, const Pencil& pencil, Complex shift);

  Complex shift() const { return sigma_ * pencil_.valueScale(); }

  // The real vectors that directions() makes of one.
  Index fanOut() const { return sigma_.real() == 0 ? 1 : 2; }

  // Moves on from sigma to conj(sigma), or back, and returns that pole as an eigenvalue of J S.
  Complex next();

  // Real vectors that span the solutions with that pole and with its conjugate. For a real pole, x must be real.
  Matrix directions(const ComplexMatrix& x);

 private:
  bool factorsWithin(double amplification);
  double normOf(const ConstView& x) const;

  LinearSolver& solver_;
  const Pencil& pencil_;
  Complex sigma_;
  bool mirrored_ = false;
};

}  // namespace slepcgamma::glanczos
