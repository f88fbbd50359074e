#include "sys/panel_kernel.hpp"

#include <algorithm>
#include <cstdint>

#include "sys/lanes.hpp"

namespace slepcgamma {
namespace {

using Offset = std::ptrdiff_t;

// Packed panels follow each other in memory. Where one takes several passes, each fetches its share of what comes
// next, so that the memory never rests. Two streams at once are faster than one.
class Lookahead {
 public:
  Lookahead(const double* entries, Offset passes)
      : position_(reinterpret_cast<std::uintptr_t>(entries)), step_(kPanelWidth * sizeof(double) / passes) {}

  [[gnu::always_inline]] void advanceOneRow() {
    const std::uintptr_t inWindow = position_ % kWindow;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past the end, and is never read
    __builtin_prefetch(reinterpret_cast<const void*>(position_ - inWindow + kWindow + inWindow / 2 + stream_), 0, 2);
    stream_ ^= kWindow / 2;
    position_ += step_;
  }

 private:
  static constexpr std::uintptr_t kWindow = 32768;
  std::uintptr_t position_;
  std::uintptr_t step_;
  std::uintptr_t stream_ = 0;
};

// Takes `Columns` columns: their x and y, two registers each, stay in registers while the rows stream past.
template <class Lanes, int Columns, bool Packed>
[[gnu::always_inline]] inline void applyColumns(const Panel& panel, LaneRows rows, LaneRows columns,
                                                Lookahead& lookahead) {
  constexpr Offset kPrefetchDistance = 1024;
  // One sum would wait for each multiply-add in turn; with 16 registers there is room for no more.
  constexpr int kSums = Columns > 6 ? 3 : 1;
  const Offset rowStride = Packed ? kPanelWidth : panel.rowStride;
  const Offset columnStride = Packed ? 1 : panel.columnStride;
  Lanes xColumn[Columns];
  Lanes yColumn[Columns];
#pragma GCC unroll 12
  for (int j = 0; j < Columns; ++j) {
    load(xColumn[j], columns.x + j * columns.stride);
    yColumn[j] = Lanes{};
  }
  const double* entry = panel.entries;
  for (Offset i = panel.rows; i > 0; --i, entry += rowStride, rows = rows.from(1)) {
    if (Packed && Columns < kPanelWidth) {
      lookahead.advanceOneRow();
    } else if (Packed) {
      __builtin_prefetch(entry + kPrefetchDistance, 0, 2);
      __builtin_prefetch(entry + kPrefetchDistance + 8, 0, 2);
    } else {
      // Eight rows are one cache line, so in turn they fetch ahead for all columns.
      const double* ahead = entry + 48 * rowStride + (i & 7) * columnStride;
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + (Columns - 8) * columnStride * (Columns > 8));
    }
    Lanes x;
    Lanes y[kSums] = {};
    load(x, rows.x);
    load(y[0], rows.y);
#pragma GCC unroll 12
    for (int j = 0; j < Columns; ++j) {
      const double value = entry[j * columnStride];
      y[j % kSums] = j > 0 && j < kSums ? value * xColumn[j] : y[j % kSums] + value * xColumn[j];
      yColumn[j] += value * x;
    }
#pragma GCC unroll 2
    for (int j = 1; j < kSums; ++j) y[0] += y[j];
    store(rows.y, y[0]);
  }
#pragma GCC unroll 12
  for (int j = 0; j < Columns; ++j) {
    Lanes y;
    load(y, columns.y + j * columns.stride);
    y += yColumn[j];
    store(columns.y + j * columns.stride, y);
  }
}

template <class Lanes, int Columns>
[[gnu::always_inline]] inline void applyPanel(const Panel& panel, const LaneRows& rows, const LaneRows& columns,
                                              Offset lanes) {
  const bool packed = panel.rowStride == kPanelWidth && panel.columnStride == 1;
  constexpr Offset kWidth = sizeof(Lanes) / sizeof(double);
  Lookahead lookahead(panel.entries, std::max<Offset>(1, lanes / kWidth * (kPanelWidth / Columns)));
  for (Offset lane = 0; lane < lanes; lane += kWidth) {
    const LaneRows someRows{rows.x + lane, rows.y + lane, rows.stride};
    const LaneRows someColumns{columns.x + lane, columns.y + lane, columns.stride};
    for (Offset first = 0; first < kPanelWidth; first += Columns) {
      Panel part = panel;
      part.entries += first * panel.columnStride;
      if (packed) {
        applyColumns<Lanes, Columns, true>(part, someRows, someColumns.from(first), lookahead);
      } else {
        applyColumns<Lanes, Columns, false>(part, someRows, someColumns.from(first), lookahead);
      }
    }
  }
}

void applyPortable(const Panel& panel, const LaneRows& rows, const LaneRows& columns, Offset lanes) {
  applyPanel<Lanes2, 6>(panel, rows, columns, lanes);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void applyAvx2(const Panel& panel, const LaneRows& rows, const LaneRows& columns,
                                           Offset lanes) {
  applyPanel<Lanes4, 6>(panel, rows, columns, lanes);
}

[[gnu::target("avx512f,avx512vl,fma")]] void applyAvx512Half(const Panel& panel, const LaneRows& rows,
                                                             const LaneRows& columns, Offset lanes) {
  applyPanel<Lanes4, 12>(panel, rows, columns, lanes);
}

[[gnu::target("avx512f,fma")]] void applyAvx512(const Panel& panel, const LaneRows& rows, const LaneRows& columns,
                                                Offset lanes) {
  applyPanel<Lanes8, 12>(panel, rows, columns, lanes);
}
#endif

std::vector<PanelKernel> detectKernels() {
  std::vector<PanelKernel> kernels;
#ifdef __x86_64__
  if (hasAvx512()) {
    kernels.push_back({"AVX-512", 8, 144, applyAvx512});
    kernels.push_back({"AVX-512, half width", 4, 144, applyAvx512Half});
  }
  if (hasAvx2()) kernels.push_back({"AVX2", 4, 96, applyAvx2});
#endif
  kernels.push_back({"portable", 2, 96, applyPortable});
  return kernels;
}

}  // namespace

const std::vector<PanelKernel>& panelKernels() {
  static const std::vector<PanelKernel> kernels = detectKernels();
  return kernels;
}

const PanelKernel& panelKernelFor(std::ptrdiff_t vectors) {
  const std::vector<PanelKernel>& kernels = panelKernels();
  // The last kernel is never the faster one, however few the vectors.
  return kernels.size() > 2 && vectors <= kernels[1].width ? kernels[1] : kernels[0];
}

}  // namespace slepcgamma
