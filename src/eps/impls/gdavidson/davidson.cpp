#include "eps/impls/gdavidson/davidson.hpp"

#include <numeric>
#include <set>

#include "eps/impls/gdavidson/corrections.hpp"
#include "mat/cost.hpp"

namespace slepcgamma::gdavidson {
namespace {

// |X c|^2 on this rank, for the columns X of a block, which may be folded.
double squaredLength(const ConstView& own, const Block& block, const ComplexVector& c) {
  if (own.cols() == 1) return own.squaredNorm();
  if (block.size() == 2 && block.diagonalized) return own.colwise().squaredNorm().dot(c.cwiseAbs2());
  return own.lazyProduct(Vector(c.real())).squaredNorm() + own.lazyProduct(Vector(c.imag())).squaredNorm();
}

}  // namespace

Davidson::Davidson(const Controls& controls, const Pencil& pencil, const Task& task, const Plan& plan,
                   Preconditioner& preconditioner)
    : controls_(controls),
      pencil_(pencil),
      task_(task),
      count_(task.count),
      plan_(plan),
      preconditioner_(preconditioner),
      convergence_(controls, pencil),
      space_(pencil, plan.limit, plan.allowsSingle, PenaltyRows(pencil, task.selection.aim(), plan.tracked)),
      guard_(pencil, task.selection, space_),
      startedColumns_(plan.tracked) {
  guard_.skipStreams(streamOffsetFor(pencil.comm(), task.guesses));
  pending_ = startVectors();
}

// The user's vectors replace those of the preconditioner that they cover.
Matrix Davidson::startVectors() {
  const Index count = plan_.tracked / (pencil_.isReal() ? 2 : 1);
  if (task_.guesses.cols() == 0) {
    Matrix best = preconditioner_.bestStartVectors(pencil_.layout(), count);
    // Any complex vector is a folded plane.
    return !pencil_.isPaired() && !pencil_.isReal() ? best : space_.spanOf(best);
  }

  const Matrix own = space_.spanOf(preconditioner_.startVectors(pencil_.layout(), count));
  Matrix guesses = space_.spanOf(task_.guesses.leftCols(std::min(task_.guesses.cols(), plan_.limit / 2)));
  if (task_.trustsGuesses && guesses.cols() * space_.placesPerColumn() >= plan_.wanted) return guesses;
  const Matrix spanning = pencil_.isPaired() ? guesses : unfoldedPlanes(guesses, pencil_.layout().signature());
  const Vector covered = innerProducts(pencil_.comm(), spanning, own).colwise().squaredNorm();
  std::vector<Index> uncovered;
  for (Index j = 0; j < own.cols(); ++j) {
    if (covered(j) < 0.5) uncovered.push_back(j);
  }
  return sideBySide(guesses, own(kAll, uncovered));
}

void Davidson::extendBasis() {
  if (space_.append(std::move(pending_)) > 0 || space_.isWhole()) return;
  space_.append(space_.spanOf(pencil_.layout().randomColumns(2, nextStream_ += 2)));
  nextStream_ += 2;
}

void Davidson::findRitzPairs() {
  extendBasis();
  project();
  while (raiseCount()) project();
}

bool Davidson::raiseCount() {
  if (!task_.countFor) return false;
  std::vector<Complex> values(ranked_.size());
  std::transform(ranked_.begin(), ranked_.end(), values.begin(), [](const RitzValue& ritz) { return ritz.value; });
  const Index needed = std::min(task_.countFor(values), pencil_.eigenvalues());
  if (needed <= count_ || !widen(needed - count_)) return false;
  count_ = needed;
  return true;
}

void Davidson::project() {
  const Index candidates = plan_.trackedValues * (isInterior() ? kTuning.interiorCandidates : 1);
  try {
    ritz_ = ritzModes(controls_.ds, space_.energy(), space_.gammaForm(), task_.selection, candidates);
  } catch (const std::runtime_error& error) {
    obstacle_ = std::string("the projected problem failed: ") + error.what();
    ritz_ = {{Matrix(space_.size(), 0), {}}};
  }
  projectionCost_ += cost::projectedSolve(pencil_, space_.size(), ritz_.isDefinite);
  residuals_ = {};
  residuals_ = space_.residuals(ritz_);
  measureResiduals();
  rank();
}

void Davidson::measureResiduals() {
  const Matrix vectors = space_.isEuclidean() ? Matrix() : space_.ritzVectors(ritz_.basis);
  const bool countsLengths = !space_.isEuclidean() || rankOf(pencil_.comm()) == 0;
  const Matrix& lengths = space_.isEuclidean() ? ritz_.basis : vectors;
  Matrix squares = Matrix::Zero(4, ritz_.basis.cols() / 2);
  Index next = 0;
  for (const Block& block : ritz_.blocks) {
    const auto residuals = residuals_.of(&block - ritz_.blocks.data());
    const auto columns = lengths.middleCols(block.columns.front(), block.size());
    for (const Mode& mode : block.modes) {
      auto own = squares.col(next++);
      const bool areConjugate = mode.value.real() != 0 && mode.value.imag() == 0;
      own(0) = squaredLength(residuals, block, mode.plus);
      own(1) = areConjugate ? own(0) : squaredLength(residuals, block, mode.minus);
      if (countsLengths)
        own.tail(2) << squaredLength(columns, block, mode.plus), squaredLength(columns, block, mode.minus);
    }
  }
  squares = summed(pencil_.comm(), std::move(squares));
  const Vector singleError = agreed(pencil_.comm(), space_.singlePrecisionErrors(ritz_.basis));
  ranked_.clear();
  next = 0;
  for (Index b = 0; b < static_cast<Index>(ritz_.blocks.size()); ++b) {
    for (Index m = 0; m < static_cast<Index>(ritz_.blocks[b].modes.size()); ++m, ++next) {
      const double residual =
          std::sqrt(std::max(squares(0, next) / squares(2, next), squares(1, next) / squares(3, next)));
      const Block& block = ritz_.blocks[b];
      const double ofSingle = singleError.segment(block.columns.front(), block.size()).norm() /
                              std::sqrt(std::min(squares(2, next), squares(3, next)));
      const Mode& mode = block.modes[m];
      const Noise& noise = pencil_.noise();
      const double size =
          convergence_.needsSize(mode.value)
              ? noise.sizeAlong(mode.value, timesComplex(space_.ritzVectors(coefficientsOf({b})), mode.plus))
              : noise.normAt(mode.value);
      // The corrections fit the errors of the stored products too, so the residual does not show them.
      const double unseen = ofSingle + noise.ofProducts(size);
      for (const Complex value : membersOf(mode.value, pencil_.pairing()))
        ranked_.push_back({value, b, m, residual + unseen, ofSingle, size});
    }
  }
}

// Inside the spectrum, a mixture of eigenvectors from both sides can have a Ritz value near the target. Like harmonic
// extraction, the order by |(H - target) x| puts it last, and it keeps the pairing. A new root looks the same at first,
// so the residual counts for less where all values of a region are wanted.
void Davidson::rank() {
  const auto distance = [&](const RitzValue& ritz) {
    return std::hypot(placeOf(ritz.value, task_.selection),
                      (task_.countFor ? kTuning.residualWeightInRegion : 1) * ritz.residual);
  };
  std::stable_sort(ranked_.begin(), ranked_.end(), [&](const RitzValue& a, const RitzValue& b) {
    return isInterior() ? distance(a) < distance(b) : task_.selection.comesBefore(a.value, b.value);
  });
  ranked_.resize(std::min<size_t>(ranked_.size(), plan_.trackedValues));
  std::set<Index> blocks;
  for (const RitzValue& ritz : ranked_) blocks.insert(ritz.block);
  tracked_ = coefficientsOf({blocks.begin(), blocks.end()});
}

// Each extra value must be known well enough to lie beyond the wanted ones.
void Davidson::judgeResiduals() {
  if (ranked_.empty()) return;
  double scale = 0;
  for (const RitzValue& ritz : ranked_) scale = std::max(scale, std::abs(ritz.value - task_.selection.aim()));
  const auto wanted = std::min<size_t>(count_, ranked_.size());
  const double end = placeOf(ranked_[wanted - 1].value, task_.selection);
  for (size_t k = 0; k < ranked_.size(); ++k) {
    RitzValue& ritz = ranked_[k];
    const double gap = placeOf(ritz.value, task_.selection) - end;
    const bool isWanted = k < wanted || gap < 0;
    ritz.allowed = convergence_.allowedResidual(ritz.value, ritz.size);
    if (!isWanted) ritz.allowed = std::max({ritz.allowed, kTuning.extraResidual * scale, kTuning.extraGapShare * gap});
    const bool passes = convergence_.accepts(ritz.value, ritz.residual, ritz.size) ||
                        (!isWanted && (ritz.residual <= ritz.allowed || task_.trustsGuesses ||
                                       static_cast<Index>(k) >= plan_.judgedValues));
    ritz.digitsToGo = passes ? 0 : std::max(std::log10(ritz.residual / ritz.allowed), kEpsilon);
  }
}

void Davidson::updateGuard() {
  const Index wanted = std::min<Index>(count_, ranked_.size());
  std::vector<Complex> values;
  std::set<Index> blocks;
  for (const RitzValue& ritz : ranked_) {
    if (static_cast<Index>(values.size()) < wanted) blocks.insert(ritz.block);
    values.push_back(ritz.value);
  }
  guard_.update(values, wanted, coefficientsOf({blocks.begin(), blocks.end()}));
}

ConvergenceStatus Davidson::checkConvergence(bool mayBeLast) {
  judgeResiduals();
  if (!task_.trustsGuesses) updateGuard();
  const auto isOpen = [](const RitzValue& ritz) { return ritz.digitsToGo > 0; };
  const Index leading = std::find_if(ranked_.begin(), ranked_.end(), isOpen) - ranked_.begin();
  const bool isWholeSpace = space_.isWhole();
  const Index wanted = std::min(count_, pencil_.eigenvalues());
  const bool isComplete = leading >= wanted &&
                          (leading == plan_.trackedValues || isWholeSpace || task_.trustsGuesses) &&
                          guard_.digitsToGo() == 0;
  // Until the guard has passed, a root may be missing before any of the values.
  const Index confirmed = mayBeLast && guard_.digitsToGo() > 0 ? 0 : std::min(leading, wanted - 1);
  ConvergenceStatus status{isComplete ? wanted : confirmed, guard_.digitsToGo(), space_.spent() + projectionCost_};
  for (const RitzValue& ritz : ranked_) status.digitsToGo += ritz.digitsToGo;
  status.digitsToGo += 16.0 * static_cast<double>(plan_.trackedValues - static_cast<Index>(ranked_.size()));

  stalled_ = status.digitsToGo < 0.99 * fewestDigitsToGo_ ? 0 : stalled_ + 1;
  stalls_ += stalled_ > 0;
  if (stalled_ == 0) fewestDigitsToGo_ = status.digitsToGo;
  if (stalled_ > 0 && stalled_ % kTuning.patience == 0) convergence_.raiseFloor();
  if (isWholeSpace && stalled_ > 5 * kTuning.patience)
    obstacle_ = "rounding errors keep a residual above the tolerance";
  if (!isWholeSpace && plan_.limit < pencil_.order() && tracked_.cols() + 4 > plan_.limit)
    obstacle_ = "a cluster of defective eigenvalues fills the basis";
  if (isComplete && !space_.penalties().dwarf(ranked_[wanted - 1].value))
    return {0, 0, status.spent, "the wanted values reach the penalties on the diagonal"};
  status.wanted = count_;
  if (!isComplete) status.obstacle = obstacle_;
  return status;
}

std::vector<Index> Davidson::activeBlocks(Index mostColumns) const {
  std::vector<Index> active;
  Index columns = 0;
  for (const RitzValue& ritz : ranked_) {
    const bool fillsCall = &ritz - ranked_.data() >= plan_.judgedValues;
    if ((ritz.digitsToGo == 0 && !fillsCall) || std::count(active.begin(), active.end(), ritz.block)) continue;
    columns += ritz_.blocks[ritz.block].size();
    if (columns > mostColumns && !active.empty()) break;
    active.push_back(ritz.block);
  }
  return active;
}

Matrix Davidson::coefficientsOf(const std::vector<Index>& blocks) const {
  std::vector<Index> columns;
  for (const Index b : blocks)
    columns.insert(columns.end(), ritz_.blocks[b].columns.begin(), ritz_.blocks[b].columns.end());
  return ritz_.basis(kAll, columns);
}

// Later corrections enter a Ritz vector with small weights, so that their errors seldom matter again.
void Davidson::repeatInDouble() {
  std::set<Index> blocks;
  bool isDue = false;
  for (const RitzValue& ritz : ranked_) {
    if (ritz.singleError < ritz.allowed / 3 || ritz.residual > kTuning.singleErrorCompany * ritz.singleError) continue;
    blocks.insert(ritz.block);
    isDue = isDue || (ritz.digitsToGo > 0 && ritz.residual < kTuning.singleErrorMargin * ritz.singleError);
  }
  if (isDue) space_.multiplyAgain(coefficientsOf({blocks.begin(), blocks.end()}));
}

// Tracks more values, if the basis has room for them.
bool Davidson::widen(Index values) {
  const Index columns = (values * task_.selection.columnsPerWantedValue() + 1) / 2 * 2;
  const double room = kTuning.mostTrackedShare * static_cast<double>(plan_.limit);
  if (plan_.limit < pencil_.order() && static_cast<double>(plan_.tracked + columns + 4) > room) return false;
  plan_.tracked += columns;
  plan_.trackedValues = std::min(plan_.trackedValues + values, pencil_.eigenvalues());
  plan_.judgedValues += values;
  return true;
}

// A wanted value converges at a rate that its distance from the first value outside of the block sets.
void Davidson::widenForCluster() {
  if (static_cast<Index>(ranked_.size()) < plan_.trackedValues || plan_.trackedValues <= count_ || task_.trustsGuesses)
    return;
  const RitzValue& last = ranked_[count_ - 1];
  const double gap = placeOf(ranked_.back().value, task_.selection) - placeOf(last.value, task_.selection);
  const double near = kTuning.clusterShare * std::abs(last.value - task_.selection.aim());
  if (last.digitsToGo == 0 || gap > near || ranked_.back().residual > 10 * near) return;
  // Each iteration that the end of the cluster is still out of sight costs a call.
  const Index columns = cost::isDear(pencil_) ? std::max<Index>(4, (plan_.tracked - plan_.wanted) / 4 * 4) : 4;
  const Index perValue = task_.selection.columnsPerWantedValue();
  if (!widen(columns / perValue)) widen(4 / perValue);
}

void Davidson::prepareNextCycle() {
  repeatInDouble();
  widenForCluster();
  const bool isGuarding = guard_.digitsToGo() > 0;
  const Matrix kept = isGuarding ? sideBySide(tracked_, guard_.solution().basis) : tracked_;
  const Index free = plan_.limit - kept.cols();
  const std::vector<Index> active = activeBlocks(free / 2 - (kept.cols() - tracked_.cols()));
  std::vector<Correction> wanted;
  wanted.reserve(active.size() + 2);
  for (const Index b : active) wanted.push_back({&ritz_.blocks[b], residuals_.of(b)});
  Matrix corrected = coefficientsOf(active);
  if (isGuarding) {
    const std::vector<Block>& blocks = guard_.solution().blocks;
    for (size_t b = 0; b < blocks.size(); ++b)
      wanted.push_back({&blocks[b], guard_.residual().of(static_cast<Index>(b))});
    corrected = sideBySide(corrected, guard_.solution().basis);
  }
  Index added = 0;
  std::tie(pending_, added) = corrections(pencil_, task_.selection, preconditioner_, wanted);
  if (startedColumns_ < plan_.tracked) {
    const Range columns{std::exchange(startedColumns_, plan_.tracked), plan_.tracked};
    const Matrix later = preconditioner_.laterStartVectors(pencil_.layout(), columns);
    const Index places = later.cols() * space_.placesPerColumn();
    if (places > 0 && added + places <= free) {
      pending_ = sideBySide(pending_, later);
      added += places;
    }
  }
  added = std::max<Index>(added, 2);
  // An iteration that often stalls needs all of its basis.
  const Index limit = stalls_ < kTuning.patience ? plan_.limitFor(kept.cols(), added) : plan_.limit;
  if (space_.size() + added > limit && plan_.limit < pencil_.order()) {
    previous_.conservativeResizeLike(Matrix::Zero(space_.size(), previous_.cols()));
    const Matrix change = space_.shrink(kept, previous_, free - added);
    guard_.follow(change);
    corrected = change.transpose() * corrected;
    ++restarts_;
  }
  previous_ = std::move(corrected);
}

std::vector<RitzEstimate> Davidson::estimates() const {
  std::vector<RitzEstimate> all;
  all.reserve(ranked_.size());
  for (const RitzValue& ritz : ranked_) all.push_back({ritz.value, ritz.residual});
  return all;
}

Results Davidson::results(Index count) const {
  const Matrix vectors = space_.ritzVectors(ritz_.basis);
  std::set<std::pair<Index, Index>> seen;
  std::vector<ComputedMode> modes;
  for (Index k = 0; k < count; ++k) {
    const RitzValue& ritz = ranked_[k];
    if (!seen.emplace(ritz.block, ritz.mode).second) continue;
    const Block& block = ritz_.blocks[ritz.block];
    const Mode& mode = block.modes[ritz.mode];
    const auto own = vectors.middleCols(block.columns.front(), block.size());
    // The iteration has measured the block as a subspace. Within a defective one the vector has an error of its own.
    const double inside =
        (timesComplex(block.quotient, mode.plus) + kI * mode.value * mode.plus).norm() / mode.plus.norm();
    modes.push_back(
        {{mode.value, timesComplex(own, mode.plus), timesComplex(own, mode.minus)}, ritz.residual + inside});
    space_.penalties().complete(modes.back());
  }
  return Results::ofModes(pencil_, modes);
}

Matrix Davidson::bestVectors() const { return space_.ritzVectors(tracked_); }

std::string Davidson::diagnosis() const {
  const auto isOpen = [](const RitzValue& ritz) { return ritz.digitsToGo > 0; };
  if (guard_.digitsToGo() > 0 && std::none_of(ranked_.begin(), ranked_.end(), isOpen))
    return "the values have converged, but another root could still hide before them";
  return "the preconditioner (" + preconditioner_.description() + ") does little";
}

std::string Davidson::advice() const {
  const std::string larger = task_.ncv || task_.mpd ? "a larger basis, " : "";
  return "try " + larger + (controls_.inUse.preconditioner ? "another -st_pc_type" : "-st_type precond with a PC") +
         ", or -st_type sinvert";
}

}  // namespace slepcgamma::gdavidson
