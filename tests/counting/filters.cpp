#include "counting/sets.hpp"

namespace slepcgamma::test {
namespace {

const Values kLow{0.4, 0.6, 0.6, 0.8, 1.0, 1.2, 1.4, {0.7, 0.1}};

TEST(Region, TheFirstValuesInsideOrAllThatItHolds) {
  const Problem problem = banded(150, kLow);
  const std::string region = " -rg_type interval -rg_interval_endpoints 0.5,1.3,-0.01,0.01";
  Solve first(problem, "-eps_nev 3" + region, kSparse);
  EXPECT_EQ(difference(first, problem, {0.6, 0.6, 0.8}), "");
  Solve more(problem, "-eps_nev 8" + region, kSparse);
  EXPECT_EQ(difference(more, problem, {0.6, 0.6, 0.8, 1.0, 1.2}), "");
  Solve all(problem, "-eps_all -rg_type ellipse -rg_ellipse_center 0.75 -rg_ellipse_radius 0.13", kSparse);
  EXPECT_EQ(difference(all, problem, {0.8, {0.7, 0.1}, {0.7, -0.1}}), "");
}

#if SLEPC_VERSION_GE(3, 23, 0)
TEST(Threshold, AllValuesUpToIt) {
  const Problem problem = banded(200, {0.4, 0.6, 0.6, 9, 10});
  Solve low(problem, "-eps_threshold_absolute 2.3 -eps_ncv 10 -st_type sinvert -eps_target 0", kSparse);
  EXPECT_EQ(difference(low, problem, valuesOf(problem, [](Complex z) { return std::abs(z) < 2.3; })), "");
  Solve high(problem, "-eps_threshold_relative 0.8 -eps_largest_magnitude", kSparse);
  EXPECT_EQ(difference(high, problem, familiesOf({9, 10})), "");
}
#endif

TEST(Deflation, AKnownModeGoesWithItsPartnerInEachLayout) {
  const Problem problem = banded(120, {kGoldstone, 0.6, 0.6, 0.8, 1.0});
  const Shape shape{Form::kConstructor, Blocks::kAij, true};
  Solve solve(problem, "-eps_nev 6 -st_type sinvert", shape);
  ASSERT_EQ(solve.faults(), "");
  std::vector<ComplexVector> copies;
  for (Index i = 2; i < 6; ++i) {
    if (solve.value(i).real() > 0) copies.push_back(solve.vector(i));
  }
  ASSERT_EQ(copies.size(), 2U);
  const ComplexVector mixture = copies[0] + 2 * copies[1];
  ComplexVector zero = solve.vector(0);
  // Rounding may split the zeros along the imaginary axis. The real mode is then either part of the complex vector.
  if (!kComplexBuild)
    zero = (zero.real().norm() > zero.imag().norm() ? Vector(zero.real()) : zero.imag()).cast<Complex>();
  const OwnedVec owned[] = {vectorFor(solve.h(), zero), vectorFor(solve.h(), mixture)};
  Vec known[] = {owned[0], owned[1]};
  check(EPSSetDeflationSpace(solve, 2, known));
  ASSERT_EQ(difference(solve, problem, familiesOf({0.6, 0.8, 1.0})), "");
  for (Index i = 0; i < 2; ++i) EXPECT_LT(std::abs(mixture.dot(timesGamma(solve.vector(i)).col(0))), 1e-6);

  // As in SLEPc, the space lasts for one solve.
  check(EPSSetDimensions(solve, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  EXPECT_EQ(solve.faults(), "");
}

TEST(Deflation, VectorsThatAreNotEigenvectorsAreRefused) {
  Solve solve(banded(60, {}), "", kSparse);
  const OwnedVec owned = vectorFor(solve.h(), ComplexVector::Ones(120));
  Vec direction = owned;
  check(EPSSetDeflationSpace(solve, 1, &direction));
  EXPECT_TRUE(says(solve.error(), "must be spanned by eigenvectors"));
}

TEST(ArbitrarySelection, TheBrightestStatesInEachLayout) {
  const Problem problem = banded(60, {});
  Solve all(problem, "-eps_type gqr", kSparse);
  ASSERT_EQ(all.error(), "");
  std::vector<std::pair<double, double>> ranked;
  for (Index i = 0; i < all.converged(); ++i) ranked.emplace_back(-std::abs(all.vector(i).sum()), all.value(i).real());
  std::sort(ranked.begin(), ranked.end());

  const auto brightness = [](PetscScalar, PetscScalar, Vec x, Vec, PetscScalar* real, PetscScalar* imaginary, void*) {
    return guarded([&] {
      check(VecSum(x, real));
      *real = std::abs(*real);
      *imaginary = 0;
    });
  };
  Solve solve(problem, "-eps_nev 2 -eps_largest_magnitude -eps_gamma_hand_over 1",
              {Form::kConstructor, Blocks::kAij, true});
  check(EPSSetArbitrarySelection(solve, brightness, nullptr));
  EXPECT_EQ(difference(solve, problem, {ranked[0].second, ranked[1].second}), "");

  Solve window(problem, "-eps_nev 1 -eps_largest_magnitude -rg_interval_endpoints 3,3.5,-1e-3,1e-3", kSparse);
  check(EPSSetArbitrarySelection(window, brightness, nullptr));
  const auto best = std::find_if(ranked.begin(), ranked.end(), [](auto x) { return x.second > 3 && x.second < 3.5; });
  EXPECT_EQ(difference(window, problem, {best->second}), "");
}

}  // namespace
}  // namespace slepcgamma::test
