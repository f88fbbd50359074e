// Which route a problem takes, and that each is as accurate as GammaQR.
#include <slepcgamma.h>

#include "dense/gammaqr/iteration.hpp"
#include "dense/gammaqr/reduction.hpp"
#include "dense/judge.hpp"
#include "dense/refine/cluster.hpp"
#include "dense/refine/refinement.hpp"
#include "ds/impls/gqr/ds_gqr.hpp"

namespace slepcgamma::test {
namespace {

const char* const kDefiniteRoute = kComplexBuild ? kBySkewForm : kBySquares;

Vector decades(Index n, double count) { return (Vector::LinSpaced(n, -count, 0) * M_LN10).array().exp(); }

TEST(Routes, FollowTheStructure) {
  const Vector positive = Vector::LinSpaced(30, 0.5, 3);
  const Vector indefinite = Vector::LinSpaced(30, -0.35, 3);
  EXPECT_TRUE(says(expectAccurate(realProblem(positive, positive), ""), kBySquares));
  EXPECT_TRUE(says(expectAccurate(realProblem(indefinite, positive), ""), kBySquares));
  EXPECT_TRUE(says(expectAccurate(realProblem(positive, indefinite), ""), kBySquares));
  EXPECT_TRUE(says(expectAccurate(withPhases(realProblem(positive, positive)), ""), kDefiniteRoute));
  const std::string view = expectAccurate(realProblem(indefinite, indefinite), "");
  EXPECT_TRUE(says(view, kByGammaQR));
  EXPECT_TRUE(says(view, "because neither A + B nor A - B is positive definite"));
  for (const Index n : {1, 2, 5}) expectAccurate(toeplitz(n), "");
}

// LAPACK's vectors for so many copies are often too ill-conditioned to be made Gamma-orthogonal.
TEST(Clusters, ThirtyCopiesOfAValueAreDiagonalized) {
  constexpr Index kOrder = 60;
  const Matrix omega = timesJ(Matrix::Identity(kOrder, kOrder));
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Matrix quotient = 0.5 * omega + kEpsilon * seededMatrix(kOrder, kOrder, kOrder * seed);
    const Eigensystem system = dense::resolveCluster(quotient, omega, dense::Tolerance::kNoise, {true, false}).system;
    ASSERT_EQ(system.blocks.size(), 30U) << seed;
    Matrix overlaps = system.basis.transpose() * omega * system.basis;
    for (Index j = 0; j < kOrder; j += 2) overlaps.block<2, 2>(j, j).setZero();
    EXPECT_LT(overlaps.norm(), 1e-12) << seed;
  }
}

TEST(Routes, ManyCopiesOfAValueAreGammaOrthogonal) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const Index copies = seed % 4 ? 32 : 40;
    std::vector<Complex> modes;
    for (Index k = 0; k < copies; ++k) modes.insert(modes.end(), {1, -2, 3 + 1e-12 * static_cast<double>(k % 2)});
    expectAccurate(withModes(modes, 0.1, seed), "-ds_method 1");
  }
}

TEST(Routes, TheMethodOfTheDsNamesOne) {
  const Problem definite = realProblem(Vector::LinSpaced(20, 1, 2), Vector::Ones(20));
  EXPECT_TRUE(says(expectAccurate(definite, "-ds_method 1"), kByGammaQR));
  EXPECT_TRUE(says(expectAccurate(definite, "-ds_method 2"), kBySquares));
  EXPECT_TRUE(says(expectAccurate(definite, "-ds_method 3"), kBySkewForm));
  EXPECT_TRUE(says(Solve(mixed(8), "-eps_type gqr -ds_method 3").error(), "not positive definite"));
  EXPECT_TRUE(says(Solve(mixed(8), "-eps_type gqr -ds_method 5").error(), "methods 0 to 4"));
}

TEST(Routes, SmallValuesBesideALargeNormKeepTheirDigits) {
  Vector signs = Vector::Ones(70);
  const Vector graded = decades(70, 8);
  for (const char* method : {"", "-ds_method 1"}) {
    expectAccurate(realProblem(graded, graded), method);
    expectAccurate(withPhases(realProblem(graded, graded)), method);
  }
  signs(10) = signs(40) = -1;
  EXPECT_TRUE(says(expectAccurate(realProblem(graded.cwiseProduct(signs), graded), ""), kBySquares));
  expectAccurate(withPhases(realProblem(graded.cwiseProduct(signs), graded)), "");
}

