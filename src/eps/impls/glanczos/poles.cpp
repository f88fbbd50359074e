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

Matrix Poles::directions(const Matrix& f) {
  const bool mirrored = mirrored_;
  mirrored_ = sigma_.imag() != 0 && !mirrored_;
  const auto solve = [&](const ComplexMatrix& x) { return ComplexMatrix(kI * solver_.solve(x, mirrored)); };
  if (fanOut() == 1) return twoAtATime(f, solve);

  const ComplexMatrix y = solve(f.cast<Complex>());
  Matrix parts(f.rows(), 2 * f.cols());
  parts.leftCols(f.cols()) = y.real();
  parts.rightCols(f.cols()) = y.imag();
  // Near the imaginary axis the two poles almost meet. Their product then gives what their difference would lose.
  if (normOf(parts.rightCols(f.cols())) < 1e-2 * normOf(parts.leftCols(f.cols()))) {
    parts.rightCols(f.cols()) =
        solve(onBothParts(y.conjugate(), [&](const Matrix& x) { return pencil_.massTimes(x); })).real();
  }
  const Vector lengths = summed(pencil_.comm(), Vector(parts.colwise().squaredNorm())).cwiseSqrt();
  return parts * lengths.cwiseMax(1e-290).cwiseInverse().asDiagonal();
}

}  // namespace slepcgamma::glanczos
