#include "core/symplectic.hpp"

#include "kernels/lanes.hpp"

namespace slepcgamma {

namespace {

void writeTimesJ(const ConstView& x, View& product, double factor) {
  withAvx2IfPresent([&, factor, rows = x.rows()] {
    for (Index j = 0; j < x.cols(); ++j) {
      const double* from = x.data() + j * x.outerStride();
      double* to = product.data() + j * product.outerStride();
      Index i = 0;
      for (; i + 4 <= rows; i += 4) {
        Lanes4 pairs;
        load(pairs, from + i);
        store(to + i, Lanes4{pairs[1], pairs[0], pairs[3], pairs[2]} * Lanes4{factor, -factor, factor, -factor});
      }
      if (i < rows) store(to + i, Lanes2{factor * from[i + 1], -factor * from[i]});
    }
  });
}

}  // namespace

void applyJ(View x, double factor) { writeTimesJ(x, x, factor); }

Matrix timesJ(const ConstView& x) {
  Matrix product(x.rows(), x.cols());
  View all = product;
  writeTimesJ(x, all, 1);
  return product;
}

SymplecticBasis symplecticBasis(Matrix omega) {
  const Index order = omega.rows();
  SymplecticBasis result{Matrix::Identity(order, order), std::numeric_limits<double>::infinity()};
  Matrix& change = result.change;
  omega = (0.5 * (omega - omega.transpose())).eval();
  const auto exchange = [&](Index i, Index j) {
    omega.row(i).swap(omega.row(j));
    omega.col(i).swap(omega.col(j));
    change.col(i).swap(change.col(j));
  };
  for (Index k = 0; k < order; k += 2) {
    Index first = 0;
    Index second = 0;
    const double pivot = omega.bottomRightCorner(order - k, order - k).maxCoeff(&first, &second);
    if (!(pivot > 0) || first == second) return {change, 0};
    result.smallestPivot = std::min(result.smallestPivot, pivot);
    exchange(k, k + first);
    exchange(k + 1, k + (second == 0 ? first : second));

    const Index rest = order - k - 2;
    Matrix multipliers = omega.block(k, k + 2, 2, rest) / pivot;
    applyJ(multipliers);
    change.rightCols(rest).noalias() += change.middleCols(k, 2) * multipliers;
    omega.bottomRightCorner(rest, rest).noalias() += omega.block(k + 2, k, rest, 2) * multipliers;
    change.middleCols(k, 2) /= std::sqrt(pivot);
  }
  return result;
}

Matrix symplecticCorrection(const Matrix& omega) {
  return 1.5 * Matrix::Identity(omega.rows(), omega.cols()) + timesJ(0.25 * (omega - omega.transpose()));
}

Vector realDirection(const ComplexVector& z, Matrix& taken) {
  const ComplexVector fresh = z - timesComplex(taken, timesComplex(taken.transpose(), z));
  const Complex phase = std::polar(1.0, -std::arg(fresh.cwiseProduct(fresh).sum()) / 2);
  const Vector addition = (phase * fresh).real();
  if (addition.norm() > 1e-8 * z.norm()) {
    taken.conservativeResize(Eigen::NoChange, taken.cols() + 1);
    taken.rightCols(1) = addition.normalized();
  }
  return (phase * z).real().normalized();
}

}  // namespace slepcgamma
