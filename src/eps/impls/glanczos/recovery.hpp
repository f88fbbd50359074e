// What the iteration does after a cycle, as a function of its state alone.
#pragma once

#include "core/dense.hpp"

namespace slepcgamma::glanczos {

// The first test that the wanted values fail. The tests are made in this order.
enum class Status {
  kBreakdown,    // the cycle could not be finished
  kUnconverged,  // by the estimated residuals
  kUnexplored,   // the bound on the residual polynomial leaves room for a better eigenvalue
  kInaccurate,   // by the true residuals
  kCopiesInDoubt,
  kNothing,
};

struct State {
  Status status = Status::kUnconverged;
  Index cycles = 0;
  Index breakdownsInARow = 0;
  Index boundStalls = 0;     // cycles since the bound last fell
  Index residualStalls = 0;  // explicit restarts since the true residuals last fell
  bool boundIsFrozen = false;
  double asymmetry = 0;       // of the projection, which measures the error of the relation
  double firstAsymmetry = 0;  // the same in the first cycle since the last start
  bool errorsMatter = false;  // that error is above the smallest wanted residual
  bool polesCanChange = false;
  bool lockedPairFails = false;  // the true residual of a wanted one is too large, and no further cycle will change it
};

enum class Action {
  kThickRestart,
  kExplicitRestart,   // from the true residuals of the wanted vectors
  kNewStart,          // from random vectors, beside the converged pairs
  kVerifiedNewStart,  // likewise, but only true residuals tell which have converged
  kChangePoles,       // and then likewise
  kGiveUp,
};

Action nextAction(const State& state);

const char* nameOf(Action action);

// Tells for how long a quantity that should fall has not fallen.
class Stalls {
 public:
  Index count() const { return count_; }

  void note(double value, double factor) {
    count_ = value < factor * best_ ? 0 : count_ + 1;
    if (!count_) best_ = value;
  }

 private:
  double best_ = std::numeric_limits<double>::infinity();
  Index count_ = 0;
};

}  // namespace slepcgamma::glanczos
