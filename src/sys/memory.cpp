#include "sys/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstring>

#include "core/workspace.hpp"
#include "sys/node_memory.hpp"
#include "sys/scalars.hpp"

namespace slepcgamma {
namespace {

constexpr double kGibibyte = 1024.0 * 1024 * 1024;

// What the node that is shortest of memory needs and has. The first is zero if all have enough.
std::array<double, 2> shortageOf(MPI_Comm comm, double bytes) {
  // Asking the system would take longer than to solve a problem that needs so little.
  constexpr double kAlwaysFits = 64 << 20;
  if (onAllRanks(comm, bytes <= kAlwaysFits)) return {0, 0};
  double needed = bytes;
  if (sizeOf(comm) > 1) {
    MPI_Comm node = MPI_COMM_NULL;
    checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    checkMpi(MPI_Allreduce(&bytes, &needed, 1, MPI_DOUBLE, MPI_SUM, node));
    checkMpi(MPI_Comm_free(&node));
  }
  const double available = nodeMemory();
  std::array<double, 2> shortage{needed > available ? needed : 0, available};
  if (rlimit limit{}; !getrlimit(RLIMIT_AS, &limit) && bytes > static_cast<double>(limit.rlim_cur)) {
    shortage[0] = bytes;
    shortage[1] = static_cast<double>(limit.rlim_cur);
  }
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, shortage.data(), 2, MPI_DOUBLE, MPI_MAX, comm));
  return shortage;
}

// With thread safety, another thread could use or replace PETSc's allocator meanwhile.
constexpr bool kMayReplaceAllocator = !PetscDefined(HAVE_THREADSAFETY);

decltype(PetscTrMalloc) petscsAllocator = nullptr;

PetscErrorCode allocateOnHugePages(size_t bytes, PetscBool clears, int line, const char* function, const char* file,
                                   void** memory) {
  const PetscErrorCode code = petscsAllocator(bytes, PETSC_FALSE, line, function, file, memory);
  if (code || bytes == 0) return code;
  askForHugePages(*memory, bytes);
  if (clears) std::memset(*memory, 0, bytes);
  return code;
}

}  // namespace

bool fitsInMemory(MPI_Comm comm, double bytes) { return shortageOf(comm, bytes)[0] == 0; }

bool fitsDense(MPI_Comm comm, double order, double bytesPerEntry) {
  return order * order <= INT_MAX && fitsInMemory(comm, order * order * bytesPerEntry);
}

void requireMemory(MPI_Comm comm, double bytes, const char* purpose) {
  const std::array<double, 2> shortage = shortageOf(comm, bytes);
  if (shortage[0] > 0) {
    fail(comm, PETSC_ERR_ARG_SIZ, "%s would need %.1f GiB of memory on one node, which has %.1f GiB", purpose,
         shortage[0] / kGibibyte, shortage[1] / kGibibyte);
  }
}

void requireDense(MPI_Comm comm, double order, double bytesPerEntry, const char* purpose) {
  if (order * order > INT_MAX) {
    fail(comm, PETSC_ERR_ARG_SIZ,
         "%s of order %.0f would need %.1f GiB and overflow a BLAS index; the limit is order 46340", purpose, order,
         order * order * bytesPerEntry / kGibibyte);
  }
  requireMemory(comm, order * order * bytesPerEntry, purpose);
}

HugePagesInPetsc::HugePagesInPetsc() {
  if (kMayReplaceAllocator) petscsAllocator = std::exchange(PetscTrMalloc, allocateOnHugePages);
}

HugePagesInPetsc::~HugePagesInPetsc() {
  if (kMayReplaceAllocator) PetscTrMalloc = petscsAllocator;
}

}  // namespace slepcgamma
