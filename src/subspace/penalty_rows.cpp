#include "subspace/penalty_rows.hpp"

namespace slepcgamma {

// From this ratio on, the rounding errors of d reach the usual tolerance, and what the condensation neglects does not.
PenaltyRows::PenaltyRows(const Pencil& pencil, Complex target, Index leastOthers) : pencil_(pencil) {
  constexpr double kLeastRatio = 1e7;
  const Survey& survey = pencil.survey();
  if (!survey.diagonal || !pencil.noise().isStiff()) return;
  const Vector diagonal = *survey.diagonal / pencil.scale();
  const double low = std::max(pencil.noise().lowRowNorm(), std::abs(target));
  for (Index i = 0; i < diagonal.size(); ++i) {
    if (std::abs(diagonal(i)) > kLeastRatio * std::max(low, survey.offDiagonalNorms(i) / pencil.scale()))
      rows_.insert(rows_.end(), {2 * i, 2 * i + 1});
  }
  count_ = static_cast<Index>(summedScalar(pencil.comm(), static_cast<double>(rows_.size())).real());
  if (pencil.order() - count_ < leastOthers) {
    rows_.clear();
    count_ = 0;
  }
  inverses_.resize(static_cast<Index>(rows_.size()));
  for (Index k = 0; k < inverses_.size(); ++k) inverses_(k) = 1 / diagonal(rows_[k] / 2);
  least_ = 1 / largestOverRanks(pencil.comm(), inverses_.lpNorm<Eigen::Infinity>());
}

Matrix PenaltyRows::energyTimes(const Matrix& x, bool inSingle) const {
  Matrix product = pencil_.basisEnergyTimes(x, inSingle);
  if (count_ == 0) return product;
  Matrix completed = x;
  completed(rows_, kAll) = -(inverses_.asDiagonal() * product(rows_, kAll));
  product = pencil_.basisEnergyTimes(completed, inSingle);
  clear(product);
  return product;
}

// Each Jacobi step gains the ratio of the penalty to the rest of its row.
void PenaltyRows::complete(ComputedMode& mode) const {
  constexpr int kSteps = 3;
  if (count_ == 0) return;
  mode.residual = 0;
  for (auto [value, x] : {std::pair(mode.value, &mode.plus), std::pair(-mode.value, &mode.minus)}) {
    for (int step = 0; step < kSteps; ++step) {
      const ComplexVector residual =
          onBothParts(*x, [&](const Matrix& parts) { return pencil_.energyTimes(parts, false); }) -
          kI * value * onBothParts(*x, [&](const Matrix& parts) { return pencil_.gammaTimes(parts); });
      (*x)(rows_) -= inverses_.asDiagonal() * residual(rows_);
    }
    const double length = lengthOf(pencil_.comm(), *x);
    mode.residual = std::max(mode.residual, pencil_.residualNorm(value, *x) / length);
  }
}

}  // namespace slepcgamma
