#include "modes/last_stage.hpp"

#include <set>

#include "core/symplectic.hpp"
#include "mat/structure_check.hpp"
#include "modes/copies.hpp"
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

// Where the defect of the products comes near the tolerance, a method's residuals are not those of the user's matrix.
void measureNoisyResiduals(Results& results, const Pencil& pencil, const Convergence& convergence) {
  constexpr double kMargin = 40;
  const Noise& noise = pencil.noise();
  if (noise.defect() < Noise::kLowestFloor) return;
  results.measureResiduals([&](Index k) {
    const Complex value = results.value(k);
    return results.residual(k) > 0 &&
           !convergence.meetsTolerance(value, kMargin * noise.ofProducts(noise.normAt(value)));
  });
}

// With real scalars a vector gives up its imaginary part, and with it some of the residual that the method has
// measured.
void measureRealVectors(Results& results, const Pencil& pencil) {
  results.measureResiduals([&](Index k) {
    const Complex value = results.value(k);
    if (results.residual(k) == 0 || value.imag() != 0 || value == 0.0) return false;
    const bool isPartner = pencil.isPaired() && value.real() < 0;
    const ComplexVector found = results.pairs().source()(results.familyAt(k) + isPartner);
    const ComplexVector real = fromHalves(results.right(k));
    const Complex share = summedScalar(pencil.comm(), real.dot(found)) / summedScalar(pencil.comm(), real.dot(real));
    const ComplexVector lost = found - share * real;
    return lengthOf(pencil.comm(), lost) > Noise::kHighestFloor * lengthOf(pencil.comm(), found);
  });
}

// Multiplies one random combination of the eigenvectors, each divided by the residual that it may have. Gives the
// residual of the combination over what those allow, which is about 1 at most if all is well.
double excessResidual(Results& results, const Pencil& pencil, const Convergence& convergence) {
  const LoggedEvent event(Event::kCheck);
  Matrix sum = Matrix::Zero(pencil.localRows(), 1);
  Matrix moved = sum;  // the same with each vector times -i lambda
  double squares = 0;
  for (const Index k : results.leaders()) {
    // Without a residual the vectors may not exist yet.
    if (results.residual(k) == 0) continue;
    const Complex value = results.pairs().value(results.familyAt(k)) / pencil.valueScale();
    const ComplexVector w = results.pairs().source()(results.familyAt(k));
    const double length = lengthOf(pencil.comm(), asReal(w));
    const double size = pencil.noise().sizeAlong(value, w);
    const double allowed = convergence.allowedResidual(value, size) + 4 * pencil.noise().ofEntries(value, size);
    const Complex weight = std::polar(1 / (length * allowed), M_PI * seededEntry(5, k));
    const Complex turned = value * weight;
    sum += weight.real() * w.real() - weight.imag() * w.imag();
    moved += turned.real() * w.imag() + turned.imag() * w.real();
    squares += std::pow(std::max(1.0, results.residual(k) / allowed), 2);
  }
  if (squares == 0) return 0;
  const Matrix product = pencil.h().timesUnpacked(sum);
  const Matrix massed = pencil.mass() ? Matrix(pencil.mass()->timesUnpacked(moved) / pencil.massScale()) : moved;
  const Matrix residual = timesJ(product) / pencil.scale() - massed;
  double error = lengthOf(pencil.comm(), residual);
  if (pencil.isChecked()) error += lowerBlocksMismatch(pencil.h(), sum, product) / pencil.scale();
  return error / std::sqrt(squares);
}

}  // namespace

Outcome judgeDensePairs(const Controls& controls, const Pencil& pencil, Results results, std::optional<Index> count) {
  const Convergence convergence = atHighestFloor(controls, pencil);
  // The solver bounds several residuals together, which says too little of a small value, or for a count.
  results.measureResiduals([&](Index k) {
    const double residual = results.residual(k);
    return !count || (residual > 0 && !convergence.meetsTolerance(results.value(k), residual));
  });
  std::set<Index> failing;
  Index leading = results.size();
  for (Index k = 0; k < results.size(); ++k) {
    if (convergence.accepts(results, k)) continue;
    failing.insert(results.familyAt(k));
    leading = std::min(leading, k);
  }
  if (failing.empty()) return Outcome::complete(std::move(results), EPS_GAMMA_BY_DENSE_SOLVE);
  if (count) {
    results.keepFirst(std::min(leading, *count - 1));
  } else {
    results.keepIf([&](Index k) { return !failing.count(results.familyAt(k)); });
  }
  return {std::move(results), EPS_DIVERGED_BREAKDOWN, "a residual of the dense solver is above the tolerance"};
}

void separateCopies(const Controls& controls, const Pencil& pencil, Outcome& outcome) {
  if (!outcome.results || (outcome.reason < 0 && controls.keepsUnconverged)) return;
  const bool isDense = outcome.completeness == EPS_GAMMA_BY_DENSE_SOLVE;
  std::vector<Index> repeated =
      separateCopies(*outcome.results, pencil, (isDense ? atRoundingLevel : atHighestFloor)(controls, pencil));
  if (isDense) return;
  for (const Index place : dependentUnstableCopies(*outcome.results, pencil)) repeated.push_back(place);
  if (repeated.empty()) return;
  outcome.results->keepFamiliesOfFirst(*std::min_element(repeated.begin(), repeated.end()));
  if (outcome.reason < 0) return;
  outcome.reason = EPS_DIVERGED_BREAKDOWN;
  outcome.completeness = EPS_GAMMA_INCOMPLETE;
  outcome.cause = "the copies of a multiple eigenvalue have come out with the same vector";
}

void confirmOnUsersMatrix(const Controls& controls, const Pencil& pencil, Outcome& outcome) {
  constexpr double kLargestExcess = 4;
  if (!outcome.results) return;
  const Convergence convergence = atHighestFloor(controls, pencil);
  const double excess = excessResidual(*outcome.results, pencil, convergence);
  if (excess <= kLargestExcess) {
    if (!kComplexBuild) measureRealVectors(*outcome.results, pencil);
    return measureNoisyResiduals(*outcome.results, pencil, convergence);
  }
  char factor[16];
  snprintf(factor, sizeof(factor), "%.0e", excess);
  controls.warn(std::string("a product with H itself gives residuals ") + factor +
                " times too large: H lacks the structure, has changed, or is not linear; -eps_gamma_uncertainty allows "
                "for noisy entries");
  outcome = Outcome();
}

}  // namespace slepcgamma
