// One set of kernels for tall matrices against the plain products, at sizes around those of their tiles and strips.
#pragma once

#include "core/symplectic.hpp"
#include "kernels/tall.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {

inline void expectTallProducts(const tall::Kernels& kernels, Index rows, Index columns, Index width,
                               double bound = 1e-10) {
  SCOPED_TRACE(testing::Message() << kernels.name << ", " << rows << " x " << columns << " by " << width);
  const Matrix taller = seededMatrix(rows + 1, columns, 0);
  const auto x = taller.bottomRows(rows);
  const Matrix y = seededMatrix(rows, width, 200);
  Matrix sum = Matrix::Ones(columns, width);
  kernels.addTransposeTimes(x, y, sum, false);
  EXPECT_LT((sum - Matrix::Ones(columns, width) - x.transpose() * y).norm(), bound);
  if (rows % 2 == 0) {
    sum.setZero();
    kernels.addTransposeTimes(x, y, sum, true);
    EXPECT_LT((sum - x.transpose() * timesJ(y)).norm(), bound);
  }
  Matrix updated = y;
  View view(updated);
  kernels.addProduct(view, x, sum);
  EXPECT_LT((updated - y - x * sum).norm(), 1e-14 * updated.norm() + (rows == 0 ? 1e-14 : 0));
}

inline void expectTallProducts(const tall::Kernels& kernels) {
  for (const Index rows : {0, 2, 3, 48, 1030, 8205}) {
    for (const Index width : {1, 2, 7, 9, 23, 40, 49}) {
      for (const Index columns : {5, 11, 55}) expectTallProducts(kernels, rows, columns, width);
    }
  }
}

}  // namespace slepcgamma::test
