#include "kernels/sparse_kernel.hpp"

#include "core/symplectic.hpp"
#include "kernels/lanes.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma {
namespace {

struct SparseProduct {
  const Index* rowStarts;
  const std::uint32_t* columns;
  const double* values;
  const double* x;
  Index xStride;
  double* y;
  Index yStride;
};

// A block of S is its diagonal and, unless it is real, its antidiagonal. One register multiplies a pair of x by both.
template <bool Real, int Vectors>
[[gnu::always_inline]] inline void multiplySparseRows(SparseProduct p, Range rows, Index count) {
  using Lanes = std::conditional_t<Real, LanesOf<double, 16>, LanesOf<double, 32>>;
  constexpr Index kValues = Real ? 2 : 4;
  for (; count >= Vectors; count -= Vectors, p.x += Vectors * p.xStride, p.y += Vectors * p.yStride) {
    for (Index row = rows.first; row < rows.end; ++row) {
      Lanes sums[Vectors] = {};
      for (Index k = p.rowStarts[row]; k < p.rowStarts[row + 1]; ++k) {
        Lanes block;
        load(block, p.values + kValues * k);
        const double* const x = p.x + 2 * Index{p.columns[k]};
#pragma GCC unroll 4
        for (int j = 0; j < Vectors; ++j) {
          Lanes2 pair;
          load(pair, x + j * p.xStride);
          if constexpr (Real) {
            sums[j] += block * pair;
          } else {
            sums[j] += block * Lanes{pair[0], pair[1], pair[0], pair[1]};
          }
        }
      }
#pragma GCC unroll 4
      for (int j = 0; j < Vectors; ++j) {
        Lanes2 sum{sums[j][0], sums[j][1]};
        if constexpr (!Real) sum += Lanes2{sums[j][3], sums[j][2]};
        store(p.y + j * p.yStride + 2 * row, sum);
      }
    }
  }
  if constexpr (Vectors > 1) multiplySparseRows<Real, Vectors / 2>(p, rows, count);
}

}  // namespace

void SparseRows::reserve(Index entries) {
  columns_.reserve(entries);
  values_.reserve((real_ ? 2 : 4) * entries);
}

void SparseRows::append(Index column, Complex a, Complex b) {
  const Eigen::Matrix2d block = realBlock(a, b);
  columns_.push_back(static_cast<std::uint32_t>(column));
  values_.push_back(block(0, 0));
  values_.push_back(block(1, 1));
  if (real_) return;
  values_.push_back(block(1, 0));
  values_.push_back(block(0, 1));
}

void SparseRows::multiply(const ConstView& x, Matrix& y) const {
  // So many rows and their entries stay in the cache while the vectors pass.
  constexpr Index kRowsAtOnce = 512;
  const SparseProduct product{rowStarts_.data(), columns_.data(), values_.data(), x.data(),
                              x.outerStride(),   y.data(),        y.rows()};
  const int shares = threads::worthFor(16 * static_cast<double>(entries() * x.cols()));
  threads::run(shares, [&](int share) {
    const Range all = threads::shareOf(y.rows() / 2, share, shares);
    for (Index first = all.first; first < all.end; first += kRowsAtOnce) {
      const Range rows{first, std::min(first + kRowsAtOnce, all.end)};
      withAvx2IfPresent([product, rows, real = real_, count = x.cols()] {
        real ? multiplySparseRows<true, 4>(product, rows, count) : multiplySparseRows<false, 4>(product, rows, count);
      });
    }
  });
}

}  // namespace slepcgamma
