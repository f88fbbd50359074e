#include "eps/impls/gdavidson/guard.hpp"

#include "dense/refine/cluster.hpp"
#include "eps/impls/gdavidson/tuning.hpp"

namespace slepcgamma::gdavidson {

double placeOf(Complex value, const Selection& selection) {
  if (selection.order == Order::kLowest) return value.real();
  if (selection.order != Order::kSmallestSquare) return std::abs(value - selection.aim());
  const double square = (value * value).real();
  return std::copysign(std::sqrt(std::abs(square)), square);
}

void Guard::update(const std::vector<Complex>& values, Index wanted, const Matrix& coefficients) {
  if (space_.isWhole() || values.empty()) {
    digitsToGo_ = 0;
    return;
  }
  if (known_.size() == 0 || holdsNewRoot(coefficients)) {
    draw();
  } else if (digitsToGo_ == 0) {
    return;
  }
  digitsToGo_ = 0;
  solution_ = {Matrix(space_.size(), 0), {}};
  residual_ = {};
  for (const double shift : shiftsFor(values, wanted)) solve(shift);
}

// The system is easiest in the widest gap between the values from the last wanted one on. If they all are one cluster,
// the shift lies just before it, since its copies need not all be found. Nothing lies before a cluster at zero but
// unstable modes, and they count at any shift.
std::vector<double> Guard::shiftsFor(const std::vector<Complex>& values, Index wanted) const {
  const bool isLowest = selection_.order == Order::kLowest;
  const auto folded = [&](Complex z) { return pencil_.isPaired() ? std::abs(z.real()) : z.real(); };
  // The ascending order is that of the distance from a point well below the values.
  const double centre = isLowest ? values[0].real() - std::max(std::abs(values[0]), std::abs(values.back() - values[0]))
                                 : folded(selection_.aim());
  const auto reachOf = [&](Index k) { return std::max(placeOf(values[k], selection_) - (isLowest ? centre : 0), 0.0); };
  const auto count = static_cast<Index>(values.size());
  const double largest = std::min(reachOf(count - 1), std::abs(values.back() - (isLowest ? centre : 0)));
  const double ofZeros = kTuning.zeroClearance * pencil_.noise().lowRowNorm();
  const double least = std::max(kTuning.guardClearance * largest, ofZeros);
  double reach = 0;
  double widest = 2 * least;
  for (Index k = wanted; k < count; ++k) {
    if (reachOf(k) - reachOf(k - 1) < widest) continue;
    widest = reachOf(k) - reachOf(k - 1);
    reach = reachOf(k) - widest / 2;
  }
  if (reach == 0) {
    Index first = wanted - 1;
    while (first > 0 && reachOf(first) - reachOf(first - 1) < 2 * least) --first;
    reach = reachOf(first) > 2 * least ? reachOf(first) - least : reachOf(count - 1) + 100 * least;
  }
  if (isLowest) return {centre + reach};
  if (pencil_.isPaired() && centre - reach < least) return {std::max(centre + reach, least)};
  if (selection_.order == Order::kNearTarget) return {centre - reach, centre + reach};
  const auto isPositive = [](Complex value) { return value.real() > 0; };
  if (pencil_.layout().isHermitian() && std::all_of(values.begin(), values.end(), isPositive))
    return {std::max(reach, least)};
  return {std::max(reach, least), -std::max(reach, least)};
}

// b has one direction in the space of a multiple root, and says nothing of the other copies. So it must be drawn again
// when a wanted vector has come into the basis after it.
bool Guard::holdsNewRoot(const Matrix& coefficients) {
  known_.conservativeResizeLike(Matrix::Zero(space_.size(), known_.cols()));
  const Vector inside = tall::transposeTimes(known_, coefficients).colwise().squaredNorm();
  const Vector whole = coefficients.colwise().squaredNorm();
  return !onAllRanks(pencil_.comm(), (2 * inside.array() >= whole.array()).all());
}

void Guard::draw() {
  const Matrix random = pencil_.layout().randomColumns(2, nextStream_ += 2);
  // No entry is small, so that a root in a single row is never lost by chance.
  rightHandSide_ = random.unaryExpr([](double x) { return x + std::copysign(0.5, x); });
  for (int part = 0; part < 2 && pencil_.isReal(); ++part)
    partOfRows(rightHandSide_.middleCols(part, 1), !part).setZero();
  space_.penalties().clear(rightHandSide_);
  known_.setIdentity(space_.size(), space_.size());
}

// |u^H b| is below t with a chance of about t if it is real, and t^2 if it is complex. The errors of single precision
// are spread over all directions, and count with their share along one.
void Guard::solve(double shift) {
  const double chance = kTuning.chanceOfMiss;
  const double unlikely = (pencil_.isReal() ? chance : std::sqrt(2 * chance)) * (pencil_.isPaired() ? 1 : M_SQRT2);
  const auto blockAt = [&](Index first) {
    return pencil_.isPaired() ? dense::diagonalizedBlock(shift, first) : unpairedBlock(Complex(shift), first);
  };
  const Eigensystem solution{space_.solveProjected(shift, rightHandSide_), {blockAt(0)}};
  Residuals residual = space_.residuals(solution);
  residual.columns -= !residual.places[0].isFolded() ? rightHandSide_
                      : pencil_.isPaired()           ? Matrix(rightHandSide_.rowwise().sum())
                                                     : Matrix(M_SQRT2 * rightHandSide_.col(0));
  // Products that are not quite symmetric leave a part inside the basis, where no root can hide and no correction
  // helps.
  if (pencil_.noise().defect() > Noise::kLowestFloor)
    residual.columns -= space_.combination(Sector::kMassed, space_.overlaps(Sector::kVectors, residual.columns));
  const double digits = std::log10(lengthOf(pencil_.comm(), residual.columns) / unlikely);
  if (digits > 0) {
    digitsToGo_ += digits;
    solution_.blocks.push_back(blockAt(solution_.basis.cols()));
    solution_.basis = sideBySide(solution_.basis, solution.basis);
    residual_.append(residual);
    return;
  }
  const double hidden =
      space_.singlePrecisionErrors(solution.basis).norm() / std::sqrt(static_cast<double>(pencil_.order()));
  if (onAllRanks(pencil_.comm(), hidden < unlikely)) return;
  space_.multiplyAgain(solution.basis);
  solve(shift);
}

}  // namespace slepcgamma::gdavidson
