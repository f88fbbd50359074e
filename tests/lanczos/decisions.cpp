// The decisions that are functions of a state alone: recovery, advice and the forecast.
#include "eps/impls/glanczos/advice.hpp"
#include "eps/impls/glanczos/tuning.hpp"
#include "subspace/forecast.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

using glanczos::Action;
using glanczos::State;
using glanczos::Status;
using glanczos::Tuning;

// While the search for a missed value goes on, no explicit restart comes that would unlock it.
TEST(Recovery, ALockedPairThatProvesInaccurateIsFoundAgain) {
  for (const Status status : {Status::kUnconverged, Status::kUnexplored}) {
    State state;
    state.status = status;
    EXPECT_EQ(nextAction(state), Action::kThickRestart);
    state.lockedPairFails = true;
    EXPECT_EQ(nextAction(state), Action::kVerifiedNewStart);
  }
}

TEST(Recovery, EachStatusHasItsRemedy) {
  EXPECT_EQ(nextAction(State{Status::kUnconverged}), Action::kThickRestart);
  EXPECT_EQ(nextAction(State{Status::kUnexplored}), Action::kThickRestart);
  EXPECT_EQ(nextAction(State{Status::kInaccurate}), Action::kExplicitRestart);
  EXPECT_EQ(nextAction(State{Status::kCopiesInDoubt}), Action::kNewStart);
  EXPECT_EQ(nextAction(State{Status::kBreakdown}), Action::kNewStart);
}

TEST(Recovery, GivesUpWhenARemedyHasStoppedHelping) {
  State broken{Status::kBreakdown};
  broken.breakdownsInARow = Tuning::kBreakdownsInARow;
  EXPECT_EQ(nextAction(broken), Action::kGiveUp);
  State inaccurate{Status::kInaccurate};
  inaccurate.residualStalls = Tuning::kResidualStalls + 1;
  EXPECT_EQ(nextAction(inaccurate), Action::kGiveUp);
  State unexplored{Status::kUnexplored};
  unexplored.boundStalls = Tuning::kBoundStalls + 1;
  EXPECT_EQ(nextAction(unexplored), Action::kGiveUp);
  unexplored.cycles = 100;
  EXPECT_EQ(nextAction(unexplored), Action::kThickRestart) << "a slow solve gets more patience";
  unexplored.boundIsFrozen = true;
  EXPECT_EQ(nextAction(unexplored), Action::kNewStart);
}

TEST(Recovery, ErrorsThatBuildUpChangeThePolesFirst) {
  State state;
  state.asymmetry = 2 * Tuning::kLargestAsymmetry;
  EXPECT_EQ(nextAction(state), Action::kVerifiedNewStart);
  state.firstAsymmetry = state.asymmetry / 2;
  EXPECT_EQ(nextAction(state), Action::kThickRestart) << "a new start would have the same errors";
  state.polesCanChange = true;
  EXPECT_EQ(nextAction(state), Action::kChangePoles);
}

TEST(Recovery, SmallErrorsChangeThePolesOnlyIfTheyLast) {
  State state{Status::kInaccurate};
  state.errorsMatter = state.polesCanChange = true;
  EXPECT_EQ(nextAction(state), Action::kExplicitRestart);
  state.cycles = Tuning::kCyclesBeforeChangingPoles + 1;
  EXPECT_EQ(nextAction(state), Action::kChangePoles);
}

TEST(Advice, NamesNoOptionInUse) {
  for (int status = 0; status <= static_cast<int>(Status::kNothing); ++status) {
    for (int bits = 0; bits < 64; ++bits) {
      const auto has = [&](int bit) { return (bits >> bit) % 2 == 1; };
      const glanczos::Diagnostics diagnostics{Status{status}, "",     false,  has(0), has(1) ? 1e5 : 1,
                                              has(2),         has(3), has(4), has(5)};
      const std::string advice = adviceFor(diagnostics);
      EXPECT_FALSE(diagnostics.inverts && says(advice, "sinvert")) << advice;
      EXPECT_FALSE(diagnostics.hasTarget && says(advice, "-eps_target")) << advice;
      EXPECT_FALSE(diagnostics.hasSize && says(advice, "-eps_ncv")) << advice;
      EXPECT_FALSE(!diagnostics.hasOwnType && says(advice, "gdavidson")) << advice;
      EXPECT_FALSE(says(diagnosisOf(diagnostics) + advice, "singular"));
    }
  }
}

// Each unit of work gains so many of 8 digits.
Forecast after(int units, double gain) {
  Forecast forecast;
  for (int spent = 1; spent <= units; ++spent) forecast.note(spent, 8 - gain * spent);
  return forecast;
}

TEST(Forecast, ExtendsSteadyProgress) { EXPECT_NEAR(after(20, 0.1).remainingShare(), 3, 1e-12); }

TEST(Forecast, HandsOverOnlyWhenTheRestCostsMore) {
  EXPECT_FALSE(after(20, 1e-3).exceeds(100)) << "it is too early to tell";
  EXPECT_TRUE(after(30, 1e-3).exceeds(100));
  EXPECT_FALSE(after(30, 0.1).exceeds(100));
  EXPECT_TRUE(after(201, 8.0 / 202).exceeds(100));
  EXPECT_FALSE(after(1000, 0).exceeds(std::numeric_limits<double>::infinity()));
}

}  // namespace
}  // namespace slepcgamma::test
