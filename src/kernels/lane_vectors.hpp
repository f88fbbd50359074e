// Between column-major vectors and the groups of lanes that the panel kernels read and write.
#pragma once

#include <vector>

#include "core/dense.hpp"
#include "kernels/lanes.hpp"
#include "kernels/panel_kernel.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma {

// Real-form vectors as the kernels want them: for each part, groups of one register, with zeros to fill them up.
template <class Number>
class LaneVectors {
 public:
  LaneVectors() = default;
  LaneVectors(Index rows, Index vectors, Index parts, Index lanes)
      : parts_(parts),
        lanes_(lanes),
        groups_((vectors + lanes - 1) / lanes),
        // An odd number of panels keeps the groups in different cache sets.
        stride_(((rows / parts + kPanelWidth - 1) / kPanelWidth | 1) * kPanelWidth * lanes),
        storage_(parts * groups_ * stride_ + kInCacheLine<Number>) {}

  Index groups() const { return groups_; }
  Index stride() const { return stride_; }

  Number* part(Index index) { return onCacheLine(storage_.data()) + index * groups_ * stride_; }

  // Calls visit(lane, row, vector) for some rows of a part.
  template <class Visitor>
  void forEach(Range rows, Index vectors, Visitor visit) {
    constexpr Index kRowsAtOnce = 128;
    for (Index first = rows.first; first < rows.end; first += kRowsAtOnce) {
      const Index end = std::min(first + kRowsAtOnce, rows.end);
      for (Index j = 0; j < vectors; ++j) {
        for (Index index = 0; index < parts_; ++index) {
          Number* lane = part(index) + j / lanes_ * stride_ + j % lanes_;
          for (Index i = first; i < end; ++i) visit(lane[i * lanes_], i * parts_ + index, j);
        }
      }
    }
  }

 private:
  Index parts_ = 1;
  Index lanes_ = 1;
  Index groups_ = 0;
  Index stride_ = 0;
  std::vector<Number> storage_;
};

// The vectors on one side of a tile, scaled into the range of their type, and each thread's sums.
template <class Number>
class TileSide {
 public:
  TileSide(const ConstView& x, Index parts, Index lanes, int shares)
      : x_(x), parts_(parts), lanes_(lanes), operand_(x.rows(), x.cols(), parts, lanes), sums_(shares) {}

  void prepare(int share, const Vector& factors) {
    sums_[share] = LaneVectors<Number>(x_.rows(), x_.cols(), parts_, lanes_);
    operand_.forEach(rowsOf(share), x_.cols(),
                     [&](Number& lane, Index i, Index j) { lane = static_cast<Number>(factors(j) * x_(i, j)); });
  }

  Index groups() const { return operand_.groups(); }
  LaneGroups<Number> of(int share, Index part) {
    return {operand_.part(part), sums_[share].part(part), operand_.stride()};
  }

  void addTo(View y, int share, const Vector& factors) {
    for (LaneVectors<Number>& sums : sums_)
      sums.forEach(rowsOf(share), y.cols(), [&](Number lane, Index i, Index j) { y(i, j) += factors(j) * lane; });
  }

 private:
  Range rowsOf(int share) const {
    return threads::shareOf(x_.rows() / parts_, share, static_cast<int>(sums_.size()), kPanelWidth);
  }

  const ConstView& x_;
  Index parts_;
  Index lanes_;
  LaneVectors<Number> operand_;
  std::vector<LaneVectors<Number>> sums_;
};

}  // namespace slepcgamma
