#include "ds/impls/gqr/inverse_iteration.hpp"

#include <array>

#include "ds/impls/gqr/cluster.hpp"
#include "ds/impls/gqr/grouping.hpp"
#include "sys/lapack.hpp"
#include "sys/symplectic.hpp"

namespace slepcgamma::gqr {
namespace {

// The LU factors, with partial pivoting, of J T - mu. Working plane by plane on four rows and six columns is several
// times faster than LAPACK's general band routine.
class ShiftedFactors {
 public:
  explicit ShiftedFactors(const Condensed& form) : form_(form), steps_(2 * form.planes()) {}

  void factor(Complex mu) {
    std::array<Row, 4> rows{};
    load(0, mu, &rows[2]);
    for (Index plane = 0; plane < form_.planes(); ++plane) {
      for (int i = 0; i < 2; ++i) rows[i] = {rows[i + 2][2], rows[i + 2][3], rows[i + 2][4], rows[i + 2][5], 0, 0};
      load(plane + 1, mu, &rows[2]);
      eliminate<0>(rows, steps_[2 * plane]);
      eliminate<1>(rows, steps_[2 * plane + 1]);
    }
  }

  // x has kPadding more entries than the matrix has rows, and those are zero.
  void solve(ComplexVector& x) const {
    const auto order = static_cast<Index>(steps_.size());
    for (Index k = 0; k < order; ++k) {
      const Step& step = steps_[k];
      std::swap(x(k), x(k + step.pivot));
      const Complex entry = x(k);
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) x(k + 1 + i) -= step.multipliers[i] * entry;
    }
    for (Index k = order - 1; k >= 0; --k) {
      const Step& step = steps_[k];
      Complex entry = x(k);
#pragma GCC unroll 5
      for (int j = 4; j >= 0; --j) entry -= step.upper[j] * x(k + 1 + j);
      x(k) = entry * step.inversePivot;
    }
  }

  static constexpr Index kPadding = 5;

 private:
  using Row = std::array<Complex, 6>;

  struct Step {
    std::array<Complex, 3> multipliers{};
    std::array<Complex, 5> upper{};
    Complex inversePivot;
    int pivot = 0;
  };

  // The two rows of a plane, from the columns of the plane before it on.
  void load(Index plane, Complex mu, Row* rows) const {
    rows[0] = rows[1] = Row{};
    if (plane >= form_.planes()) return;
    Eigen::Matrix<double, 2, 6> band;
    band << (plane ? form_.coupling[plane - 1] : Block2::Zero()), form_.diagonal[plane],
        form_.coupling[plane].transpose();
    for (int j = 0; j < 6; ++j) {
      rows[0][j] = band(1, j);
      rows[1][j] = -band(0, j);
    }
    rows[0][2] -= mu;
    rows[1][3] -= mu;
  }

  template <int K>
  static void eliminate(std::array<Row, 4>& rows, Step& step) {
    int pivot = K;
    for (int i = K + 1; i < 4; ++i) {
      if (std::norm(rows[i][K]) > std::norm(rows[pivot][K])) pivot = i;
    }
    std::swap(rows[K], rows[pivot]);
    step.pivot = pivot - K;
    const double size = std::norm(rows[K][K]);
    step.inversePivot = size > kEpsilon * kEpsilon ? std::conj(rows[K][K]) * (1 / size) : 1 / kEpsilon;
    std::copy(rows[K].begin() + K + 1, rows[K].end(), step.upper.begin());
#pragma GCC unroll 3
    for (int i = K + 1; i < 4; ++i) {
      const Complex multiplier = step.multipliers[i - K - 1] = rows[i][K] * step.inversePivot;
#pragma GCC unroll 5
      for (int j = K + 1; j < 6; ++j) rows[i][j] -= multiplier * rows[K][j];
    }
  }

