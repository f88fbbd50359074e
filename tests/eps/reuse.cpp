// One EPS for a series of problems, as in a scan over wave vectors.
#include "eps/context.hpp"
#include "support/expect.hpp"
#include "support/solve.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::test {
namespace {

Index onAllRanksTogether(Index count) {
  return static_cast<Index>(summedScalar(PETSC_COMM_WORLD, static_cast<double>(count)).real());
}

TEST(Reuse, ASecondSolveTakesNoNewBasisOrPackedCopy) {
  constexpr Index kN = 90;
  for (const char* type : {"glanczos", "gdavidson"}) {
    for (const Blocks blocks : {Blocks::kDense, Blocks::kAij}) {
      const Shape shape{Form::kConstructor, blocks};
      const std::string options = std::string("-eps_nev 4 -eps_gamma_hand_over 0 -eps_ncv 24 -eps_type ") + type;
      Solve solve(withLowModes(kN, {0.5, 1}), options, shape);
      ASSERT_EQ(solve.faults(), "") << type;
      const Workspace& workspace = partOf(solve).pencil(solve).workspace();
      const Index first = onAllRanksTogether(workspace.allocated());
      EXPECT_GE(first, 2 * kN * 48 + (blocks == Blocks::kDense ? kN * kN : 0)) << type;

      // What the first solve has left in the memory must not show in the second.
      const Problem next = withLowModes(kN, {0.6, {0, 0.9}}, 0.5, 1);
      solve.setProblem(next, shape);
      ASSERT_EQ(solve.faults(), "") << type;
      EXPECT_EQ(onAllRanksTogether(workspace.allocated()), first) << type;
      Solve fresh(next, options, shape);
      ASSERT_EQ(fresh.error(), "");
      for (Index i = 0; i < 4; ++i) EXPECT_EQ(solve.value(i), fresh.value(i)) << type;

      check(EPSReset(solve));
      EXPECT_EQ(workspace.held(), 0) << type;
    }
  }
}

TEST(Workspace, LendsTheSmallestBlockThatFitsAndFreesTheRestForALargerOne) {
  Workspace workspace;
  Workspace::Loan large = workspace.borrow(100);
  Workspace::Loan small = workspace.borrow(10);
  const double* address = small.entries.get();
  std::fill_n(small.entries.get(), 10, 1.0);
  large = small = {};
  small = workspace.borrowZeros(8);
  EXPECT_EQ(small.entries.get(), address);
  EXPECT_EQ(std::count(address, address + 8, 0.0), 8);
  EXPECT_EQ(workspace.held(), 110);
  large = workspace.borrow(200);
  EXPECT_EQ(workspace.held(), 210);
}

TEST(HugePagesInPetsc, KeepArraysClearedAndGiveTheAllocatorBack) {
  const auto usual = PetscTrMalloc;
  for (const Index size : {0, 100, 100, 1 << 20}) {  // the second of one size gets the used memory of the first
    double* entries = nullptr;
    {
      const HugePagesInPetsc hugePages;
      check(PetscCalloc1(size, &entries));
    }
    EXPECT_EQ(std::count(entries, entries + size, 0.0), size);
    std::fill_n(entries, size, 1.0);
    check(PetscFree(entries));
    EXPECT_EQ(PetscTrMalloc, usual);
  }
}

TEST(Workspace, AWiderMatrixKeepsItsColumnsAndServesTheNextOne) {
  Workspace workspace;
  const Matrix entries = seededMatrix(6, 2, 0);
  for (int solve = 0; solve < 2; ++solve) {
    BorrowedMatrix matrix(workspace, 6, 3);
    matrix.leftCols(2) = entries;
    matrix.widen(5, 2);
    EXPECT_EQ(matrix.cols(), 5);
    EXPECT_EQ(matrix.leftCols(2), entries);
    EXPECT_EQ(workspace.held(), 30);
    EXPECT_EQ(workspace.allocated(), 18 + 30);
  }
}

}  // namespace
}  // namespace slepcgamma::test
