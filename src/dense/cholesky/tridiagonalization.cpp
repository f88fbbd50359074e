// With W^T = s W, the reflection I - tau v v^T on both sides subtracts w v^T + s v w^T, for
// w = tau W v - (tau^2 / 2) (v^T W v) v. The updates of several steps wait, as W - pending partners^T, and are then
// made by one matrix product.
#include "dense/cholesky/tridiagonalization.hpp"

#include <utility>

#include "kernels/lanes.hpp"
#include "kernels/tall.hpp"

namespace slepcgamma::dense {
namespace {

using lapack::Transposed;

constexpr Index kStepsInAPanel = 24;
constexpr Index kLargestTail = 336;  // its triangle fits into a second-level cache

// One pass over the lower triangle from `first` on: W -= w v^T + sign v w^T, and then y += W u. The order and `first`
// are multiples of 4, and the diagonal blocks of that size are whole.
void updateAndMultiply(double* entries, Index stride, Index order, Index first, double sign, const double* v,
                       const double* w, const double* u, double* y) {
  withAvx2IfPresent([=] {
    for (Index j = first; j < order; j += 2) {
      const Lanes4 ofW[] = {Lanes4{} + v[j], Lanes4{} + v[j + 1]};
      const Lanes4 ofV[] = {Lanes4{} + sign * w[j], Lanes4{} + sign * w[j + 1]};
      const Lanes4 factors[] = {Lanes4{} + u[j], Lanes4{} + u[j + 1]};
      Lanes4 sums[2] = {};
      const auto takeRows = [&](Index i, bool haveMirrorImage) {
        Lanes4 vi;
        Lanes4 wi;
        Lanes4 ui;
        Lanes4 yi;
        load(vi, v + i);
        load(wi, w + i);
        load(ui, u + i);
        load(yi, y + i);
#pragma GCC unroll 2
        for (Index c = 0; c < 2; ++c) {
          Lanes4 entry;
          load(entry, entries + (j + c) * stride + i);
          entry = entry - wi * ofW[c] - vi * ofV[c];
          store(entries + (j + c) * stride + i, entry);
          yi += entry * factors[c];
          if (haveMirrorImage) sums[c] += entry * ui;
        }
        store(y + i, yi);
      };
      const Index diagonal = j - j % 4;
      takeRows(diagonal, false);
      for (Index i = diagonal + 4; i < order; i += 4) takeRows(i, true);
      const Lanes4 pairs = Lanes4{sums[0][0], sums[1][0], sums[0][2], sums[1][2]} +
                           Lanes4{sums[0][1], sums[1][1], sums[0][3], sums[1][3]};
      y[j] += sign * (pairs[0] + pairs[2]);
      y[j + 1] += sign * (pairs[1] + pairs[3]);
    }
  });
}

// F such that the reflections with the vectors V multiply to I - V F V^T.
Matrix blockFactor(const Matrix& v, const double* tau) {
  Matrix gram(v.cols(), v.cols());
  lapack::multiply(gram, 0, 1, v, v, Transposed::kFirst);
  Matrix factor = Matrix::Zero(v.cols(), v.cols());
  for (Index j = 0; j < v.cols(); ++j) {
    lapack::multiply(factor.block(0, j, j, 1), 0, -tau[j], factor.topLeftCorner(j, j), gram.block(0, j, j, 1));
    factor(j, j) = tau[j];
  }
  return factor;
}

}  // namespace

Tridiagonalization::Tridiagonalization(const Cyclic& layout, Matrix own, Symmetry symmetry)
    : layout_(layout),
      sign_(symmetry == Symmetry::kSkew ? -1 : 1),
      triangle_(layout, own, symmetry),
      tau_(Vector::Zero(layout.order)),
      form_{Vector(layout.order), Vector(layout.order - 1)} {
  own = Matrix();
  const Index order = layout.order;
  const Index panels = (std::max<Index>(order - kLargestTail, 0) + kStepsInAPanel - 1) / kStepsInAPanel;
  const Index tail = layout.comm.isAlone() ? panels * kStepsInAPanel : order;
  if (tail > 0) reduceByPanels(tail);
  if (tail < order) reduceTail(tail);
}

// Within the cache it is quicker to update at once, in the pass that makes the next product.
void Tridiagonalization::reduceTail(Index first) {
  const Index size = layout_.order - first;
  const Index padded = (size + 3) / 4 * 4;
  View all = triangle_.padded();
  View a = all.block(first, first, padded, padded);
  for (Index j = 0; j < size; ++j) {
    for (Index i = j - j % 4; i < j; ++i) a(i, j) = sign_ * a(j, i);
    if (sign_ < 0) a(j, j) = 0;
  }
  Vector storage = Vector::Zero(4 * padded + kInCacheLine<double>);
  Eigen::Map<Matrix> vectors(onCacheLine(storage.data()), padded, 4);
  auto v = vectors.col(0).head(size);
  auto w = vectors.col(1).head(size);
  auto u = vectors.col(2).head(size);
  auto y = vectors.col(3).head(size);
  for (Index j = 0, k = first; j < size; ++j, ++k) {
    const Index rest = size - j - 1;
    auto column = a.col(j).segment(j, rest + 1);
    column -= v(j) * w.tail(rest + 1) + sign_ * w(j) * v.tail(rest + 1);
    form_.diagonal(k) = sign_ > 0 ? column(0) : 0;
    if (rest == 0) break;
    tau_(k) = lapack::makeReflection(column.tail(rest));
    u.tail(rest) = column.tail(rest);
    form_.below(k) = std::exchange(u(j + 1), 1);
    u(j) = v(j) = w(j) = 0;  // the column now holds the reflection, and the pass must leave it alone
    y.setZero();
    updateAndMultiply(a.data(), a.outerStride(), padded, (j + 1) / 4 * 4, sign_, v.data(), w.data(), u.data(),
                      y.data());
    v = u;
    w.tail(rest) = tau_(k) * y.tail(rest);
    if (sign_ > 0) w -= (tau_(k) / 2 * v.dot(w)) * v;
  }
}

void Tridiagonalization::reduceByPanels(Index end) {
  const Index order = layout_.order;
  Matrix pending(order, 2 * kStepsInAPanel);
  Matrix partners(order, 2 * kStepsInAPanel);
  Index used = 0;
  for (Index k = 0; k < end; ++k) {
    const Index rest = order - k - 1;
    const Matrix v = nextReflection(k, pending.block(k, 0, rest + 1, used), partners.block(k, 0, rest + 1, used));
    if (rest == 0) break;
    Matrix w = trailingTimes(k + 1, v, pending.block(k + 1, 0, rest, used), partners.block(k + 1, 0, rest, used));
    w *= tau_(k);
    if (sign_ > 0) w -= (tau_(k) / 2 * v.col(0).dot(w.col(0))) * v;
    pending.block(k + 1, used, rest, 1) = w;
    partners.block(k + 1, used++, rest, 1) = v;
    pending.block(k + 1, used, rest, 1) = v;
    partners.block(k + 1, used++, rest, 1) = sign_ * w;
    if (used < pending.cols()) continue;
    layout_.subtractFromLower(triangle_.entries(), k + 1, pending.bottomRows(rest), partners.bottomRows(rest));
    used = 0;
  }
}

// The owner of the column decides, so that all ranks use the same bits.
Matrix Tridiagonalization::nextReflection(Index k, const ConstView& pending, const ConstView& partners) {
  const Index rest = layout_.order - k - 1;
  Vector message(rest + 2);
  if (layout_.owns(k)) {
    View entries = triangle_.entries();
    auto column = entries.col(layout_.placeOf(k)).tail(rest + 1);
    lapack::multiply(column, 1, -1, pending, partners.topRows(1), Transposed::kSecond);
    message(rest + 1) = rest ? lapack::makeReflection(column.tail(rest)) : 0;
    message.head(rest + 1) = column;
  }
  layout_.comm.broadcast(message, layout_.ownerOf(k));
  tau_(k) = message(rest + 1);
  form_.diagonal(k) = sign_ > 0 ? message(0) : 0;
  if (rest) form_.below(k) = std::exchange(message(1), 1);
  return message.segment(1, rest);
}

// Each rank takes its own columns, and a share of the updates that wait.
Matrix Tridiagonalization::trailingTimes(Index first, const Matrix& v, const ConstView& pending,
                                         const ConstView& partners) {
  const Communicator& comm = layout_.comm;
  const Index from = pending.cols() * comm.rank() / comm.size();
  const Index count = pending.cols() * (comm.rank() + 1) / comm.size() - from;
  Matrix product = triangle_.times(first, v);
  Matrix overlaps(count, 1);
  lapack::multiply(overlaps, 0, 1, partners.middleCols(from, count), v, Transposed::kFirst);
  lapack::multiply(product, 1, -1, pending.middleCols(from, count), overlaps);
  comm.sum(product);
  return product;
}

void Tridiagonalization::apply(Matrix& x, bool backward) const {
  // A narrow block wastes less on the zeros above its diagonal. All of one rank's columns lie side by side.
  Cyclic blocks = layout_;
  if (blocks.comm.isAlone()) blocks.block = std::clamp<Index>(blocks.order / 6, 16, Tuning::kBlock);
  blocks.forEachBlock(triangle_.entries(), backward, [&](Index first, const ConstView& panel) {
    const Index rows = panel.rows() - 1;
    Matrix v = panel.bottomLeftCorner(rows, std::min(rows, panel.cols()));
    for (Index j = 0; j < v.cols(); ++j) {
      v.col(j).head(j).setZero();
      v(j, j) = 1;
    }
    Matrix factor = blockFactor(v, &tau_(first));
    if (!backward) factor.transposeInPlace();
    tall::forEachBatch(x.bottomRows(rows), v.cols(), [&](const View& batch) {
      tall::subtractProduct(batch, v, lapack::product(factor, tall::transposeTimes(batch, v), Transposed::kSecond));
    });
  });
}

}  // namespace slepcgamma::dense
