#include "eps/impls/glanczos/poles.hpp"

namespace slepcgamma::glanczos {

// The second offset is for a defective eigenvalue, near which the inverse grows as the square of the distance falls.
Poles::Poles(LinearSolver& solver, const Pencil& pencil, Complex shift) : solver_(solver), pencil_(pencil) {
  constexpr double kLargestAmplification = 1e10;
  for (const double offset : {0.0, 1e-7, 1e-4}) {
    sigma_ = shift / pencil.valueScale() + offset;
    if (factorsWithin(offset < 1e-4 ? kLargestAmplification : 1e15)) return;
  }
  fail(pencil.comm(), PETSC_ERR_NOT_CONVERGED, "H - sigma I could not be solved, at the shift or beside it: %s",
       solver.lastFailure());
}

double Poles::normOf(const ConstView& x) const {
  return std::sqrt(summedScalar(pencil_.comm(), x.squaredNorm()).real());
}

bool Poles::factorsWithin(double amplification) {
  if (!solver_.factor(1, -sigma_)) return false;
  const ComplexMatrix probe = pencil_.layout().noise(1, 11).cast<Complex>();
  const std::optional<ComplexMatrix> solution = solver_.trySolve(probe, false);
  // A random vector has about one unit along each direction.
  return solution && normOf(asReal(*solution)) <= amplification;
}

Complex Poles::next() {
  mirrored_ = sigma_.imag() != 0 && !mirrored_;
  return -kI * (mirrored_ ? std::conj(sigma_) : sigma_);
}

Matrix Poles::directions(const ComplexMatrix& x) {
  const auto solve = [&](const ComplexMatrix& z) { return ComplexMatrix(kI * solver_.solve(z, mirrored_)); };
  if (fanOut() == 1) return twoAtATime(x.real(), solve);

  const ComplexMatrix y = solve(x);
  Matrix parts(x.rows(), 2 * x.cols());
  parts << y.real(), y.imag();
  // Near the imaginary axis the two poles almost meet, and the imaginary part of the solution is lost in its errors.
  // A second solve then gives it.
  auto second = parts.rightCols(x.cols());
  const double size = normOf(parts.leftCols(x.cols()));
  if (normOf(second) < 1e-2 * size) {
    second = solve(onBothParts(y.conjugate(), [&](const Matrix& w) { return pencil_.massTimes(w); })).real();
    second *= size / normOf(second);
  }
  return parts;
}

}  // namespace slepcgamma::glanczos
