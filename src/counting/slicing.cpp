#include "counting/slicing.hpp"

#include "counting/tuning.hpp"
#include "mat/cost.hpp"

namespace slepcgamma {
namespace {

bool isOnRealAxis(Results& results, Index k) {
  return results.kind(k) == EPS_GAMMA_REAL || results.kind(k) == EPS_GAMMA_ZERO;
}

}  // namespace

bool matchesCount(Results& results, const Slice& slice) {
  if (results.size() < slice.count) return false;
  Index real = 0;
  for (Index k = 0; k < results.size(); ++k) {
    const double outside = std::abs(results.value(k) - slice.centre) - slice.radius;
    const double misplaced = k < slice.count ? outside : -outside;
    if (misplaced > 0 && misplaced > results.errorBound(k)) return false;
    real += k < slice.count && isOnRealAxis(results, k);
  }
  return real >= slice.real;
}

Slicing::Slicing(InertiaCounter& counter, const Pencil& pencil, Interval interval)
    : counter_(counter), pencil_(pencil) {
  if (!pencil.isPaired()) {
    low_ = endOfUnpaired(interval.low, -1);
    high_ = endOfUnpaired(interval.high, 1);
    return;
  }
  const double nearest = std::max({interval.low, -interval.high, 0.0});
  const double farthest = std::max({-interval.low, interval.high, 2 * counter.zeroRadius()});
  high_ = outerEnd(farthest, nearest);
  // The pole 0 has real factors and finds both signs at once, so it is cheaper to begin there and drop some values.
  if (nearest <= counter.zeroRadius() + 1000 * counter.margin(0) || 2 * high_.pairsBelow <= kCounting.sliceSize) return;
  const Cut low = cutAt(nearest - counter.margin(nearest), -1);
  if (3 * low.pairsBelow > std::min(high_.pairsBelow, kCounting.sliceSize)) low_ = low;
}

// An end far beyond the spectrum would put the poles there too.
Slicing::Cut Slicing::outerEnd(double farthest, double nearest) {
  const Index all = cutAt(std::numeric_limits<double>::infinity(), 1).pairsBelow;
  for (double end = 2 * std::max(pencil_.noise().normAt(0), nearest) + counter_.margin(1); end < farthest; end *= 4) {
    if (const Cut cut = cutAt(end, 1); cut.pairsBelow >= all) return cut;
  }
  return cutAt(farthest + counter_.margin(farthest), 1);
}

// Likewise, an end moves in to where the spectrum has ended.
Slicing::Cut Slicing::endOfUnpaired(double end, double outward) {
  const Index all = cutAt(outward * std::numeric_limits<double>::infinity(), outward).pairsBelow;
  for (double nearer = 2 * pencil_.noise().normAt(0) + counter_.margin(1); nearer < outward * end; nearer *= 4) {
    if (const Cut cut = cutAt(outward * nearer, outward); cut.pairsBelow == all) return cut;
  }
  return cutAt(end + outward * counter_.margin(std::abs(end)), outward);
}

Slicing::Cut Slicing::cutAt(double at, double away) {
  const Index pairs = pencil_.isPaired() ? counter_.pairsBelow(at, away) : counter_.valuesBelow(at, away);
  return {at, pairs};
}

double Slicing::cost() const {
  const auto pairs = static_cast<double>(high_.pairsBelow - low_.pairsBelow);
  const double columns = 4 * std::min<double>(pairs, kCounting.sliceSize) + 40;
  const double ofSlice = 2 * counter_.countCost() + 4 * cost::denseSolve(static_cast<Index>(columns)) +
                         cost::tall(16 * static_cast<double>(pencil_.order()) * columns * columns);
  return std::ceil(pairs / kCounting.sliceSize) * ofSlice;
}

std::vector<Slice> Slicing::slices(Index fewest) {
  std::vector<Slice> all;
  const Index pairs = high_.pairsBelow - low_.pairsBelow;
  divide(low_, high_, std::clamp<Index>(pairs / fewest, 1, kCounting.sliceSize), all);
  return all;
}

// The cuts avoid the simple fractions, where a model's eigenvalues may lie. A multiple eigenvalue is never divided. Nor
// is the error bound of an unstable mode, out of which a cut moves, perhaps past the others.
std::vector<Slicing::Cut> Slicing::cutsBetween(Cut low, Cut high, Index size) {
  const Index pairs = high.pairsBelow - low.pairsBelow;
  const double width = high.at - low.at;
  const double reach = std::max(high.at, -low.at);
  const double narrowest = std::max(
      {1e-4 * reach, 1e3 * counter_.margin(reach), low.at <= 0 && high.at >= 0 ? 20 * counter_.zeroRadius() : 0});
  const Index parts = 2 * pairs > 3 * size && width > narrowest ? std::min<Index>((pairs + size - 1) / size, 8) : 1;
  std::vector<Cut> cuts;
  for (Index part = 1; part < parts; ++part) {
    const double share = (static_cast<double>(part) - M_1_PI / 10) / static_cast<double>(parts);
    const Cut cut = cutAt(low.at + share * width, 1);
    if (cut.at > (cuts.empty() ? low : cuts.back()).at && cut.at < high.at) cuts.push_back(cut);
  }
  return cuts;
}

void Slicing::divide(Cut low, Cut high, Index size, std::vector<Slice>& slices) {
  const Index pairs = high.pairsBelow - low.pairsBelow;
  if (pairs < 0) {
    fail(pencil_.comm(), PETSC_ERR_NOT_CONVERGED, "The counts at %g and %g contradict each other",
         low.at * pencil_.valueScale(), high.at * pencil_.valueScale());
  }
  if (pairs == 0) return;
  if (const std::vector<Cut> cuts = cutsBetween(low, high, size); !cuts.empty()) {
    for (const Cut& cut : cuts) divide(std::exchange(low, cut), cut, size, slices);
    return divide(low, high, size, slices);
  }
  const double width = high.at - low.at;
  Slice slice = low.at == 0 && pencil_.isPaired() ? Slice{0, high.at, 2 * pairs, 2 * pairs}
                                                  : Slice{low.at + width / 2, width / 2, pairs, pairs};
  for (const Complex value : counter_.nonReal()) slice.count += std::abs(value - slice.centre) < slice.radius;
  slices.push_back(slice);
}

void keepInterval(Results& results, Interval interval) {
  results.keepIf([&](Index k) {
    const double value = results.value(k).real();
    const auto outside = [&](double x) { return std::max(interval.low - x, x - interval.high); };
    if (results.kind(k) == EPS_GAMMA_ZERO) return outside(0) <= 0 || (outside(value) <= 0 && !results.isZeroMode(k));
    return results.kind(k) == EPS_GAMMA_REAL && outside(value) <= results.likelyError(k);
  });
}

}  // namespace slepcgamma
