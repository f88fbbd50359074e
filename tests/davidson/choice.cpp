// The type gamma.
#include <slepcgamma.h>

#include "davidson/molecules.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

constexpr Shape kSparse{Form::kConstructor, Blocks::kAij};

// Uncoupled pairs of rows with known eigenvalues: (d, b) gives the root of d^2 - b^2.
Problem diagonalProblem(Index n, const std::function<std::pair<double, double>(double)>& entries) {
  Problem problem{ComplexMatrix::Zero(n, n), ComplexMatrix::Zero(n, n)};
  for (Index i = 0; i < n; ++i) {
    const auto [d, b] = entries(static_cast<double>(i));
    problem.a(i, i) = d;
    problem.b(i, i) = b;
    problem.known.push_back(std::sqrt(Complex(d * d - b * b)));
    problem.known.push_back(-problem.known.back());
  }
  return problem;
}

std::string routeFor(const Problem& problem, const std::string& options, const Shape& shape = {}) {
  Solve solve(problem, "-eps_type gamma " + options, shape);
  EXPECT_EQ(solve.faults(), "");
  return solve.view();
}

TEST(Gamma, ChoosesByTheDiagonalAndTheSize) {
  const Problem levels = diagonalProblem(400, [](double i) { return std::pair(1 + i / 10, 0.1); });
  EXPECT_TRUE(says(routeFor(levels, "-eps_nev 4"), "method: Gamma-Davidson, because the diagonal of A dominates"));
  EXPECT_TRUE(says(routeFor(molecule(60), "-eps_nev 40"), "method: the dense solver, because it costs no more"));
  const auto routeForFlat = [](double coupling) {
    const auto entries = [=](double i) { return std::pair(2.0, coupling / (1 + i / 10)); };
    return routeFor(diagonalProblem(400, entries), "-eps_nev 4", kSparse);
  };
  EXPECT_TRUE(says(routeForFlat(1.4), "method: Gamma-Lanczos, because the diagonal of A would"));
  EXPECT_TRUE(!PetscDefined(HAVE_MUMPS) || says(routeForFlat(1.9), "the factors of H are cheap"));
}

// The projected problems alone would take as long, unless the values lie at the end of the spectrum.
TEST(Gamma, SolvesASmallProblemDenselyForItsInnerValues) {
  EXPECT_TRUE(says(routeFor(unstable(120), "-eps_nev 2"), "method: the dense solver, because it costs no more"));
  Solve largest(unstable(120), "-eps_type gamma -eps_nev 2 -eps_largest_magnitude");
  EXPECT_EQ(largest.faults([](Complex z) { return -std::abs(z); }), "");
  EXPECT_TRUE(says(largest.view(), "method: Gamma-Lanczos"));
}

TEST(Gamma, TakesDavidsonFirstForASmallProblemWithAPenalty) {
  const Problem problem = diagonalProblem(80, [](double i) { return std::pair(i < 79 ? 1 + i / 4 : 1e12, 0.1); });
  Solve solve(problem, "-eps_type gamma -eps_nev 12");
  EXPECT_EQ(solve.faults(), "");
  EXPECT_EQ(solve.statistics().davidson_runs, 1);
  EXPECT_EQ(solve.statistics().dense_runs, 0);
  Solve most(problem, "-eps_type gamma -eps_nev 140");
  EXPECT_EQ(most.faults(), "");
  EXPECT_TRUE(says(most.view(), "method: the dense solver, because it costs no more"));
}

TEST(Gamma, DoesNotAssembleAShellThatAFewProductsSolve) {
  const std::string view =
      routeFor(molecule(180, true), "-eps_nev 20 -eps_tol 1e-5", {Form::kConstructor, Blocks::kShell});
  EXPECT_FALSE(says(view, "it costs no more than an iteration"));
}

TEST(Gamma, FactorsWhereTheWantedValuesAreSurrounded) {
  if (!PetscDefined(HAVE_MUMPS)) GTEST_SKIP();
  const auto scattered = [](double i) { return std::pair(std::sin(i * i), 1 + std::cos(i)); };
  EXPECT_TRUE(says(routeFor(diagonalProblem(400, scattered), "-eps_nev 4", kSparse), "so it factors H - target"));
}

TEST(Gamma, ChangesItsMindUnlessTold) {
  const Problem wide = diagonalProblem(400, [](double i) { return std::pair(100.0, 100 - 1e-2 * (1 + i * i / 50)); });
  const Shape dense;
  EXPECT_TRUE(says(routeFor(wide, "-eps_nev 4", dense), "Gamma-Lanczos handed over"));
  Solve told(wide, "-eps_type gamma -eps_nev 4 -eps_gamma_hand_over 0 -eps_max_it 3");
  ASSERT_EQ(told.error(), "");
  EXPECT_EQ(told.reason(), EPS_DIVERGED_ITS);
}

