#include "dense/gammaqr/reduction.hpp"

#include "dense/distributed/lower_triangle.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tall.hpp"

namespace slepcgamma::dense {
namespace {

using lapack::Transposed;

constexpr Index kPanelSteps = 12;

int keeperOf(Index firstStep, const Communicator& comm) {
  return static_cast<int>(firstStep / kPanelSteps % comm.size());
}

// A pair of coordinates takes `unit` rows of a part: 2 in the whole S, and 1 in A + B or A - B.
// There the complex reflection vectors v become the real columns (v, i v), or just v.
Matrix realReflections(const Eigen::Ref<const ComplexMatrix>& v, Index unit) {
  if (unit == 1) return v.real();
  Matrix result(2 * v.rows(), 2 * v.cols());
  for (Index j = 0; j < v.cols(); ++j) {
    for (Index i = 0; i < v.rows(); ++i) result.block<2, 2>(2 * i, 2 * j) = asRotation(v(i, j));
  }
  return result;
}

// F such that the two reflections of a step multiply to I - V F V^T.
Matrix reflectionFactor(const Eigen::Ref<const ComplexMatrix>& v, const PlaneElimination& step, Index unit) {
  Eigen::Matrix2cd factor;
  factor << step.tau[0], -step.tau[0] * step.tau[1] * v.col(0).dot(v.col(1)), 0, step.tau[1];
  return realReflections(factor, unit);
}

// What a step's hyperbolic transformation does to the first `size` rows of one part.
Matrix hyperbolicRows(const PlaneElimination& step, Index part, Index parts, Index size) {
  const auto rows = rowsOfPart(part, parts, 4);
  return Matrix(step.hyperbolic.rows(rows, rows)).topLeftCorner(size, size);
}

// One part of S during the reduction: the lower triangle of stored - U swap(U)^T, where U holds the columns [V W] of
// the steps that are not yet applied, and swap exchanges each V with its W.
class TrailingMatrix {
 public:
  TrailingMatrix(const Cyclic& layout, const Matrix& s, Index unit)
      : layout_(layout),
        order_(s.rows()),
        width_(2 * unit),
        stored_(layout, s, Symmetry::kSymmetric),
        pending_(order_, 4 * unit * kPanelSteps) {}

  // Applies I - V F V^T on both sides, from row `first` on, and then `local` to the first of those rows and columns.
  // Returns those columns.
  Matrix transform(Index first, const Matrix& v, const Matrix& factor, const Matrix& local) {
    const Index rows = order_ - first;
    const Index size = local.rows();
    const Matrix current = productAndColumns(first, v, size);
    auto w = pending_.block(first, used_ + width_, rows, width_);
    lapack::multiply(w, 0, 1, current.leftCols(width_), factor);
    lapack::multiply(w, 1, -0.5, v, Matrix(factor.transpose() * Matrix(v.transpose() * w)));
    pending_.block(first, used_, rows, width_) = v;

    Matrix columns = current.rightCols(size);
    lapack::multiply(columns, 1, -1, pending_.block(first, used_, rows, 2 * width_),
                     swapped(pending_.block(first, used_, size, 2 * width_)), Transposed::kSecond);
    used_ += 2 * width_;
    columns.topRows(size).triangularView<Eigen::StrictlyUpper>() = columns.topRows(size).transpose();
    columns = columns * local.transpose();
    columns.topRows(size) = local * columns.topRows(size);
    for (Index j = 0; j < size; ++j) {
      if (layout_.owns(first + j)) storedColumn(first + j) = columns.col(j).tail(rows - j);
    }
    pending_.middleRows(first, size).setZero();
    return columns;
  }

  void applyPending(Index first) {
    const auto pending = pending_.block(first, 0, order_ - first, used_);
    layout_.subtractFromLower(stored_.entries(), first, pending, swapped(pending));
    used_ = 0;
  }

 private:
  Matrix swapped(Matrix u) const {
    for (Index j = 0; j < u.cols(); j += 2 * width_) u.middleCols(j, width_).swap(u.middleCols(j + width_, width_));
    return u;
  }

