// MatCreateGammaBSE(): a nest whose lower blocks are shells for -conj(B) and -conj(A).
#include <slepcgamma.h>

#include "sys/arguments.hpp"
#include "sys/compat.hpp"
#include "sys/scalars.hpp"

namespace slepcgamma {
namespace {

Mat upperOf(Mat lower) {
  Mat upper = nullptr;
  check(MatShellGetContext(lower, &upper));
  return upper;
}

PetscErrorCode negatedConjugateTimes(Mat lower, Vec x, Vec y) {
  return guarded([&] {
    OwnedVec conjugate;
    check(VecDuplicate(x, conjugate.out()));
    check(VecCopy(x, conjugate));
    check(VecConjugate(conjugate));
    check(MatMult(upperOf(lower), conjugate, y));
    check(VecConjugate(y));
    check(VecScale(y, -1.0));
  });
}

// The transpose of -conj(A) is -A.
PetscErrorCode negatedTimes(Mat lower, Vec x, Vec y) {
  return guarded([&] {
    check(MatMult(upperOf(lower), x, y));
    check(VecScale(y, -1.0));
  });
}

PetscErrorCode negatedConjugateDiagonal(Mat lower, Vec diagonal) {
  return guarded([&] {
    check(MatGetDiagonal(upperOf(lower), diagonal));
    check(VecConjugate(diagonal));
    check(VecScale(diagonal, -1.0));
  });
}

// MatScale() on the nest scales the upper block too, which this one follows.
PetscErrorCode followScaling(Mat lower, [[maybe_unused]] PetscScalar factor) {
  return guarded([&] {
    if (PetscImaginaryPart(factor) != 0)
      fail(commOf(lower), PETSC_ERR_ARG_WRONG, "A complex factor would break the structure of H");
  });
}

OwnedMat lowerBlock(Mat upper, PetscErrorCode (*transposeTimes)(Mat, Vec, Vec)) {
  PetscInt local = 0;
  PetscInt order = 0;
  check(MatGetLocalSize(upper, &local, nullptr));
  check(MatGetSize(upper, &order, nullptr));
  OwnedMat lower;
  check(MatCreateShell(commOf(upper), local, local, order, order, upper, lower.out()));
  check(PetscObjectCompose(asObject(lower.get()), "SlepcGammaBlock", asObject(upper)));  // keeps it alive
  // A block on a GPU can multiply only vectors that lie there. The nest takes the type that all its blocks have.
  VecType vectors = nullptr;
  check(MatGetVecType(upper, &vectors));
  check(MatSetVecType(lower, vectors));
  check(MatShellSetManageScalingShifts(lower));
  compat::setShellOperation(lower, MATOP_SCALE, followScaling);
  compat::setShellOperation(lower, MATOP_MULT, negatedConjugateTimes);
  compat::setShellOperation(lower, MATOP_MULT_TRANSPOSE, transposeTimes);
  PetscBool hasDiagonal = PETSC_FALSE;
  check(MatHasOperation(upper, MATOP_GET_DIAGONAL, &hasDiagonal));
  if (hasDiagonal) compat::setShellOperation(lower, MATOP_GET_DIAGONAL, negatedConjugateDiagonal);
  return lower;
}

void requireOneShape(Mat a, Mat b) {
  PetscInt global[4];
  PetscInt local[4];
  check(MatGetSize(a, &global[0], &global[1]));
  check(MatGetSize(b, &global[2], &global[3]));
  check(MatGetLocalSize(a, &local[0], &local[1]));
  check(MatGetLocalSize(b, &local[2], &local[3]));
  if (std::count(global, global + 4, global[0]) < 4) {
    fail(commOf(a), PETSC_ERR_ARG_SIZ,
         "The blocks differ in size or are not square: A is %ld x %ld, and B is %ld x %ld", long(global[0]),
         long(global[1]), long(global[2]), long(global[3]));
  }
  if (!onAllRanks(commOf(a), std::count(local, local + 4, local[0]) == 4)) {
    fail(commOf(a), PETSC_ERR_ARG_SIZ,
         "The blocks differ in layout: each rank must own the same rows and columns of A and B");
  }
}

}  // namespace
}  // namespace slepcgamma

PetscErrorCode MatCreateGammaBSE(Mat A, Mat B, Mat* H) {
  using namespace slepcgamma;
  return guarded([&] {
    if (!A || !B || !H) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "A, B and H must not be NULL");
    requireObject(A, MAT_CLASSID, "A");
    requireObject(B, MAT_CLASSID, "B");
    requireSameRanks(A, B, "B");
    requireOneShape(A, B);
    const OwnedMat lowerLeft = lowerBlock(B, negatedConjugateTimes);
    const OwnedMat lowerRight = lowerBlock(A, negatedTimes);
    Mat blocks[4] = {A, B, lowerLeft, lowerRight};
    check(MatCreateNest(commOf(A), 2, nullptr, 2, nullptr, blocks, H));
  });
}