// The spectrum is narrow, so its clustered end stays clustered after an inversion.
TEST(Gamma, DoesNotFactorWhereThatCannotHelp) {
  Solve solve(toeplitz(700), "-eps_type gamma -eps_nev 20", kSparse);
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(solve.reason(), EPS_CONVERGED_TOL);
  EXPECT_EQ(solve.statistics().hand_overs, 0);
  EXPECT_EQ(solve.statistics().lanczos_solves, 0);
}

TEST(Gamma, TheDsSolvesTheProjectedProblemsOfDavidson) {
  const std::string options = "-eps_type gdavidson -eps_gamma_hand_over 0 -eps_gdavidson_corner 0 -eps_nev 4";
  EXPECT_TRUE(says(routeFor(molecule(100), options), "definite problems, solved through a Cholesky factor"));
  EXPECT_FALSE(says(routeFor(molecule(100), options + " -ds_method 1"), "solved through a Cholesky factor"));
}

TEST(Gamma, TheUsersTransformationWins) {
  EXPECT_TRUE(says(routeFor(molecule(200), "-eps_nev 2 -st_type sinvert"), "shift-and-invert was asked for"));
}

TEST(Gamma, OptionsForAPreconditionerSelectDavidsonWhereItServes) {
  EXPECT_TRUE(says(routeFor(molecule(100), "-eps_nev 2 -st_pc_type jacobi"), "the ST is a preconditioner"));
  Solve largest(molecule(100), "-eps_type gamma -eps_nev 2 -st_pc_type jacobi -eps_largest_magnitude");
  EXPECT_EQ(largest.faults([](Complex z) { return -std::abs(z); }), "");
}

TEST(Gamma, AMatrixForThePreconditionerSelectsDavidson) {
  const Problem problem = molecule(100);
  Solve solve(problem, "-eps_type gamma -eps_nev 2");
  ST st = nullptr;
  check(EPSGetST(solve, &st));
  check(STSetPreconditionerMat(st, distributed(problem.a, Blocks::kAij)));
  EXPECT_EQ(solve.faults(), "");
  EXPECT_EQ(solve.statistics().davidson_runs, 1);
  EXPECT_TRUE(says(solve.view(), "the ST's solver, for A"));
}

TEST(Gamma, EachMethodPacksByItsOwnOption) {
  const auto packs = [](const std::string& options) {
    Solve solve(molecule(100), "-eps_nev 2 " + options);
    EXPECT_EQ(solve.error(), "");
    return static_cast<bool>(says(solve.view(), "packed triangle"));
  };
  const std::string davidson = "-eps_type gamma -st_pc_type jacobi ";
  EXPECT_TRUE(packs(davidson + "-eps_glanczos_packed 0"));
  EXPECT_FALSE(packs(davidson + "-eps_gdavidson_packed 0"));
  const std::string lanczos = "-eps_type gdavidson -eps_largest_magnitude -eps_ncv 16 ";
  EXPECT_TRUE(packs(lanczos + "-eps_gdavidson_packed 0"));
  EXPECT_FALSE(packs(lanczos + "-eps_glanczos_packed 0"));
}

TEST(Gamma, TheStatisticsAreThoseOfTheLastSolve) {
  Solve solve(molecule(100), kDavidson + std::string("-eps_nev 2"));
  ASSERT_EQ(solve.error(), "");
  ASSERT_EQ(solve.error(), "");
  const EPSGammaStatistics statistics = solve.statistics();
  EXPECT_EQ(statistics.davidson_runs, 1);
  EXPECT_GT(statistics.davidson_products, 0);
  EXPECT_GE(statistics.products, statistics.davidson_products);
  EXPECT_TRUE(says(solve.view(), "multiplied: " + std::to_string(statistics.davidson_products) + " "));
}

TEST(Gamma, AFactorizationThatNobodyAskedForMayFail) {
  if (!PetscDefined(HAVE_MUMPS)) GTEST_SKIP();
  const auto scattered = [](double i) { return std::pair(std::sin(i * i), 1 + std::cos(i)); };
  const std::string broken = "-eps_nev 4 -st_pc_factor_mat_solver_type none_such ";
  EXPECT_TRUE(says(routeFor(diagonalProblem(400, scattered), broken, kSparse), "it could not be set up"));
  EXPECT_NE(Solve(diagonalProblem(400, scattered), broken + "-eps_type gamma -st_type sinvert", kSparse).error(), "");
}

TEST(Gamma, ATargetFarBeyondTheSpectrumSelectsItsEnd) {
  Solve solve(diagonalProblem(200, [](double i) { return std::pair(1 + i, 0.0); }),
              "-eps_type gamma -eps_nev 1 -eps_target -1e20");
  ASSERT_EQ(solve.error(), "");
  EXPECT_NEAR(solve.value(0).real(), -200, 1e-6);
}

}  // namespace
}  // namespace slepcgamma::test
