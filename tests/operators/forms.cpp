// The operators behind a PETSc matrix.
#include "operators/expected.hpp"
#include "sys/compat.hpp"

namespace slepcgamma::test {
namespace {

TEST(OperatorLayout, EachFormGivesItsProductsAndEntries) {
  for (const Problem& problem : {mixed(1), mixed(29), toeplitz(23), realPartOf(toeplitz(23))}) {
    for (const Form form : {Form::kConstructor, Form::kAssembled}) {
      for (const Blocks blocks : {Blocks::kDense, Blocks::kAij, Blocks::kShell}) {
        SCOPED_TRACE(testing::Message() << problem.n() << " form " << int(form) << " blocks " << int(blocks));
        const OwnedMat h = matrixOf(problem, {form, blocks, problem.n() == 23});
        const HalfLayout layout(h);
        StructuredMatrix matrix(h, layout, -1);
        Workspace workspace;
        matrix.pack(workspace);
        expectProducts(matrix, problem);
        EXPECT_FALSE(matrix.isStale());
        ASSERT_EQ(matrix.isStored(), blocks != Blocks::kShell);
        if (blocks == Blocks::kShell) {
          EXPECT_FALSE(matrix.diagonal());
          EXPECT_FALSE(matrix.corner({0}));
          continue;
        }
        EXPECT_TRUE(says(matrix.productName(), blocks == Blocks::kDense ? "packed" : "sparse"));
        EXPECT_EQ(matrix.isKnownReal(), problem.b.imag().isZero(0));
        expectDiagonal(matrix, problem);
        expectCorner(matrix, problem);
      }
    }
  }
}

TEST(OperatorLayout, SparseBlocksWithPatternsOfTheirOwn) {
  Problem problem = mixed(40);
  for (Index j = 0; j < problem.n(); ++j) {
    for (Index i = 0; i < problem.n(); ++i) {
      if ((i + j) % 3 != 1 || i == 7 || j == 7) problem.a(i, j) = 0;
      if ((i + j) % 4 != 2 || i == 7 || j == 7) problem.b(i, j) = 0;
    }
  }
  for (const bool withB : {true, false}) {
    if (!withB) problem.b.setZero();
    const ComplexMatrix b = withB ? problem.b : ComplexMatrix();
    const OwnedMat h = nestOf({problem.a, b, -b.conjugate(), -problem.a.conjugate()}, {Form::kNest, Blocks::kAij});
    const HalfLayout layout(h);
    StructuredMatrix matrix(h, layout, -1);
    Workspace workspace;
    matrix.pack(workspace);
    expectProducts(matrix, problem);
    expectCorner(matrix, problem);
  }
}

TEST(OperatorLayout, ASmallChangeOfOneEntryMakesTheCopyStale) {
  for (const Blocks blocks : {Blocks::kDense, Blocks::kAij}) {
    const Problem problem = mixed(30);
    const OwnedMat h = matrixOf(problem, {Form::kConstructor, blocks});
    const HalfLayout layout(h);
    StructuredMatrix matrix(h, layout, -1);
    Workspace workspace;
    matrix.pack(workspace);
    check(MatSetValue(matrix.block(0, 1), 29, 29, toScalar(problem.b(29, 29)) + 1e-10, INSERT_VALUES));
    check(MatAssemblyBegin(matrix.block(0, 1), MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix.block(0, 1), MAT_FINAL_ASSEMBLY));
    EXPECT_TRUE(matrix.isStale());
  }
}

int blockProducts = 0;

PetscErrorCode countedBlockProduct(Mat shell, Mat x, Mat y, void* /*data*/) {
  return guarded([&] {
    Mat inner = nullptr;
    OwnedMat product;
    check(MatShellGetContext(shell, static_cast<void*>(&inner)));
    check(MatMatMult(inner, x, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
    check(MatCopy(product, y, SAME_NONZERO_PATTERN));
    ++blockProducts;
  });
}

TEST(OperatorLayout, AShellGetsWholeBlocksIfItTakesThem) {
  const Problem problem = mixed(12);
  const OwnedMat stored = distributed(problem.a, Blocks::kAij);
  PetscInt rows = 0;
  check(MatGetLocalSize(stored, &rows, nullptr));
  OwnedMat shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, 12, 12, stored.get(), shell.out()));
  check(
      MatShellSetMatProductOperation(shell, MATPRODUCT_AB, nullptr, countedBlockProduct, nullptr, MATDENSE, MATDENSE));
  const ScalarMatrix x = toScalars(randomMatrix(rows, 5, 1));
  EXPECT_LT((PlainMatrix(shell).times(x) - PlainMatrix(stored).times(x)).norm(), 1e-13);
  EXPECT_EQ(blockProducts, 1);
}

}  // namespace
}  // namespace slepcgamma::test
