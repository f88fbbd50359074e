// Errors travel as exceptions inside the plugin, and as PETSc error codes across its C boundary.
#pragma once

#include <petscsys.h>

#include <exception>
#include <new>

namespace slepcgamma {

// An error that PETSc's handler has already seen.
struct PetscFailure : std::exception {
  explicit PetscFailure(PetscErrorCode failed) : code(failed) {}
  PetscErrorCode code;
};

inline void check(PetscErrorCode code) {
  if (code) throw PetscFailure(code);
}

// Raises an error whose cause is the same on every rank of comm.
template <class... Args>
[[noreturn]] void fail(MPI_Comm comm, PetscErrorCode code, const char* format, Args... args) {
  char message[1024];
  if constexpr (sizeof...(args) == 0) {
    snprintf(message, sizeof(message), "%s", format);
  } else {
    snprintf(message, sizeof(message), format, args...);
  }
  static_cast<void>(PetscError(comm, __LINE__, "slepc-gamma", __FILE__, code, PETSC_ERROR_INITIAL, "%s", message));
  throw PetscFailure(code);
}

inline void checkMpi(int code) {
  if (code != MPI_SUCCESS) fail(PETSC_COMM_SELF, PETSC_ERR_MPI, "MPI error %d", code);
}

// A singular factor or a breakdown shows as a value that is not finite, so -fp_trap must not stop there.
class Untrapped {
 public:
  Untrapped() { check(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); }
  Untrapped(const Untrapped&) = delete;
  Untrapped& operator=(const Untrapped&) = delete;
  ~Untrapped() { static_cast<void>(PetscFPTrapPop()); }
};

// Runs the body of a C entry point.
template <class Body>
PetscErrorCode guarded(Body&& body, const char* function = __builtin_FUNCTION(), const char* file = __builtin_FILE(),
                       int line = __builtin_LINE()) noexcept {
  try {
    body();
    return static_cast<PetscErrorCode>(0);
  } catch (const PetscFailure& failure) {
    return PetscError(PETSC_COMM_SELF, line, function, file, failure.code, PETSC_ERROR_REPEAT, " ");
  } catch (const std::bad_alloc&) {
    return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "Out of memory");
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_LIB, PETSC_ERROR_INITIAL, "%s", error.what());
  }
}

}  // namespace slepcgamma
