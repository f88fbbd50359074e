// Refusing a dense problem before it is allocated, and allocating its vectors.
#pragma once

#include <petscsys.h>

namespace slepcgamma {

// Fails on all ranks if the ranks of some node need more than its memory, at `bytes` each.
void requireMemory(MPI_Comm comm, double bytes, const char* purpose);

// Whether requireMemory() or requireDense() would pass.
bool fitsInMemory(MPI_Comm comm, double bytes);
bool fitsDense(MPI_Comm comm, double order, double bytesPerEntry);

// The same as requireMemory(), and fails too if a square matrix of this order overflows a 32-bit BLAS index.
void requireDense(MPI_Comm comm, double order, double bytesPerEntry, const char* purpose);

// A problem up to this order is often one of a series, in which fresh pages would cost more than the memory is worth.
constexpr PetscInt kOrderThatKeepsMemory = 1024;

// While it lives, PETSc's large arrays ask for huge pages. PETSc clears an array as it allocates it, so asking
// afterwards would be too late.
class HugePagesInPetsc {
 public:
  HugePagesInPetsc();
  HugePagesInPetsc(const HugePagesInPetsc&) = delete;
  HugePagesInPetsc& operator=(const HugePagesInPetsc&) = delete;
  ~HugePagesInPetsc();
};

}  // namespace slepcgamma
