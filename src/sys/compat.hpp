// SLEPc's private structures, and all that differs between its versions (3.18 to 3.26).
#pragma once

#include <petsc/private/matimpl.h>
#include <slepc/private/dsimpl.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <type_traits>

#include "sys/handle.hpp"

#if !(defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_REAL_SINGLE)) || defined(PETSC_HAVE_64BIT_BLAS_INDICES)
#error "slepc-gamma needs PETSc in single or double precision, and a BLAS with 32-bit indices"
#endif
#if SLEPC_VERSION_LT(3, 18, 0)
#error "slepc-gamma needs SLEPc 3.18 or later"
#endif

namespace slepcgamma::compat {

#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems*;
#endif

// Older versions mark a value that the user left open with PETSC_DEFAULT, newer ones with PETSC_DETERMINE.
template <class Number>
bool isOpen(Number value) {
  return value < 0;
}

#if SLEPC_VERSION_GE(3, 22, 0)
constexpr PetscInt kOpen = PETSC_DETERMINE;
#else
constexpr PetscInt kOpen = PETSC_DEFAULT;
#endif

template <class Function>
void setShellOperation(Mat shell, MatOperation operation, Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  using Erased = PetscErrorCodeFn*;
#else
  using Erased = void (*)();
#endif
  check(MatShellSetOperation(shell, operation, reinterpret_cast<Erased>(reinterpret_cast<void (*)()>(function))));
}

// SLEPc 3.19 and later choose the DS type before they read its options; 3.18 leaves that to set-up.
inline void setDsTypeHook([[maybe_unused]] EPS eps, [[maybe_unused]] PetscErrorCode (*hook)(EPS)) {
#if SLEPC_VERSION_GE(3, 19, 0)
  eps->ops->setdstype = hook;
#endif
}

inline void chooseDsType([[maybe_unused]] EPS eps) {
#if SLEPC_VERSION_GE(3, 19, 0)
  if (eps->ops->setdstype) check(eps->ops->setdstype(eps));
#endif
}

inline bool stopsAtThreshold([[maybe_unused]] EPS eps) {
#if SLEPC_VERSION_GE(3, 23, 0)
  return eps->stop == EPS_STOP_THRESHOLD;
#else
  return false;
#endif
}

// Whether the problem type is EPS_BSE or EPS_LREP.
inline bool isBetheSalpeterType([[maybe_unused]] EPSProblemType type) {
#if SLEPC_VERSION_GE(3, 25, 0)
  return type == EPS_BSE || type == EPS_LREP;
#elif SLEPC_VERSION_GE(3, 22, 0)
  return type == EPS_BSE;
#else
  return false;
#endif
}

// While this flag is set, SLEPc's accessors make up half of the eigenpairs, on the assumption that all are real.
inline void setStructured([[maybe_unused]] EPS eps, [[maybe_unused]] bool structured) {
#if SLEPC_VERSION_GE(3, 22, 0)
  eps->isstructured = structured ? PETSC_TRUE : PETSC_FALSE;
#endif
}

// Between the columns of BVGetArray().
inline PetscInt strideOf(BV basis) {
  PetscInt stride = 0;
  check(BVGetSizes(basis, &stride, nullptr, nullptr));
#if SLEPC_VERSION_GE(3, 20, 0)
  if (!hasType(basis, BVVECS)) check(BVGetLeadingDimension(basis, &stride));
#endif
  return stride;
}

// Null if this PETSc cannot make one. The product then copies a block on the host to the device by itself.
inline OwnedMat denseBlockOnDeviceOf([[maybe_unused]] Mat matrix, [[maybe_unused]] PetscInt localRows,
                                     [[maybe_unused]] PetscInt columns) {
  OwnedMat block;
#if PETSC_VERSION_GE(3, 20, 0) && (defined(PETSC_HAVE_CUDA) || defined(PETSC_HAVE_HIP))
  VecType vectors = nullptr;
  check(MatGetVecType(matrix, &vectors));
  PetscBool isKnown = PETSC_FALSE;
  check(PetscStrcmpAny(vectors, &isKnown, VECCUDA, VECSEQCUDA, VECMPICUDA, VECHIP, VECSEQHIP, VECMPIHIP, VECKOKKOS,
                       VECSEQKOKKOS, VECMPIKOKKOS, ""));
  if (!isKnown) return block;
  check(MatCreateDenseFromVecType(commOf(matrix), vectors, localRows, PETSC_DECIDE, PETSC_DETERMINE, columns,
                                  PETSC_DECIDE, nullptr, block.out()));
#endif
  return block;
}

inline PetscObjectState stateOf(Mat matrix) { return asObject(matrix)->state; }

// SLEPc's constructors mark a nest whose lower blocks they made. The mark proves nothing about the structure.
inline bool hasSlepcStructureMark(Mat matrix) {
  PetscObject mark = nullptr;
  check(PetscObjectQuery(asObject(matrix), "SlepcMatStruct", &mark));
  return mark;
}

// Keeps STSetUp() from building and factoring H - sigma, which it cannot do for a nest. EPSSetUp() undoes this.
inline void takeOverTransformation(ST st) {
  check(STSetTransform(st, PETSC_FALSE));
  st->state = ST_STATE_INITIAL;
  st->opready = PETSC_FALSE;
}

// STSetUp() settles the shift, but only after the solver's own set-up.
inline PetscScalar shiftOf(ST st) { return st->sigma_set || !hasType(st, STSINVERT) ? st->sigma : st->defsigma; }

inline void resizeEigenvalueArrays(EPS eps, PetscInt size) {
  check(PetscFree4(eps->eigr, eps->eigi, eps->errest, eps->perm));
  check(PetscCalloc4(size, &eps->eigr, size, &eps->eigi, size, &eps->errest, size, &eps->perm));
  for (PetscInt i = 0; i < size; ++i) eps->perm[i] = i;
}

}  // namespace slepcgamma::compat
