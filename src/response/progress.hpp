// When a method that goes by steps of equal cost should stop.
#pragma once

#include "mat/cost.hpp"
#include "response/response.hpp"
#include "subspace/forecast.hpp"

namespace slepcgamma::response {

constexpr const char* kOverBudget = "it would take longer than the next method";
constexpr const char* kLostToRounding = "its rounding errors exceed the tolerance";

class Progress {
 public:
  // Each step multiplies so many real columns.
  Progress(const Pencil& pencil, const Request& request, Index columns, double budget)
      : comm_(pencil.comm()),
        request_(request),
        limit_(request.maxIterations ? request.maxIterations : 20 * pencil.order() + 1000),
        costOfStep_(cost::responseStep(pencil, columns, request.points() * request.entries())),
        budget_(budget) {}

  // Takes the errors after a step, and shows them to the monitor. Collective.
  bool hasConverged(Index iterations, const Vector& errors, const Vector& allowed) {
    const double excess = agreedNumber(comm_, excessOf(errors, allowed));
    if (request_.monitor) request_.monitor(iterations, excess * request_.tolerance);
    forecast_.note(spent_ += costOfStep_, std::log10(excess));
    return excess <= 1;
  }

  bool hasStalled() const { return std::isinf(forecast_.remainingShare()); }

  // Why no further step should be made, or nothing.
  std::string obstacle(Index iterations) const {
    if (iterations == limit_) return "it has not converged in " + std::to_string(limit_) + " steps";
    return forecast_.exceeds(budget_) ? kOverBudget : "";
  }

 private:
  MPI_Comm comm_;
  const Request& request_;
  Index limit_;
  double costOfStep_;
  double budget_;
  double spent_ = 0;
  Forecast forecast_;
};

}  // namespace slepcgamma::response