// From order 300 on, most corrected vectors are not multiplied again one by one.
TEST(Routes, PredictedValuesAreAsAccurateAsMeasuredOnes) {
  const Problem problem = mixed(160);
  for (const char* ranks : {"", "-ds_block_size 24"}) {
    const std::string view = expectAccurate(problem, ranks);
    EXPECT_TRUE(says(view, kByGammaQR));
    EXPECT_FALSE(says(view, "refinement passes: 0"));
  }
}

TEST(Routes, MostGroupsOfALargeProblemAreSettledByPrediction) {
  const Problem problem = mixed(160);
  dense::RealForm s(problem.a, problem.b);
  s.normalize();
  const dense::Reduction reduction = dense::reduce(s, 1, 1e8).value_or(dense::Reduction());
  const std::vector<Complex> values = dense::iterate(reduction.condensed).value_or(dense::Iteration()).values;
  dense::Subspaces subspaces = dense::invariantSubspaces(reduction.condensed, values, 1e-7, {});
  reduction.backTransform(subspaces.basis);
  const dense::Refinement refined = dense::refine(s, std::move(subspaces), {});
  EXPECT_GT(2 * refined.predictedGroups, values.size());
  const Matrix product = s.hamiltonianTimes(refined.system.basis);
  for (const Block& block : refined.system.blocks) {
    const Matrix x = refined.system.basis(kAll, block.columns);
    EXPECT_LT((product(kAll, block.columns) - x * block.quotient).norm(), dense::Tolerance::kSettledResidual);
  }
}

TEST(Routes, ManyDefectiveZerosNeedNoLastResort) {
  Vector sum = Vector::LinSpaced(70, 1, 3);
  Vector difference = sum;
  difference.head(40).setZero();
  EXPECT_TRUE(says(expectAccurate(realProblem(sum, difference), ""), kBySquares));
  for (const Index semisimple : {0, 3}) {
    sum.head(semisimple).setZero();
    expectAccurate(realProblem(sum, difference), "-ds_method 1");
    expectAccurate(withPhases(realProblem(sum, difference)), "");
  }
}

TEST(Routes, OnlyTheWantedVectorsAreComputed) {
  Vector values = decades(60, 4);
  values(1) = values(2) = values(0);
  for (const Problem& problem : {realProblem(values, values), withPhases(realProblem(values, values))}) {
    const std::string options = "-eps_gqr_all_pairs 0 -eps_nev 10";
    EXPECT_TRUE(says(expectAccurate(problem, options), "with the wanted vectors only: 1"));
    Solve solve(problem, "-eps_type gqr -eps_largest_magnitude " + options);
    EXPECT_EQ(solve.faults([](Complex z) { return -std::abs(z); }), "");
    EXPECT_EQ(solve.converged(), 10);
  }
}

TEST(Routes, UnrefinedValuesGetTheirVectorsLater) {
  expectAccurate(toeplitz(25), "-eps_gqr_refine 0");
  expectAccurate(realProblem(decades(25, 6), decades(25, 6)), "-eps_gqr_refine 0");
}

TEST(Routes, UnrefinedValuesHaveAResidualOnTheUsersMatrix) {
  for (const std::string method : {"-ds_method 0", "-ds_method 1", "-ds_block_size 12"}) {
    const std::string options = "-eps_type gqr -eps_gqr_refine 0 -eps_gamma_check_structure 0 " + method;
    for (const Problem& problem : {toeplitz(30), generalized(toeplitz(30)), mixed(30)}) {
      Solve solve(problem, options);
      ASSERT_EQ(solve.error(), "");
      EXPECT_TRUE(says(solve.view(), "residual of a combination"));
      EXPECT_FALSE(says(solve.view(), "refined all the same"));
    }
    Problem unsymmetric = toeplitz(30);
    unsymmetric.a(2, 9) += 1e-2;
    Solve solve(unsymmetric, options);
    ASSERT_EQ(solve.error(), "");
    EXPECT_EQ(solve.reason(), EPS_DIVERGED_BREAKDOWN);
  }
}

