// Whole solves that need one of the remedies.
#include <slepcgamma.h>

#include "eps/context.hpp"
#include "modes/copies.hpp"
#include "support/expect.hpp"
#include "support/solve.hpp"
#include "sys/compat.hpp"

namespace slepcgamma::test {
namespace {

using Modes = std::vector<Complex>;

Modes copies(size_t count, Complex mode, Modes others = {}) {
  others.insert(others.end(), count, mode);
  return others;
}

Problem wide(Index n) {
  Modes modes;
  for (Index k = 0; k < n; ++k) modes.emplace_back(std::pow(1e5, static_cast<double>(k) / static_cast<double>(n)));
  return withModes(modes, 0.1);
}

// Their residuals are large beside their values.
TEST(HardCases, ZerosAreNotTakenForSpuriousValues) {
  const Problem problem =
      withLowModes(80, copies(3, 0, {{0, 1.0492}, {0, 1.0493}, {0, 1.0494}, {0, 1.0495}}), 0.3, 326);
  EXPECT_EQ(Solve(problem, "-eps_nev 5 -eps_tol 1e-6").faults(), "");
}

// Two copies of an imaginary value come out of the projected problem as one quadruple, just off the axis.
TEST(HardCases, CopiesThatLeaveTheirAxisAreCountedAndReturned) {
  const Modes modes = copies(5, {0, 1.38}, copies(3, {1.07, 0.96}, {{0, 0.38256}, {0, 0.3826}}));
  Solve solve(withLowModes(130, modes, 0.3, 5283), "-eps_nev 12");
  ASSERT_EQ(solve.faults(), "");
  for (Index i = 0; i < 12; ++i) EXPECT_EQ(solve.value(i).real(), 0) << solve.value(i);
}

// Rounding decides whether the restarts let them drift together, so here they are moved by hand.
TEST(HardCases, UnstableCopiesWithOneVectorAreNoticed) {
  for (const Complex value : {Complex(0, 0.4), Complex(0.5, 0.3)}) {
    Solve solve(withLowModes(60, copies(2, value)), "-eps_type gqr -eps_nev 10");
    ASSERT_EQ(solve.faults(), "");
    Context& context = *Context::of(solve);
    const Pencil& pencil = context.pencil(solve);
    std::vector<ComputedMode> modes = context.results(solve).modes();
    const auto dependent = [&] {
      Results results = Results::ofModes(pencil, modes);
      return dependentUnstableCopies(results, pencil).size();
    };
    EXPECT_EQ(dependent(), 0);
    modes[1].plus = modes[0].plus + 1e-7 * modes[1].plus;
    modes[1].minus = modes[0].minus + 1e-7 * modes[1].minus;
    EXPECT_EQ(dependent(), value.real() == 0 ? 4 : 8) << value;
  }
}

// Two nearly parallel vectors of the value 1, with errors along a third row, so that their difference has a residual of
// 1e-6. That is too large to part them, and says nothing of a Jordan block.
TEST(HardCases, ParallelCopiesStandOnlyInAJordanBlock) {
  for (const double coupling : {0.0, 0.25}) {
    Problem problem = uncoupled({1 + coupling, -1 + coupling, 3});
    problem.b(0, 1) = problem.b(1, 0) = coupling;
    Solve solve(problem, "-eps_type gqr");
    ASSERT_EQ(solve.error(), "");
    const Pencil& pencil = partOf(solve).pencil(solve);
    std::vector<ComputedMode> modes;
    for (const double side : {1, -1}) {
      ComplexVector x(6);
      x << 1, 0, side * 1e-12, 0, side * 1e-6 - 1, 0;
      const ComplexVector w =
          fromHalves(x.normalized()).middleRows(2 * pencil.layout().firstPair(), pencil.localRows());
      modes.push_back({{1 / pencil.valueScale(), w, w.conjugate()}, 1e-12});
    }
    Results results = Results::ofModes(pencil, modes);
    EXPECT_EQ(separateCopies(results, pencil, atRoundingLevel(controlsOf(solve), pencil)).size(), coupling > 0 ? 0 : 4);
  }
}

// The value 1 has a Jordan block, which rounding has split off the axis, and a semisimple copy of each sign. Both of
// their vectors come with a positive Gamma-norm.
TEST(HardCases, SemisimpleCopiesBesideAJordanBlockGetTheirSigns) {
  constexpr Index kOrder = 5;
  Problem problem = uncoupled({1.25, -0.75, 1, -1, 3});
  problem.b(0, 1) = problem.b(1, 0) = 0.25;
  Solve solve(problem, "-eps_type gqr");
  ASSERT_EQ(solve.error(), "");
  const Pencil& pencil = partOf(solve).pencil(solve);
  const auto vectorOf = [&](Index upper, Index lower, Complex ratio) {
    const ComplexVector x =
        ComplexVector::Unit(2 * kOrder, upper) + ratio * ComplexVector::Unit(2 * kOrder, kOrder + lower);
    return ComplexVector(fromHalves(x.normalized()).middleRows(2 * pencil.layout().firstPair(), pencil.localRows()));
  };
  const Complex split(0, 3e-8);
  std::vector<ComputedMode> modes{{{(1.0 + split) / pencil.valueScale(), vectorOf(0, 1, 4.0 * split - 1.0),
                                    vectorOf(0, 1, -4.0 * split - 1.0).conjugate()},
                                   1e-14}};
  for (const double share : {0.5, 0.2})
    modes.push_back({{1 / pencil.valueScale(), vectorOf(2, 3, share), vectorOf(2, 3, share).conjugate()}, 1e-16});
  Results results = Results::ofModes(pencil, modes);
  separateCopies(results, pencil, atRoundingLevel(controlsOf(solve), pencil));
  std::vector<int> signs;
  for (Index k = 0; k < results.size(); ++k) {
    if (results.usersValue(k) == 1.0) signs.push_back(results.sign(k));
  }
  std::sort(signs.begin(), signs.end());
  EXPECT_EQ(signs, (std::vector{-1, 1}));
}

// The last zero can be unconverged, and share its columns with the others, when a new start is due.
TEST(HardCases, ANewStartHidesNoUnconvergedMode) {
  EXPECT_EQ(Solve(withLowModes(80, copies(5, 0, {{0, 0.911135088001783}}), 0, 9913), "-eps_nev 20").faults(), "");
}

TEST(HardCases, ShiftAndInvertBesideManyDefectiveZeros) {
  for (const size_t count : {7, 40}) {
    const Problem problem = withLowModes(120, copies(count, kGoldstone));
    for (const double target : {0.0, 0.01, 0.2}) {
      Solve solve(problem, "-eps_nev 8 -eps_max_it 60 -st_type sinvert -eps_target " + std::to_string(target));
      std::string faults = solve.faults(nearest(target));
      // Beside so many Jordan blocks the solves lose too much, and rounding decides whether the iteration stalls. If it
      // does, it must say so, and return no wrong pair.
      if (count == 40 && target != 0 && solve.reason() < 0)
        faults = solve.faultsOfFirst(solve.converged(), nearest(target));
      EXPECT_EQ(faults, "") << count << " zeros, target " << target;
      EXPECT_EQ(solve.statistics().dense_runs, 0);
    }
  }
}

TEST(HandOver, ShiftAndInvertBesideManyDefectiveZerosEndsRight) {
  const Problem problem = withLowModes(120, copies(40, kGoldstone));
  for (const double target : {0.01, 0.2}) {
    Solve solve(problem, "-eps_nev 8 -eps_gamma_hand_over 1 -st_type sinvert -eps_target " + std::to_string(target));
    EXPECT_EQ(solve.faults(nearest(target)), "") << target;
  }
}

// An outlier converges anew in every cycle, and ruins the orthogonality in a long pause between full passes.
TEST(HardCases, AnOutlierBesideInitialEigenvectorsDoesNotOverflow) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Modes modes{59};
    for (int k = 0; k < 110; ++k) modes.emplace_back(1 + 4 * k / 110.0);
    const Problem problem = withModes(modes, 0.01, seed);
    Solve exact(problem, "-eps_type gqr");
    ASSERT_EQ(exact.error(), "");
    Solve solve(problem, "-eps_nev 8 -eps_tol 1e-3 -eps_max_it 60");
    std::vector<OwnedVec> owned;
    for (Index i = 2; i < 10; ++i) owned.push_back(vectorFor(solve.h(), exact.vector(i)));
    std::vector<Vec> vectors(owned.begin(), owned.end());
    check(EPSSetInitialSpace(solve, 8, vectors.data()));
    solve.condition = 1;
    EXPECT_EQ(solve.faults(), "") << seed;
  }
}

