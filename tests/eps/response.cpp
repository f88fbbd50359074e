// EPSGammaComputeResponse() on any number of ranks. tests/python/test_response.py has more kinds of problems.
#include <gtest/gtest.h>

#include "eps/context.hpp"
#include "support/expect.hpp"
#include "support/solve.hpp"

namespace slepcgamma::test {
namespace {

class Responses {
 public:
  static constexpr PetscInt kCount = 2;
  static constexpr PetscInt kPoints = 3;

  Responses(const Problem& problem, Solve& solve) : solve_(solve), v_(randomMatrix(2 * problem.n(), kCount, 3)) {
    for (Index j = 0; j < kCount; ++j) given_.push_back(vectorFor(solve.h(), v_.col(j)));
    for (int k = 0; k < 2 * kCount * kPoints; ++k) check(VecDuplicate(given_[0], solutions_.emplace_back().out()));
  }

  // The largest error of chi, or of the solutions, over their size.
  double errorOn(const Problem& problem, EPSGammaResponseMethod method, bool withSolutions = false) {
    const std::vector<Vec> vectors(given_.begin(), given_.end());
    std::vector<Vec> solutions(solutions_.begin(), solutions_.end());
    const Complex z[kPoints] = {{0.4, 0.3}, {-2.5, 0.2}, {0, -1.1}};
    ComplexMatrix chi(kCount, kCount * kPoints);
    EPSGammaResponseRequest request{};
    request.count = kCount;
    request.vectors = vectors.data();
    request.points = kPoints;
    request.frequencies = reinterpret_cast<const double*>(z);
    request.method = method;
    last = {};
    last.chi = reinterpret_cast<double*>(chi.data());
    last.solutions = withSolutions ? solutions.data() : nullptr;
    last.imaginary_solutions = solutions.data() + kCount * kPoints;
    check(EPSGammaComputeResponse(solve_, &request, &last));
    double error = 0;
    for (Index point = 0; point < kPoints; ++point) {
      const ComplexMatrix x = lapack::solveComplex(timesGamma(problem.h() - z[point] * problem.mass()), v_);
      const ComplexMatrix exact = v_.adjoint() * x;
      error = std::max(error, (chi.middleCols(point * kCount, kCount).transpose() - exact).norm() / exact.norm());
      for (Index j = 0, k = point * kCount; j < kCount && withSolutions; ++j, ++k) {
        const ComplexVector found =
            wholeOf(solve_.h(), solutions[k]) + kI * wholeOf(solve_.h(), last.imaginary_solutions[k]);
        error = std::max(error, (found - x.col(j)).norm() / x.norm());
      }
    }
    return error;
  }

  EPSGammaResponse last{};

 private:
  Solve& solve_;
  ComplexMatrix v_;
  std::vector<OwnedVec> given_;
  std::vector<OwnedVec> solutions_;
};

TEST(Response, EachMethodInEachLayout) {
  const Problem problem = unstable(50);
  for (const Shape& shape :
       {Shape{}, Shape{Form::kAssembled, Blocks::kAij, true}, Shape{Form::kNest, Blocks::kShell, true}}) {
    Solve solve(problem, "-eps_type gamma", shape);
    Responses responses(problem, solve);
    EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_RECURRENCE), 1e-7);
    EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_SUBSPACE, true), 1e-7);
    EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_EIGENPAIRS, true), 1e-11);
  }
}

TEST(Response, TheSeriesOnAnyRanks) {
  const Problem problem = toeplitz(50);
  Solve solve(problem, "-eps_type gamma", {Form::kAssembled, Blocks::kAij, true});
  EXPECT_LT(Responses(problem, solve).errorOn(problem, EPS_GAMMA_RESPONSE_CHEBYSHEV), 1e-7);
}

TEST(Response, WithAMassMatrix) {
  const Problem problem = generalized(unstable(40));
  Solve solve(problem, "-eps_type gamma");
  Responses responses(problem, solve);
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_SUBSPACE, true), 1e-7);
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_EIGENPAIRS, true), 1e-10);
  EXPECT_TRUE(says(errorOf([&] { responses.errorOn(problem, EPS_GAMMA_RESPONSE_RECURRENCE); }), "mass matrix"));
}

TEST(Response, ASecondCallPacksNothingUnlessTheMatrixHasChanged) {
  Problem problem = toeplitz(60);
  Solve solve(problem, "-eps_type gamma -eps_nev 4 -eps_smallest_magnitude");
  Responses responses(problem, solve);
  const auto productsSoFar = [&] { return partOf(solve).pencilForResponse(solve).products(); };
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_RECURRENCE), 1e-7);
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_RECURRENCE), 1e-7);
  EXPECT_EQ(productsSoFar(), 2 * responses.last.products);  // on one pencil
  EXPECT_TRUE(partOf(solve).pencilForResponse(solve).h().isPacked());

  problem = toeplitz(60, 6);
  solve.setProblem(problem);
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_RECURRENCE), 1e-7);
  EXPECT_EQ(productsSoFar(), responses.last.products);
  EXPECT_EQ(solve.faults(), "");
}

// What stands behind a shell may have changed in between.
TEST(Response, TheNextSolveTakesNoProductsFromIt) {
  const Problem problem = unstable(50);
  Solve solve(problem, "-eps_type gamma -eps_nev 4 -eps_gamma_product_time 1", {Form::kNest, Blocks::kShell});
  check(EPSSetUp(solve));
  EXPECT_LT(Responses(problem, solve).errorOn(problem, EPS_GAMMA_RESPONSE_EIGENPAIRS), 1e-10);
  const Index before = productsUntilNan;
  EXPECT_EQ(solve.error(), "");
  EXPECT_GE(before - productsUntilNan, 2 * problem.n());
}

TEST(Response, TheEigenpairsOfASolveAreUsedAndStay) {
  const Problem problem = unstable(50);
  Solve solve(problem, "-eps_type gqr");
  ASSERT_EQ(solve.faults(), "");
  Responses responses(problem, solve);
  EXPECT_LT(responses.errorOn(problem, EPS_GAMMA_RESPONSE_ANY), 1e-11);
  EXPECT_TRUE(says(responses.last.reason, "all eigenpairs are known"));
  EXPECT_EQ(solve.faultsOfFirst(100), "");
}

}  // namespace
}  // namespace slepcgamma::test