TEST(Routes, GoldstoneModesKeepTheSkewForm) {
  const Vector sum = Vector::LinSpaced(50, 1, 3);
  for (const Index zeros : {1, 3, 8}) {
    Vector difference = sum;
    difference.head(zeros).setZero();
    for (const char* ranks : {"", " -ds_block_size 12"})
      expectAccurate(withPhases(realProblem(sum, difference)), std::string("-ds_method 3") + ranks);
  }
}

TEST(Routes, AGradedMassMatrixLosesNoDigits) {
  for (const Problem& problem : {gradedRing(), withPhases(gradedRing())}) {
    for (const std::string method : {"", "-ds_method 1", "-ds_block_size 12", "-eps_gqr_refine 0"}) {
      Solve solve(problem, "-eps_type gqr -eps_smallest_magnitude -ds_gqr_last_resort 0 " + method);
      ASSERT_EQ(solve.error(), "");
      ASSERT_EQ(solve.converged(), 120);
      EXPECT_LT(std::abs(solve.value(0)), 3e-4);
      EXPECT_NEAR(std::abs(solve.value(2)), 3.272898, 2e-6);
      const ComplexVector x = solve.vector(2).normalized();
      EXPECT_LT((problem.h() * x - solve.value(2) * (problem.mass() * x)).norm(), 1e-8);
    }
  }
}

// Rounding decides how far the Goldstone pair splits, and some of these splits lie below the noise of their cluster.
TEST(Routes, AGradedGoldstoneModeKeepsItsResidual) {
  for (int k = 0; k < 12; ++k) {
    Problem problem = withPhases(gradedRing());
    problem.a *= 1 + k / 16.0;
    problem.b *= 1 + k / 16.0;
    for (const std::string method : {"-ds_method 0", "-ds_method 1"}) {
      Solve solve(problem, "-eps_type gqr -eps_smallest_magnitude " + method);
      ASSERT_EQ(solve.error(), "");
      EXPECT_EQ(solve.converged(), 120) << k << method;
    }
  }
}

TEST(Routes, ConvergenceIsJudgedOnTheUsersMatrix) {
  Problem problem = toeplitz(20);
  problem.a(2, 9) += 1e-3;
  Solve solve(problem, "-eps_type gqr -eps_gamma_check_structure 0 -eps_nev 40");
  EXPECT_EQ(solve.error(), "");
  EXPECT_EQ(solve.reason(), EPS_DIVERGED_BREAKDOWN);
}

// The bosonic Kitaev chain: each real value is double, with both signs of the Gamma-norm, and very ill-conditioned.
TEST(Routes, DoubleValuesOfMixedNormGetIndependentVectors) {
  const Index n = 6;
  ComplexMatrix a = ComplexMatrix::Zero(n, n);
  ComplexMatrix b = a;
  for (Index i = 1; i < n; ++i) {
    a(i - 1, i) = -(a(i, i - 1) = 0.5 * kI);
    b(i - 1, i) = b(i, i - 1) = 0.49 * kI;
  }
  const dense::RealForm s(a, b);
  dense::Solver solver(s, dense::Accuracy::kRefined);
  ComplexMatrix x(2 * n, 2 * n);
  for (Index k = 0; k < 2 * n; ++k) {
    x.col(k) = solver.vector(k);
    const ComplexMatrix image = onBothParts(x.col(k), [&](const Matrix& w) { return s.hamiltonianTimes(w); });
    EXPECT_LT((kI * image - solver.values()[k] * x.col(k)).norm(), 1e-12);
  }
  EXPECT_LT(lapack::solveComplex(x, ComplexMatrix::Identity(2 * n, 2 * n)).norm(), 1e7);

  dense::Settings settings;
  settings.lastResort = false;
  const auto strictly = [&] { return dense::Solver(s, dense::Accuracy::kRefined, dense::Hint::kGeneral, settings); };
  if (solver.statistics().lastResorts) {
    EXPECT_THROW(strictly(), std::runtime_error);
  } else {
    EXPECT_EQ(strictly().values(), solver.values());
  }
}

}  // namespace
}  // namespace slepcgamma::test
