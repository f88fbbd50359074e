// The product of a tall complex matrix and a small one, by three real products in place of four:
//
//   (a + ib) (c + id) = (ac - bd) + i ((a + b) (c + d) - ac - bd).
//
// The error of an entry is as small as usual beside its modulus, though not beside its imaginary part alone. If b and
// d vanish, that part is exactly zero.
#pragma once

#include "kernels/tall_blocked.hpp"

namespace slepcgamma::tall {

// Exchanges the odd lanes of a with the even ones of b. Of two registers of complex numbers, a then has the real parts.
template <class Lanes, size_t... Lane>
[[gnu::always_inline]] inline void exchangeLanes(Lanes& a, Lanes& b, std::index_sequence<Lane...> /*all*/) {
  const Lanes even{(Lane % 2 ? b : a)[Lane & ~1U]...};
  b = Lanes{(Lane % 2 ? b : a)[Lane | 1U]...};
  a = even;
}

template <class Target>
class ThreeProducts {
 public:
  // w += x h. The signs may be null.
  static void add(View& w, const ConstView& x, const ComplexMatrix& h, const double* signs) {
    for (Index j = 0; j < h.cols(); j += kBatch) {
      const Index width = std::min(kBatch, h.cols() - j);
      addBatch(w.middleCols(j, width), x, h.middleCols(j, width), signs);
    }
  }

 private:
  using Tiles = Blocked<Target>;
  using Lanes = typename Tiles::Lanes;
  static constexpr int kRegisters = Tiles::kTileRegisters;
  static constexpr Index kWidth = Tiles::kWidth;
  static constexpr Index kRows = Tiles::kTileRows;  // of a tile, in complex numbers
  static constexpr Index kRealRows = 2 * kRows;
  static constexpr Index kDepth = 32;
  static constexpr Index kStripTiles = 20;  // whose sums stay in the second-level cache,
  static constexpr Index kBatch = 64;       // for so many columns

  // Each of the three products fetches its share of the next tile.
  static constexpr Index kLinesOfPart = (kRealRows / Tiles::kCacheLine + 2) / 3;

  // The real rows of a tile, with the factors that conjugate them.
  struct Rows {
    Rows(Index start, Index all, const double* signs) : first(start), count(std::min(kRealRows, all - start)) {
      std::fill_n(factors, kRealRows, 1.0);
      for (Index i = 1; signs && i < count; i += 2) factors[i] = signs[(first + i) / 2];
    }
    Index first;
    Index count;
    double factors[kRealRows];
  };

  static void addBatch(View w, const ConstView& x, const Eigen::Ref<const ComplexMatrix>& h, const double* signs) {
    const Index width = w.cols();
    const Index tiles = (x.rows() + kRealRows - 1) / kRealRows;
    const Index sumsOfTile = 3 * width * kRows;
    Vector memory(std::min(tiles, kStripTiles) * sumsOfTile + Tiles::kCacheLine);
    double* const sums = onCacheLine(memory.data());
    alignas(Lanes) double pieces[3 * kRows * kDepth];
    Matrix factors(kDepth, 3 * width);
    for (Index top = 0; top < tiles; top += kStripTiles) {
      const Index count = std::min(kStripTiles, tiles - top);
      std::fill_n(sums, count * sumsOfTile, 0.0);
      for (Index first = 0; first < x.cols(); first += kDepth) {
        const Index depth = std::min(kDepth, x.cols() - first);
        const auto own = h.middleRows(first, depth);
        factors.topRows(depth) << own.real(), own.imag(), own.real() + own.imag();
        for (Index tile = 0; tile < count; ++tile) {
          const Rows rows((top + tile) * kRealRows, x.rows(), signs);
          const double* const from = x.col(first).data() + rows.first;
          for (Index k = 0; k < depth; ++k) split(rows, from + k * x.outerStride(), pieces + k * kRows);
          // The next piece lies below this one, or at the top of the next columns.
          const Index nextRow = (tile + 1 < count ? top + tile + 1 : top) * kRealRows;
          const Index nextColumn = tile + 1 < count ? first : first + depth;
          const Index lines = nextRow + 2 * kRealRows <= x.rows() && nextColumn + depth <= x.cols() ? kLinesOfPart : 0;
          const double* const next = lines ? x.col(nextColumn).data() + nextRow + Tiles::kCacheLine - 1 : from;
          for (Index part = 0; part < 3; ++part) {
            const Columns ahead{next + part * lines * Tiles::kCacheLine, x.outerStride()};
            Tiles::template addTiles<kRegisters>(pieces + part * kRows * kDepth, {&factors(0, part * width), kDepth},
                                                 width, depth, sums + tile * sumsOfTile + part * width * kRows, kRows,
                                                 ahead, lines);
          }
        }
      }
      for (Index tile = 0; tile < count; ++tile) {
        const Rows rows((top + tile) * kRealRows, x.rows(), signs);
        for (Index j = 0; j < width; ++j)
          join(rows, sums + tile * sumsOfTile + j * kRows, width * kRows, w.col(j).data() + rows.first);
      }
    }
  }

  // A column of a tile as a, b and a + b, in an order of the rows that join() undoes.
  [[gnu::always_inline]] static void split(const Rows& rows, const double* column, double* to) {
    double padded[kRealRows];
    if (rows.count < kRealRows) {
      std::fill(std::copy_n(column, rows.count, padded), padded + kRealRows, 0.0);
      column = padded;
    }
#pragma GCC unroll 3
    for (Index i = 0; i < kRows; i += kWidth) {
      Lanes parts[2];
      Lanes factors[2];
      for (int k = 0; k < 2; ++k) {
        load(parts[k], column + 2 * i + k * kWidth);
        load(factors[k], rows.factors + 2 * i + k * kWidth);
        parts[k] *= factors[k];
      }
      exchangeLanes(parts[0], parts[1], std::make_index_sequence<kWidth>());
      store(to + i, parts[0]);
      store(to + kRows * kDepth + i, parts[1]);
      store(to + 2 * kRows * kDepth + i, Lanes(parts[0] + parts[1]));
    }
  }

  // Adds what the three products give to a column of a tile.
  [[gnu::always_inline]] static void join(const Rows& rows, const double* sums, Index stride, double* column) {
    double joined[kRealRows];
#pragma GCC unroll 3
    for (Index i = 0; i < kRows; i += kWidth) {
      Lanes products[3];
      for (int k = 0; k < 3; ++k) load(products[k], sums + k * stride + i);
      Lanes real = products[0] - products[1];
      Lanes imaginary = products[2] - products[0] - products[1];
      exchangeLanes(real, imaginary, std::make_index_sequence<kWidth>());
      store(joined + 2 * i, real);
      store(joined + 2 * i + kWidth, imaginary);
    }
    Eigen::Map<Vector>(column, rows.count) +=
        Eigen::Map<const Vector>(rows.factors, rows.count).cwiseProduct(Eigen::Map<const Vector>(joined, rows.count));
  }
};

}  // namespace slepcgamma::tall
