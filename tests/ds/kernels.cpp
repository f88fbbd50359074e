// Every SIMD kernel that this processor can run, against the plain product.
#include "support/tall_products.hpp"

namespace slepcgamma::test {
namespace {

TEST(TallKernels, MatchThePlainProducts) {
  for (const tall::Kernels& kernels : tall::kernels()) expectTallProducts(kernels);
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
