#include "dense/distributed/cyclic.hpp"

#include <numeric>

#include "core/workspace.hpp"
#include "kernels/tall.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma::dense {
namespace {

using lapack::Triangular;

// The step of a triangular product or solve that one block of the factor takes, on the rows from its diagonal down.
void applyPanel(const ConstView& panel, Triangular operation, View x) {
  const Index width = panel.cols();
  const ConstView below = panel.bottomRows(panel.rows() - width);
  View top = x.topRows(width);
  View rest = x.bottomRows(below.rows());
  if (below.rows() == 0) return lapack::applyTriangle(panel, operation, top);
  if (operation == Triangular::kTimes) tall::subtractProduct(rest, below, -top);
  if (operation == Triangular::kTransposeSolve) top -= tall::transposeTimes(rest, below).transpose();
  lapack::applyTriangle(panel.topRows(width), operation, top);
  if (operation == Triangular::kSolve) tall::subtractProduct(rest, below, top);
  if (operation == Triangular::kTransposeTimes) top += tall::transposeTimes(rest, below).transpose();
}

// Entry (i, j) takes the value of entry (j, i): everywhere, or above the diagonal.
void takeTransposed(const Cyclic& layout, Matrix& own, bool aboveOnly) {
  constexpr Index kTile = 32;
  const std::vector<Index> mine = layout.columnsOf(layout.comm.rank());
  // A later round must send what an earlier one would have overwritten.
  Matrix result = aboveOnly ? Matrix() : Matrix(own.rows(), own.cols());
  Matrix& target = aboveOnly ? own : result;
  const auto unpack = [&](int from, const Matrix& piece) {
    const std::vector<Index> theirs = layout.columnsOf(from);
    for (Index tile = 0; tile < piece.cols(); tile += kTile) {
      for (Index j = 0; j < piece.rows(); ++j) {
        for (Index i = tile; i < std::min(tile + kTile, piece.cols()) && (!aboveOnly || theirs[i] < mine[j]); ++i)
          target(theirs[i], j) = piece(j, i);
      }
    }
  };
  if (layout.comm.isAlone()) {
    unpack(0, own);
  } else {
    layout.comm.exchange([&](int to) { return Matrix(own(layout.columnsOf(to), kAll)); }, unpack);
  }
  if (!aboveOnly) own = std::move(result);
}

}  // namespace

Index Cyclic::placeOf(Index column) const {
  const Index round = block * comm.size();
  return column / round * block + std::clamp<Index>(column % round - comm.rank() * block, 0, block);
}

std::vector<Index> dealtOut(Index count, Index block, int holders, int holder) {
  std::vector<Index> share;
  for (Index first = holder * block; first < count; first += block * holders) {
    for (Index k = first; k < std::min(count, first + block); ++k) share.push_back(k);
  }
  return share;
}

void Cyclic::forEachBlock(const ConstView& own, bool backward,
                          const std::function<void(Index, const ConstView&)>& use) const {
  const Index count = (order + block - 1) / block;
  for (Index k = 0; k < count; ++k) {
    const Index first = block * (backward ? count - 1 - k : k);
    const Index width = endOfBlock(first) - first;
    if (comm.isAlone()) {
      use(first, own.block(first, first, order - first, width));
      continue;
    }
    Matrix panel(order - first, width);
    if (owns(first)) panel = own.block(first, placeOf(first), order - first, width);
    comm.broadcast(panel, ownerOf(first));
    use(first, panel);
  }
}

void Cyclic::subtractFromLower(View own, Index first, const ConstView& v, const ConstView& w) const {
  const double flops = static_cast<double>(v.rows() * v.size()) / comm.size();
  const int shares = threads::isBlasOnOneThread() ? threads::worthFor(flops) : 1;
  threads::run(shares, [&](int share) {
    forOwnBlocks(first, [&](Index column, Index place, Index width) {
      // To and fro, since the blocks get shorter.
      const Index turn = place / block % (2 * shares);
      if (std::min(turn, 2 * shares - 1 - turn) != share) return;
      tall::subtractProduct(own.block(column, place, order - column, width), v.bottomRows(order - column),
                            w.middleRows(column - first, width).transpose());
    });
  });
}

Matrix Cyclic::times(const Matrix& own, const ConstView& x) const {
  Matrix product = matrixOnHugePages(order, x.cols());
  if (comm.isAlone()) {
    product = x;
    tall::forEachBatch(product, order, [&](View batch) { batch = tall::transposeTimes(own, batch); });
    return product;
  }
  product.setZero();
  comm.forEachPanel(own, [&](int owner, Index first, const Matrix& panel) {
    const std::vector<Index> all = columnsOf(owner);
    const std::vector<Index> rows(all.begin() + first, all.begin() + first + panel.cols());
    lapack::multiply(product, 1, 1, panel, Matrix(x(rows, kAll)));
  });
  return product;
}

void Cyclic::transpose(Matrix& own) const {
  if (comm.isAlone()) return own.transposeInPlace();
  takeTransposed(*this, own, false);
}

void Cyclic::mirror(Matrix& own) const { takeTransposed(*this, own, true); }

bool Cyclic::factor(Matrix& own) const {
  if (comm.isAlone() && !lapack::factorColumns(own)) return false;
  for (Index first = 0; first < order && !comm.isAlone(); first += block) {
    const Index end = endOfBlock(first);
    Matrix panel(order - first, end - first);
    if (owns(first)) {
      View columns = own.block(first, placeOf(first), panel.rows(), panel.cols());
      if (!lapack::factorColumns(columns)) columns(0, 0) = 0;
      panel = columns;
    }
    comm.broadcast(panel, ownerOf(first));
    if (!(panel(0, 0) > 0)) return false;
    subtractFromLower(own, end, panel.bottomRows(order - end), panel.bottomRows(order - end));
  }
  Index place = 0;
  for (const Index column : columnsOf(comm.rank())) own.col(place++).head(column).setZero();
  return true;
}

void Cyclic::applyFactor(const Matrix& factor, Triangular operation, View x) const {
  // The BLAS is slower with a triangle than with a rectangle, so this goes by blocks on one rank too.
  forEachBlock(factor, operation == Triangular::kTimes || operation == Triangular::kTransposeSolve,
               [&](Index, const ConstView& panel) {
                 tall::forEachBatch(x.bottomRows(panel.rows()), panel.cols(),
                                    [&](const View& batch) { applyPanel(panel, operation, batch); });
               });
}

void Cyclic::lowerOfTransposeTimes(const Matrix& factor, Matrix& own) const {
  forEachBlock(factor, false, [&](Index first, const ConstView& panel) {
    applyPanel(panel, Triangular::kTransposeTimes, own.block(first, 0, panel.rows(), placeOf(endOfBlock(first))));
  });
}

void Cyclic::upperOfTransposeTimes(const Matrix& factor, Matrix& own) const {
  forEachBlock(factor, false, [&](Index first, const ConstView& panel) {
    applyPanel(panel, Triangular::kTransposeTimes, own.bottomRightCorner(panel.rows(), own.cols() - placeOf(first)));
  });
}

std::vector<size_t> evenShares(const std::vector<Index>& weights, int ranks) {
  const Index total = std::accumulate(weights.begin(), weights.end(), Index{0});
  std::vector<size_t> starts{0};
  Index before = 0;
  size_t next = 0;
  for (int rank = 1; rank < ranks; ++rank) {
    while (next < weights.size() && (2 * before + weights[next]) * ranks <= 2 * total * rank) before += weights[next++];
    starts.push_back(next);
  }
  starts.push_back(weights.size());
  return starts;
}

}  // namespace slepcgamma::dense
