#include <algorithm>
#include <functional>
#include <memory>

#include "core/halves.hpp"
#include "experiments.hpp"
#include "kernels/lanes.hpp"

namespace slepcgamma::benchmark {
namespace {

constexpr Index kChains = 12;
constexpr Index kRounds = 5000000;
volatile double sink = 0;

// The jobs take turns, so that a drift in the machine's speed affects all alike. Each runs once untimed, to bring its
// data into the caches.
std::vector<double> medianSeconds(const std::vector<std::function<void()>>& jobs, Index rounds) {
  Matrix times(rounds, static_cast<Index>(jobs.size()));
  for (Index round = 0; round < times.rows(); ++round) {
    for (Index job = 0; job < times.cols(); ++job) {
      jobs[job]();
      const double start = MPI_Wtime();
      jobs[job]();
      times(round, job) = MPI_Wtime() - start;
    }
  }
  std::vector<double> medians;
  for (auto column : times.colwise()) {
    std::sort(column.begin(), column.end());
    medians.push_back(column(times.rows() / 2));
  }
  return medians;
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

void withWidestLanes(const double* memory, Index count) {
  bool done = false;
  target::forEachPresent([&](auto present) {
    using Target = decltype(present);
    if (!std::exchange(done, true))
      Target::run([=] { multiplyAndAdd<LanesOf<double, Target::kBytes>>(memory, count); });
  });
}

// As the packed triangle is stored.
std::shared_ptr<double> onesInAWorkspace(Index count) {
  std::shared_ptr<double> memory = Workspace().borrow(count).entries;
  std::fill_n(memory.get(), count, 1.0);
  return memory;
}

// The two products with a basis, and the first for complex numbers, by our kernels and by the BLAS.
void measureTallProducts(Index rows, Index rounds) {
  constexpr Index kBasis = 200;
  const Matrix x = Matrix::Ones(rows, kBasis);
  for (const int width : {4, 16, 48, 128}) {
    const Matrix h = Matrix::Zero(kBasis, width);
    Matrix y = Matrix::Ones(rows, width);
    const ComplexMatrix c = ComplexMatrix::Constant(kBasis, width, {1e-9, 1e-9});
    Eigen::Map<ComplexMatrix> z(reinterpret_cast<Complex*>(y.data()), rows / 2, width);
    const std::vector<double> seconds = medianSeconds(
        {[&] { tall::subtractProduct(y, x, h); }, [&] { y.noalias() -= x * h; },
         [&] { sink = 0 * tall::transposeTimes(x, y)(0); }, [&] { sink = 0 * Matrix(x.transpose() * y)(0); },
         [&] { tall::addComplexProduct(y, x, c); }, [&] { z.noalias() += asComplex(x) * c; }},
        rounds);
    check(PetscPrintf(PETSC_COMM_SELF, "tall %d", width));
    for (size_t k = 0; k < seconds.size(); ++k)
      check(PetscPrintf(PETSC_COMM_SELF, " %g", (k < 4 ? 2 : 4) * static_cast<double>(x.size() * width) / seconds[k]));
    check(PetscPrintf(PETSC_COMM_SELF, "\n"));
  }
}

}  // namespace

void measureKernel(const Pencil& pencil, Index rounds) {
  const Index order = pencil.order();
  const Index entries = order * order / 64 * 32;
  const auto bytes = static_cast<double>(entries * sizeof(double));
  const auto flops = static_cast<double>(2 * kRounds * kChains * panelKernels()[0].width);
  const auto memory = onesInAWorkspace(entries);
  const Matrix whole = Matrix::Ones(order, order);
  const auto pack = [&](const ConstScalarMap& a, const ConstScalarMap& b) {
    Workspace fresh;
    packedCopy(a, b, pencil.layout(), fresh);
  };
  std::vector<std::function<void()>> jobs{[&] { withWidestLanes(memory.get(), entries); },
                                          [] { withWidestLanes(nullptr, kRounds); },
                                          [&] { pencil.h().withDenseRows(pack); }};
  const std::vector<int> widths{2, 4, 8, 16, 48, 128};
  for (const int vectors : widths) {
    const Matrix x = pencil.layout().randomColumns(vectors, 0);
    jobs.emplace_back([&pencil, x] { pencil.h().times(x); });
    jobs.emplace_back([&pencil, x] { pencil.h().timesInSingle(x); });
    jobs.emplace_back([&whole, x] { sink = 0 * Matrix(whole * x)(0); });
  }
  const std::vector<double> seconds = medianSeconds(jobs, rounds);
  check(PetscPrintf(pencil.comm(), "machine %g %g %g\n", bytes / seconds[0], flops / seconds[1], seconds[2]));
  for (size_t k = 0; k < widths.size(); ++k) {
    check(PetscPrintf(pencil.comm(), "product %d %g %g %g %g %g\n", widths[k], seconds[3 * k + 3], seconds[3 * k + 4],
                      seconds[3 * k + 5], bytes, bytes / 2 * widths[k]));
  }
  measureTallProducts(order, rounds);
}

}  // namespace slepcgamma::benchmark
