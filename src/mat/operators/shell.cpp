#include "mat/operators/shell.hpp"

#include "kernels/threads.hpp"
#include "mat/operators/plain_matrix.hpp"
#include "sys/arguments.hpp"
#include "sys/compat.hpp"

namespace slepcgamma {
namespace {

struct ShellContext {
  std::optional<HalfLayout> layout;
  std::shared_ptr<ShellOperator> product;
};

ShellContext* shellContextOf(Mat h) {
  ShellContext* context = nullptr;
  check(MatShellGetContext(h, static_cast<void*>(&context)));
  return context;
}

PetscErrorCode destroyShell(Mat h) {
  return guarded([&] { delete shellContextOf(h); });
}

PetscErrorCode shellTimes(Mat h, Vec x, Vec y) {
  return guarded([&] { setLocalEntries(y, shellOperatorOf(h)->halvesTimes(localEntries(x)).col(0)); });
}

// The adjoint of H is Gamma H Gamma.
PetscErrorCode shellTransposeTimes(Mat h, Vec x, Vec y) {
  return guarded([&] {
    const auto reflected = [](ScalarMatrix v) {
      v.bottomRows(v.rows() / 2) *= -1;
      return ScalarMatrix(v.conjugate());
    };
    setLocalEntries(y, reflected(shellOperatorOf(h)->halvesTimes(reflected(localEntries(x)))).col(0));
  });
}

PetscErrorCode shellTimesBlock(Mat h, Mat x, Mat y, void* /*data*/) {
  return guarded([&] {
    const ScalarMatrix product = shellOperatorOf(h)->halvesTimes(DenseRows(x).map());
    setDenseRows(y, product);
  });
}

PetscErrorCode shellDiagonal(Mat h, Vec diagonal) {
  return guarded([&] {
    const Vector upper = shellOperatorOf(h)->diagonal().value_or(Vector());
    ScalarVector both(2 * upper.size());
    both.head(upper.size()) = upper.cast<PetscScalar>();
    both.tail(upper.size()) = -both.head(upper.size());
    setLocalEntries(diagonal, both);
  });
}

PetscErrorCode scaleShell(Mat h, PetscScalar factor) {
  return guarded([&] {
    if (PetscImaginaryPart(factor) != 0)
      fail(commOf(h), PETSC_ERR_ARG_WRONG, "A complex factor would break the structure of H");
    shellOperatorOf(h)->scale(PetscRealPart(factor));
  });
}

void settleSizes(MPI_Comm comm, PetscInt& localPairs, PetscInt& pairs) {
  if (comm == MPI_COMM_NULL) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The communicator must not be null");
  requireSameOnAllRanks(comm, static_cast<double>(pairs));
  const bool decide = onAllRanks(comm, localPairs == PETSC_DECIDE);
  if (!decide && !onAllRanks(comm, localPairs >= 0))
    fail(comm, PETSC_ERR_ARG_OUTOFRANGE, "nlocal must be at least 0 on all ranks, or PETSC_DECIDE on all");
  const double total = decide ? static_cast<double>(pairs) : summedScalar(comm, static_cast<double>(localPairs)).real();
  if (pairs != PETSC_DETERMINE && total != static_cast<double>(pairs))
    fail(comm, PETSC_ERR_ARG_SIZ, "The nlocal of all ranks add up to %.0f, but n is %" PetscInt_FMT, total, pairs);
  if (total < 1 || 2 * total > static_cast<double>(std::numeric_limits<PetscInt>::max()))
    fail(comm, PETSC_ERR_ARG_OUTOFRANGE, "n must be positive, and 2n must fit a PetscInt; n is %.0f", total);
  pairs = static_cast<PetscInt>(total);
  if (decide) check(PetscSplitOwnership(comm, &localPairs, &pairs));
}

}  // namespace

OwnedMat createShell(MPI_Comm comm, PetscInt localPairs, PetscInt pairs, bool hasDiagonal,
                     const ShellOperatorMaker& make) {
  settleSizes(comm, localPairs, pairs);
  threads::setAlone(sizeOf(MPI_COMM_WORLD) == 1);
  auto owned = std::make_unique<ShellContext>();
  OwnedMat h;
  check(MatCreateShell(comm, 2 * localPairs, 2 * localPairs, 2 * pairs, 2 * pairs, owned.get(), h.out()));
  compat::setShellOperation(h, MATOP_DESTROY, destroyShell);
  ShellContext& context = *owned.release();
  // The solvers call the operator directly, and would miss a shift or a factor that PETSc kept on the side.
  check(MatShellSetManageScalingShifts(h));
  compat::setShellOperation(h, MATOP_SCALE, scaleShell);
  compat::setShellOperation(h, MATOP_MULT, shellTimes);
  compat::setShellOperation(h, MATOP_MULT_TRANSPOSE, shellTransposeTimes);
  if (hasDiagonal) compat::setShellOperation(h, MATOP_GET_DIAGONAL, shellDiagonal);
  check(MatShellSetMatProductOperation(h, MATPRODUCT_AB, nullptr, shellTimesBlock, nullptr, MATDENSE, MATDENSE));
  markStacked(h);
  context.product = make(context.layout.emplace(h));
  return h;
}

std::shared_ptr<ShellOperator> shellOperatorOf(Mat h) {
  return isMarkedStacked(h) && hasType(h, MATSHELL) ? shellContextOf(h)->product : nullptr;
}

}  // namespace slepcgamma
