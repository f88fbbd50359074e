#include <slepcgamma.h>

#include "davidson/molecules.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

std::string davidson(const std::string& more) { return kDavidson + more; }
double productsOf(const Solve& solve) { return static_cast<double>(solve.statistics().davidson_products); }

TEST(Davidson, EachFormAndLayout) {
  const Problem problem = molecule(120);
  for (const Shape& shape : {Shape{}, Shape{Form::kNest, Blocks::kAij, true}, Shape{Form::kAssembled, Blocks::kDense},
                             Shape{Form::kAssembled, Blocks::kAij}, Shape{Form::kConstructor, Blocks::kShell, true}}) {
    Solve solve(problem, davidson("-eps_nev 8"), shape);
    EXPECT_EQ(solve.faults(), "");
    EXPECT_TRUE(says(solve.view(), "method: Gamma-Davidson\n"));
  }
}

TEST(Davidson, NeedsFewProductsAndHalfAsManyForRealBlocks) {
  Solve general(molecule(150), davidson("-eps_nev 20 -eps_tol 1e-6"));
  ASSERT_EQ(general.faults(), "");
  EXPECT_LT(productsOf(general), 250);
  Solve real(molecule(150, true), davidson("-eps_nev 20 -eps_tol 1e-6"));
  ASSERT_EQ(real.faults(), "");
  EXPECT_LT(productsOf(real), 125);
}

// The corner's own vectors leave the values off in second order of the coupling, and the extended ones in fourth.
TEST(Davidson, ExtendsTheStartVectorsOfAHermitianProblemBeyondTheCorner) {
  Problem problem = molecule(100);
  problem.b.setZero();
  problem.signature = Vector::Ones(200);
  Solve solve(problem, davidson("-eps_nev 2 -eps_smallest_magnitude -eps_tol 1e-2 -eps_gdavidson_corner 40"));
  double first = 0;
  const auto noteFirst = [](EPS, PetscInt iteration, PetscInt, PetscScalar* values, PetscScalar*, PetscReal*, PetscInt,
                            void* context) -> PetscErrorCode {
    if (iteration == 1) *static_cast<double*>(context) = std::abs(Complex(values[0]));
    return PetscErrorCode(0);
  };
  check(EPSMonitorSet(solve, noteFirst, &first, nullptr));
  ASSERT_EQ(solve.faults(), "");
  EXPECT_NEAR(first, std::abs(solve.value(0)), 2e-5);
}

TEST(Davidson, EveryKindOfModeWithAllCopies) {
  const Problem problem = withLowModes(90, {kGoldstone, {0, 0.3}, {0.5, 0.2}, -0.7, 0.9, 0.9, 0.9});
  EXPECT_EQ(Solve(problem, davidson("-eps_nev 16")).faults(), "");
  EXPECT_EQ(Solve(generalized(problem), davidson("-eps_nev 16")).faults(), "");
  const auto square = [](Complex z) { return (z * z).real(); };
  EXPECT_EQ(Solve(unstable(), davidson("-eps_nev 8 -eps_gamma_smallest_square")).faults(square), "");
}

TEST(Davidson, FindsValuesFarInsideTheSpectrum) {
  for (const double target : {7.0, -3.0}) {
    Solve solve(molecule(150), davidson("-eps_nev 4 -eps_target " + std::to_string(target)));
    EXPECT_EQ(solve.faults(nearest(target)), "");
  }
}

TEST(Davidson, MissesNoRootInASectorOfLargeDiagonalEntries) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const double depth = seed % 2 ? 0.45 : 0.3;
    Solve solve(withHiddenMode(molecule(130, seed % 3 == 0, seed), depth, seed < 3 ? 5 : 300),
                davidson("-eps_nev 4 -eps_tol 1e-2"));
    ASSERT_EQ(solve.error(), "");
    EXPECT_NEAR(std::abs(solve.value(0)), depth, 1e-5) << seed;
  }
}

TEST(Davidson, GainsFromInitialVectorsAndStillMissesNothing) {
  const Problem before = withHiddenMode(molecule(150), 3, 5);
  Solve solve(before, davidson("-eps_nev 8 -eps_gdavidson_corner 0"));
  ASSERT_EQ(solve.faults(), "");
  const double cold = productsOf(solve);
  std::vector<OwnedVec> owned;
  std::vector<Vec> vectors;
  for (Index i = 0; i < 8; ++i) vectors.push_back(owned.emplace_back(vectorFor(solve.h(), solve.vector(i))));
  check(EPSSetInitialSpace(solve, 8, vectors.data()));
  ASSERT_EQ(solve.faults(), "");
  EXPECT_LT(productsOf(solve), 0.9 * cold);

  solve.setProblem(withHiddenMode(molecule(150), 0.4, 5));
  check(EPSSetInitialSpace(solve, 8, vectors.data()));
  EXPECT_EQ(solve.faults(), "");
}

