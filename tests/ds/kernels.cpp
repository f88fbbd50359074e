// Every SIMD kernel that this processor can run, against the plain product.
#include "support/expect.hpp"
#include "sys/tall.hpp"

namespace slepcgamma::test {
namespace {

TEST(TallKernels, MatchThePlainProducts) {
  for (const tall::Kernels& kernels : tall::kernels()) {
    for (const Index rows : {0, 3, 1030, 8205}) {
      for (const Index width : {1, 2, 7}) {
        const Matrix x = noiseMatrix(rows, 11, 0);
        const Matrix y = noiseMatrix(rows, width, 20);
        Matrix sum = Matrix::Zero(11, width);
        kernels.addTransposeTimes(x, y, sum);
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
    const Matrix original = noiseMatrix(1031, width, 0);
    const Matrix h = noiseMatrix(width, width, 30);
    Matrix x = original;
    tall::combineInPlace(x, h);
    EXPECT_LT((x - original * h).norm(), 1e-14 * x.norm());
  }
}

}  // namespace
}  // namespace slepcgamma::test
