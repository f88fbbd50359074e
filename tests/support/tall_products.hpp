// One set of kernels for tall matrices against the plain products, at sizes around those of their tiles and strips.
#pragma once

#include "core/symplectic.hpp"
#include "core/unpaired.hpp"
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

inline void expectComplexProduct(const tall::Kernels& kernels, Index pairs, Index columns, Index width) {
  SCOPED_TRACE(testing::Message() << kernels.name << ", complex " << pairs << " x " << columns << " by " << width);
  const Matrix taller = seededMatrix(2 * pairs + 1, columns, 0);
  const auto x = taller.bottomRows(2 * pairs);
  const Matrix y = seededMatrix(2 * pairs, width, 200);
  const ComplexMatrix h = complexColumns(seededMatrix(2 * columns, width, 300));
  for (const Vector& signs : {Vector(), Vector(seededMatrix(pairs, 1, 400).cwiseSign())}) {
    Matrix updated = y;
    View view(updated);
    kernels.addComplexProduct(view, x, h, signs);
    EXPECT_LE((updated - y - realColumns(complexColumns(x, signs) * h, signs)).norm(), 1e-14 * updated.norm());
    Matrix sum = Matrix::Ones(columns, 2 * width);
    kernels.addTransposeTimesPlanes(x, y, signs, sum);
    const Matrix expected = (x.transpose() * asPlanes(complexColumns(y, signs), signs)).array() + 1;
    EXPECT_LE((sum - expected).norm(), 1e-14 * expected.norm());
  }
}

inline void expectTallProducts(const tall::Kernels& kernels) {
  expectComplexProduct(kernels, 515, 55, 70);  // more columns than one batch
  for (const Index rows : {0, 2, 3, 48, 1030, 8205}) {
    for (const Index width : {1, 2, 7, 9, 23, 40, 49}) {
      for (const Index columns : {5, 11, 55}) {
        expectTallProducts(kernels, rows, columns, width);
        expectComplexProduct(kernels, rows / 2, columns, width);
      }
    }
  }
}

}  // namespace slepcgamma::test