TEST(HardCases, TheCountsAreThoseOfTheLastSolve) {
  Solve solve(unstable(), "-eps_nev 4 -eps_gamma_verify 0");
  PetscInt products[2] = {};
  for (PetscInt& count : products) {
    ASSERT_EQ(solve.faults(), "");
    check(EPSGLanczosGetOperationCounts(solve, nullptr, &count, nullptr));
    static_cast<EPS>(solve)->state = EPS_STATE_SETUP;
  }
  EXPECT_GT(products[0], 0);
  EXPECT_EQ(products[1], products[0]);
}

TEST(HardCases, ShiftAndInvertOnAGradedMesh) {
  Solve solve(gradedRing(), "-eps_nev 10 -st_type sinvert", {Form::kConstructor, Blocks::kAij});
  ASSERT_EQ(solve.error(), "");
  ASSERT_GT(solve.reason(), 0);
  EXPECT_LT(std::abs(solve.value(1)), 1e-3);
  EXPECT_NEAR(std::abs(solve.value(2)), 3.27290, 1e-4);
}

TEST(HardCases, ThePapersStartFindsEveryCopy) {
  Problem problem = withLowModes(100, {0.5, 0.5, 0.5, 0.9}, 0);
  Solve solve(problem, "-eps_nev 8 -eps_glanczos_block_size 1 -eps_glanczos_partner_start");
  EXPECT_EQ(solve.faults(), "");
  EXPECT_TRUE(says(solve.view(), "each vector with its partner"));
  PetscBool setting = PETSC_FALSE;
  check(EPSGLanczosGetPartnerStart(solve, &setting));
  EXPECT_TRUE(setting);
}

