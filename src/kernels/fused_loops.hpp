// The loops of PanelKernel::apply, for any target.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "kernels/lanes.hpp"
#include "kernels/panel_kernel.hpp"

namespace slepcgamma::fused {

using Offset = std::ptrdiff_t;

// The panels follow each other in memory. Where one takes several passes, each fetches its share of the next, so
// that the memory never rests.
class Prefetcher {
 public:
  Prefetcher(const Panel& panel, Offset passes)
      : position_(reinterpret_cast<std::uintptr_t>(panel.evenRows) + kDistance),
        nextPosition_(reinterpret_cast<std::uintptr_t>(panel.oddRows) + kDistance),
        step_(kPanelWidth * sizeof(double) / passes) {}

  [[gnu::always_inline]] void advanceOneRow() {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past the end, and is never read
    __builtin_prefetch(reinterpret_cast<const void*>(position_));
    position_ = std::exchange(nextPosition_, position_ + step_);
  }

 private:
  // Much further, and two streams that share their cache sets cost a tenth more.
  static constexpr std::uintptr_t kDistance = 2304;
  std::uintptr_t position_;
  std::uintptr_t nextPosition_;
  std::uintptr_t step_;
};

// `Columns` columns of a panel. Their x and y stay in registers while the rows stream past.
template <class Lanes, int Columns>
class ColumnGroup {
 public:
  [[gnu::always_inline]] ColumnGroup(const Panel& panel, LaneRows columns)
      : entry_(panel.evenRows), nextEntry_(panel.oddRows), columns_(columns) {
#pragma GCC unroll 12
    for (int j = 0; j < Columns; ++j) {
      load(x_[j], columns.x + j * columns.stride);
      y_[j] = Lanes{};
    }
  }

  // A row's sum would wait for each multiply-add in turn. With 32 registers it is split; with 16, two rows alternate.
  [[gnu::always_inline]] void apply(LaneRows rows, Offset count, Prefetcher& prefetcher) {
    constexpr int kRows = Columns <= 6 ? 2 : 1;
    for (; count >= kRows; count -= kRows, rows = rows.from(kRows)) {
#pragma GCC unroll 2
      for (int i = 0; i < kRows; ++i) prefetch(prefetcher);
      applyRows<kRows>(rows);
    }
    if (count) applyRows<1>(rows);
#pragma GCC unroll 12
    for (int j = 0; j < Columns; ++j) {
      Lanes y;
      load(y, columns_.y + j * columns_.stride);
      y += y_[j];
      store(columns_.y + j * columns_.stride, y);
    }
  }

 private:
  [[gnu::always_inline]] void prefetch(Prefetcher& prefetcher) const {
    constexpr Offset kPrefetchDistance = 512;
    if (Columns < kPanelWidth) {
      prefetcher.advanceOneRow();
    } else {
      __builtin_prefetch(entry_ + kPrefetchDistance, 0, 2);
      __builtin_prefetch(entry_ + kPrefetchDistance + 8, 0, 2);
    }
  }

  template <int Rows>
  [[gnu::always_inline]] void applyRows(LaneRows rows) {
    constexpr int kSums = Columns > 6 ? 3 : 1;
    Lanes x[Rows];
    Lanes y[Rows][kSums] = {};
#pragma GCC unroll 2
    for (int i = 0; i < Rows; ++i) {
      loadOnce(x[i], rows.from(i).x);
      load(y[i][0], rows.from(i).y);
    }
#pragma GCC unroll 12
    for (int j = 0; j < Columns; ++j) {
      // Two rows leave registers for only four x. Left to choose, the compiler spills a sum.
      Lanes column = x_[j];
      if (Rows > 1 && j >= 4) loadOnce(column, columns_.from(j).x);
#pragma GCC unroll 2
      for (int i = 0; i < Rows; ++i) {
        const double value = (i ? nextEntry_ : entry_)[j];
        y[i][j % kSums] = j > 0 && j % kSums == j ? value * column : y[i][j % kSums] + value * column;
        y_[j] += value * x[i];
      }
    }
#pragma GCC unroll 2
    for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 2
      for (int j = 1; j < kSums; ++j) y[i][0] += y[i][j];
      store(rows.from(i).y, y[i][0]);
    }
#pragma GCC unroll 2
    for (int i = 0; i < Rows; ++i) entry_ = std::exchange(nextEntry_, entry_ + kPanelWidth);
  }

  const double* entry_;
  const double* nextEntry_;  // of the next row
  LaneRows columns_;
  Lanes x_[Columns];
  Lanes y_[Columns];
};

template <class Lanes, int Columns>
[[gnu::always_inline]] inline void applyGroups(const Panel& panel, const LaneRows& rows, const LaneRows& columns,
                                               Offset lanes) {
  constexpr Offset kWidth = sizeof(Lanes) / sizeof(double);
  Prefetcher prefetcher(panel, std::max<Offset>(1, lanes / kWidth * (kPanelWidth / Columns)));
  for (Offset lane = 0; lane < lanes; lane += kWidth) {
    const LaneRows someRows{rows.x + lane, rows.y + lane, rows.stride};
    const LaneRows someColumns{columns.x + lane, columns.y + lane, columns.stride};
    for (Offset first = 0; first < kPanelWidth; first += Columns) {
      Panel part = panel;
      part.evenRows += first;
      part.oddRows += first;
      ColumnGroup<Lanes, Columns>(part, someColumns.from(first)).apply(someRows, panel.rows, prefetcher);
    }
  }
}

// A panel is short, so in the usual case constant strides save a tenth of its time.
template <class Lanes, int Columns>
[[gnu::always_inline]] inline void applyPanel(const Panel& panel, const LaneRows& rows, const LaneRows& columns,
                                              Offset lanes) {
  constexpr Offset kWidth = sizeof(Lanes) / sizeof(double);
  if (lanes == kWidth && rows.stride == kWidth && columns.stride == kWidth) {
    applyGroups<Lanes, Columns>(panel, {rows.x, rows.y, kWidth}, {columns.x, columns.y, kWidth}, kWidth);
  } else {
    applyGroups<Lanes, Columns>(panel, rows, columns, lanes);
  }
}

template <class Target, int Bytes = Target::kBytes>
void apply(const Panel& panel, const LaneRows& rows, const LaneRows& columns, Offset lanes) {
  Target::run(
      [&] { applyPanel<LanesOf<double, Bytes>, Target::kRegisters == 32 ? 12 : 6>(panel, rows, columns, lanes); });
}

}  // namespace slepcgamma::fused
