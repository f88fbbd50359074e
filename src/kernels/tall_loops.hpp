// The products of kernels/tall.hpp where one side has few columns, so that the time goes into reading the other.
#pragma once

#include <algorithm>
#include <utility>

#include "kernels/lanes.hpp"
#include "kernels/tall.hpp"

namespace slepcgamma::tall {

constexpr Index kStripRows = 1024;
constexpr Index kPrefetchDistance = 96;

inline bool isWide(const ConstView& x, Index columns) { return std::min(x.cols(), columns) > 8; }

struct Columns {
  const double* entries;
  Index stride;
};

template <class Lanes>
[[gnu::always_inline]] inline void loadAndPrefetch(Lanes& to, const double* from) {
  loadOnce(to, from);
  __builtin_prefetch(from + kPrefetchDistance);
}

template <class Lanes, size_t... Lane>
[[gnu::always_inline]] inline void swapNeighbours(Lanes& lanes, std::index_sequence<Lane...> /*all*/) {
  lanes = Lanes{lanes[Lane ^ 1]...};
}

// The tile (X columns of x) by (Y columns of y) of x^T y, or of x^T J y.
template <bool WithJ>
struct InnerProducts {
  template <class Lanes, int X, int Y>
  [[gnu::always_inline]] static void apply(Columns x, Columns y, Index rows, double* small, Index smallStride) {
    constexpr Index kWidth = sizeof(Lanes) / sizeof(double);
    Lanes sums[X][Y] = {};
    Index row = 0;
    for (; row + kWidth <= rows; row += kWidth) {
      Lanes right[Y];
#pragma GCC unroll 4
      for (int j = 0; j < Y; ++j) {
        load(right[j], y.entries + j * y.stride + row);
        if (WithJ) swapNeighbours(right[j], std::make_index_sequence<kWidth>());
      }
#pragma GCC unroll 4
      for (int i = 0; i < X; ++i) {
        Lanes left;
        loadAndPrefetch(left, x.entries + i * x.stride + row);
#pragma GCC unroll 4
        for (int j = 0; j < Y; ++j) sums[i][j] += left * right[j];
      }
    }
#pragma GCC unroll 4
    for (int i = 0; i < X; ++i) {
#pragma GCC unroll 4
      for (int j = 0; j < Y; ++j) {
        double lanes[kWidth];
        store(lanes, sums[i][j]);
        double sum = 0;
        const auto add = [&sum](Index place, double term) { sum += WithJ && place % 2 ? -term : term; };
#pragma GCC unroll 8
        for (Index lane = 0; lane < kWidth; ++lane) add(lane, lanes[lane]);
        for (Index rest = row; rest < rows; ++rest)
          add(rest, x.entries[i * x.stride + rest] * y.entries[j * y.stride + (rest ^ Index{WithJ})]);
        small[i + j * smallStride] += sum;
      }
    }
  }
};

// y += x times the same tile of a small matrix.
struct Update {
  template <class Lanes, int X, int Y>
  [[gnu::always_inline]] static void apply(Columns x, Columns y, Index rows, double* small, Index smallStride) {
    constexpr Index kWidth = sizeof(Lanes) / sizeof(double);
    double factors[X][Y];
#pragma GCC unroll 16
    for (int k = 0; k < X * Y; ++k) factors[k / Y][k % Y] = small[k / Y + k % Y * smallStride];
    auto* target = const_cast<double*>(y.entries);
    Index row = 0;
    for (; row + kWidth <= rows; row += kWidth) {
      Lanes sums[Y];
#pragma GCC unroll 4
      for (int j = 0; j < Y; ++j) load(sums[j], target + j * y.stride + row);
#pragma GCC unroll 4
      for (int i = 0; i < X; ++i) {
        Lanes left;
        loadAndPrefetch(left, x.entries + i * x.stride + row);
#pragma GCC unroll 4
        for (int j = 0; j < Y; ++j) sums[j] += factors[i][j] * left;
      }
#pragma GCC unroll 4
      for (int j = 0; j < Y; ++j) store(target + j * y.stride + row, sums[j]);
    }
    for (; row < rows; ++row) {
      for (int j = 0; j < Y; ++j) {
        for (int i = 0; i < X; ++i)
          target[j * y.stride + row] += small[i + j * smallStride] * x.entries[i * x.stride + row];
      }
    }
  }
};

template <class Tile, class Lanes, int X, int Y>
[[gnu::always_inline]] inline void acrossY(Columns x, Columns y, Index rows, Index count, double* small,
                                           Index smallStride) {
  for (; count >= Y; count -= Y, y.entries += Y * y.stride, small += Y * smallStride) {
    Tile::template apply<Lanes, X, Y>(x, y, rows, small, smallStride);
  }
  if constexpr (Y > 1) acrossY<Tile, Lanes, X, Y / 2>(x, y, rows, count, small, smallStride);
}

template <class Tile, class Lanes, int X, int Y>
[[gnu::always_inline]] inline void acrossX(Columns x, Columns y, Index rows, Index count, Index countY, double* small,
                                           Index smallStride) {
  for (; count >= X; count -= X, x.entries += X * x.stride, small += X) {
    acrossY<Tile, Lanes, X, Y>(x, y, rows, countY, small, smallStride);
  }
  if constexpr (X > 1) acrossX<Tile, Lanes, X / 2, Y>(x, y, rows, count, countY, small, smallStride);
}

// A strip of y stays in the cache while the columns of x pass.
template <class Tile, class Lanes, int Y>
[[gnu::always_inline]] inline void sweep(const ConstView& x, Columns y, Index countY, double* small) {
  const Index stripRows = countY <= 4 ? 8 * kStripRows : 2 * kStripRows;
  for (Index first = 0; first < x.rows(); first += stripRows) {
    acrossX<Tile, Lanes, 4, Y>({x.data() + first, x.outerStride()}, {y.entries + first, y.stride},
                               std::min(stripRows, x.rows() - first), x.cols(), countY, small, x.cols());
  }
}

}  // namespace slepcgamma::tall