TEST(HardCases, NcvMayBeHalfOfNev) {
  for (const char* size : {"6", "7", "11"})
    EXPECT_EQ(Solve(unstable(), std::string("-eps_nev 12 -eps_ncv ") + size).faults(), "") << size;
}

TEST(HandOver, AWideSpectrumGoesToTheDenseSolverEarly) {
  Solve solve(wide(100), "-eps_nev 4 -eps_gamma_hand_over 1");
  EXPECT_EQ(solve.faults(), "");
  EXPECT_EQ(solve.statistics().hand_overs, 1);
  EXPECT_EQ(solve.statistics().dense_runs, 1);
  EXPECT_TRUE(says(solve.view(), "times as wide"));
  PetscInt iterations = 0;
  check(EPSGetIterationNumber(solve, &iterations));
  EXPECT_LT(iterations, 30);
}

TEST(HandOver, WithoutItTheAdviceComesBeforeTheEnd) {
  Solve solve(wide(100), "-eps_nev 4 -eps_ncv 12 -eps_max_it 80");
  testing::internal::CaptureStderr();
  const std::string error = solve.error();
  const std::string advice = testing::internal::GetCapturedStderr();
  ASSERT_EQ(error, "");
  EXPECT_EQ(solve.reason(), EPS_DIVERGED_ITS);
  EXPECT_EQ(solve.statistics().dense_runs, 0);
  if (rankOf(PETSC_COMM_WORLD) > 0) return;
  EXPECT_TRUE(says(advice, "is unlikely"));
  EXPECT_TRUE(says(advice, "-st_type sinvert"));
}

TEST(HandOver, WithoutItATinyProblemSaysWhy) {
  Solve solve(mixed(3), "-eps_gamma_hand_over 0");
  testing::internal::CaptureStderr();
  const std::string error = solve.error();
  const std::string advice = testing::internal::GetCapturedStderr();
  ASSERT_EQ(error, "");
  EXPECT_EQ(solve.reason(), EPS_DIVERGED_BREAKDOWN);
  EXPECT_TRUE(rankOf(PETSC_COMM_WORLD) > 0 || says(advice, "fill the space"));
}

}  // namespace
}  // namespace slepcgamma::test
