#include "eps/impls/glanczos/recovery.hpp"

#include "eps/impls/glanczos/tuning.hpp"

namespace slepcgamma::glanczos {
namespace {

// A factorization is dear, so small errors first get a few cycles in which an explicit restart may remove them.
bool needsOtherPoles(const State& state) {
  return state.polesCanChange && (state.asymmetry > Tuning::kAsymmetryToChangePoles ||
                                  (state.errorsMatter && state.cycles > Tuning::kCyclesBeforeChangingPoles));
}

// Errors can build up over the restarts, beyond what an explicit restart can mend.
Action goOnUnlessDrifted(const State& state) {
  if (needsOtherPoles(state)) return Action::kChangePoles;
  const double bearable =
      std::clamp(Tuning::kAsymmetryGrowth * state.firstAsymmetry, Tuning::kLargestAsymmetry, Tuning::kRuinousAsymmetry);
  return state.asymmetry > bearable || state.lockedPairFails ? Action::kVerifiedNewStart : Action::kThickRestart;
}

}  // namespace

Action nextAction(const State& state) {
  switch (state.status) {
    case Status::kBreakdown:
      return state.breakdownsInARow < Tuning::kBreakdownsInARow ? Action::kNewStart : Action::kGiveUp;
    case Status::kUnexplored:
      if (state.boundIsFrozen) return Action::kNewStart;
      return state.boundStalls > Tuning::kBoundStalls + state.cycles / 4 ? Action::kGiveUp : goOnUnlessDrifted(state);
    case Status::kInaccurate:
      if (needsOtherPoles(state)) return Action::kChangePoles;
      return state.residualStalls > Tuning::kResidualStalls ? Action::kGiveUp : Action::kExplicitRestart;
    case Status::kCopiesInDoubt:
      return Action::kNewStart;
    default:
      return goOnUnlessDrifted(state);
  }
}

const char* nameOf(Action action) {
  constexpr const char* kNames[] = {"a thick restart", "an explicit restart",
                                    "a new start",     "a new start, as errors have built up",
                                    "other poles",     "giving up"};
  return kNames[static_cast<int>(action)];
}

}  // namespace slepcgamma::glanczos
