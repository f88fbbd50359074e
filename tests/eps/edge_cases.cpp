// Degenerate problems, through each way of solving.
#include "support/expect.hpp"
#include "support/solve.hpp"

namespace slepcgamma::test {
namespace {

void expectSolved(const Problem& problem, Index nev, double condition = 100) {
  for (const char* way : {"", " -eps_glanczos_block_size 2", " -st_type sinvert", " -eps_type gqr"}) {
    Solve solve(problem, "-eps_nev " + std::to_string(nev) + way);
    solve.condition = condition;
    EXPECT_EQ(solve.faults(), "") << "n = " << problem.n() << ", nev = " << nev << way;
  }
}

TEST(EdgeCases, TinyProblemsAndAllEigenvalues) {
  for (const Index n : {1, 2, 3, 30}) {
    for (const Index nev : {Index{1}, n, 2 * n}) expectSolved(mixed(n), nev);
  }
}

TEST(EdgeCases, ZeroAndIdentityBlocks) {
  const Index n = 80;
  const Problem definite = withLowModes(n, {0.5, 1}, 0);
  const ComplexMatrix zero = ComplexMatrix::Zero(n, n);
  const ComplexMatrix unitary = randomUnitary(n, 3);
  const ComplexMatrix symmetric =
      unitary * ComplexMatrix(Vector::LinSpaced(n, 1, 3).asDiagonal() * unitary.transpose());
  expectSolved({definite.a, zero}, 6);
  expectSolved({zero, (symmetric + symmetric.transpose()) / 2}, 6);
  expectSolved({zero, zero}, 6);
  expectSolved({ComplexMatrix::Identity(n, n), zero}, 6);
}

TEST(EdgeCases, ZeroRows) {
  Problem problem = toeplitz(90);
  for (const Index vacancy : {7, 40, 41}) {
    for (ComplexMatrix* block : {&problem.a, &problem.b}) {
      block->row(vacancy).setZero();
      block->col(vacancy).setZero();
    }
  }
  expectSolved(problem, 10);
}

TEST(EdgeCases, EveryCopyOfAFlatBand) {
  for (const Complex mode : {Complex(0.8), Complex(0, 0.8)}) {
    std::vector<Complex> modes(11, mode);
    modes.insert(modes.end(), {0.3, 1.2});
    expectSolved(withLowModes(150, modes), 26);
  }
  expectSolved(withLowModes(120, {{0.5, 0.3}, {0.5, 0.3}, {0.5, 0.3}, 1}), 14);
}

TEST(EdgeCases, EveryCopyOfASemisimpleZero) {
  for (std::uint64_t seed = 0; seed < 3; ++seed)
    expectSolved(withLowModes(80, {0, 0, 0, {0, 1.05}, {0, 1.0501}}, 0.3, seed), 5);
}

TEST(EdgeCases, SeveralGoldstoneModes) {
  expectSolved(withLowModes(100, {kGoldstone, kGoldstone, kGoldstone, 0.7}), 8);
}

// Modes of opposite norm at 1 +- gap, coupled by just less or just more than makes them collide.
TEST(EdgeCases, EigenvaluesAboutToCollide) {
  for (const double excess : {-1e-6, 1e-6}) {
    Problem problem{Vector::LinSpaced(80, 2, 6).cast<Complex>().asDiagonal(), ComplexMatrix::Zero(80, 80)};
    problem.a(0, 0) = 1.1;
    problem.a(1, 1) = -0.9;
    problem.b(0, 1) = problem.b(1, 0) = 0.1 + excess;
    expectSolved(problem, 6, 1e4);
  }
}

TEST(EdgeCases, HugeAndTinyEntries) {
  for (const double scale : {1e100, 1e-100}) {
    Problem problem = unstable();
    problem.a *= scale;
    problem.b *= scale;
    for (Complex& value : problem.known) value *= scale;
    expectSolved(problem, 8);
  }
}

TEST(EdgeCases, ScalingAndAUnitaryChangeOfBasisLeaveTheValues) {
  const Problem problem = unstable();
  const ComplexMatrix u = randomUnitary(90, 9);
  const ComplexMatrix a = 3.7 * u.adjoint() * ComplexMatrix(problem.a * u);
  const ComplexMatrix b = 3.7 * u.adjoint() * ComplexMatrix(problem.b * u.conjugate());
  Solve plain(problem, "-eps_nev 14");
  ASSERT_EQ(plain.error(), "");
  Solve changed({a, b}, "-eps_nev 14");
  ASSERT_EQ(changed.error(), "");
  for (Index i = 0; i < 14; ++i) EXPECT_NEAR(std::abs(changed.value(i)), 3.7 * std::abs(plain.value(i)), 1e-9);
}

}  // namespace
}  // namespace slepcgamma::test