TEST(Davidson, SinglePrecisionCostsNoAccuracy) {
  constexpr Index kPairs = 500;
  Problem problem{ComplexMatrix::Zero(kPairs, kPairs), ComplexMatrix::Zero(kPairs, kPairs)};
  const Problem tile = molecule(kPairs / 10);
  const std::vector<Complex> spectrum = tile.spectrum();
  for (Index k = 0; k < 10; ++k) {
    const auto own = Eigen::seqN(k, tile.n(), 10);
    const double factor = 1 + 0.01 * static_cast<double>(k);
    problem.a(own, own) = factor * tile.a;
    problem.b(own, own) = factor * tile.b;
    for (const Complex value : spectrum) problem.known.push_back(factor * value);
  }
  Solve solve(problem, davidson("-eps_nev 30 -eps_tol 1e-11"));
  ASSERT_EQ(solve.faults(), "");
  EXPECT_GT(solve.statistics().davidson_single_products, 0);
  check(EPSGDavidsonSetMixedPrecision(solve, PETSC_FALSE));
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(solve.statistics().davidson_single_products, 0);
}

TEST(Davidson, NcvFixesTheBasis) {
  Solve solve(molecule(150), davidson("-eps_nev 8 -eps_ncv 12"));
  ASSERT_EQ(solve.faults(), "");
  EXPECT_TRUE(says(solve.view(), "at most 24\n"));
  EXPECT_GT(solve.statistics().davidson_restarts, 0);
  EXPECT_TRUE(says(Solve(molecule(150), davidson("-eps_nev 8 -eps_ncv 8")).error(), "ncv of at least 10"));
}

TEST(Davidson, TakesAnyPcForTheShiftedMatrix) {
  Solve solve(molecule(100), davidson("-eps_nev 4 -st_pc_type jacobi"), {Form::kNest, Blocks::kAij});
  ASSERT_EQ(solve.faults(), "");
  EXPECT_TRUE(says(solve.view(), "the ST's solver, for H - target"));
  EXPECT_TRUE(says(Solve(molecule(100), "-st_type precond").error(), "gdavidson and gamma take precond"));
}

TEST(Davidson, TakesAMatrixAndAFunctionForA) {
  const Problem problem = molecule(100);
  const OwnedMat a = distributed(problem.a, Blocks::kAij);
  Solve solve(problem, "-eps_type gamma -eps_gamma_hand_over 0 -eps_nev 4 -st_type precond -st_pc_type shell");
  ST st = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(EPSGetST(solve, &st));
  check(STSetPreconditionerMat(st, a));
  check(STGetKSP(st, &ksp));
  check(KSPGetPC(ksp, &pc));
  OwnedVec diagonal = vectorFor(a, problem.a.diagonal());
  check(PCShellSetContext(pc, diagonal.get()));
  check(PCShellSetApply(pc, [](PC self, Vec x, Vec y) {
    Vec entries = nullptr;
    return PCShellGetContext(self, &entries) ? PETSC_ERR_LIB : VecPointwiseDivide(y, x, entries);
  }));
  ASSERT_EQ(solve.faults(), "");
  EXPECT_TRUE(says(solve.view(), "the ST's solver, for A"));

  check(STSetPreconditionerMat(st, distributed(molecule(30).a, Blocks::kAij)));
  check(EPSSetOperators(solve, solve.h(), nullptr));
  EXPECT_TRUE(says(solve.error(), "has order 30"));
}

TEST(Davidson, LeavesOtherOrdersToLanczos) {
  const auto largest = [](Complex z) { return -std::abs(z); };
  Solve solve(molecule(150), "-eps_type gdavidson -eps_largest_magnitude -eps_nev 2");
  EXPECT_EQ(solve.faults(largest), "");
  EXPECT_TRUE(says(solve.view(), "method: Gamma-Lanczos, because Gamma-Davidson finds only"));
  EXPECT_TRUE(says(Solve(molecule(150), davidson("-eps_largest_magnitude")).error(), "finds only"));
}

TEST(Davidson, StopsAtTheUsersLimit) {
  Solve solve(toeplitz(150), davidson("-eps_nev 4 -eps_max_it 3"));
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(solve.reason(), EPS_DIVERGED_ITS);
  EXPECT_EQ(solve.converged(), 0);
}

}  // namespace
}  // namespace slepcgamma::test