  const Condensed& form_;
  std::vector<Step> steps_;
};

// Fills the last column of `group` for a real mu, or the last two for a complex one. The earlier columns span an
// invariant subspace, so orthogonalizing against them deflates it.
void findColumns(ShiftedFactors& factors, Complex mu, View group, std::uint64_t seed) {
  constexpr int kSolves = 2;
  const Index order = group.rows();
  const Index count = mu.imag() == 0 ? 1 : 2;
  const Index first = group.cols() - count;
  factors.factor(mu);
  group.rightCols(count) = noiseMatrix(order, count, seed);
  ComplexVector x(order + ShiftedFactors::kPadding);
  for (int solve = 0; solve < kSolves; ++solve) {
    x.setZero();
    x.head(order).real() = group.col(first);
    if (count == 2) x.head(order).imag() = group.col(first + 1);
    factors.solve(x);
    group.col(first) = x.head(order).real();
    if (count == 2) group.col(first + 1) = x.head(order).imag();
    for (Index j = first; j < group.cols(); ++j) {
      for (int pass = 0; pass < 2 && j > 0; ++pass) {
        group.col(j).noalias() -= group.leftCols(j) * Vector(group.leftCols(j).transpose() * group.col(j));
      }
      group.col(j).stableNormalize();
    }
  }
}

std::vector<std::vector<Complex>> clustersOf(const std::vector<Complex>& values, double separation) {
  std::vector<Index> itself(values.size());
  std::iota(itself.begin(), itself.end(), 0);
  Grouping grouping(static_cast<Index>(values.size()));
  grouping.joinClose(values, itself, separation, 1e-3 * separation);
  std::vector<std::vector<Complex>> clusters;
  for (const std::vector<Index>& members : grouping.groups()) {
    clusters.emplace_back();
    for (const Index member : members) clusters.back().push_back(values[member]);
  }
  return clusters;
}

Index dimensionOfAll(const std::vector<Complex>& values) {
  return std::accumulate(values.begin(), values.end(), Index{0},
                         [](Index sum, Complex v) { return sum + dimensionOf(v); });
}

void findBasis(ShiftedFactors& factors, const std::vector<Complex>& cluster, View basis) {
  // A shift right on a multiple or defective eigenvalue would drown all of its directions but one.
  constexpr double kSmallestShift = 1e-9;
  constexpr double kOffset = 1e-13;
  Index filled = 0;
  for (Complex value : cluster) {
    const bool isReal = value.imag() == 0;
    if (isReal || value.real() > 0) value.real(std::max(value.real() + kOffset, kSmallestShift));
    if (!isReal) value.imag(std::max(value.imag() + kOffset, kSmallestShift));
    for (int side = 0; side < (isReal ? 1 : 2); ++side) {
      filled += value.real() == 0 ? 1 : 2;
      findColumns(factors, (side ? kI : -kI) * value, basis.leftCols(filled), 2 * filled);
    }
  }
}

}  // namespace

Subspaces invariantSubspaces(const Condensed& form, const std::vector<Complex>& values, double separation) {
  Subspaces result{Matrix(2 * form.planes(), 2 * form.planes()), {}};
  ShiftedFactors factors(form);
  Index filled = 0;
  for (const std::vector<Complex>& cluster : clustersOf(values, separation)) {
    const Index size = dimensionOfAll(cluster);
    findBasis(factors, cluster, result.basis.middleCols(filled, size));
    std::vector<Index>& columns = result.groups.emplace_back(size);
    std::iota(columns.begin(), columns.end(), filled);
    filled += size;
  }
  return result;
}

std::vector<Complex> polishValues(const Condensed& form, const std::vector<Complex>& values, double separation) {
  ShiftedFactors factors(form);
  std::vector<Complex> polished;
  for (std::vector<Complex> cluster : clustersOf(values, separation)) {
    if (const Index size = dimensionOfAll(cluster); size <= kLargestCluster) {
      Matrix x(2 * form.planes(), size);
      findBasis(factors, cluster, x);
      const Matrix action = lapack::solve(timesJ(x).transpose() * x, x.transpose() * form.times(x));
      if (action.allFinite()) cluster = clusterValues(action, 1e-4 * separation);
    }
    polished.insert(polished.end(), cluster.begin(), cluster.end());
  }
  return polished;
}

}  // namespace slepcgamma::gqr
