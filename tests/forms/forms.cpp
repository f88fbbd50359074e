// The ways in which a program can give a problem without the partners -lambda.
#include "forms/unpaired.hpp"

namespace slepcgamma::test {
namespace {

constexpr std::array kMethods{"-eps_type gamma", "-eps_type gdavidson", "-eps_type glanczos",
                              "-eps_type glanczos -st_type sinvert", "-eps_type gqr"};

std::string smallest(const std::string& method) {
  return method + (says(method, "sinvert") ? " -eps_nev 5 -eps_target 0" : " -eps_nev 5 -eps_smallest_magnitude");
}
double realPart(Complex z) { return z.real(); }

// Each rank has its rows of A, and then its rows of D.
std::vector<Index> placesOfNest(Mat a, Mat d) {
  std::vector<Index> places;
  PetscInt offset = 0;
  for (Mat block : {a, d}) {
    PetscInt first = 0;
    PetscInt end = 0;
    check(MatGetOwnershipRange(block, &first, &end));
    for (PetscInt i = first; i < end; ++i) places.push_back(offset + i);
    check(MatGetSize(block, &offset, nullptr));
  }
  return places;
}

TEST(Hermitian, GivesItsLowestValuesFirstByEveryMethod) {
  Unpaired problem = unequal(130, 0);
  problem.k.diagonal().array() -= 1.5;
  for (const char* type : {"gamma", "gdavidson", "glanczos", "gqr"}) {
    SCOPED_TRACE(type);
    UnpairedSolve solve(problem, std::string("-eps_hermitian -eps_nev 5 -eps_type ") + type,
                        distributed(problem.k, Blocks::kAij));
    solve.expectFirst(5, realPart);
    EPSGammaVerdict verdict = EPS_GAMMA_UNDECIDED;
    PetscInt count = 0;
    check(EPSGammaGetVerdict(solve, &verdict, &count, nullptr));
    EXPECT_EQ(verdict, EPS_GAMMA_ENERGETICALLY_UNSTABLE);
    EXPECT_EQ(count, 2);
  }
}

// A dense solve would take seven times as long.
TEST(Hermitian, TwentyValuesOfADominantDiagonalComeFromDavidson) {
  if (!kComplexBuild) GTEST_SKIP() << "a real matrix of this order is quickly solved";
  const Unpaired problem = unequal(860, 0);
  Solve solve(toeplitz(2), "-eps_type gamma -eps_hermitian -eps_smallest_magnitude -eps_nev 20");
  solve.setMatrix(distributed(problem.k, Blocks::kDense));
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(solve.reason(), EPS_CONVERGED_TOL);
  EXPECT_EQ(solve.statistics().dense_runs, 0);
}

TEST(Hermitian, TakesOneProductForEachVector) {
  const Unpaired problem = unequal(200, 0);
  UnpairedSolve solve(problem, "-eps_hermitian -eps_nev 4 -eps_type gdavidson", distributed(problem.k, Blocks::kShell));
  const Index before = productsUntilNan;
  ASSERT_EQ(solve.error(), "");
  constexpr Index kOfSetUp = 12;
  EXPECT_LE(before - productsUntilNan, solve.statistics().davidson_products / 2 + kOfSetUp);
  EXPECT_TRUE(says(solve.view(), "estimated from products"));
}

TEST(Hermitian, VectorsOfAGeneralizedProblemHaveUnitMass) {
  const Unpaired problem = withMass(unequal(110, 0));
  UnpairedSolve solve(problem, "-eps_gen_hermitian -eps_nev 3 -eps_type gamma", distributed(problem.k, Blocks::kAij),
                      distributed(problem.mass, Blocks::kAij));
  solve.expectFirst(3, realPart);
  const ComplexVector x = solve.whole(1, EPSGetEigenvector);
  EXPECT_NEAR(x.dot(problem.mass * x).real(), 1, 1e-12);
}

TEST(Unpaired, ANestOfUnequalBlocksInEveryLayout) {
  const Unpaired problem = unequal(80, 45, true);
  for (const char* method : kMethods) {
    SCOPED_TRACE(method);
    const bool isFirst = method == kMethods[0] || method == kMethods[3];
    const auto block = [&](const ComplexMatrix& entries) {
      return distributed(entries, isFirst ? Blocks::kAij : Blocks::kDense, isFirst);
    };
    const OwnedMat a = block(problem.k.topLeftCorner(80, 80));
    const OwnedMat d = block(problem.k.bottomRightCorner(45, 45));
    OwnedMat h;
    check(MatCreateGammaBlocks(a, block(problem.k.topRightCorner(80, 45)), d, h.out()));
    UnpairedSolve(problem, smallest(method), std::move(h), nullptr, placesOfNest(a, d)).expectFirst(5);
  }
}

TEST(Unpaired, TheSignatureOfAShellOrAnAssembledMatrixIsFound) {
  for (const Index negative : {60, 37}) {
    const Unpaired problem = unequal(120 - negative, negative);
    for (const Blocks storage : {Blocks::kShell, Blocks::kDense}) {
      UnpairedSolve solve(problem, smallest(kMethods[0]), distributed(problem.h(), storage));
      solve.expectFirst(5);
      PetscBool paired = PETSC_TRUE;
      const OwnedVec signs = vectorFor(solve.h(), ComplexVector::Zero(120));
      check(EPSGammaGetSignature(solve, &paired, signs));
      EXPECT_FALSE(paired);
      EXPECT_TRUE(wholeOf(solve.h(), signs) == problem.signs.cast<Complex>());
    }
  }
}

TEST(Unpaired, AMassMatrixAndLeftVectors) {
  const Unpaired problem = withMass(unequal(70, 50, true));
  for (const char* method : kMethods) {
    SCOPED_TRACE(method);
    UnpairedSolve solve(problem, smallest(method) + " -eps_two_sided", distributed(problem.h(), Blocks::kAij),
                        distributed(problem.mass, Blocks::kAij));
    solve.expectFirst(5);
    for (Index i = 0; i < 5 && !HasFailure(); ++i) {
      const ComplexVector y = solve.whole(i, EPSGetLeftEigenvector);
      EXPECT_LT((problem.h().adjoint() * y - std::conj(solve.value(i)) * (problem.mass * y)).norm(), 1e-7);
    }
  }
}

TEST(Unpaired, APencilWithItsSignature) {
  const Unpaired problem = unequal(70, 50, true);
  const ComplexMatrix gamma = problem.signs.cast<Complex>().asDiagonal();
  for (const char* method : kMethods) {
    SCOPED_TRACE(method);
    UnpairedSolve solve(problem, smallest(method) + " -eps_gen_indefinite -eps_two_sided",
                        distributed(problem.k, Blocks::kAij), distributed(gamma, Blocks::kAij));
    solve.expectFirst(5);
    for (Index i = 0; i < 5 && !HasFailure(); ++i) {
      const ComplexVector y = solve.whole(i, EPSGetLeftEigenvector);
      EXPECT_LT((problem.k * y - std::conj(solve.value(i)) * (gamma * y)).norm(), 1e-7);
    }
  }
}

TEST(Unpaired, AnIntervalOnEitherSideAndTheUnstableModes) {
  const Unpaired problem = unequal(70, 50, true);
  for (const auto& [low, high] : {std::pair(6.0, 9.0), std::pair(-5.0, -1.0), std::pair(-2.0, 2.0)}) {
    const std::vector<Complex> exact = problem.spectrum(realPart);
    const auto isInside = [low = low, high = high](Complex z) {
      return std::abs(z.imag()) < 1e-9 && z.real() > low && z.real() < high;
    };
    UnpairedSolve solve(
        problem,
        "-eps_type gamma -eps_gamma_partitions 2 -eps_interval " + std::to_string(low) + "," + std::to_string(high),
        distributed(problem.h(), Blocks::kAij));
    ASSERT_EQ(solve.error(), "");
    ASSERT_EQ(solve.converged(), std::count_if(exact.begin(), exact.end(), isInside));
    EXPECT_NEAR(solve.value(0).real(), std::find_if(exact.begin(), exact.end(), isInside)->real(), 1e-7);
  }
  UnpairedSolve solve(problem, "-eps_type gamma -eps_gamma_unstable", distributed(problem.h(), Blocks::kAij));
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(solve.converged(), 4);
  const char* verdict = nullptr;
  check(EPSGammaGetVerdictText(solve, &verdict));
  EXPECT_TRUE(says(verdict, "4 of the 120 eigenvalues are not real"));
  EXPECT_TRUE(says(verdict, "negative in 2 directions"));
}

TEST(Unpaired, TheSpectrumHasNoPeakOfTheMirrorImage) {
  constexpr PetscInt kPoints = 30;
  for (const Index positive : {20, 120}) {
    const Unpaired problem = unequal(positive, 15);
    const OwnedMat h = distributed(problem.h(), Blocks::kDense);
    const ComplexVector d = randomMatrix(positive + 15, 1, 5);
    const OwnedVec dipole = vectorFor(h, d);
    Vec handle = dipole;
    const Vector energies = Vector::LinSpaced(kPoints, 0.3, 3);
    Vector intensity(kPoints);
    check(MatGammaAbsorptionSpectrum(h, 1, &handle, kPoints, energies.data(), 0.2, 1e-9,
                                     positive > 20 ? 5000 : PETSC_DEFAULT, intensity.data(), nullptr, nullptr));
    for (Index i = 0; i < kPoints; ++i) {
      ComplexMatrix shifted = problem.k;
      shifted.diagonal() -= Complex(energies(i), 0.2) * problem.signs;
      EXPECT_NEAR(intensity(i), 2 * energies(i) / (3 * M_PI) * d.dot(lapack::solveComplex(shifted, d).col(0)).imag(),
                  1e-7);
    }
  }
}

TEST(Paired, InterleavedRowsKeepTheirExactPartners) {
  const Problem stacked = unstable(60);
  std::vector<Index> order;
  for (Index i = 0; i < 120; ++i) order.push_back(i / 2 + i % 2 * 60);
  const ComplexMatrix entries = stacked.h()(order, order);
  OwnedMat h;
  check(MatCreate(PETSC_COMM_WORLD, h.out()));
  check(MatSetSizes(h, PETSC_DECIDE, PETSC_DECIDE, 120, 120));
  check(MatSetBlockSize(h, 2));
  check(MatSetType(h, MATAIJ));
  check(MatSetUp(h));
  check(MatSetOption(h, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt k = 0; k < 120 * 120 && rankOf(PETSC_COMM_WORLD) == 0; ++k)
    check(MatSetValue(h, k / 120, k % 120, toScalar(entries(k / 120, k % 120)), INSERT_VALUES));
  check(MatAssemblyBegin(h, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(h, MAT_FINAL_ASSEMBLY));
  const Vector signs = Vector::NullaryExpr(120, [](Index i) { return i % 2 ? -1.0 : 1.0; });
  UnpairedSolve solve({signs.asDiagonal() * entries, signs}, "-st_type sinvert -eps_nev 8", std::move(h));
  solve.expectFirst(8);
  EXPECT_TRUE(says(solve.view(), "paired, with interleaved rows"));
  EXPECT_EQ(solve.value(1), -solve.value(0));
}

TEST(Refusals, NameTheCauseAndTheNearestForm) {
  const Unpaired problem = unequal(30, 20);
  const auto refusal = [&](const ComplexMatrix& matrix, const char* options, const ComplexMatrix& second = {}) {
    return UnpairedSolve(problem, options, distributed(matrix, Blocks::kDense),
                         second.size() ? distributed(second, Blocks::kDense) : OwnedMat())
        .error();
  };
  const ComplexMatrix general = randomMatrix(50, 50, 1);
  EXPECT_TRUE(says(refusal(general, ""), "Nor is H an unpaired problem"));
  EXPECT_TRUE(says(refusal(general, "-eps_hermitian"), "not Hermitian"));
  EXPECT_TRUE(says(refusal(problem.k, "-eps_gen_indefinite", 2 * problem.mass), "must be a signature"));
  EXPECT_TRUE(says(refusal(problem.h(), "", problem.k), "couples rows of opposite signature"));

  const ComplexMatrix a = problem.k.topLeftCorner(20, 20);
  const ComplexMatrix x = general.topLeftCorner(20, 20);
  EXPECT_TRUE(says(Solve({a, x - x.transpose()}, "").error(), "fermionic"));
  if (kComplexBuild) {
    EXPECT_TRUE(says(Solve({a, x + x.adjoint()}, "").error(), "MatCreateGammaBlocks()"));
  }

  const OwnedMat h = distributed(problem.h(), Blocks::kDense);
  EXPECT_TRUE(
      says(errorOf([&] { check(MatGammaSetSignature(h, vectorFor(h, ComplexVector::Zero(50)))); }), "+1 or -1"));
  OwnedMat nest;
  EXPECT_TRUE(says(errorOf([&] { check(MatCreateGammaBlocks(h, distributed(a, Blocks::kDense), h, nest.out())); }),
                   "B is 20 x 20"));
}

}  // namespace
}  // namespace slepcgamma::test
