// Runs the tests on any number of ranks. Rank 0 reports; the others speak only of their failures.
// SLEPC_GAMMA_ON_GPU=1 puts the matrices on the GPU, which suits the soak.
#include <gtest/gtest.h>
#include <slepcgamma.h>

#include "support/matrices.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(SlepcGammaRegister());
  slepcgamma::test::buildsOnGpu = std::getenv("SLEPC_GAMMA_ON_GPU") != nullptr;
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    struct FailurePrinter : testing::EmptyTestEventListener {
      void OnTestPartResult(const testing::TestPartResult& result) override {
        if (result.failed()) std::cerr << result << '\n';
      }
    };
    listeners.Append(new FailurePrinter);
  }
  const int failed = RUN_ALL_TESTS();
  PetscCall(SlepcFinalize());
  return failed;
}
