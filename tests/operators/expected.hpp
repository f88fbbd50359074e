// What every form of a test problem must give.
#pragma once

#include "core/symplectic.hpp"
#include "mat/structured_matrix.hpp"
#include "support/expect.hpp"
#include "support/solve.hpp"

namespace slepcgamma::test {

inline Problem realPartOf(const Problem& problem) {
  return {problem.a.real().cast<Complex>(), problem.b.real().cast<Complex>()};
}

inline Matrix realFormOf(const Problem& problem) {
  Matrix s(2 * problem.n(), 2 * problem.n());
  for (Index j = 0; j < problem.n(); ++j) {
    for (Index i = 0; i < problem.n(); ++i) s.block<2, 2>(2 * i, 2 * j) = realBlock(problem.a(i, j), problem.b(i, j));
  }
  return s;
}

// This rank's rows of S times layout.randomColumns(vectors, 0).
inline Matrix expectedProduct(const Problem& problem, const HalfLayout& layout, Index vectors) {
  const Matrix product = realFormOf(problem) * seededMatrix(2 * problem.n(), vectors, 0);
  return product.middleRows(2 * layout.firstPair(), 2 * layout.localPairs());
}

inline void expectProducts(const StructuredMatrix& matrix, const Problem& problem) {
  const HalfLayout& layout = matrix.layout();
  for (const Index vectors : {1, 2, 7, 21}) {
    const Matrix x = layout.randomColumns(vectors, 0);
    const Matrix expected = expectedProduct(problem, layout, vectors);
    EXPECT_LT((matrix.times(x) - expected).norm(), 1e-12) << vectors;
    EXPECT_LT((matrix.timesUnpacked(x) - expected).norm(), 1e-12) << vectors;
  }
  const ComplexMatrix x = randomMatrix(problem.n(), 3, 5);
  for (int column = 0; column < 2; ++column) {
    const ComplexMatrix expected = (column ? problem.b : problem.a) * x;
    const ScalarMatrix own = toScalars(x.middleRows(layout.firstPair(), layout.localPairs()));
    const ScalarMatrix product = matrix.blockTimes(0, column, own);
    EXPECT_LT((product - toScalars(expected.middleRows(layout.firstPair(), layout.localPairs()))).norm(), 1e-12);
  }
}

inline void expectDiagonal(const StructuredMatrix& matrix, const Problem& problem) {
  const HalfLayout& layout = matrix.layout();
  const Vector expected = problem.a.diagonal().real().segment(layout.firstPair(), layout.localPairs());
  const Vector diagonal = matrix.diagonal().value_or(Vector::Constant(layout.localPairs(), NAN));
  EXPECT_LT((diagonal - expected).norm(), 1e-14);
}

inline void expectCorner(const StructuredMatrix& matrix, const Problem& problem) {
  std::vector<Index> pairs;
  for (Index pair = 0; pair < problem.n(); pair += 1 + pair % 3) pairs.push_back(pair);
  const Matrix s = realFormOf(problem);
  Matrix error = matrix.corner(pairs).value_or(Matrix());
  ASSERT_EQ(error.rows(), 2 * static_cast<Index>(pairs.size()));
  for (Index j = 0; j < error.cols(); ++j) {
    for (Index i = 0; i < error.rows(); ++i) error(i, j) -= s(2 * pairs[i / 2] + i % 2, 2 * pairs[j / 2] + j % 2);
  }
  EXPECT_LT(error.norm(), 1e-14);
}

inline void expectServedOnItsDevice(Mat h, const Problem& problem) {
  const HalfLayout layout(h);
  const StructuredMatrix matrix(h, layout, -1);
  EXPECT_TRUE(matrix.isOnDevice());
  expectProducts(matrix, problem);
  expectDiagonal(matrix, problem);
  expectCorner(matrix, problem);
}

// The magnitudes of the first values that a solver finds.
inline void expectLowest(Mat h, const std::string& options, const std::vector<double>& magnitudes) {
  Solve solve(mixed(1), options + " -eps_ncv 40 -eps_nev " + std::to_string(magnitudes.size()));
  solve.setMatrix(OwnedMat::share(h));
  ASSERT_EQ(solve.error(), "") << options;
  for (size_t i = 0; i < magnitudes.size(); ++i)
    EXPECT_NEAR(std::abs(solve.value(static_cast<Index>(i))), magnitudes[i], 1e-7) << options;
}

}  // namespace slepcgamma::test
