#include "dense/distributed/lower_triangle.hpp"

#include "core/workspace.hpp"
#include "dense/real_form.hpp"
#include "kernels/threads.hpp"
#include "kernels/triangle_product.hpp"

namespace slepcgamma::dense {
namespace {

constexpr Index kLine = kInCacheLine<double>;
constexpr Index kStripWidth = TriangleStrip::kWidth;
static_assert(kBlockUnit % kStripWidth == 0);

Index roundedUp(Index count, Index unit) { return (count + unit - 1) / unit * unit; }

TriangleKernel widestTriangleKernel(Index vectors) {
  TriangleKernel widest = nullptr;
  target::forEachPresent([&](auto present) {
    if (!widest) widest = triangleKernelOf<decltype(present)>(vectors);
  });
  return widest;
}

}  // namespace

// An odd number of cache lines a column keeps a strip's columns in different cache sets.
LowerTriangle::LowerTriangle(const Cyclic& layout, const Matrix& own, Symmetry symmetry)
    : layout_(layout),
      sign_(symmetry == Symmetry::kSkew ? -1 : 1),
      count_(own.cols()),
      rows_(roundedUp(layout.order, TriangleStrip::kRowUnit)),
      stride_((rows_ / kLine | 1) * kLine),
      memory_(matrixOnHugePages(stride_, roundedUp(count_, kStripWidth) + 1)),
      columns_(onCacheLine(memory_.data()), stride_, memory_.cols() - 1) {
  const Index order = layout.order;
  columns_.rightCols(columns_.cols() - count_).setZero();
  columns_.bottomRows(stride_ - order).setZero();
  layout.forOwnBlocks(0, [&](Index column, Index place, Index width) {
    columns_.block(column, place, order - column, width) = own.block(column, place, order - column, width);
  });
}

// The products go through the strips to and fro, so that each begins with those that are still in the cache.
Matrix LowerTriangle::times(Index first, const ConstView& v) {
  const Index width = v.cols();
  const int shares = threads::isBlasSerial() ? threads::worthFor(2.0 * static_cast<double>(v.rows() * v.size())) : 1;
  scratch_.resize(std::max(scratch_.size(), stride_ * width * (shares + 1) + kLine));
  Eigen::Map<Matrix> vectors(onCacheLine(scratch_.data()), stride_, width * (shares + 1));
  const Index live = stride_ - first / TriangleStrip::kRowUnit * TriangleStrip::kRowUnit;
  vectors.bottomLeftCorner(live, width).setZero();
  vectors.block(first, 0, v.rows(), width) = v;

  const TriangleKernel kernel = widestTriangleKernel(width);
  const Index firstStrip = first / kStripWidth;
  const Index strips = roundedUp(layout_.order, kStripWidth) / kStripWidth - firstStrip;
  goesBackward_ = !goesBackward_;
  threads::run(shares, [&](int share) {
    auto sums = vectors.middleCols(width * (share + 1), width);
    sums.bottomRows(live).setZero();
    for (Index k = 0; k < strips; ++k) {
      const Index column = kStripWidth * (firstStrip + (goesBackward_ ? strips - 1 - k : k));
      if (!layout_.owns(column)) continue;
      if (const Index place = layout_.placeOf(column); place / kStripWidth % shares == share)
        kernel({columns_.col(place).data(), column, rows_, stride_, sign_, vectors.data(), sums.data()});
    }
  });
  Matrix product = vectors.block(first, width, v.rows(), width);
  for (int share = 1; share < shares; ++share) product += vectors.block(first, width * (share + 1), v.rows(), width);
  return product;
}

}  // namespace slepcgamma::dense