  // From the diagonal down.
  Eigen::Map<Vector> storedColumn(Index column) {
    return {&stored_.entries()(column, layout_.placeOf(column)), order_ - column};
  }

  // The matrix times v, beside the lower triangle of its first columns. Each rank adds what its own columns give, and
  // a share of the steps that wait.
  Matrix productAndColumns(Index first, const Matrix& v, Index size) {
    const Index rows = order_ - first;
    Matrix sum = Matrix::Zero(rows, width_ + size);
    sum.leftCols(width_) = stored_.times(first, v);
    for (Index j = 0; j < size; ++j) {
      if (layout_.owns(first + j)) sum.col(width_ + j).tail(rows - j) = storedColumn(first + j);
    }
    const auto startOf = [&](int rank) { return used_ / (2 * width_) * rank / layout_.comm.size() * 2 * width_; };
    const Index from = startOf(layout_.comm.rank());
    const auto pending = pending_.block(first, from, rows, startOf(layout_.comm.rank() + 1) - from);
    Matrix overlaps(width_ + size, pending.cols());
    lapack::multiply(overlaps.topRows(width_), 0, 1, v, pending, Transposed::kFirst);
    overlaps.bottomRows(size) = pending.topRows(size);
    lapack::multiply(sum, 1, -1, pending, swapped(std::move(overlaps)), Transposed::kSecond);
    layout_.comm.sum(sum);
    return sum;
  }

