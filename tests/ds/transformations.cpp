// Each transformation and factorization, as an identity.
#include <slepcgamma.h>

#include "dense/cholesky/tridiagonalization.hpp"
#include "dense/gammaqr/factorization.hpp"
#include "dense/gammaqr/hyperbolic.hpp"
#include "dense/gammaqr/implicit_step.hpp"
#include "dense/gammaqr/inverse_iteration.hpp"
#include "dense/gammaqr/iteration.hpp"
#include "dense/gammaqr/reduction.hpp"
#include "kernels/lapack.hpp"
#include "support/expect.hpp"
#include "support/solve.hpp"

namespace slepcgamma::test {
namespace {

ComplexMatrix gammaOf(const Vector& signs) { return timesGamma(signs.replicate(2, 1).cast<Complex>().asDiagonal()); }

Vector someSigns(Index n) { return seededMatrix(n, 1, 3).array().sign(); }

ComplexMatrix piMatrix(Index n, Index m, double parity) {
  ComplexMatrix g(2 * n, 2 * m);
  g << randomMatrix(2 * n, m, 1), parity * timesPi(randomMatrix(2 * n, m, 1)).conjugate();
  return g;
}

template <class Transformation>
void expectGammaUnitary(const Transformation& transformation, const Vector& before, const Vector& after) {
  ComplexMatrix g = ComplexMatrix::Identity(2 * before.size(), 2 * before.size());
  transformation.apply(g);
  EXPECT_EQ(dense::piParity(g), 1);
  EXPECT_LT((g.adjoint() * ComplexMatrix(gammaOf(after) * g) - gammaOf(before)).norm(), 1e-13 * g.squaredNorm());
  const double size = g.squaredNorm();
  transformation.undo(g);
  EXPECT_TRUE(g.isIdentity(1e-13 * size));
}

TEST(Hyperbolic, HouseholderZeroesAHalfAndPivotsBySign) {
  for (const double large : {0.1, 10.0}) {
    const Vector before = (Vector(5) << 1, 1, -1, 1, -1).finished();
    Vector signs = before;
    ComplexMatrix x = randomMatrix(10, 1, 0);
    x(1) = 3;
    x(4) = large;
    const auto reflection = dense::HyperbolicHouseholder::make(x.col(0).segment(1, 4), 1, signs);
    ASSERT_TRUE(reflection);
    reflection->apply(x);
    EXPECT_LT(x.col(0).segment(2, 3).norm(), 1e-13);
    EXPECT_EQ(signs(1), large > 3 ? -1 : 1);
    expectGammaUnitary(*reflection, before, signs);
  }
}

TEST(Hyperbolic, GivensZeroesTheLowerEntryAndTracksTheSign) {
  for (const Complex lower : {Complex(0.3, -0.4), Complex(-2, 1)}) {
    Vector signs = Vector::Ones(2);
    ComplexMatrix x(4, 1);
    x << 7, Complex(0.6, 0.8), 7, lower;
    const auto rotation = dense::HyperbolicGivens::make(x(1), x(3), 1, signs);
    ASSERT_TRUE(rotation);
    rotation->apply(x);
    EXPECT_LT(std::abs(x(3)), 1e-15);
    EXPECT_EQ(signs(1), std::abs(lower) < 1 ? 1 : -1);
    expectGammaUnitary(*rotation, Vector::Ones(2), signs);
  }
}

TEST(Hyperbolic, OnlyANeutralColumnBreaksDown) {
  Vector signs = Vector::Ones(2);
  EXPECT_FALSE(dense::GammaUnitary::eliminating((ComplexVector(4) << 3, 4, 0, 5).finished(), 0, signs));
  ComplexMatrix x = (ComplexVector(4) << 1, 2, 1, 0).finished();
  const auto product = dense::GammaUnitary::eliminating(x, 0, signs);
  ASSERT_TRUE(product);
  product->apply(x);
  EXPECT_NEAR(std::abs(x(0)), 2, 1e-13);
  EXPECT_LT(x.bottomRows(3).norm(), 1e-13);
}

TEST(Factorization, HoldsForBothKindsFullAndSkinny) {
  for (int variant = 0; variant < 8; ++variant) {
    const Index n = 9;
    const Index m = variant & 4 ? n : 4;
    const bool skinny = variant & 1;
    const ComplexMatrix g = piMatrix(n, m, variant & 2 ? 1 : -1);
    const auto factors = dense::factorize(g, someSigns(n), skinny);
    ASSERT_TRUE(factors);
    const auto& [q, r, signs] = *factors;
    const Index rows = skinny ? m : n;
    ASSERT_EQ(q.cols(), 2 * rows);
    EXPECT_LT((q * r - g).norm(), 1e-13 * q.norm() * r.norm());
    EXPECT_LT((q.adjoint() * ComplexMatrix(gammaOf(someSigns(n)) * q) - gammaOf(signs)).norm(),
              1e-13 * q.squaredNorm());
    EXPECT_EQ(dense::piParity(q), 1);
    EXPECT_EQ(dense::piParity(r), dense::piParity(g));
    for (Index j = 0; j < m; ++j) {
      EXPECT_TRUE(r.col(j).segment(j + 1, rows - j - 1).isZero(0) && r.col(m + j).segment(j, rows - j).isZero(0));
    }
  }
}

TEST(Factorization, PublicFunctionsWorkAndRefuseOtherMatrices) {
  const ComplexMatrix g = piMatrix(5, 2, -1);
  OwnedMat q;
  OwnedMat r;
  OwnedMat product;
  PetscBool equal = PETSC_FALSE;
  const OwnedMat given = distributed(g, Blocks::kDense);
  check(MatGammaQRFactor(given, nullptr, PETSC_TRUE, q.out(), r.out(), nullptr));
  check(MatMatMult(q, r, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  check(MatMultEqual(product, given, 3, &equal));
  EXPECT_TRUE(equal);
  const auto refusal = [](const ComplexMatrix& entries) {
    return errorOf([&] {
      check(MatGammaQRFactor(distributed(entries, Blocks::kDense), nullptr, PETSC_TRUE, nullptr, nullptr, nullptr));
    });
  };
  EXPECT_TRUE(says(refusal(randomMatrix(4, 2, 0)), "neither"));
  EXPECT_TRUE(says(refusal(ComplexMatrix::Ones(4, 2)), "no GammaQR factorization"));
  EXPECT_TRUE(says(refusal(randomMatrix(3, 2, 0)), "2n x 2m"));
}

TEST(Factorization, PlusHermitianValuesAreTheSquares) {
  const Problem problem = mixed(20);
  ScalarVector real(20);
  ScalarVector imaginary(20);
  check(MatGammaPlusHermitianEigenvalues(distributed(problem.h() * problem.h(), Blocks::kDense), nullptr, real.data(),
                                         imaginary.data()));
  const ComplexVector found =
      real.binaryExpr(imaginary, [](PetscScalar re, PetscScalar im) { return joinValue(re, im); });
  for (const Complex value : problem.spectrum()) EXPECT_LT((found.array() - value * value).abs().minCoeff(), 1e-8);
}

Matrix whole(const dense::RealForm& s) { return -timesJ(s.hamiltonianTimes(Matrix::Identity(s.order(), s.order()))); }

TEST(Reduction, IsASymplecticCongruence) {
  for (const Index n : {1, 2, 13, 40}) {
    const Problem problem = mixed(n);
    const dense::RealForm s(problem.a, problem.b);
    const auto reduction = dense::reduce(s, 1, 1e8);
    ASSERT_TRUE(reduction);
    Matrix q = Matrix::Identity(2 * n, 2 * n);
    reduction->backTransform(q);
    EXPECT_LT((q.transpose() * timesJ(q) - timesJ(Matrix::Identity(2 * n, 2 * n))).norm(), 1e-13 * q.squaredNorm());
    EXPECT_LT((q.transpose() * Matrix(whole(s) * q) - reduction->condensed.dense(0, n)).norm(),
              1e-13 * q.squaredNorm());
  }
}

// The two results may differ by a transformation within each plane, which leaves these numbers as they are.
Vector invariantsOf(const Matrix& s) {
  const Matrix square = timesJ(s) * timesJ(s);
  Vector invariants = Vector::Zero(s.rows());
  for (Index i = 0; i < s.rows(); i += 2) {
    invariants(i) = square.block(i, i, 2, 2).trace();
    if (i > 0) invariants(i + 1) = Matrix(square.block(i, i - 2, 2, 2) * square.block(i - 2, i, 2, 2)).trace();
  }
  return invariants;
}

TEST(ImplicitStep, EqualsTheExplicitOne) {
  const Index n = 7;
  const Problem problem = mixed(n, 1);
  const auto reduction = dense::reduce(dense::RealForm(problem.a, problem.b), 1, 1e8);
  ASSERT_TRUE(reduction);
  const Matrix s = reduction->condensed.dense(0, n);
  for (const Complex theta : {Complex(0.3), Complex(-0.2), Complex(0.2, 0.4)}) {
    const Matrix shifted = -timesJ(s) * timesJ(s) - theta.real() * Matrix::Identity(2 * n, 2 * n);
    Matrix filter = shifted;
    if (theta.imag() != 0) filter = shifted * shifted + std::norm(theta.imag()) * Matrix::Identity(2 * n, 2 * n);
    // Symplectic Gram-Schmidt is the GammaQR factorization in real form.
    Matrix q = filter;
    for (Index j = 0; j < 2 * n; j += 2) {
      Matrix plane = q.middleCols(j, 2);
      for (int pass = 0; pass < 2; ++pass) plane += q.leftCols(j) * timesJ(q.leftCols(j).transpose() * timesJ(plane));
      q.middleCols(j, 2) = plane * symplecticBasis(plane.transpose() * timesJ(plane)).change;
    }
    dense::Condensed stepped(n);
    ASSERT_LT(dense::implicitStep(reduction->condensed, stepped, 0, n - 1, theta, 1e8), 1e8);
    const Vector expected = invariantsOf(q.transpose() * Matrix(s * q));
    EXPECT_LT((invariantsOf(stepped.dense(0, n)) - expected).norm(), 1e-7 * expected.norm());
    EXPECT_GT((invariantsOf(s) - expected).norm(), 1e-2 * expected.norm());
  }
}

TEST(Tridiagonalization, IsAnOrthogonalSimilarity) {
  for (const double sign : {1, -1}) {
    for (const Index order : {2, 3, 4, 9, 70, 131, 371}) {
      for (const Index coupled : {order, order / 2}) {
        Matrix lower = seededMatrix(order, order, 1).triangularView<Eigen::Lower>();
        lower.bottomLeftCorner(order - coupled, coupled).setZero();
        const Matrix w = lower + sign * lower.transpose();
        Matrix input = Matrix::Constant(order, order, 7);
        input.triangularView<Eigen::Lower>() = w;
        const dense::Tridiagonalization reduction({{}, order}, input,
                                                  sign > 0 ? dense::Symmetry::kSymmetric : dense::Symmetry::kSkew);
        Matrix q = Matrix::Identity(order, order);
        reduction.backTransform(q);
        Matrix tridiagonal = reduction.form().diagonal.asDiagonal();
        tridiagonal.diagonal(-1) = reduction.form().below;
        tridiagonal.diagonal(1) = sign * reduction.form().below;
        EXPECT_LT((q.transpose() * q - Matrix::Identity(order, order)).norm(), 1e-13);
        EXPECT_LE((w * q - q * tridiagonal).norm(), 1e-14 * w.norm());
        reduction.transform(q);
        EXPECT_LT((q - Matrix::Identity(order, order)).norm(), 1e-13);
      }
    }
  }
}

// A step with much growth leaves the values of the iteration that far off.
TEST(InverseIteration, ConvergesFromPoorShifts) {
  const Problem problem = mixed(30);
  dense::RealForm s(problem.a, problem.b);
  s.normalize();
  const dense::Condensed form = dense::reduce(s, 1, 1e8).value_or(dense::Reduction()).condensed;
  std::vector<Complex> values = dense::iterate(form).value_or(dense::Iteration()).values;
  for (Complex& value : values) value *= 1 + 1e-4;
  const dense::Subspaces found = dense::invariantSubspaces(form, values, 1e-7, {});
  ASSERT_EQ(found.basis.cols(), 60);
  for (const std::vector<Index>& columns : found.groups) {
    const Matrix x = found.basis(kAll, columns);
    const Matrix product = timesJ(form.times(x));
    EXPECT_LT((product - x * (x.transpose() * product)).norm(), 1e-9);
  }
}

}  // namespace
}  // namespace slepcgamma::test
