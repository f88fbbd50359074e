// Matrices on a real GPU. These tests are skipped without one; device.cpp has those that imitate it.
#include "davidson/molecules.hpp"
#include "operators/expected.hpp"
#include "sys/compat.hpp"

namespace slepcgamma::test {
namespace {

class Gpu : public testing::TestWithParam<Blocks> {
 protected:
  void SetUp() override {
    if (!hasGpu()) GTEST_SKIP() << "needs a GPU, and a PETSc with CUDA or HIP";
    buildsOnGpu = true;
  }
  void TearDown() override { buildsOnGpu = before_; }

 private:
  bool before_ = buildsOnGpu;
};

INSTANTIATE_TEST_SUITE_P(, Gpu, testing::Values(Blocks::kDense, Blocks::kAij),
                         [](const auto& blocks) { return blocks.index ? "Sparse" : "Dense"; });

// Whether the host still lacks the entries of H, or of each upper block.
bool staysOnGpu(Mat matrix) {
  Mat parts[2] = {};
  if (hasType(matrix, MATNEST)) {
    for (int j = 0; j < 2; ++j) check(MatNestGetSubMat(matrix, 0, j, &parts[j]));
    return staysOnGpu(parts[0]) && staysOnGpu(parts[1]);
  }
  check((hasType(matrix, "mpidensecuda", "mpidensehip") ? MatDenseGetLocalMatrix : MatGetDiagonalBlock)(matrix, parts));
#ifdef PETSC_HAVE_DEVICE
  return parts[0]->rmap->n == 0 || parts[0]->offloadmask == PETSC_OFFLOAD_GPU;
#else
  return false;
#endif
}

TEST_P(Gpu, GivesItsProductsItsDiagonalAndItsCorner) {
  const Problem problem = mixed(40);
  for (const Form form : {Form::kConstructor, Form::kNest, Form::kAssembled}) {
    for (const bool uneven : {false, true})
      expectServedOnItsDevice(matrixOf(problem, {form, GetParam(), uneven}), problem);
  }
}

TEST_P(Gpu, EveryMethodLeavesTheEntriesThere) {
  const Problem problem = molecule(120);
  for (const Form form : {Form::kConstructor, Form::kAssembled, Form::kSlepcBse}) {
    for (const char* options : {"-eps_type gamma", "-eps_type gqr", "-eps_type glanczos", "-st_type sinvert",
                                "-eps_type gdavidson -eps_gamma_verify"}) {
      const bool canFactor = sizeOf(PETSC_COMM_WORLD) == 1 || PetscDefined(HAVE_MUMPS);
      if (!isAvailable(form) || (says(options, "sinvert") && !canFactor)) continue;
      SCOPED_TRACE(std::string(options) + ", form " + std::to_string(static_cast<int>(form)));
      Solve solve(problem, std::string(options) + " -eps_nev 4", {form, GetParam()});
      ASSERT_TRUE(staysOnGpu(solve.h()));
      EXPECT_EQ(solve.faults(), "");
      check(EPSGammaGetVerdict(solve, nullptr, nullptr, nullptr));
      EXPECT_TRUE(staysOnGpu(solve.h()));
    }
  }
}

TEST_P(Gpu, AnUnpairedProblemStaysThereToo) {
  Problem problem = molecule(150);
  problem.known = problem.spectrum();
  problem.shift = 0.1;
  for (Complex& value : problem.known) value += problem.shift;
  problem.signature = Vector::Ones(300);
  problem.signature.tail(150) *= -1;
  Solve solve(problem, std::string(kDavidson) + "-eps_nev 6", {Form::kAssembled, GetParam()});
  EXPECT_EQ(solve.faults(), "");
  EXPECT_TRUE(staysOnGpu(solve.h()));

  OwnedMat h;
  const ComplexMatrix whole = problem.h();
  check(MatCreateGammaBlocks(distributed(whole.topLeftCorner(150, 150), GetParam()), distributed(problem.b, GetParam()),
                             distributed(-whole.bottomRightCorner(150, 150), GetParam()), h.out()));
  Solve nested(problem, std::string(kDavidson) + "-eps_nev 6");
  nested.setMatrix(OwnedMat::share(h));
  ASSERT_EQ(nested.error(), "");
  ASSERT_GE(nested.converged(), 6);
  for (Index i = 0; i < 6; ++i) EXPECT_LT(std::abs(nested.value(i) - solve.value(i)), 1e-8);
  EXPECT_TRUE(says(nested.view(), "dense corner"));
  EXPECT_TRUE(staysOnGpu(h));
}

}  // namespace
}  // namespace slepcgamma::test
