// The products of a packed tile. Each thread takes some strips, and has sums of its own.
#include <type_traits>

#include "kernels/lane_vectors.hpp"
#include "kernels/lanes.hpp"
#include "kernels/packed_tile.hpp"

namespace slepcgamma {
namespace {

// Powers of two that bring the largest entry of each vector near 1.
Vector singlePrecisionFactors(const ConstView& xRows, const ConstView& xColumns) {
  Vector factors(xRows.cols());
  for (Index j = 0; j < factors.size(); ++j) {
    const double largest = std::max(xRows.col(j).cwiseAbs().maxCoeff(), xColumns.col(j).cwiseAbs().maxCoeff());
    factors(j) = largest >= std::numeric_limits<double>::min() ? 1 / binaryScale(largest) : 1;
  }
  return factors;
}

// So many panels of a strip in single precision are converted at a time: for a few vectors, and for many.
constexpr Index kNarrowPanels = 1;
constexpr Index kWidePanels = 8;

// The count is a multiple of the panel width. It also fetches the entries that are converted next.
void widen(const float* from, Index count, double* to) {
  withAvx2IfPresent([=] {
    for (Index k = 0; k < count; k += kPanelWidth) {
      __builtin_prefetch(from + k + count);
#pragma GCC unroll 3
      for (Index j = k; j < k + kPanelWidth; j += 4)
        store(to + j, Lanes4{from[j], from[j + 1], from[j + 2], from[j + 3]});
    }
  });
}

}  // namespace

template <class Use>
void PackedTile::forPanels(Index part, Index index, Index mostAtOnce, Use&& use) const {
  const Index rows = geometry_.height(index);
  const Index panels = geometry_.width(index) / kPanelWidth;
  const Index start = part * geometry_.partSize + geometry_.start(index);
  withEntries([&](const auto* entries) {
    if constexpr (std::is_same_v<decltype(entries), const double*>) {
      use(Strip{entries + start, entries + oddRows() + start, rows, panels}, 0);
    } else {
      alignas(64) double converted[kWidePanels * kPanelWidth * kMostStripRows];
      for (Index first = 0; first < panels; first += mostAtOnce) {
        const Index count = std::min(mostAtOnce, panels - first);
        const Index size = count * rows / 2 * kPanelWidth;
        const float* even = entries + start + first * rows / 2 * kPanelWidth;
        widen(even, size, converted);
        widen(even + oddRows(), size, converted + size);
        use(Strip{converted, converted + size, rows, count}, first * kPanelWidth);
      }
    }
  });
}

void PackedTile::multiplyNarrow(const PanelKernel& kernel, Index part, Index index, LaneRows rows,
                                LaneRows columns) const {
  forPanels(part, index, kNarrowPanels, [&](const Strip& all, Index firstColumn) {
    for (Index panel = 0; panel < all.panels; ++panel) {
      const Index column = firstColumn + panel * kPanelWidth;
      const Index zeros = shape_.isTriangle ? std::max<Index>(0, column - index * geometry_.stripRows) : 0;
      const Index first = (panel * all.rows + zeros) / 2 * kPanelWidth;
      kernel.apply({all.even + first, all.odd + first, all.rows - zeros}, rows.from(zeros), columns.from(column),
                   kernel.width);
    }
  });
}

template <class Number>
void PackedTile::multiplyIn(const PanelKernel& kernel, const ConstView& xRows, const ConstView& xColumns, View ofRows,
                            View ofColumns) const {
  constexpr bool kSingle = std::is_same_v<Number, float>;
  const Index parts = geometry_.parts;
  const Index lanes = kSingle ? 2 * kernel.width : kernel.width;
  const double scale = kSingle ? singlePrecisionScale() : 1;
  const Vector before = kSingle ? singlePrecisionFactors(xRows, xColumns) : Vector(Vector::Ones(xRows.cols()));
  const Vector after = before.cwiseInverse() / scale;
  const double flops = 8 * static_cast<double>(parts * geometry_.partSize * kernel.lanesFor(xRows.cols()));
  const int shares = static_cast<int>(std::min<Index>(threads::worthFor(flops), geometry_.strips()));

  TileSide<Number> rows(xRows, parts, lanes, shares);
  std::optional<TileSide<Number>> others;
  TileSide<Number>& columns = shape_.isTriangle ? rows : others.emplace(xColumns, parts, lanes, shares);
  threads::run(shares, [&](int share) {
    rows.prepare(share, before);
    if (others) others->prepare(share, before);
  });
  threads::run(shares, [&](int share) {
    const Range strips = geometry_.share(share, shares);
    for (Index part = 0; part < parts; ++part) {
      const LaneGroups<Number> across = columns.of(share, part);
      for (Index index = strips.first; index < strips.end; ++index) {
        const LaneGroups<Number> down = rows.of(share, part).plus(index * geometry_.stripRows * lanes);
        const auto applyWide = [&](StripProduct<Number> product) {
          forPanels(part, index, kWidePanels, [&](const Strip& panels, Index firstColumn) {
            product(panels, down, across.plus(firstColumn * lanes), rows.groups(), scale);
          });
        };
        if constexpr (kSingle) {
          applyWide(kernel.applySingle);
        } else if (rows.groups() > 1) {
          applyWide(kernel.applyWide);
        } else {
          multiplyNarrow(kernel, part, index, {down.x, down.y, lanes}, {across.x, across.y, lanes});
        }
      }
    }
  });
  threads::run(shares, [&](int share) {
    rows.addTo(ofRows, share, after);
    if (others) others->addTo(ofColumns, share, after);
  });
}

void PackedTile::multiply(const PanelKernel& kernel, Precision precision, const ConstView& xRows,
                          const ConstView& xColumns, View ofRows, View ofColumns) const {
  // Reading the entries again then costs a few percent, and the vectors stay in the last cache.
  constexpr Index kMostVectors = 128;
  const Index vectors = xRows.cols();
  if (geometry_.partSize == 0) return;
  const auto batches = static_cast<int>((vectors + kMostVectors - 1) / kMostVectors);
  for (int batch = 0; batch < batches; ++batch) {
    const Range some = threads::shareOf(vectors, batch, batches, 2 * kernel.width);
    const ConstView down = xRows.middleCols(some.first, some.size());
    const ConstView across = xColumns.middleCols(some.first, some.size());
    const View ofDown = ofRows.middleCols(some.first, some.size());
    const View ofAcross = ofColumns.middleCols(some.first, some.size());
    if (precision == Precision::kSingle && some.size() > 2 * kernel.width) {
      multiplyIn<float>(kernel, down, across, ofDown, ofAcross);
    } else {
      multiplyIn<double>(kernel, down, across, ofDown, ofAcross);
    }
  }
}

}  // namespace slepcgamma
