#include "sys/symplectic.hpp"

#include "sys/lanes.hpp"

namespace slepcgamma {

void applyJ(View x, double factor) {
  for (Index j = 0; j < x.cols(); ++j) {
    double* column = x.col(j).data();
    for (Index i = 0; i < x.rows(); i += 2) {
      Lanes2 pair;
      load(pair, column + i);
      store(column + i, Lanes2{pair[1], pair[0]} * Lanes2{factor, -factor});
    }
  }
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
