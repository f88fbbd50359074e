#include <sys/mman.h>

#include <algorithm>
#include <memory>

#include "experiments.hpp"
#include "sys/lanes.hpp"

namespace slepcgamma::benchmark {
namespace {

constexpr Index kChains = 12;
constexpr Index kRounds = 5000000;
volatile double sink = 0;

// The ranks work at the same time, so that they compete for the memory as they do in a solve.
template <class Work>
double medianSeconds(Work&& work) {
  std::vector<double> times(21);
  for (double& time : times) {
    checkMpi(MPI_Barrier(PETSC_COMM_WORLD));
    time = -MPI_Wtime();
    work();
    checkMpi(MPI_Barrier(PETSC_COMM_WORLD));
    time += MPI_Wtime();
  }
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}

// Multiply-adds in independent chains, on numbers from several streams in memory or on registers alone.
template <class Lanes>
[[gnu::always_inline]] inline void multiplyAndAdd(const double* memory, Index count) {
  constexpr Index kWidth = sizeof(Lanes) / sizeof(double);
  constexpr Index kStreams = 4;
  const Lanes factor = Lanes{} + (sink + 0.5);
  Lanes sums[kChains];
#pragma GCC unroll 12
  for (Index j = 0; j < kChains; ++j) sums[j] = factor * static_cast<double>(j);
  for (Index i = 0; memory && i + kWidth <= count / kStreams; i += kWidth) {
#pragma GCC unroll 4
    for (Index j = 0; j < kStreams; ++j) {
      Lanes entries;
      load(entries, memory + j * (count / kStreams) + i);
      sums[j] += factor * entries;
    }
  }
  for (Index i = 0; !memory && i < count; ++i) {
#pragma GCC unroll 12
    for (Lanes& sum : sums) sum = sum * factor + factor;
  }
  Lanes total{};
#pragma GCC unroll 12
  for (const Lanes& sum : sums) total += sum;
  sink = 0 * total[0];
}

#ifdef __x86_64__
[[gnu::target("avx512f,fma")]] void withEightLanes(const double* memory, Index count) {
  multiplyAndAdd<Lanes8>(memory, count);
}
[[gnu::target("avx2,fma")]] void withFourLanes(const double* memory, Index count) {
  multiplyAndAdd<Lanes4>(memory, count);
}
#endif

void withWidestLanes(const double* memory, Index count) {
#ifdef __x86_64__
  if (hasAvx512()) return withEightLanes(memory, count);
  if (hasAvx2()) return withFourLanes(memory, count);
#endif
  multiplyAndAdd<Lanes2>(memory, count);
}

// On huge pages, as the packed triangle is.
double secondsToRead(Index count) {
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t bytes = (count * sizeof(double) / kHugePage + 1) * kHugePage;
  const std::unique_ptr<double, decltype(&std::free)> memory(static_cast<double*>(std::aligned_alloc(kHugePage, bytes)),
                                                             std::free);
  if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(memory.get(), bytes, MADV_HUGEPAGE);
#endif
  std::fill_n(memory.get(), count, 1.0);
  return medianSeconds([&] { withWidestLanes(memory.get(), count); });
}

}  // namespace

void measureKernel(const Pencil& pencil) {
  const Index ranks = sizeOf(pencil.comm());
  const Index share = pencil.order() * pencil.order() / (64 * ranks) * 32;
  const auto bytes = static_cast<double>(share * ranks * sizeof(double));
  const auto flops = static_cast<double>(2 * kRounds * kChains * panelKernels()[0].width * ranks);
  const double bandwidth = bytes / secondsToRead(share);
  const double peak = flops / medianSeconds([] { withWidestLanes(nullptr, kRounds); });
  check(PetscPrintf(pencil.comm(), "machine %g %g\n", bandwidth, peak));
  for (const Index vectors : {2, 4, 8, 16}) {
    const Matrix x = pencil.layout().noise(vectors, 0);
    const double seconds = medianSeconds([&] { pencil.h().times(x); });
    check(PetscPrintf(pencil.comm(), "product %d %g %g %g\n", int(vectors), seconds, bytes,
                      bytes / 2 * static_cast<double>(vectors)));
  }
}

}  // namespace slepcgamma::benchmark
