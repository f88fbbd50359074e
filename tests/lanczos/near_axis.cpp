// Quadruples beside an axis: which of them become two pairs again.
#include "eps/impls/glanczos/near_axis.hpp"

#include "core/symplectic.hpp"
#include "dense/solver.hpp"
#include "kernels/lapack.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

// Checks the residuals and the Gamma-orthogonality of the blocks, and gives their values.
std::vector<Complex> valuesAfterReturn(const ComplexMatrix& a, const ComplexMatrix& b, double tolerance) {
  dense::Solver solver(dense::RealForm(a, b), dense::Accuracy::kRefined);
  const Eigensystem& before = solver.eigensystem();
  EXPECT_TRUE(before.blocks.size() == 1 && before.blocks[0].diagonalized);
  const Matrix hamiltonian =
      before.basis * before.blocks[0].quotient * lapack::solve(before.basis, Matrix::Identity(4, 4));
  const Eigensystem after =
      glanczos::returnedToAxes(before, [&](Complex, double residual) { return residual < tolerance; }).value_or(before);
  std::vector<Complex> values;
  for (const Block& block : after.blocks) {
    const Matrix own = after.basis(kAll, block.columns);
    EXPECT_LT((hamiltonian * own - own * block.quotient).norm(), tolerance);
    Matrix products = own.transpose() * timesJ(after.basis);
    products(kAll, block.columns).setZero();
    EXPECT_LT(products.norm(), 1e-9);
    values.push_back(block.modes[0].value);
  }
  return values;
}

void expectTwice(const std::vector<Complex>& values, Complex value) {
  ASSERT_EQ(values.size(), 2U);
  for (const Complex z : values) EXPECT_TRUE(!isQuadruple(z) && std::abs(z - value) < 1e-12) << z;
}

ComplexMatrix twoByTwo(Complex first, Complex above, Complex below, Complex last) {
  ComplexMatrix matrix(2, 2);
  matrix << first, above, below, last;
  return matrix;
}

constexpr double kTinyCoupling = 1e-11;

TEST(NearAxis, TwoRealCopiesReturn) {
  expectTwice(valuesAfterReturn(twoByTwo(1, 0, 0, -1), twoByTwo(0, kTinyCoupling, kTinyCoupling, 0), 1e-8), 1);
}

TEST(NearAxis, TwoImaginaryCopiesReturn) {
  expectTwice(valuesAfterReturn(twoByTwo(0, kI * kTinyCoupling, -kI * kTinyCoupling, 0), twoByTwo(1, 0, 0, 1), 1e-8),
              kI);
}

TEST(NearAxis, AQuadrupleStaysIfTheToleranceResolvesIt) {
  const auto values = valuesAfterReturn(twoByTwo(1, 0, 0, -1), twoByTwo(0, kTinyCoupling, kTinyCoupling, 0), 1e-12);
  ASSERT_EQ(values.size(), 1U);
  EXPECT_NEAR(values[0].imag(), kTinyCoupling, 1e-14);
}

TEST(NearAxis, AQuadrupleStaysJustAfterACollision) {
  const double gap = 1e-6;
  const double growth = 5e-10;
  const double coupling = std::hypot(gap, growth);
  const auto values = valuesAfterReturn(twoByTwo(1 + gap, 0, 0, gap - 1), twoByTwo(0, coupling, coupling, 0), 1e-8);
  ASSERT_EQ(values.size(), 1U);
  EXPECT_NEAR(values[0].imag(), growth, 1e-11);
}

}  // namespace
}  // namespace slepcgamma::test
