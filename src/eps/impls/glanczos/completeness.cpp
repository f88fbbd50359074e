#include "eps/impls/glanczos/completeness.hpp"

#include <algorithm>
#include <map>

#include "eps/impls/glanczos/replicated.hpp"
#include "eps/impls/glanczos/tuning.hpp"

namespace slepcgamma::glanczos {
namespace {

// The member of a family by which its mode is known.
Complex leaderOf(Complex z, const Pencil& pencil) {
  return {pencil.isPaired() ? std::abs(z.real()) : z.real(), std::abs(z.imag())};
}

}  // namespace

Completeness::Completeness(const Pencil& pencil, const RitzSet& ritz, Selection selection)
    : pencil_(pencil), ritz_(ritz), selection_(std::move(selection)) {}

// b random vectors all have less than t times their usual part along a direction with a chance of about t^b. Where B is
// small, a vector and its partner see only one copy of an eigenvalue between them.
void Completeness::beginRound(double randomShare, Index startVectors, bool withPartners) {
  copiesSeen_ = withPartners ? startVectors / 2 : startVectors;
  unlikelyPart_ = std::pow(Tolerance::kChanceOfMiss, 1.0 / static_cast<double>(startVectors));
  randomShare_ = randomShare;
  trusted_ = true;
  bound_ = ResidualBound();
  frozen_.clear();
  known_.clear();
  suspects_.clear();
  const auto count = static_cast<Index>(ritz_.ranked().size());
  for (const RitzMode& mode : ritz_.modes()) {
    if (newCopies(mode, count) >= copiesSeen_) suspects_.push_back(mode);
  }
  known_ = ritz_.modes();
}

void Completeness::record(const Relation& relation, const Eigensystem& projected) {
  if (!isFrozen()) bound_.record(relation, ritz_.lockedColumns(), projected);
}

void Completeness::freeze(Index explored) {
  frozen_.clear();
  for (Index k = 0; k < explored; ++k) frozen_.emplace_back(ritz_.ranked()[k].value, clusterRadius(ritz_.modeAt(k)));
}

// Eigenvalues that are closer than this can share a Ritz vector. A residual r splits a defective zero with the coupling
// c by about sqrt(r c). Beside a stiff mode, c is far below the norm, and small values can be told from zero.
// Elsewhere the condition number shows how far the copies of a defective value have been split.
double Completeness::clusterRadius(const RitzMode& mode) const {
  const double ofResidual = Tolerance::kClusterResiduals * mode.residual;
  const double error = mode.residual + pencil_.noise().ofProducts(1);
  if (std::abs(mode.value) >= Tolerance::kNearZero) {
    const double movement = Tolerance::kClusterSplits * std::fmin(error * mode.condition, std::sqrt(error));
    return std::max(ofResidual, movement) + Tolerance::kSmallestClusterRadius;
  }
  if (!mode.coupling) return 2 * Tolerance::kNearZero;
  const double split = std::sqrt(error * *mode.coupling);
  return std::min(2 * Tolerance::kNearZero, ofResidual + Tolerance::kClusterSplits * split);
}

// The start vectors that the copies of a value have used up in this round: one for each member of their families that
// lies at the value. That is two for a zero, and for a quadruple that all but lies on an axis.
Index Completeness::newCopies(const RitzMode& mode, Index count) const {
  const auto used = [&](const RitzMode& other) -> Index {
    const double reach = std::max(clusterRadius(mode), clusterRadius(other));
    if (std::abs(other.value - mode.value) > reach) return 0;
    if (!pencil_.isPaired()) return other.value.imag() != 0 && other.value.imag() <= reach ? 2 : 1;
    if (std::abs(other.value) < Tolerance::kNearZero) return dimensionOf(other.value);
    return isQuadruple(other.value) && std::min(other.value.real(), other.value.imag()) <= reach ? 2 : 1;
  };
  Index copies = 0;
  for (const Index m : ritz_.modesOfFirst(count)) copies += used(ritz_.modes()[m]);
  for (const RitzMode& other : known_) copies -= used(other);
  return copies;
}

Index Completeness::withAllCopies(Index count) const {
  if (!trusted_) return 0;
  for (Index k = 0; k < count; ++k) {
    const RitzMode& mode = ritz_.modeAt(k);
    if (newCopies(mode, count) < copiesSeen_) continue;
    for (Index later = k + 1; later < count; ++later) {
      const double margin = clusterRadius(mode) + clusterRadius(ritz_.modeAt(later));
      if (selection_.isClearlyBetter(ritz_.ranked()[k].value, ritz_.ranked()[later].value, margin)) return later;
    }
  }
  return count;
}

// Circles about the origin and the target, the gaps between the last values, and the values whose copies are in doubt.
std::vector<Complex> Completeness::trialPoints(Index count) const {
  constexpr int kAngles = 32;
  constexpr Index kGaps = 8;
  const Complex last = ritz_.ranked()[count - 1].value;
  const double reach = 1.5 * pencil_.norm() / pencil_.scale();
  std::vector<Complex> points;
  for (const Complex centre : {Complex(0), selection_.target}) {
    const double distance = std::max(std::abs(last - centre), Tolerance::kNearZero);
    std::vector<double> radii{0, 0.5 * distance, 0.8 * distance, 0.98 * distance, 1.02 * distance};
    for (double radius = 1.25 * distance; radius < reach; radius *= 2) radii.push_back(radius);
    for (const double radius : radii) {
      for (int j = 0; j < kAngles; ++j) points.push_back(centre + std::polar(radius, 2 * M_PI * j / kAngles));
    }
    if (selection_.target == 0.0) break;
  }
  const std::vector<Index> modes = ritz_.modesOfFirst(count);
  for (Index k = std::max<Index>(1, static_cast<Index>(modes.size()) - kGaps); k < static_cast<Index>(modes.size());
       ++k) {
    for (const Complex z :
         membersOf((ritz_.modes()[modes[k - 1]].value + ritz_.modes()[modes[k]].value) / 2.0, pencil_.pairing())) {
      points.push_back(z);
    }
  }
  for (const RitzMode& suspect : suspects_) {
    for (const Complex z : membersOf(suspect.value, pencil_.pairing())) points.push_back(z);
  }
  for (Complex& z : points) z = pencil_.layout().isHermitian() ? z.real() : z;
  const double margin = clusterRadius(ritz_.modeAt(count - 1));
  const auto isIrrelevant = [&](Complex z) {
    return !selection_.isClearlyBetter(z, last, margin) || isExplained(z, count);
  };
  points.erase(std::remove_if(points.begin(), points.end(), isIrrelevant), points.end());
  for (const Complex value : ritz_.spurious()) {
    if (selection_.compare(value, last) < 0) points.push_back(value);
  }
  return points;
}

// Phi has a pole at each value that this round has found, with about the residual for its residue.
bool Completeness::isExplained(Complex point, Index count) const {
  const std::vector<Index> modes = ritz_.modesOfFirst(count);
  return std::any_of(modes.begin(), modes.end(), [&](Index m) {
    const RitzMode& mode = ritz_.modes()[m];
    const double radius =
        std::max(clusterRadius(mode), std::min(10 * mode.residual / unlikelyPart_, 0.01 * std::abs(mode.value)));
    return std::abs(leaderOf(point, pencil_) - mode.value) <= radius && newCopies(mode, count) > 0;
  });
}

Completeness::Explored Completeness::explored(Index count) const {
  if (isFrozen()) {
    const auto cameBack = [&](Index k) {
      const double margin = frozen_[k].second + clusterRadius(ritz_.modeAt(k));
      return !selection_.isClearlyBetter(frozen_[k].first, ritz_.ranked()[k].value, margin);
    };
    Index same = 0;
    while (same < std::min<Index>(count, frozen_.size()) && cameBack(same)) ++same;
    return {same, 0};
  }
  double shortfall = 0;
  const double bar = unlikelyPart_ * randomShare_ / std::sqrt(static_cast<double>(pencil_.order()));
  for (bool first = true; count > 0; first = false) {
    // The spectrum is symmetric, so one member of a family speaks for all.
    std::map<std::pair<float, float>, double> evaluated;
    Index passed = count;
    for (const Complex point : trialPoints(count)) {
      // Phi has a pole at a spurious value. Just beside that, it is small only if the start has no part along it.
      const bool isSpurious = std::count(ritz_.spurious().begin(), ritz_.spurious().end(), point);
      const Complex folded =
          leaderOf(point, pencil_) + (isSpurious ? 0.03 * std::abs(point - selection_.target) : 0) * Complex(1, 1);
      const double size = std::abs(folded);
      const auto [entry, isNew] = evaluated.try_emplace({folded.real() + size, folded.imag() + size}, 0);
      if (isNew) entry->second = bound_.at(folded) / bar;
      if (first) shortfall = std::max(shortfall, entry->second);
      while (entry->second > 1 && passed > 0 && selection_.compare(point, ritz_.ranked()[passed - 1].value) < 0)
        --passed;
    }
    if (passed == count) break;
    count = passed;
  }
  return {static_cast<Index>(agreedNumber(pencil_.comm(), static_cast<double>(count))),
          agreedNumber(pencil_.comm(), shortfall)};
}

}  // namespace slepcgamma::glanczos
