// The product of a symmetric or skew-symmetric matrix W with one, two or four vectors, from its lower triangle. Each
// entry is read once, for its own place and for its mirror image. The rows lie in the SIMD lanes.
#pragma once

#include <algorithm>

#include "core/dense.hpp"
#include "kernels/lanes.hpp"

namespace slepcgamma {

// Some columns of W, and the vectors. Every column should begin on a cache line, or the product is a third slower.
struct TriangleStrip {
  static constexpr Index kWidth = 12;
  static constexpr Index kRowUnit = 24;  // whole strips and whole registers

  const double* entries;  // row 0 of its first column. What lies above the diagonal is not used
  Index firstColumn;
  Index rows;    // a multiple of kRowUnit
  Index stride;  // of the columns of W, u and y
  double sign;   // W^T = sign W
  const double* u;
  double* y;
};

template <class Target, int Vectors>
class TriangleProduct {
 public:
  // y += W u, for the strip and its mirror image.
  static void add(const TriangleStrip& strip) {
    Target::run([strip] {
      for (Index first = 0; first < TriangleStrip::kWidth; first += kColumns) addColumns(strip, first);
    });
  }

 private:
  using Lanes = LanesOf<double, Target::kBytes>;
  static constexpr Index kLanes = sizeof(Lanes) / sizeof(double);
  static constexpr Index kAhead = 32;  // entries that are fetched early

  // Their sums take half of the registers at most.
  static constexpr int kColumns = Vectors == 4 ? Target::kRegisters / 8 : 3 * Target::kRegisters / 8 / Vectors;

  [[gnu::always_inline]] static void addColumns(const TriangleStrip& strip, Index first) {
    const Index column = strip.firstColumn + first;
    const double* const entries = strip.entries + first * strip.stride;
    Lanes sums[Vectors][kColumns] = {};
    double factors[Vectors][kColumns];
    for (int v = 0; v < Vectors; ++v) std::copy_n(strip.u + v * strip.stride + column, kColumns, factors[v]);
    Lanes counting;
    for (Index lane = 0; lane < kLanes; ++lane) counting[lane] = static_cast<double>(lane);

    const auto addRows = [&](Index row, bool meetsDiagonal) {
      Lanes own[kColumns];
#pragma GCC unroll 12
      for (int c = 0; c < kColumns; ++c) {
        loadOnce(own[c], entries + c * strip.stride + row);
        __builtin_prefetch(entries + c * strip.stride + row + kAhead);
        if (meetsDiagonal) own[c] = counting > static_cast<double>(column + c - row) ? own[c] : Lanes{};
      }
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) {
        Lanes u;
        Lanes y;
        loadOnce(u, strip.u + v * strip.stride + row);
        load(y, strip.y + v * strip.stride + row);
#pragma GCC unroll 12
        for (int c = 0; c < kColumns; ++c) {
          y += factors[v][c] * own[c];
          sums[v][c] += own[c] * u;
        }
        store(strip.y + v * strip.stride + row, y);
      }
    };
    Index row = column / kLanes * kLanes;
    for (; row < column + kColumns; row += kLanes) addRows(row, true);
    for (; row < strip.rows; row += kLanes) addRows(row, false);

#pragma GCC unroll 24
    for (int k = 0; k < Vectors * kColumns; ++k) {
      const int v = k / kColumns;
      const int c = k % kColumns;
      const double sum = sumOfLanes(sums[v][c]);
      strip.y[v * strip.stride + column + c] +=
          strip.sign > 0 ? sum + entries[c * strip.stride + column + c] * factors[v][c] : -sum;
    }
  }

  [[gnu::always_inline]] static double sumOfLanes(const Lanes& x) {
    Lanes2 sum{};
#pragma GCC unroll 4
    for (Index lane = 0; lane < kLanes; lane += 2) sum += Lanes2{x[lane], x[lane + 1]};
    return sum[0] + sum[1];
  }
};

using TriangleKernel = void (*)(const TriangleStrip&);

template <class Target>
TriangleKernel triangleKernelOf(Index vectors) {
  return vectors == 1   ? TriangleProduct<Target, 1>::add
         : vectors == 2 ? TriangleProduct<Target, 2>::add
                        : TriangleProduct<Target, 4>::add;
}

}  // namespace slepcgamma
