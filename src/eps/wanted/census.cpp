#include "eps/wanted/census.hpp"

#include "eps/clusters.hpp"
#include "eps/cost.hpp"
#include "eps/wanted/tuning.hpp"
#include "eps/whole_space.hpp"

namespace slepcgamma {
namespace {

// A shift that gives a zero pivot is moved so many times.
constexpr int kMostMoves = 4;

const Pencil& factorable(const Pencil& pencil) {
  const std::string obstacle = Factorizer::obstacle(pencil);
  if (!obstacle.empty()) fail(pencil.comm(), PETSC_ERR_SUP, "The eigenvalues cannot be counted: %s", obstacle.c_str());
  return pencil;
}

PetscObject solverOptions(EPS eps) {
  KSP ksp = nullptr;
  check(STGetKSP(eps->st, &ksp));
  return asObject(ksp);
}

Convergence atRoundingLevel(EPS eps, const Pencil& pencil) {
  Convergence convergence(eps, pencil);
  convergence.raiseFloorFully();
  return convergence;
}

void keepUnstable(Results& results) {
  results.keepIf([&](Index k) { return !isStable(results, k); });
}

}  // namespace

Results wholeSpectrum(EPS eps, const Pencil& pencil) {
  requireRoomForWholeSpace(pencil, true);
  Results results = solveWholeSpace(eps, pencil);
  separateCopies(results, pencil, atRoundingLevel(eps, pencil));
  return results;
}

Outcome confirmed(EPS eps, const Pencil& pencil, Results results) {
  const Convergence convergence = atRoundingLevel(eps, pencil);
  std::map<Index, double> largest;
  for (Index k = 0; k < results.size(); ++k) {
    results.residual(k) = pencil.residualNorm(results.value(k) / pencil.valueScale(), fromHalves(results.right(k)));
    largest[results.familyAt(k)] = std::max(largest[results.familyAt(k)], results.residual(k));
  }
  const Index before = results.size();
  results.keepIf([&](Index k) {
    return onAllRanks(pencil.comm(),
                      convergence.accepts(results.value(k) / pencil.valueScale(), largest[results.familyAt(k)]));
  });
  if (results.size() == before) return {std::move(results), EPS_CONVERGED_TOL};
  return {std::move(results), EPS_DIVERGED_BREAKDOWN, "a residual of the dense solver is above the tolerance"};
}

Census::Census(EPS eps, const Pencil& pencil, bool mayBeDense)
    : eps_(eps), pencil_(pencil), mayBeDense_(mayBeDense), factorizer_(factorable(pencil), solverOptions(eps)) {}

Index Census::energiesBelow(double depth) {
  for (int move = 0; move <= kMostMoves; ++move, depth *= 1.1) {
    const std::unique_ptr<RealFactors> factors = factorizer_.energy(-depth);
    ++counts_;
    if (factors->factor()) return factors->negativeEigenvalues();
  }
  fail(pencil_.comm(), PETSC_ERR_MAT_CH_ZRPVT, "The factorization of the energy met a zero pivot at every shift");
}

// A stable problem needs only the first factorization.
Inertia Census::inertia() {
  if (!inertia_) {
    const Index notPositive = energiesBelow(-resolution());
    const Index negative = notPositive > 0 ? std::min(energiesBelow(resolution()), notPositive) : 0;
    inertia_ = {negative, notPositive - negative};
  }
  return *inertia_;
}

double Census::inertiaCost() {
  if (!flops_) flops_ = factorizer_.energyFlops();
  return kCounting.factorSlowness * *flops_;
}

// About one LU of twice the order for each negative direction, and a few projected problems.
double Census::searchCost() {
  const Index count = inertia().negative + inertia().zero;
  return static_cast<double>(inertia().negative) * (16 * inertiaCost() + 4 * cost::denseSolve(16 * count + 60));
}

bool Census::canBeDense() const { return mayBeDense_ && hasRoomForWholeSpace(pencil_); }

double Census::unstableCost() {
  if (unstable_ || inertia().negative == 0) return 0;
  return canBeDense() ? std::min(searchCost(), cost::wholeSpace(pencil_)) : searchCost();
}

Outcome& Census::unstable(Index mostSteps) {
  if (unstable_ && unstable_->reason > 0) return *unstable_;
  if (inertia().negative == 0) return unstable_.emplace(Outcome{Results::ofModes(pencil_, {}), EPS_CONVERGED_TOL});
  denseReason_.clear();
  if (canBeDense() && cost::wholeSpace(pencil_) < searchCost()) {
    denseReason_ = "it costs less than the search";
  } else {
    unstable_ = searchUnstableModes(eps_, pencil_, factorizer_, inertia(), mostSteps, search_);
    const bool usersLimit = mostSteps && unstable_->reason == EPS_DIVERGED_ITS;
    if (unstable_->reason < 0 && !usersLimit && canBeDense()) denseReason_ = unstable_->cause;
  }
  if (!denseReason_.empty()) {
    Results all = wholeSpectrum(eps_, pencil_);
    keepUnstable(all);
    unstable_ = confirmed(eps_, pencil_, std::move(all));
  } else if (unstable_->results) {
    separateCopies(*unstable_->results, pencil_, atRoundingLevel(eps_, pencil_));
    keepUnstable(*unstable_->results);
  }
  if (unstable_->reason < 0) return *unstable_;
  Results& results = *unstable_->results;
  for (Index k = 0; k < results.size(); ++k) {
    const Complex value = results.value(k) / pencil_.valueScale();
    if (value.imag() != 0) nonReal_.push_back(value);
    // Of two real modes that have just met, one has negative energy.
    if (value.imag() == 0 && value.real() > 0) negative_.emplace_back(value.real(), 1 - results.sign(k));
  }
  return *unstable_;
}

Index Census::pairsBelow(double& sigma, double away) {
  const auto offAxis = static_cast<Index>(nonReal_.size()) / 2;
  if (std::isinf(sigma)) return pencil_.layout().pairs() - offAxis;
  for (int move = 0; move <= kMostMoves; sigma += std::copysign(std::ldexp(margin(sigma), 2 * move++), away)) {
    const std::optional<ShiftedFactors> factors = factorizer_.shifted(sigma);
    ++counts_;
    if (!factors || factors->negativeEigenvalues() < 0) continue;
    Index pairs = factors->negativeEigenvalues() - offAxis;
    for (const auto& [value, share] : negative_) pairs -= value > sigma ? share : 0;
    return pairs;
  }
  fail(pencil_.comm(), PETSC_ERR_MAT_CH_ZRPVT,
       "No count was possible at %g: the matrix is singular there and beside it", sigma * pencil_.valueScale());
}

void Census::view(PetscViewer viewer) const {
  if (!inertia_) return;
  check(PetscViewerASCIIPrintf(viewer, "  energy: %td negative and %td zero directions; counts by %s: %td\n",
                               inertia_->negative, inertia_->zero, factorizer_.package(), counts_));
  if (search_.steps > 0) {
    check(PetscViewerASCIIPrintf(viewer, "  search for unstable modes: %td steps, %td poles\n", search_.steps,
                                 search_.factorizations));
  }
  if (!denseReason_.empty())
    check(PetscViewerASCIIPrintf(viewer, "  unstable modes by the dense solver, because %s\n", denseReason_.c_str()));
}

}  // namespace slepcgamma
