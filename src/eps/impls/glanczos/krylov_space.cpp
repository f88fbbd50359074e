#include "eps/impls/glanczos/krylov_space.hpp"

#include "core/error_bound.hpp"
#include "ds/impls/gqr/ds_gqr.hpp"
#include "eps/impls/glanczos/near_axis.hpp"
#include "eps/impls/glanczos/replicated.hpp"
#include "mat/cost.hpp"
#include "subspace/orthonormalization.hpp"

namespace slepcgamma::glanczos {

KrylovSpace::KrylovSpace(const Controls& controls, const Pencil& pencil, const Task& task, Inverses inverses,
                         const Plan& plan)
    : controls_(controls),
      pencil_(pencil),
      task_(task),
      plan_(plan),
      convergence_(controls, pencil),
      poles_(inverses.poles),
      recurrence_(pencil, inverses, Recurrence::reach(plan.limit, (inverses.poles ? 2 : 1) * plan.width),
                  Tolerance::kLargestLoss / 10),
      ritz_(pencil, recurrence_, task.selection),
      completeness_(pencil, ritz_, task.selection),
      productsBefore_(pencil.products()) {
  recurrence_.basis().skipStreams(streamOffsetFor(pencil.comm(), task.guesses));
  if (plan.width <= pencil.order()) begin();
}

// The zero modes must stay in the basis, so they all count as wanted.
void KrylovSpace::begin() {
  const Index zeros = poles_ ? poles_->zeroModes().cols() : 0;
  if (zeros > 0) {
    lockConvergedIn(poles_->zeroModes());
    if (ritz_.lockedColumns() < zeros) poles_->leaveZero();
    plan_.wanted = std::max<Index>(plan_.wanted, ritz_.ranked().size());
    controls_.statistics().zero_modes_deflated += static_cast<PetscInt>(ritz_.ranked().size());
  } else if (task_.guesses.cols() > 0 && task_.guesses.cols() < 2 * plan_.limit && plan_.locking) {
    const Vector& signs = pencil_.layout().signature();
    const Matrix unit = withUnitColumns(pencil_.comm(), task_.guesses);
    lockConvergedIn(orthonormalSpan(
        pencil_.comm(), pencil_.isPaired() ? unit : asPlanes(complexColumns(unit, signs), signs), pencil_.pairing()));
  }
  start(static_cast<Index>(ritz_.ranked().size()) < plan_.wanted ? task_.guesses : Matrix());
}

// A Rayleigh-Ritz step on orthonormal columns, in an empty basis. As in lock(), a residual that would come back in
// those of later vectors must be well below the tolerance.
void KrylovSpace::lockConvergedIn(const Matrix& columns) {
  if (columns.cols() == 0 || columns.cols() % 2 || 2 * columns.cols() + 4 * plan_.width > pencil_.order()) return;
  Basis& basis = recurrence_.basis();
  basis.append(columns);
  try {
    const SymplecticBasis normalized =
        agreedSymplecticBasis(pencil_.comm(), basis.gammaGram(0), uprightPlanes(pencil_.pairing(), columns.cols()));
    if (!(normalized.smallestPivot > std::sqrt(Tolerance::kSmallestPivot))) return ritz_.keepLocked();
    basis.combine(0, normalized.change);
    recurrence_.restartExplicitly(Vector::Ones(columns.cols()), plan_.width);
    solveProjected();
    ritz_.restart(projected_->eigensystem(), pencil_.order(), pencil_.order(), 1);
  } catch (const std::runtime_error&) {
    return ritz_.keepLocked();
  }
  const auto all = static_cast<Index>(ritz_.ranked().size());
  measure(all);
  const Index leading = leadingConverged(1);
  const double margin = leading >= plan_.wanted ? 1 : Tuning::kLockingMargin;
  ritz_.keepFirst(leading, [&](const RitzMode& mode) {
    return convergence_.accepts(mode.value, mode.residual) &&
           (mode.residual <= Noise::kHighestFloor || convergence_.accepts(mode.value, margin * mode.residual));
  });
  plan_.limit = std::max(plan_.limit, std::min(ritz_.lockedColumns() + plan_.limit / 2, pencil_.order() / 2) / 2 * 2);
  plan_.largestLimit = std::max(plan_.largestLimit, plan_.limit);
}

// The user's vectors get a random part: without one they could hide a better eigenvalue.
void KrylovSpace::start(const Matrix& guesses) {
  const double randomShare = guesses.cols() ? Tuning::kRandomShare : 1;
  Matrix vectors = randomShare * recurrence_.basis().random(plan_.width);
  if (guesses.cols()) {
    vectors += guesses *
               Matrix(seededMatrix(guesses.cols(), plan_.width, 50) / std::sqrt(static_cast<double>(guesses.cols())));
  }
  if (!pencil_.isPaired()) {
    const Vector& signs = pencil_.layout().signature();
    vectors = asPlanes(complexColumns(vectors, signs)(kAll, Eigen::seqN(0, plan_.width / 2, 2)), signs);
  }
  const Matrix lengths =
      recurrence_.start(plan_.partnerStart ? withPartners(vectors.leftCols(plan_.width / 2)) : vectors);
  // Where the locked vectors take up the user's, the random part is all that is left.
  completeness_.beginRound(std::clamp(randomShare / lengths.norm(), randomShare, 1.0),
                           plan_.width / (pencil_.isPaired() ? 1 : 2), plan_.partnerStart);
  boundStalls_ = Stalls();
  state_.firstAsymmetry = 0;
}

void KrylovSpace::noteBreakdown(const std::string& message) {
  projected_.reset();
  ++controls_.statistics().lanczos_breakdowns;
  ++state_.breakdownsInARow;
  diagnostics_.breakdown = message;
  if (std::count(breakdowns_.begin(), breakdowns_.end(), message) == 0) breakdowns_.push_back(message);
  check(PetscInfo(controls_.logged, "breakdown: %s\n", message.c_str()));
  ritz_.keepLocked();
}

void KrylovSpace::findRitzPairs() {
  const Index stride = std::max(recurrence_.stride(), plan_.width);
  diagnostics_.fillsSpace = recurrence_.basis().size() + 2 * stride > cycleLimit();
  if (diagnostics_.fillsSpace) return;
  try {
    extendAndSolve();
    restartWithRitzVectors();
    state_.breakdownsInARow = 0;
  } catch (const std::runtime_error& error) {
    noteBreakdown(error.what());
  }
}

// Where steps cost solves, it pays to look at the projected problem before the basis is full.
void KrylovSpace::extendAndSolve() {
  const Index limit = cycleLimit();
  const Index stride = recurrence_.stride();
  const Basis& basis = recurrence_.basis();
  const bool early = poles_ && leadingConverged(margin_) < plan_.wanted;
  const auto converges = [&](Complex value, double residual) {
    return convergence_.accepts(value, 2 * margin_ * residual);
  };
  // After an explicit restart, the projection alone may mend the residuals.
  const bool extends = action_ != Action::kExplicitRestart;
  do {
    const Index before = basis.size();
    const Index steps = 2 + 2 * before * before / (pencil_.order() * stride);
    const Index stop = std::max(before + steps * stride, 2 * plan_.wanted + 6 * stride);
    if (extends && !recurrence_.extend(early ? std::min(stop, limit) : limit))
      throw std::runtime_error("a look-ahead block stayed Gamma-neutral");
    solveProjected();
    denseWork_ +=
        cost::projectedSolve(pencil_, basis.size() - ritz_.lockedColumns(), projected_->statistics().definite) +
        cost::tall(4.0 * static_cast<double>(pencil_.order() * basis.size() * (basis.size() - before)));
  } while (
      extends && basis.size() + stride <= limit &&
      !agreedTruth(pencil_.comm(), ritz_.promises(projected_->eigensystem(), plan_.wanted, 2 * stride, converges)));
}

void KrylovSpace::solveProjected() {
  const bool needsAllDigits = !convergence_.accepts(smallestWanted(), Tuning::kAllDigitsBelow);
  const bool tight = ritz_.ranked().empty() || !convergence_.accepts(smallestWanted(), Tuning::kPolishBelow);
  const Index first = ritz_.lockedColumns();
  dense::DenseProblem problem = dense::projectedProblem(recurrence_.projection(first), Matrix(), pencil_.pairing(),
                                                        recurrence_.basis().orientations(first));
  problem.accuracy = tight ? dense::Accuracy::kPolished : dense::Accuracy::kRefined;
  problem.hint = plan_.cholesky && !needsAllDigits ? dense::Hint::kDefiniteFirst : dense::Hint::kGeneral;
  projected_ = dense::solveRealForm(controls_.ds, std::move(problem));
}

void KrylovSpace::restartWithRitzVectors() {
  state_.asymmetry = recurrence_.asymmetry();
  if (state_.firstAsymmetry == 0) state_.firstAsymmetry = state_.asymmetry;
  check(PetscInfo(controls_.logged, "the projection is off symmetry by %.1e, and its norm is %.1e\n", state_.asymmetry,
                  projected_->norm()));
  const std::vector<Complex>& values = projected_->values();
  const auto offAxis = std::count_if(values.begin(), values.end(), [](Complex z) { return z.imag() != 0; });
  diagnostics_.surrounded = static_cast<double>(offAxis) > Tuning::kShareOffAxis * static_cast<double>(values.size());
  if (poles_) saferOffset_ = poles_->saferOffset(values);
  completeness_.record(recurrence_, projected_->eigensystem());
  const auto isNegligible = [&](Complex value, double residual) { return convergence_.accepts(value, residual); };
  const Eigensystem& system = projected_->eigensystem();
  const std::optional<Eigensystem> mended =
      pencil_.isPaired() ? returnedToAxes(system, isNegligible, pencil_.comm()) : std::nullopt;
  ritz_.restart(mended ? *mended : system, plan_.wanted, plan_.limit, plan_.keptShare,
                harmlessLoss(Tuning::kLossLeftAlone));
  recurrence_.tolerateLoss(std::max(harmlessLoss(Tuning::kLossBelowTolerance), Tolerance::kSmallestLoss));
  if (poles_) recurrence_.basis().measureLengths();
  state_.errorsMatter = !convergence_.accepts(smallestWanted(), state_.asymmetry);
  ritz_.setSpuriousAside(
      [&](const RitzValue& ritz) { return convergence_.accepts(ritz.value, ritz_.modes()[ritz.mode].residual); });
}

ConvergenceStatus KrylovSpace::checkConvergence(bool mayBeLast) {
  if (diagnostics_.fillsSpace) return {0, digitsToGo(), spent(), diagnosis()};
  const Index seeming = leadingConverged(margin_);
  converged_ = task_.isUsers && controls_.stopsAnywhere ? seeming : std::min(seeming, plan_.wanted);
  state_.status = state_.breakdownsInARow ? Status::kBreakdown : Status::kUnconverged;
  const bool mayStop = mayBeLast || converged_ >= plan_.wanted;
  const Index confirmed = state_.breakdownsInARow ? 0 : mayStop ? confirm(converged_) : converged_;
  ++state_.cycles;
  state_.boundStalls = boundStalls_.count();
  state_.residualStalls = residualStalls_.count();
  state_.boundIsFrozen = completeness_.isFrozen();
  state_.polesCanChange = saferOffset_.has_value();
  const Index open = leadingConverged(1);
  state_.lockedPairFails =
      open < std::min<Index>(plan_.wanted, ritz_.ranked().size()) && ritz_.modeAt(open).first < ritz_.lockedColumns();
  action_ = nextAction(state_);
  check(PetscInfo(controls_.logged, "%td values seem converged and %td are confirmed; next: %s\n", seeming, confirmed,
                  nameOf(action_)));
  const bool inversionHelps = diagnostics_.surrounded || diagnostics().width > cost::kWidthToInvert;
  return {confirmed, digitsToGo(), spent(), action_ == Action::kGiveUp ? diagnosis() : "", inversionHelps};
}

// The estimates are judged by the norm. A vector that lives on small rows may need a lower floor.
void KrylovSpace::measure(Index count) {
  ritz_.measure(count);
  for (const Index m : ritz_.modesOfFirst(pencil_.noise().isStiff() ? count : 0)) {
    const RitzMode& mode = ritz_.modes()[m];
    const double size = pencil_.noise().sizeAlong(mode.value, timesComplex(ritz_.columnsOf(mode), mode.plus));
    const double floor = convergence_.highestFloor(mode.value, size);
    if (mode.residual > floor && !convergence_.meetsTolerance(mode.value, mode.residual))
      convergence_.limitFloor(floor);
  }
}

// How many of the values that seem converged can be returned. Notes what the rest lacks.
Index KrylovSpace::confirm(Index converged) {
  const auto [explored, shortfall] =
      task_.trustsGuesses ? Completeness::Explored{converged, 0} : completeness_.explored(converged);
  check(PetscInfo(controls_.logged, "the bound falls short by %.1e\n", shortfall));
  measure(explored);
  const Index accurate = std::min(explored, leadingConverged(1));
  const Index whole = completeness_.withAllCopies(accurate);
  if (converged < plan_.wanted) return whole;
  if (explored < plan_.wanted) {
    state_.status = Status::kUnexplored;
    if (!completeness_.isFrozen()) boundStalls_.note(shortfall, Tuning::kBoundProgress);
  } else if (accurate < plan_.wanted) {
    state_.status = Status::kInaccurate;
    noteInaccuracy();
  } else {
    state_.status = whole < plan_.wanted ? Status::kCopiesInDoubt : Status::kNothing;
  }
  return whole;
}

void KrylovSpace::noteInaccuracy() {
  double excess = 0;
  for (Index k = 0; k < plan_.wanted; ++k) {
    const RitzMode& mode = ritz_.modeAt(k);
    if (!convergence_.accepts(ritz_.ranked()[k].value, mode.residual)) excess += mode.residual;
    // So large an error means that the relation, and the bound with it, was wrong.
    if (mode.residual > Tolerance::kWrongRelation && !convergence_.accepts(mode.value, mode.residual / 10))
      completeness_.distrust();
  }
  residualStalls_.note(excess, Tuning::kResidualProgress);
  if (residualStalls_.count() >= Tuning::kResidualStallsToRaiseFloor) convergence_.raiseFloor();
}

void KrylovSpace::prepareNextCycle() {
  if (state_.cycles % Tuning::kCyclesBeforeGrowing == 0)
    plan_.limit = std::min(plan_.limit + Tuning::kGrowth, plan_.largestLimit);
  if (action_ == Action::kThickRestart) return lock();
  if (action_ == Action::kExplicitRestart) return restartExplicitly();
  if (action_ == Action::kChangePoles) poles_->factorFrom(saferOffset_.value_or(0));
  // Each start finds as many copies as it has vectors.
  if (state_.status == Status::kCopiesInDoubt && ++startsForCopies_ > 1 && 2 * plan_.width <= plan_.largestWidth) {
    plan_.limit = std::min(plan_.limit + 8 * plan_.width, plan_.largestLimit);
    plan_.width *= 2;
  }
  startAnew(action_ != Action::kNewStart);
}

// The residual of a locked vector comes back in those of the later ones, so it must be well below what any needs.
void KrylovSpace::lock() {
  if (!plan_.locking) return;
  const Complex smallest = smallestWanted();
  const std::vector<Index> candidates = ritz_.modesOfFirst(converged_);
  ritz_.lockWhile([&](Index m) {
    const RitzMode& mode = ritz_.modes()[m];
    return std::count(candidates.begin(), candidates.end(), m) &&
           convergence_.accepts(smallest, Tuning::kLockingMargin * margin_ * std::max(mode.drift, mode.residual));
  });
}

void KrylovSpace::restartExplicitly() {
  ++controls_.statistics().lanczos_explicit_restarts;
  margin_ = std::min(Tuning::kMarginGrowth * margin_, Tuning::kLargestMargin);
  ritz_.keepFirst(plan_.wanted);
  ritz_.unlockAll();
  Vector weights = Vector::Zero(recurrence_.basis().size());
  Index failing = 0;
  for (const RitzMode& mode : ritz_.modes()) {
    if (convergence_.accepts(mode.value, mode.residual) || weights(mode.first) > 0) continue;
    weights.segment(mode.first, mode.width()).setOnes();
    failing += mode.width();
  }
  completeness_.freeze(plan_.wanted);
  const Index affordable = std::min(plan_.limit - weights.size(), (pencil_.order() - weights.size()) / 4) / 16 * 2;
  recurrence_.restartExplicitly(weights, std::max(plan_.width, std::min(failing, affordable)));
}

void KrylovSpace::startAnew(bool verifies) {
  ++controls_.statistics().lanczos_new_starts;
  Index kept = std::min(converged_, plan_.wanted);
  if (verifies) {
    measure(kept);
    kept = std::min(kept, leadingConverged(1));
  }
  // An unconverged mode that shares its columns with a kept one would be hidden from the new start vectors.
  ritz_.keepFirst(kept, [&](const RitzMode& mode) { return convergence_.accepts(mode.value, mode.residual); });
  start(Matrix());
}

// The planned size, unless the vectors that must be kept leave no room for a few steps. The look-ahead must
// fit into the whole space.
Index KrylovSpace::cycleLimit() const {
  const Index stride = recurrence_.stride();
  return std::min(std::max(plan_.limit, recurrence_.basis().size() + 4 * stride),
                  pencil_.order() - Recurrence::reach(0, stride));
}

Index KrylovSpace::leadingConverged(double margin) const {
  Index count = 0;
  for (; count < static_cast<Index>(ritz_.ranked().size()); ++count) {
    const RitzMode& mode = ritz_.modeAt(count);
    const bool locked = mode.first < ritz_.lockedColumns();
    if (!convergence_.accepts(ritz_.ranked()[count].value, mode.residual * (locked ? 1 : margin))) break;
  }
  return count;
}

// Zero modes that were locked at the start do not depend on the iteration. Until there are other values, it is a guess.
Complex KrylovSpace::smallestWanted() const {
  const auto end = ritz_.ranked().begin() + std::min<Index>(plan_.wanted, ritz_.ranked().size());
  const Index zeros = poles_ ? poles_->zeroModes().cols() / (pencil_.isPaired() ? 1 : 2) : 0;
  if (zeros >= end - ritz_.ranked().begin()) return 0.1;
  const auto isSmaller = [](const RitzValue& a, const RitzValue& b) { return std::abs(a.value) < std::abs(b.value); };
  return std::min_element(ritz_.ranked().begin() + zeros, end, isSmaller)->value;
}

// The largest loss of orthogonality that the residuals can take so many times.
double KrylovSpace::harmlessLoss(double times) const {
  for (double loss = Tolerance::kLargestLoss; loss > Tolerance::kGramNoise && !ritz_.ranked().empty(); loss /= 2) {
    if (convergence_.accepts(smallestWanted(), times * loss)) return loss;
  }
  return 0;
}

// The mean over the wanted values. One that has no Ritz value yet lacks every digit.
double KrylovSpace::digitsToGo() const {
  constexpr double kAllDigits = std::numeric_limits<double>::digits10;
  double sum = 0;
  for (Index k = 0; k < plan_.wanted; ++k) {
    const bool exists = k < static_cast<Index>(ritz_.ranked().size());
    sum += exists ? convergence_.digitsToGo(ritz_.ranked()[k].value, ritz_.modeAt(k).residual) : kAllDigits;
  }
  return sum / static_cast<double>(plan_.wanted);
}

// Each product comes with a solve, if there are any, and a solve counts as four products.
double KrylovSpace::spent() const {
  const double perProduct = (poles_ || pencil_.mass() ? 5 : 1) * cost::product(pencil_);
  return denseWork_ + pencil_.price().perCall * static_cast<double>(steps()) +
         perProduct * static_cast<double>(pencil_.products() - productsBefore_);
}

Diagnostics KrylovSpace::diagnostics() const {
  Diagnostics diagnostics = diagnostics_;
  diagnostics.status = state_.status;
  double largest = kEpsilon;
  for (Index k = 0; k < std::min<Index>(plan_.wanted, ritz_.ranked().size()); ++k)
    largest = std::max(largest, std::abs(ritz_.ranked()[k].value));
  diagnostics.width = pencil_.norm() / pencil_.scale() / largest;
  diagnostics.inverts = poles_;
  diagnostics.hasTarget = controls_.inUse.target;
  diagnostics.hasSize = task_.ncv || task_.mpd;
  diagnostics.hasOwnType = controls_.inUse.lanczosType;
  return diagnostics;
}

std::vector<RitzEstimate> KrylovSpace::estimates() const {
  std::vector<RitzEstimate> all;
  for (const auto& [value, mode] : ritz_.ranked()) all.push_back({value, ritz_.modes()[mode].residual});
  return all;
}

Matrix KrylovSpace::bestVectors() const {
  std::vector<Index> columns;
  for (const Index m : ritz_.modesOfFirst(std::min<Index>(plan_.wanted, ritz_.ranked().size()))) {
    const RitzMode& mode = ritz_.modes()[m];
    if (std::count(columns.begin(), columns.end(), mode.first)) continue;
    for (Index j = 0; j < mode.width(); ++j) columns.push_back(mode.first + j);
  }
  return recurrence_.basis().columns(0, recurrence_.basis().size())(kAll, columns);
}

// Copies of opposite signs can have nearly parallel vectors, without a Gamma-norm. The last stage needs both to part
// them, so the count must not fall between them.
Index KrylovSpace::withNeutralCopies(Index count) const {
  const std::vector<RitzValue>& ranked = ritz_.ranked();
  Index end = count;
  for (Index k = count; count > 0 && k < static_cast<Index>(ranked.size()); ++k) {
    const double last = std::abs(ranked[count - 1].value);
    const RitzMode& mode = ritz_.modeAt(k);
    if (std::abs(std::abs(mode.value) - last) > std::sqrt(kEpsilon) * last ||
        !convergence_.accepts(ranked[k].value, mode.residual))
      break;
    if (10 * kNeutralOverlap * mode.condition > 1) end = k + 1;
  }
  return end;
}

Results KrylovSpace::results(Index count) const {
  struct Source {
    std::shared_ptr<const Matrix> columns;
    ComplexVector coefficients;
  };
  std::vector<Complex> values;
  std::vector<double> residuals;
  std::vector<Source> sources;
  for (const Index m : ritz_.modesOfFirst(withNeutralCopies(count))) {
    const RitzMode& mode = ritz_.modes()[m];
    const auto columns = std::make_shared<const Matrix>(ritz_.columnsOf(mode));
    for (Mode::Member& member : mode.members(pencil_.pairing())) {
      values.push_back(member.value * pencil_.valueScale());
      residuals.push_back(mode.residual);
      sources.push_back({columns, std::move(member.vector)});
    }
  }
  return {pencil_, std::move(values), std::move(residuals), [sources = std::move(sources)](Index i) {
            return ComplexVector(timesComplex(*sources[i].columns, sources[i].coefficients));
          }};
}

}  // namespace slepcgamma::glanczos
