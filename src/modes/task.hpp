// What a method is asked for, and what it gives back.
#pragma once

#include <optional>
#include <string>

#include "modes/results.hpp"

namespace slepcgamma {

// The first `count` eigenvalues in an order. A slice of an interval is a task too.
struct Task {
  Index count = 1;
  Selection selection;          // for values of the scaled pencil
  std::optional<Complex> pole;  // of shift-and-invert, in the user's units
  Matrix guesses{};             // in real form
  Index ncv = 0;                // zero stands for a size that the user left open
  Index mpd = 0;
  double budget = std::numeric_limits<double>::infinity();  // what the next method would cost (mat/cost.hpp)
  bool isUsers = true;                                      // the monitors and the stopping test apply
  double budgetIfInversionHelps = std::numeric_limits<double>::infinity();  // what shift-and-invert would cost then

  bool trustsGuesses = false;  // they hold every wanted mode, so that no guard is needed

  // If set, `count` is only a lower bound, and this gives the true count from the leading values. Where they are too
  // few to tell, it gives more than their number. A method may follow it, to save a second solve.
  std::function<Index(const std::vector<Complex>& leading)> countFor{};

  Index countAmong(const Results& results) const {
    if (!countFor) return count;
    std::vector<Complex> values(results.size());
    for (Index k = 0; k < results.size(); ++k) values[k] = results.value(k);
    return std::max(count, countFor(values));
  }

  // About the real vectors that span the wanted eigenvectors.
  double wantedColumns() const { return static_cast<double>(count * selection.columnsPerWantedValue()); }
};

struct Outcome {
  std::optional<Results> results;  // sorted, with all partners; after a failure, the leading pairs that are right
  EPSConvergedReason reason = EPS_DIVERGED_BREAKDOWN;
  std::string cause{};  // why it stopped short, such as "other eigenvalues seem to surround the wanted ones"
  Matrix best{};        // vectors from which another method, or another solve, can go on
  EPSGammaCompleteness completeness = EPS_GAMMA_INCOMPLETE;
  double spent = 0;               // by an iteration (mat/cost.hpp)
  bool holdsAllUnstable = false;  // as the inertia of the factors for the pole 0 has shown
  bool isByMagnitude = false;     // in place of the task's order, so that unstable modes farther out are still missing
  Index count = 0;                // if the method has followed Task::countFor

  static Outcome complete(Results results, EPSGammaCompleteness completeness) {
    return {std::move(results), EPS_CONVERGED_TOL, {}, {}, completeness};
  }
};

// How far to move the streams of a test for missed roots. The guesses may have come from an earlier run's random
// vectors, and those vectors would then have no part along another copy of a guessed value. Collective.
inline std::uint64_t streamOffsetFor(MPI_Comm comm, const Matrix& guesses) {
  if (guesses.cols() == 0) return 0;
  int exponent = 0;
  const double sum = agreedNumber(comm, summedScalar(comm, guesses.cwiseAbs().sum()).real());
  constexpr double kStreams = 1 << 23;
  return std::isfinite(sum) ? static_cast<std::uint64_t>(kStreams * std::frexp(sum, &exponent)) : 0;
}

}  // namespace slepcgamma
