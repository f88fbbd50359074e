// Every SIMD kernel that this processor can run, against the plain product or LAPACK.
#include "kernels/bidiagonal_qr.hpp"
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

TEST(TallKernels, CombineComplexColumnsInPlace) {
  const Vector signs = seededMatrix(515, 1, 70).cwiseSign();
  for (const Index width : {3, 20}) {
    const ComplexMatrix h = complexColumns(seededMatrix(50, width, 30));
    Matrix x = seededMatrix(1030, 25, 0);
    const Matrix expected = realColumns(complexColumns(x, signs) * h, signs);
    tall::combineComplexInPlace(x, h, signs);
    EXPECT_LT((x.leftCols(width) - expected).norm(), 1e-14 * expected.norm());
  }
}

TEST(TallKernels, AddAComplexMultiple) {
  const Vector x = seededMatrix(38, 1, 0);
  const ComplexVector before = joinParts(seededMatrix(38, 1, 1), seededMatrix(38, 1, 2));
  ComplexVector sum = before;
  tall::addMultiple(sum, {0.3, -2}, x.data());
  EXPECT_LT((sum - before - Complex(0.3, -2) * x).norm(), 1e-14);
}

void expectSingularSystem(const Vector& diagonal, const Vector& above) {
  const Index order = diagonal.size();
  Matrix b = diagonal.asDiagonal();
  b.diagonal(1) = above;
  const std::optional<lapack::SingularSystem> system = bidiagonalQr(diagonal, above);
  ASSERT_TRUE(system);
  const auto& [values, left, right] = *system;                          // NOLINT(bugprone-unchecked-optional-access)
  const double bound = static_cast<double>(20 + 2 * order) * kEpsilon;  // each column takes about 4 order rotations
  EXPECT_LE((values - lapack::bidiagonalSingularValues(diagonal, above)).cwiseAbs().maxCoeff(), bound * values(0));
  EXPECT_LE((b * right - left * values.asDiagonal()).cwiseAbs().maxCoeff(), bound * values(0));
  for (const Matrix* vectors : {&left, &right})
    EXPECT_LT((vectors->transpose() * *vectors - Matrix::Identity(order, order)).cwiseAbs().maxCoeff(), bound);
}

TEST(BidiagonalQr, MatchesLapack) {
  for (const Index order : {1, 2, 3, 7, 40, 64}) {
    SCOPED_TRACE(order);
    const Vector diagonal = seededMatrix(order, 1, 0);
    const Vector above = seededMatrix(order - 1, 1, 1);
    for (const double scale : {1.0, 1e-200, 1e200}) expectSingularSystem(scale * diagonal, scale * above);
    expectSingularSystem(Vector::Ones(order), 1e-9 * above);  // one cluster
    expectSingularSystem(diagonal, 0 * above);
    const Vector grading = Vector::LinSpaced(order, 0, -25).array().exp();
    expectSingularSystem(diagonal.cwiseProduct(grading), above.cwiseProduct(grading.head(order - 1)));
  }
}

TEST(BidiagonalQr, LeavesWhatItCannotDoToTheCaller) {
  EXPECT_FALSE(bidiagonalQr(Eigen::Vector2d(1, NAN), Vector::Ones(1)));
  EXPECT_FALSE(bidiagonalQr(Eigen::Vector3d(0, 1, 1), Vector::Ones(2)));
}

}  // namespace
}  // namespace slepcgamma::test
