// Matrices on a GPU, played by a type that has the vectors of a device, counts its products, and refuses host access.
#include <Eigen/Eigenvalues>

#include "davidson/molecules.hpp"
#include "operators/expected.hpp"
#include "sys/compat.hpp"

namespace slepcgamma::test {
namespace {

constexpr const char* kVectors = "mockcuda";

struct Counts {
  Index vectorProducts = 0;
  Index blockProducts = 0;
  Index columns = 0;
  Index hostAccesses = 0;
} counts;

Mat entriesOf(Mat mock) { return static_cast<Mat>(mock->data); }

PetscErrorCode multiplyBlock(Mat result) {
  return guarded([&] {
    const DenseRows operand(result->product->B);
    ++counts.blockProducts;
    counts.columns += operand.map().cols();
    setDenseRows(result, PlainMatrix(entriesOf(result->product->A)).times(operand.map()));
  });
}

PetscErrorCode offerBlockProduct(Mat product) {
  product->ops->productsymbolic = [](Mat result) {
    return guarded([&] {
      Mat a = result->product->A;
      Mat b = result->product->B;
      check(MatSetSizes(result, a->rmap->n, b->cmap->n, a->rmap->N, b->cmap->N));
      check(MatSetType(result, MATDENSE));
      check(MatSetUp(result));
      result->ops->productnumeric = multiplyBlock;
    });
  };
  return guarded([] {});
}

template <class... Arguments>
PetscErrorCode refuse(Arguments... /*arguments*/) {
  ++counts.hostAccesses;
  return PETSC_ERR_SUP;
}

OwnedMat onDevice(const ComplexMatrix& entries) {
  check(VecRegister(kVectors, [](Vec vector) { return VecSetType(vector, VECSTANDARD); }));
  OwnedMat host = distributed(entries, Blocks::kDense);
  OwnedMat owned;
  check(MatCreate(PETSC_COMM_WORLD, owned.out()));
  Mat mock = owned;
  check(MatSetSizes(mock, host.get()->rmap->n, host.get()->cmap->n, entries.rows(), entries.cols()));
  check(PetscObjectChangeTypeName(asObject(mock), "mock"));
  check(MatSetUp(mock));
  check(MatSetVecType(mock, kVectors));
  check(PetscObjectCompose(asObject(mock), "entries", asObject(host.get())));
  mock->data = host.get();
  mock->assembled = PETSC_TRUE;
  mock->ops->mult = [](Mat self, Vec x, Vec y) {
    ++counts.vectorProducts;
    return MatMult(entriesOf(self), x, y);
  };
  mock->ops->getdiagonal = [](Mat self, Vec diagonal) { return MatGetDiagonal(entriesOf(self), diagonal); };
  mock->ops->getrow = refuse;
  mock->ops->getvalues = refuse;
  mock->ops->convert = refuse;
  mock->ops->createsubmatrix = refuse;
  static constexpr const char* kProducts[] = {"MatProductSetFromOptions_mock_seqdense_C",
                                              "MatProductSetFromOptions_mock_mpidense_C"};
  for (const char* name : kProducts) check(PetscObjectComposeFunction(asObject(mock), name, offerBlockProduct));
  mock->ops->destroy = [](Mat self) {
    return guarded([&] {
      for (const char* name : kProducts) check(PetscObjectComposeFunction(asObject(self), name, nullptr));
    });
  };
  return owned;
}

OwnedMat blocksOnDevice(const Problem& problem) {
  OwnedMat h;
  check(MatCreateGammaBSE(onDevice(problem.a), onDevice(problem.b), h.out()));
  return h;
}

TEST(Device, GivesItsProductsItsDiagonalAndItsCorner) {
  const Problem problem = mixed(40);
  counts = {};
  for (const OwnedMat& h : {blocksOnDevice(problem), onDevice(problem.h())}) expectServedOnItsDevice(h, problem);
  EXPECT_EQ(counts.hostAccesses, 0);
}

TEST(Device, TheConstructorKeepsItsVectors) {
  const OwnedMat h = blocksOnDevice(mixed(4));
  for (int column = 0; column < 2; ++column) {
    Mat lower = nullptr;
    VecType vectors = nullptr;
    check(MatNestGetSubMat(h, 1, column, &lower));
    check(MatGetVecType(lower, &vectors));
    EXPECT_STREQ(vectors, kVectors);
  }
}

TEST(Device, AnIterationMakesOneProductForEachBlockOfVectors) {
  const Problem problem = molecule(300);
  Solve solve(problem, std::string(kDavidson) + "-eps_nev 12 -eps_gdavidson_corner 60");
  solve.setMatrix(blocksOnDevice(problem));
  counts = {};
  ASSERT_EQ(solve.faults(), "");
  EXPECT_TRUE(says(solve.view(), "dense corner of order 60"));
  EXPECT_TRUE(says(solve.view(), "on their device"));
  EXPECT_FALSE(says(solve.view(), "a record of its products"));
  EXPECT_EQ(counts.hostAccesses, 0);
  EXPECT_GT(counts.columns, 10 * counts.blockProducts);
  EXPECT_GT(counts.columns, 2 * counts.vectorProducts);
}

TEST(Device, NoMethodReadsAnEntry) {
  const Problem problem = molecule(120);
  for (const char* options : {"-eps_type gamma", "-eps_type gqr", "-eps_type glanczos -st_type sinvert",
                              "-eps_type gdavidson -eps_gamma_verify"}) {
    SCOPED_TRACE(options);
    Solve solve(problem, std::string(options) + " -eps_nev 4");
    solve.setMatrix(blocksOnDevice(problem));
    counts = {};
    EXPECT_EQ(solve.faults(), "");
    check(EPSGammaGetVerdict(solve, nullptr, nullptr, nullptr));
    EXPECT_EQ(counts.hostAccesses, 0);
  }
}

TEST(Device, AHermitianMatrixStaysThereToo) {
  const ComplexMatrix a = molecule(300).a;
  Solve solve(mixed(1), std::string(kDavidson) + "-eps_hermitian -eps_nev 4");
  solve.setMatrix(onDevice(a));
  counts = {};
  ASSERT_EQ(solve.error(), "");
  ASSERT_GE(solve.converged(), 4);
  EXPECT_NEAR(solve.value(3).real(), Eigen::SelfAdjointEigenSolver<ComplexMatrix>(a).eigenvalues()(3), 1e-9);
  EXPECT_TRUE(says(solve.view(), "dense corner"));
  EXPECT_EQ(counts.hostAccesses, 0);
}

}  // namespace
}  // namespace slepcgamma::test
