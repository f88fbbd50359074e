// The products of kernels/tall.hpp where both sides have many columns. A tile of the result stays in the registers. The
// BLAS would copy all of the tall matrix before it starts; these copy a piece that fits the first-level cache, or only
// the narrower factor.
#pragma once

#include "kernels/tall_loops.hpp"

namespace slepcgamma::tall {

template <class Target>
struct Blocked {
  using Lanes = LanesOf<double, Target::kBytes>;
  static constexpr Index kWidth = sizeof(Lanes) / sizeof(double);
  static constexpr Index kCacheLine = kInCacheLine<double>;

  // A tile takes three quarters of the registers.
  static constexpr int kTileRegisters = 3;
  static constexpr int kTileColumns = Target::kRegisters / 4;
  static constexpr Index kTileRows = kTileRegisters * kWidth;

  // sum += left right, where `left` has V registers for each of `depth` steps. Each step fetches a line of `ahead`:
  // from each of its columns in turn, or `Downward` through as many as a tile has.
  template <int V, bool Downward, int Y>
  [[gnu::always_inline]] static void addTile(const double* left, Columns right, Index depth, double* sum, Index stride,
                                             Columns ahead) {
    Lanes sums[Y][V] = {};
#pragma GCC unroll 24
    for (int k = 0; k < V * Y; ++k) __builtin_prefetch(sum + k / V * stride + k % V * kWidth);
    for (Index step = 0; step < depth; ++step, left += V * kWidth) {
      Lanes own[V];
#pragma GCC unroll 3
      for (int v = 0; v < V; ++v) loadOnce(own[v], left + v * kWidth);
      const Index column = Downward ? step & (kTileColumns - 1) : step;
      __builtin_prefetch(ahead.entries + column * ahead.stride + (step - column), 0, 2);
#pragma GCC unroll 8
      for (int j = 0; j < Y; ++j) {
#pragma GCC unroll 3
        for (int v = 0; v < V; ++v) sums[j][v] += right.entries[j * right.stride + step] * own[v];
      }
    }
#pragma GCC unroll 24
    for (int k = 0; k < V * Y; ++k) {
      double* const place = sum + k / V * stride + k % V * kWidth;
      Lanes old;
      load(old, place);
      store(place, Lanes(old + sums[k / V][k % V]));
    }
  }

  // The tiles of `count` columns. The first ones fetch `lines` cache lines from each column of `ahead`.
  template <int V, bool Downward = false, int Y = kTileColumns>
  [[gnu::always_inline]] static void addTiles(const double* left, Columns right, Index count, Index depth, double* sum,
                                              Index stride, Columns ahead, Index lines) {
    for (; count >= Y; count -= Y, right.entries += Y * right.stride, sum += Y * stride, --lines) {
      addTile<V, Downward, Y>(left, right, depth, sum, stride, lines > 0 ? ahead : Columns{left, 0});
      if (lines > 1) ahead.entries += kCacheLine;
    }
    if constexpr (Y > 1) addTiles<V, Downward, Y - 1>(left, right, count, depth, sum, stride, ahead, lines);
  }

  // w += x h. A strip of w stays in the second-level cache while the columns of x pass.
  static void addProduct(View& w, const ConstView& x, const Matrix& h) {
    constexpr Index kDepth = 48;
    constexpr Index kStrip = 40 * kTileRows;
    alignas(Lanes) double piece[kTileRows * kDepth];
    const Index whole = x.rows() / kTileRows * kTileRows;
    const Index stride = x.outerStride();
    for (Index top = 0; top < whole; top += kStrip) {
      for (Index first = 0; first < x.cols(); first += kDepth) {
        const Index depth = std::min(kDepth, x.cols() - first);
        for (Index row = top; row < std::min(whole, top + kStrip); row += kTileRows) {
          const double* const from = x.data() + first * stride + row;
          for (Index k = 0; k < depth; ++k) {
#pragma GCC unroll 3
            for (int v = 0; v < kTileRegisters; ++v) {
              Lanes entries;
              load(entries, from + k * stride + v * kWidth);
              store(piece + k * kTileRows + v * kWidth, entries);
            }
          }
          const Index lines = row + kTileRows < whole ? (kTileRows + kCacheLine - 1) / kCacheLine : 0;
          addTiles<kTileRegisters>(piece, {h.data() + first, h.rows()}, h.cols(), depth, w.data() + row,
                                   w.outerStride(), {from + kTileRows + kWidth - 1, stride}, lines);
        }
      }
    }
  }

