#include "kernels/bidiagonal_qr.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/lanes.hpp"

namespace slepcgamma {
namespace {

// Takes (f, g) to (length, 0).
struct Rotation {
  Rotation(double f, double g) {
    constexpr double kVanishingSquare = std::numeric_limits<double>::min() / kEpsilon;
    const double square = f * f + g * g;
    if (square < kVanishingSquare) return;
    length = std::sqrt(square);
    cosine = f / length;
    sine = g / length;
  }

  // To two adjacent columns, whose rows are a multiple of 4.
  void apply(double* first, Index rows) const {
    for (double* x = first; x < first + rows; x += 4) {
      Lanes4 one;
      Lanes4 two;
      load(one, x);
      load(two, x + rows);
      store(x, cosine * one + sine * two);
      store(x + rows, cosine * two - sine * one);
    }
  }

  double length = 0;
  double cosine = 1;
  double sine = 0;
};

// The eigenvalue of the last 2 x 2 block of B^T B that is nearer to its last entry.
double wilkinsonShift(const double* d, const double* e, Index first, Index last) {
  const double upper = d[last - 1] * d[last - 1] + (last - 1 > first ? e[last - 2] * e[last - 2] : 0);
  const double lower = d[last] * d[last] + e[last - 1] * e[last - 1];
  const double beside = d[last - 1] * e[last - 1];
  const double half = (upper - lower) / 2;
  const double divisor = half + std::copysign(std::sqrt(half * half + beside * beside), half);
  return divisor == 0 ? lower : lower - beside * beside / divisor;
}

// One step on the unreduced block first..last.
void chaseBulge(double* d, double* e, Index first, Index last, Matrix& left, Matrix& right) {
  withAvx2IfPresent([=, u = left.data(), v = right.data(), rows = left.rows()] {
    double f = d[first] * d[first] - wilkinsonShift(d, e, first, last);
    double g = d[first] * e[first];
    double diagonal = d[first];
    double above = e[first];
    for (Index k = first; k < last; ++k) {
      const Rotation ofColumns(f, g);
      if (k > first) e[k - 1] = ofColumns.length;
      const Rotation ofRows(ofColumns.cosine * diagonal + ofColumns.sine * above, ofColumns.sine * d[k + 1]);
      const double top = ofColumns.cosine * above - ofColumns.sine * diagonal;
      const double bottom = ofColumns.cosine * d[k + 1];
      const double next = k + 1 < last ? e[k + 1] : 0;
      d[k] = ofRows.length;
      f = ofRows.cosine * top + ofRows.sine * bottom;
      g = ofRows.sine * next;
      diagonal = ofRows.cosine * bottom - ofRows.sine * top;
      above = ofRows.cosine * next;
      ofColumns.apply(v + k * rows, rows);
      ofRows.apply(u + k * rows, rows);
    }
    e[last - 1] = f;
    d[last] = diagonal;
  });
}

}  // namespace

std::optional<lapack::SingularSystem> bidiagonalQr(Vector diagonal, Vector above) {
  constexpr Index kStepsPerValue = 6;
  const Index order = diagonal.size();
  if (!diagonal.allFinite() || !above.allFinite()) return std::nullopt;
  const double scale = binaryScale(std::max(diagonal.lpNorm<Eigen::Infinity>(), above.lpNorm<Eigen::Infinity>()));
  diagonal /= scale;
  above /= scale;
  Matrix left = Matrix::Identity((order + 3) / 4 * 4, order);
  Matrix right = left;
  const auto splitsAfter = [&](Index k) {
    return std::abs(above(k)) <= kEpsilon * (std::abs(diagonal(k)) + std::abs(diagonal(k + 1)));
  };
  for (Index last = order - 1, steps = 0; last > 0;) {
    Index first = last;
    while (first > 0 && !splitsAfter(first - 1)) --first;
    if (first > 0) above(first - 1) = 0;
    if (first == last) {
      --last;
      continue;
    }
    if (++steps > kStepsPerValue * order) return std::nullopt;
    chaseBulge(diagonal.data(), above.data(), first, last, left, right);
  }

  std::vector<Index> descending(order);
  std::iota(descending.begin(), descending.end(), 0);
  std::sort(descending.begin(), descending.end(),
            [&](Index a, Index b) { return std::abs(diagonal(a)) > std::abs(diagonal(b)); });
  lapack::SingularSystem system{scale * diagonal(descending).cwiseAbs(), Matrix(order, order), Matrix(order, order)};
  for (Index j = 0; j < order; ++j) {
    system.left.col(j) = left.col(descending[j]).head(order);
    system.right.col(j) = std::copysign(1.0, diagonal(descending[j])) * right.col(descending[j]).head(order);
  }
  return system;
}

}  // namespace slepcgamma
