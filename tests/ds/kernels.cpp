// Every SIMD kernel that this processor can run, against the plain product.
#include "kernels/tall.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

TEST(TallKernels, MatchThePlainProducts) {
  for (const tall::Kernels& kernels : tall::kernels()) {
    for (const Index rows : {0, 3, 1030, 8205}) {
      for (const Index width : {1, 2, 7}) {
        const Matrix x = seededMatrix(rows, 11, 0);
        const Matrix y = seededMatrix(rows, width, 20);
        Matrix sum = Matrix::Zero(11, width);
        kernels.addTransposeTimes(x, y, sum, false);
        EXPECT_LT((sum - x.transpose() * y).norm(), 1e-10) << kernels.name;
        Matrix updated = y;
        View view(updated);
        kernels.addProduct(view, x, sum);
        EXPECT_LT((updated - y - x * sum).norm(), 1e-14 * updated.norm() + 1e-14) << kernels.name;
      }
    }
  }
}

TEST(TallKernels, CombineInPlace) {
  for (const Index width : {2, 5, 20}) {
    const Matrix original = seededMatrix(1031, width, 0);
    const Matrix h = seededMatrix(width, width, 30);
    Matrix x = original;
    tall::combineInPlace(x, h);
    EXPECT_LT((x - original * h).norm(), 1e-14 * x.norm());
  }
}

}  // namespace
}  // namespace slepcgamma::test
