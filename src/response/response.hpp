// The response chi(z) = W^H x(z), with (S - z i J N) x = W, for complex vectors W in real form. Everything here is for
// the scaled pencil, and collective.
#pragma once

#include <slepcgamma.h>

#include <functional>

#include "eps/impls/gdavidson/preconditioner.hpp"
#include "mat/pencil.hpp"

namespace slepcgamma::dense {
class Solver;
}

namespace slepcgamma::response {

struct Request {
  ComplexMatrix vectors;  // this rank's rows of W
  ComplexVector frequencies;
  bool hasCrossTerms = true;
  bool wantsSolutions = false;
  double tolerance = 1e-8;
  Index maxIterations = 0;  // zero leaves it to the method
  std::function<void(Index iteration, double error)> monitor{};

  // What the tolerance is relative to at each frequency, for some values. By default it is the largest of them.
  std::function<Vector(const ComplexMatrix& values)> peaks{};

  Index count() const { return vectors.cols(); }
  Index points() const { return frequencies.size(); }
  Index entries() const { return hasCrossTerms ? count() * count() : count(); }

  Vector allowedErrors(const ComplexMatrix& values) const {
    return tolerance * (peaks ? peaks(values) : Vector::Constant(points(), std::sqrt(values.cwiseAbs2().maxCoeff())));
  }

  // One column of Answer::values, from the coordinates of W and of x in dual bases.
  ComplexVector valuesOf(const ComplexMatrix& ofVectors, const Eigen::Ref<const ComplexMatrix>& ofSolutions) const {
    if (!hasCrossTerms) return ofVectors.conjugate().cwiseProduct(ofSolutions).colwise().sum().transpose();
    return ComplexMatrix(ofVectors.adjoint() * ofSolutions).transpose().reshaped();
  }
};

struct Answer {
  ComplexMatrix values{};  // a column for each frequency: chi by rows, or its diagonal
  Vector lengths{};        // of the longest x at each frequency, or a lower bound
  std::function<ComplexMatrix(Index point)> solutions{};
  Index iterations = 0;
  std::string failure{};  // why it has not converged
  bool isLostToRounding = false;
};

// The iterations give up when they predict that the rest would cost more than the budget (mat/cost.hpp).
Answer bySubspace(const Pencil& pencil, const Request& request, gdavidson::Preconditioner& preconditioner,
                  double budget);
Answer byRecurrence(const Pencil& pencil, const Request& request, double budget);
Answer byChebyshevSeries(const Pencil& pencil, const Request& request, double budget);

// The solver has all eigenpairs of the pencil, with this rank's rows.
Answer byEigenpairs(const Pencil& pencil, const Request& request, std::shared_ptr<dense::Solver> solver);

// Why the recurrence and the series do not apply, or nothing. Not collective.
std::string obstacleToRecurrence(const Pencil& pencil, const Request& request);

// For a semidefinite problem. Not collective.
double mostStepsOfRecurrence(const Pencil& pencil, const Request& request);

// The largest of some errors over those allowed. No error is within any bound.
inline double excessOf(const Vector& errors, const Vector& allowed) {
  return (errors.array() == 0).select(0, errors.array() / allowed.array()).maxCoeff<Eigen::PropagateNaN>();
}

// Rounding errors of the products move chi by about this, where the longest solution has that length.
inline double roundingOf(const Pencil& pencil, Complex frequency, double length) {
  return 2 * kEpsilon * pencil.noise().normAt(frequency) * length * length;
}

// Whether they leave so few digits that the frequency counts as a pole.
inline bool isOnPole(const Pencil& pencil, const Request& request, const Answer& answer, Index point, double peak) {
  constexpr double kFewestDigits = 1e-4;
  return !(roundingOf(pencil, request.frequencies(point), answer.lengths(point)) <= kFewestDigits * peak);
}

}  // namespace slepcgamma::response
