#include "dense/judge.hpp"

#include "core/halves.hpp"
#include "kernels/lapack.hpp"

namespace slepcgamma::test {

Problem withPhases(Problem problem) {
  for (Index j = 0; j < problem.n() && kComplexBuild; ++j) {
    for (Index i = 0; i < problem.n(); ++i) {
      problem.a(i, j) *= std::polar(1.0, static_cast<double>(i - j));
      problem.b(i, j) *= std::polar(1.0, static_cast<double>(i + j));
      if (problem.m.size()) problem.m(i, j) *= std::polar(1.0, static_cast<double>(i - j));
    }
  }
  return problem;
}

Problem realProblem(const Vector& ofSum, const Vector& ofDifference, double squeeze) {
  const Index n = ofSum.size();
  Matrix left = seededMatrix(n, n, 7);
  Matrix right = seededMatrix(n, n, 7 + n);
  lapack::orthonormalize(left);
  lapack::orthonormalize(right);
  const Vector stretch = (squeeze * seededMatrix(n, 1, 3)).array().exp();
  const auto congruent = [&](const Vector& scales, const Vector& values) {
    const Matrix change = Matrix(left * scales.asDiagonal()) * right;
    const Matrix product = Matrix(change * values.asDiagonal()) * change.transpose();
    return Matrix((product + product.transpose()) / 2);
  };
  const Matrix sum = congruent(stretch, ofSum);
  const Matrix difference = congruent(stretch.cwiseInverse(), ofDifference);
  Problem problem{agreed(PETSC_COMM_WORLD, Matrix((sum + difference) / 2)).cast<Complex>(),
                  agreed(PETSC_COMM_WORLD, Matrix((sum - difference) / 2)).cast<Complex>()};
  for (Index k = 0; k < n; ++k) {
    const Complex value = std::sqrt(Complex(ofSum(k) * ofDifference(k)));
    problem.known.insert(problem.known.end(), {value, -value});
  }
  return problem;
}

std::string expectAccurate(const Problem& problem, const std::string& options, const Shape& shape) {
  SCOPED_TRACE(options);
  Solve solve(problem, "-eps_type gqr -eps_smallest_magnitude -ds_gqr_last_resort 0 " + options, shape);
  EXPECT_EQ(solve.error(), "");
  if (testing::Test::HasFailure()) return {};
  EXPECT_EQ(solve.reason(), EPS_CONVERGED_TOL);
  if (options.find("all_pairs") == std::string::npos) {
    EXPECT_EQ(solve.converged(), 2 * problem.n());
  }
  const double norm = problem.norm();
  std::vector<Complex> left = problem.spectrum();
  ComplexMatrix x(2 * problem.n(), solve.converged());
  ComplexVector values(x.cols());
  std::vector<Index> nonzero;
  for (Index k = 0; k < x.cols(); ++k) {
    const Complex value = values(k) = solve.value(k);
    x.col(k) = solve.vector(k).normalized();
    const auto nearest = std::min_element(
        left.begin(), left.end(), [&](Complex a, Complex b) { return std::norm(a - value) < std::norm(b - value); });
    // A defective zero keeps half of its digits.
    const bool isZero = std::abs(*nearest) < 1e-7 * norm;
    EXPECT_LT(std::abs(*nearest - value), (isZero ? 1e-6 : 1e-11) * norm) << "value " << k << " is " << value;
    if (!isZero) nonzero.push_back(k);
    left.erase(nearest);
  }
  for (const Complex missing : left) EXPECT_GT(std::abs(missing), values.cwiseAbs().maxCoeff() - 1e-11 * norm);
  const ComplexMatrix weighted = problem.m.size() ? ComplexMatrix(problem.mass() * x) : x;
  const Vector residuals = (problem.h() * x - weighted * values.asDiagonal()).colwise().norm();
  for (const Index k : nonzero) EXPECT_LT(residuals(k), 1e-13 * norm);
  // A real build turns the nearly parallel vectors of defective zeros into real ones, which costs some digits.
  EXPECT_LT(residuals.maxCoeff(), (kComplexBuild ? 1e-13 : 1e-10) * norm);
  // The real form of the Gram matrix is definite if the vectors are independent.
  const ComplexMatrix independent = x(kAll, nonzero);
  const ComplexMatrix gram = independent.adjoint() * independent;
  Matrix real(2 * gram.rows(), 2 * gram.rows());
  real << gram.real(), -gram.imag(), gram.imag(), gram.real();
  real.diagonal().array() -= 1e-12;
  EXPECT_TRUE(lapack::choleskyFactor(real)) << "the vectors are dependent";
  ComplexMatrix overlaps = independent.adjoint() * timesGamma(weighted(kAll, nonzero));
  for (Index j = 0; j < overlaps.cols(); ++j) overlaps.col(j) *= values(nonzero[j]).imag() == 0;
  overlaps.diagonal().setZero();
  EXPECT_LT(overlaps.lpNorm<Eigen::Infinity>(), 1e-6) << "the vectors of real values are not Gamma-orthogonal";
  EXPECT_EQ(agreed(PETSC_COMM_WORLD, values), values);
  return solve.view();
}

}  // namespace slepcgamma::test
