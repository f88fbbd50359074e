// The outer loop of the projection methods: expand, project, select, and lock and restart.
#pragma once

#include "eps/convergence.hpp"
#include "eps/method.hpp"

namespace slepcgamma {

struct Standing {
  Index converged = 0;     // the leading values; from the task's count on, they must be confirmed
  double digitsToGo = 0;   // a measure of the work left that falls to zero, about evenly
  double spent = 0;        // since the start (eps/cost.hpp)
  std::string obstacle{};  // why the method cannot go on, if it cannot
  bool inversionHelps = true;
};

struct RitzEstimate {
  Complex value;  // of the scaled pencil
  double residual;
};

class Subspace {
 public:
  virtual ~Subspace() = default;

  virtual void expand() = 0;
  virtual void project() = 0;

  // With `mayBeLast`, the driver can stop whatever the count, so that all of it must be confirmed.
  virtual Standing select(bool mayBeLast) = 0;

  // Locks what has converged, and makes room for the next expansion.
  virtual void restart() = 0;

  // Every Ritz value, the best first.
  virtual std::vector<RitzEstimate> estimates() const = 0;

  // The first `count` values with their partners. The count has been confirmed.
  virtual Results results(Index count) const = 0;

  // Real vectors that span the wanted Ritz vectors.
  virtual Matrix bestVectors() const = 0;

  // Why progress is slow, as far as the method can tell, and what would help. The second never names an option in use.
  virtual std::string diagnosis() const = 0;
  virtual std::string advice() const = 0;
};

// Counts the EPS's iterations, and calls its monitors and its stopping test. It gives up when it predicts that the rest
// would cost more than the task's budget. Without a budget, it warns once if max_it is far out of reach.
Outcome drive(EPS eps, const Pencil& pencil, const Task& task, Subspace& subspace);

}  // namespace slepcgamma