  Cyclic layout_;
  Index order_;
  Index width_;
  Index used_ = 0;
  LowerTriangle stored_;
  Matrix pending_;
};

// The steps of a panel change the rows below its own pairs only by -V c. So they act on the short state (top rows, c)
// as one small matrix, whose input is (top rows, V^T bottom rows).
void applySteps(const ReductionPanel& panel, Index part, Index parts, bool transposed, const View& x) {
  const Index unit = 2 / parts;
  const Index width = 2 * unit;
  const auto steps = static_cast<Index>(panel.steps.size());
  const Matrix v = realReflections(panel.reflections, unit);
  const Index top = std::min(unit * (steps + 1), v.rows());
  const Index size = top + v.cols();
  const auto below = v.bottomRows(v.rows() - top);
  const Matrix gram = tall::transposeTimes(below, below);

  Matrix quotient = Matrix::Zero(size, size);
  quotient.topLeftCorner(top, top).setIdentity();
  for (Index s = steps - 1; s >= 0; --s) {
    auto local = quotient.middleRows(unit * s, std::min(width, top - unit * s));
    local = hyperbolicRows(panel.steps[s], part, parts, local.rows()).transpose() * local;
    const auto above = v.block(0, width * s, top, width);
    Matrix overlap = above.transpose() * quotient.topRows(top);
    overlap.noalias() -= gram.middleRows(width * s, width) * quotient.bottomRows(v.cols());
    overlap.middleCols(top + width * s, width) += Matrix::Identity(width, width);
    overlap = reflectionFactor(panel.reflections.middleCols(2 * s, 2), panel.steps[s], unit) * overlap;
    quotient.topRows(top).noalias() -= above * overlap;
    quotient.middleRows(top + width * s, width) = overlap;
  }

  if (transposed) {
    quotient.transposeInPlace();
    quotient.topRightCorner(top, v.cols()) *= -1;
    quotient.bottomLeftCorner(v.cols(), top) *= -1;
  }
  tall::forEachBatch(x, v.cols(), [&](View batch) {
    auto ofTop = batch.middleRows(unit * panel.first, top);
    auto ofBelow = batch.bottomRows(below.rows());
    Matrix state(size, batch.cols());
    state.topRows(top) = ofTop;
    state.bottomRows(v.cols()) = tall::transposeTimes(ofBelow, below).transpose();
    state = lapack::product(quotient, state);
    ofTop = state.topRows(top);
    tall::subtractProduct(ofBelow, below, state.bottomRows(v.cols()));
  });
}

// x <- Q x or Q^T x
void applyAllSteps(const Reduction& reduction, bool transposed, View& x) {
  const Index parts = reduction.parts;
  const size_t count = reduction.panels.size();
  for (Index part = 0; part < parts; ++part) {
    const auto rows = rowsOfPart(part, parts, x.rows());
    Matrix gathered;
    if (parts > 1) gathered = x(rows, kAll);
    for (size_t k = 0; k < count; ++k) {
      ReductionPanel panel = reduction.panels[transposed ? k : count - 1 - k];
      panel.reflections.resize(reduction.condensed.planes() - panel.first, 2 * static_cast<Index>(panel.steps.size()));
      reduction.comm.broadcast(panel.reflections, keeperOf(panel.first, reduction.comm));
      if (x.cols() > 0) applySteps(panel, part, parts, transposed, parts > 1 ? View(gathered) : x);
    }
    if (parts > 1) x(rows, kAll) = gathered;
  }
}

}  // namespace

void Reduction::backTransform(View x) const { applyAllSteps(*this, false, x); }

// Q^-1 = -J Q^T J
void Reduction::transform(View x) const {
  applyJ(x);
  applyAllSteps(*this, true, x);
  applyJ(x, -1);
}

std::optional<Reduction> reduce(const RealForm& s, std::uint64_t start, double growthLimit) {
  const Index n = s.order() / 2;
  const auto parts = static_cast<Index>(s.parts.size());
  const Index unit = 2 / parts;
  Reduction result{Condensed(n), {}, parts, s.comm};
  std::vector<TrailingMatrix> trailing;
  for (const Matrix& part : s.parts) trailing.emplace_back(s.layout(), part, unit);

  // A line needs no hyperbolic transformation: the start vector has no lower half.
  ComplexMatrix plane = ComplexMatrix::Zero(n, 2);
  plane.col(0) = joinParts(seededMatrix(n, 1, 2 * start), (unit - 1) * seededMatrix(n, 1, 2 * start + 1));

  for (Index first = 0; first < n; first += kPanelSteps) {
    const Index steps = std::min(kPanelSteps, n - first);
    ReductionPanel& panel = result.panels.emplace_back();
    panel.first = first;
    panel.reflections.setZero(n - first, 2 * steps);
    for (Index pair = first; pair < first + steps; ++pair) {
      auto v = panel.reflections.block(pair - first, 2 * (pair - first), n - pair, 2);
      // The elimination calls no BLAS, so from the same bits all ranks take the same decisions.
      ComplexMatrix common = plane.bottomRows(n - pair);
      s.comm.broadcast(common);
      v = common;
      const PlaneElimination& step = panel.steps.emplace_back(eliminatePlane(v, kEpsilon, parts == 2));
      result.growth = std::max(result.growth, 1 / std::abs(step.hyperbolic.kappa));
      if (!(result.growth <= growthLimit)) return std::nullopt;
      if (pair) result.condensed.coupling[pair - 1] = step.image;

      const Matrix reflections = realReflections(v, unit);
      const Matrix factor = reflectionFactor(v, step, unit);
      const Index rest = n - pair - 1;
      for (Index p = 0; p < parts; ++p) {
        const Matrix local = hyperbolicRows(step, p, parts, rest ? 2 * unit : unit);
        const Matrix columns = trailing[p].transform(unit * pair, reflections, factor, local);
        result.condensed.diagonal[pair].block(p, p, unit, unit) =
            columns.topLeftCorner(unit, unit).selfadjointView<Eigen::Lower>();
        for (Index j = 0; j < unit; ++j) {
          for (Index i = 1; i <= rest; ++i) {
            plane(pair + i, p + j) = Complex(columns(unit * i, j), unit == 2 ? columns(2 * i + 1, j) : 0);
          }
        }
      }
    }
    for (TrailingMatrix& part : trailing) part.applyPending(unit * (first + steps));
    if (keeperOf(first, s.comm) != s.comm.rank()) panel.reflections = ComplexMatrix();
  }
  s.comm.broadcast(result.condensed.diagonal);
  return result;
}

}  // namespace slepcgamma::dense