  // For `rows` rows of the result, which are whole registers. `left` has them in groups of one tile.
  template <int V = kTileRegisters>
  [[gnu::always_inline]] static void addTilesDown(const double* left, Index rows, Columns right, Index count,
                                                  Index depth, double* sum, Index stride, Columns ahead) {
    for (; rows >= V * kWidth; rows -= V * kWidth, left += V * kWidth * depth, sum += V * kWidth)
      addTiles<V, true>(left, right, count, depth, sum, stride, std::exchange(ahead, {left, 0}), 1);
    if constexpr (V > 1) addTilesDown<V - 1>(left, rows, right, count, depth, sum, stride, ahead);
  }

  // Two columns, or J times them, as the first two rows of `to`.
  [[gnu::always_inline]] static void transposeTwo(const double* left, const double* right, Index length, bool withJ,
                                                  double* to, Index stride) {
    for (Index i = 0; i + 1 < length; i += 2, to += 2 * stride) {
      const Lanes2 even{left[i], right[i]};
      const Lanes2 odd{left[i + 1], right[i + 1]};
      store(to, withJ ? odd : even);
      store(to + stride, Lanes2(withJ ? -even : odd));
    }
    if (length % 2) store(to, Lanes2{left[length - 1], right[length - 1]});
  }

  // A column z and i z, in the same way. See tall::addComplexProduct() for the signs, which may be null.
  [[gnu::always_inline]] static void transposePlane(const double* z, const double* signs, Index length, double* to,
                                                    Index stride) {
    for (Index i = 0; i < length; i += 2, to += 2 * stride) {
      const double sign = signs ? signs[i / 2] : 1;
      store(to, Lanes2{z[i], -sign * z[i + 1]});
      store(to + stride, Lanes2{z[i + 1], sign * z[i]});
    }
  }

  // sum += x^T y or x^T J y
  static void addTransposeTimes(const ConstView& x, const ConstView& y, Matrix& sum, bool withJ) {
    addTransposeTimesCopy(x, sum, [&](Index j, Index first, Index depth, double* to, Index stride) {
      const auto from = [&](Index column) { return y.col(std::min(column, y.cols() - 1)).data() + first; };
      transposeTwo(from(j), from(j + 1), depth, withJ, to, stride);
    });
  }

  // sum += x^T y, where y has z and i z for each column z
  static void addTransposeTimesPlanes(const ConstView& x, const ConstView& z, const double* signs, Matrix& sum) {
    addTransposeTimesCopy(x, sum, [&](Index j, Index first, Index depth, double* to, Index stride) {
      transposePlane(z.col(std::min(j / 2, z.cols() - 1)).data() + first, signs ? signs + first / 2 : nullptr, depth,
                     to, stride);
    });
  }

  // sum += x^T y. It is computed as y^T x, so that only y is copied. copyTwo() transposes a piece of two columns.
  template <class CopyTwo>
  static void addTransposeTimesCopy(const ConstView& x, Matrix& sum, CopyTwo copyTwo) {
    constexpr Index kDepth = 512;
    const Index rows = (sum.cols() + kWidth - 1) / kWidth * kWidth;
    Matrix transposed = Matrix::Zero(rows, x.cols());
    Vector memory(rows * std::min(kDepth, x.rows()) + kCacheLine);
    double* const piece = onCacheLine(memory.data());
    for (Index first = 0; first < x.rows(); first += kDepth) {
      const Index depth = std::min(kDepth, x.rows() - first);
      for (Index j = 0; j < rows; j += 2) {
        const Index group = j - j % kTileRows;
        copyTwo(j, first, depth, piece + group * depth + (j - group), std::min(kTileRows, rows - group));
      }
      for (Index j = 0; j < x.cols(); j += kTileColumns) {
        const Columns ahead{x.col(j + 2 * kTileColumns <= x.cols() ? j + kTileColumns : 0).data() + first,
                            x.outerStride()};
        addTilesDown(piece, rows, {x.col(j).data() + first, x.outerStride()},
                     std::min<Index>(kTileColumns, x.cols() - j), depth, transposed.col(j).data(), rows, ahead);
      }
    }
    sum += transposed.topRows(sum.cols()).transpose();
  }
};

}  // namespace slepcgamma::tall
