#include "dense/solver.hpp"

#include <array>
#include <cassert>
#include <numeric>
#include <stdexcept>

#include "dense/cholesky/pencil.hpp"
#include "dense/distributed/message_buffer.hpp"
#include "dense/gammaqr/iteration.hpp"
#include "dense/refine/partial_refinement.hpp"
#include "kernels/tall.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma::dense {
namespace {

double growthLimit(Index n) {
  return std::min(Tuning::kMostGrowth,
                  Tuning::kLeastGrowthLimit + Tuning::kGrowthPerSize * std::pow(static_cast<double>(n), 1.5));
}

// Eigenvalues that are closer than the iteration's error are treated together.
double separationFor(double growth) {
  return std::clamp(10 * kEpsilon * growth * growth, Tuning::kClusterRadius, Tuning::kWidestClusterRadius);
}

// Of one product of two matrices with the shape of S.
double productFlops(const RealForm& s) {
  return 2 * static_cast<double>(s.parts.size()) * std::pow(static_cast<double>(s.parts[0].rows()), 3);
}

Reduction withoutReduction(const RealForm& s) {
  const auto parts = static_cast<Index>(s.parts.size());
  const Index unit = 2 / parts;
  Reduction result{Condensed(s.order() / 2), {}, parts};
  for (Index p = 0; p < parts; ++p) {
    for (Index j = 0; j < result.condensed.planes(); ++j) {
      result.condensed.diagonal[j].block(p, p, unit, unit) = s.parts[p].block(unit * j, unit * j, unit, unit);
      if (j)
        result.condensed.coupling[j - 1].block(p, p, unit, unit) =
            s.parts[p].block(unit * j, unit * (j - 1), unit, unit);
    }
  }
  return result;
}

// The first values, whose relative errors are the largest, and a few of the others.
std::vector<bool> sampleOf(const std::vector<Complex>& values) {
  constexpr size_t kCount = 4;
  std::vector<bool> marks(values.size());
  for (size_t k = 0; k < marks.size(); ++k) marks[k] = k < kCount || k % (marks.size() / kCount + 1) == 0;
  return marks;
}

// It costs O(n^2), and no rank could go on without its values, so the first one runs it for all.
std::optional<Iteration> iterateForAll(const Communicator& comm, const Condensed& form) {
  if (comm.isAlone()) return iterate(form);
  MessageBuffer buffer;
  try {
    if (const std::optional<Iteration> own = comm.rank() == 0 ? iterate(form) : std::nullopt)
      buffer.put(own->values, own->steps, own->exceptionalShifts, own->growth);
  } catch (const std::runtime_error&) {
    buffer = MessageBuffer();
  }
  buffer.shareWith(comm);
  if (buffer.isUsedUp()) return std::nullopt;
  Iteration common;
  buffer.take(common.values, common.steps, common.exceptionalShifts, common.growth);
  return common;
}

}  // namespace

void Statistics::add(const Statistics& other) {
  solves += other.solves;
  definite += other.definite;
  bySquares += other.bySquares;
  deflated += other.deflated;
  partial += other.partial;
  distributed += other.distributed;

  steps += other.steps;
  exceptionalShifts += other.exceptionalShifts;
  retries += other.retries;
  refinementPasses += other.refinementPasses;
  lastResorts += other.lastResorts;
  flops += other.flops;
  growth = std::max(growth, other.growth);
  residual = std::max(residual, other.residual);
  if (!other.obstacle.empty()) obstacle = other.obstacle;
}

Solver::Solver(RealForm s, Accuracy accuracy, Hint hint, Settings settings)
    : s_(std::move(s)),
      comm_(s_.comm),
      accuracy_(accuracy),
      hint_(hint),
      settings_(std::move(settings)),
      pairing_(settings_.unpaired ? Pairing::kUnpaired : Pairing::kPaired) {
  onFirstRank(&Solver::solve);
  settings_.unpaired.reset();
}

void Solver::solve() {
  statistics_.solves = 1;
  statistics_.distributed = !comm_.isAlone();
  if (settings_.unpaired) return solveUnpaired(std::move(*settings_.unpaired));
  settings_.gammaForm.size() ? solvePencil() : solveStandardForm();
}

void Solver::solvePencil() {
  const Matrix k = std::move(s_.parts[0]);
  if (settings_.demand != Demand::kGammaQR) {
    Answer answer = solveDefinitePencil(k, settings_.gammaForm, settings_.wanted);
    statistics_.obstacle = answer.obstacle;
    statistics_.flops += answer.flops;
    statistics_.definite = answer.solved.has_value();
    statistics_.partial = !answer.isComplete;
    if (answer.solved) return adopt(std::move(*answer.solved));
  }
  const Matrix change = symplecticPart(k, settings_.gammaForm);
  if (change.cols() == 0) return adopt({{change, {}}, {}});
  const Matrix s = change.transpose() * Matrix(k * change);
  s_ = RealForm(0.5 * (s + s.transpose()));
  // Of two parts, one may still be definite.
  s_.splitIfUncoupled();
  hint_ = s_.parts.size() == 2 ? Hint::kDefiniteFirst : Hint::kGeneral;
  solveStandardForm();
  if (system_) system_->basis = change * system_->basis;
}

void Solver::solveStandardForm() {
  scale_ = s_.normalize();
  if (settings_.equilibrates) s_.measureGrading();
  if (s_.isGraded() && accuracy_ == Accuracy::kUnrefined) accuracy_ = Accuracy::kRefined;
  // The cheapest first. Each says whether it has solved the problem, and the last one throws if it cannot.
  if (byCholeskyFactor()) return;
  constexpr std::array kRoutes{&Solver::byGammaQrForValues, &Solver::byGammaQrForSomeVectors,
                               &Solver::byGammaQrForAllVectors};
  {
    // Much of GammaQR's work is in our own loops, which share the threads with its products.
    const threads::SerialBlas serial(s_.order() >= Tuning::kDistributedOrder);
    for (const auto route : kRoutes) {
      if ((this->*route)()) return;
    }
  }
  byLastResort();
}

bool Solver::byCholeskyFactor() { return takeDefiniteRoute(accuracy_ == Accuracy::kUnrefined); }

bool Solver::byGammaQrForValues() {
  if (accuracy_ != Accuracy::kUnrefined || !findValues()) return false;
  firstQuadrant_ = polishedValues(probe_);
  probe_.col(1) *= scale_;
  adoptValues(firstQuadrant_);
  return true;
}

Wanted Solver::wantedInOwnUnits() const {
  if (!settings_.wanted) return {};
  return [this](std::vector<Complex> values) {
    for (Complex& value : values) value *= scale_;
    return settings_.wanted(values);
  };
}

// A graded S and polished vectors need the refinement with all modes.
bool Solver::wantsFewVectors() const { return settings_.wanted && accuracy_ == Accuracy::kRefined && !s_.isGraded(); }

// The values alone, or a few vectors, come quicker from GammaQR, and the search does not resolve the small modes of a
// graded S.
Index Solver::mostDeflated(bool valuesSuffice) const {
  if (!comm_.isAlone()) return 0;
  if (settings_.demand == Demand::kDeflation) return s_.order() / 8;
  const bool pays = s_.order() >= Tuning::kDeflationOrder && !valuesSuffice && !wantsFewVectors() && !s_.isGraded();
  return settings_.demand == Demand::kByStructure && pays ? s_.order() / Tuning::kOrderOverNegatives : 0;
}

bool Solver::takeDefiniteRoute(bool valuesSuffice) {
  const Demand demand = settings_.demand;
  if (demand == Demand::kGammaQR || (demand == Demand::kByStructure && hint_ != Hint::kDefiniteFirst)) return false;
  if (demand == Demand::kSkewForm || demand == Demand::kDeflation) {
    s_.joinParts();
  } else {
    s_.splitIfUncoupled();
  }
  const bool isSplit = s_.parts.size() == 2;
  const auto route = isSplit ? solveBySquares : solveBySkewForm;
  const Request request{valuesSuffice ? sampleOf : wantedInOwnUnits(), mostDeflated(valuesSuffice)};
  Answer answer = demand == Demand::kSquares && !isSplit ? Answer{"A or B is not real"} : route(s_, request);
  statistics_.flops += answer.flops;
  const bool needsAll = answer.needsRefinement || (valuesSuffice && answer.values.empty());
  if (needsAll && !answer.isComplete) answer = route(s_, {});
  if (answer.solved && answer.needsRefinement) {
    answer.solved =
        refine(s_, subspacesOf(std::move(answer.solved->system)), {Tuning::kRefinementPasses, false, false});
  }
  if (answer.solved && !(answer.solved->residual <= Tolerance::kAcceptedResidual))
    answer.obstacle = "the Cholesky factor is too ill-conditioned";
  if (!answer.solved || !answer.obstacle.empty()) {
    if (demand != Demand::kByStructure)
      throw std::runtime_error("The method of the DS does not apply: " + answer.obstacle);
    statistics_.obstacle = answer.obstacle;
    statistics_.definite = statistics_.bySquares = statistics_.deflated = 0;
    return false;
  }
  statistics_.definite = 1;
  statistics_.bySquares = isSplit;
  statistics_.deflated = answer.isDeflated;

  statistics_.partial = !answer.isComplete && !valuesSuffice;
  statistics_.refinementPasses += answer.solved->passes;
  if (answer.isComplete || !valuesSuffice) {
    adopt(std::move(*answer.solved));
  } else {
    adoptValues(answer.values);
    probe_ = probeOf(answer.solved->system);
    probe_.col(1) *= scale_;
  }
  return true;
}

bool Solver::findValues() {
  for (reduction_.reset(); attempts_ < Tuning::kAttempts + hasJoinedParts_; reduction_.reset()) {
    // In two parts the start vector has no b's, and a singular A + B or A - B can defeat every such vector.
    if (attempts_ + 1 == Tuning::kAttempts && s_.parts.size() == 2) {
      s_.joinParts();
      hasJoinedParts_ = true;
    }
    statistics_.retries = attempts_++;
    reduction_ = hint_ == Hint::kCondensed && attempts_ == 1 ? withoutReduction(s_)
                                                             : reduce(s_, attempts_, growthLimit(s_.order() / 2));
    if (!reduction_) continue;
    if (!reduction_->panels.empty()) statistics_.flops += 4.0 / 3 * productFlops(s_);
    std::optional<Iteration> iteration = iterateForAll(comm_, reduction_->condensed);
    if (!iteration) continue;
    statistics_.steps += iteration->steps;
    statistics_.exceptionalShifts += iteration->exceptionalShifts;
    statistics_.growth = std::max(reduction_->growth, iteration->growth);
    firstQuadrant_ = std::move(iteration->values);
    return true;
  }
  return false;
}

std::vector<Complex> Solver::polishedValues(Matrix& probe) const {
  std::vector<Complex> values =
      polishValues(reduction_->condensed, firstQuadrant_, separationFor(statistics_.growth), comm_, probe);
  reduction_->backTransform(probe);
  return values;
}

// The values that are left out get no residuals of their own. One for all tells how far they may be from their places:
// by its root, if they are nearly defective.
bool Solver::byGammaQrForSomeVectors() {
  if (!wantsFewVectors() || !findValues()) return false;
  Matrix probe;
  const std::vector<Complex> values = polishedValues(probe);
  comm_.sum(probe);
  const double error = comm_.largest((s_.hamiltonianTimesCommon(probe.col(0)) - probe.col(1)).norm());
  if (!(error <= Tolerance::kUnrefinedResidual)) return false;
  const double separation = separationFor(statistics_.growth);
  const std::vector<Complex> chosen =
      wholeClusters(values, wantedInOwnUnits()(values), std::sqrt(error), separation, s_.order() / 2);
  if (chosen.empty()) return false;
  const Subspaces condensed = invariantSubspaces(reduction_->condensed, chosen, separation, comm_);
  std::optional<Refinement> refinement = refineSome(s_, *reduction_, condensed);
  if (!refinement) return false;
  reduction_.reset();
  const double share =
      static_cast<double>(comm_.starts(condensed.basis.cols()).back()) / static_cast<double>(s_.order());
  statistics_.flops += share * static_cast<double>(4 + 5 * refinement->passes) * productFlops(s_);
  statistics_.refinementPasses += refinement->passes;
  statistics_.partial = 1;
  adopt(std::move(*refinement));
  return true;
}

bool Solver::findVectors(Index maxPasses, double acceptedResidual) {
  Subspaces subspaces =
      invariantSubspaces(reduction_->condensed, firstQuadrant_, separationFor(statistics_.growth), comm_);
  reduction_->backTransform(subspaces.basis);
  reduction_.reset();
  Refinement refinement =
      refine(s_, std::move(subspaces), {maxPasses, accuracy_ == Accuracy::kPolished, settings_.lastResort});
  statistics_.refinementPasses += refinement.passes;
  statistics_.flops += static_cast<double>(3 + 3 * refinement.passes) * productFlops(s_);
  if (!(refinement.residual <= acceptedResidual)) return false;
  adopt(std::move(refinement));
  return true;
}

bool Solver::byGammaQrForAllVectors() {
  while (reduction_ || findValues()) {
    if (findVectors(Tuning::kRefinementPasses, Tolerance::kAcceptedResidual)) return true;
  }
  return false;
}

// The whole space as one cluster, on the first rank.
bool Solver::byLastResort() {
  const Index order = s_.order();
  if (!settings_.lastResort)
    throw std::runtime_error(
        "GammaQR failed from every start vector, and the last resort (-ds_gqr_last_resort) is off");
  if (!comm_.isAlone() && order > Tuning::kLargestSharedResort)
    throw std::runtime_error("GammaQR failed from every start vector; the last resort needs -ds_parallel synchronized");
  Subspaces everything{Matrix::Identity(order, comm_.rank() ? 0 : order), {}};
  if (comm_.rank() == 0) {
    std::vector<Index>& columns = everything.groups.emplace_back(order);
    std::iota(columns.begin(), columns.end(), 0);
  }
  Refinement refinement = refine(s_, std::move(everything), {0});
  refinement.lastResorts = 1;
  if (!(refinement.residual <= Tolerance::kLastResortResidual))
    throw std::runtime_error("GammaQR found no exactly paired eigensystem with small residuals");
  adopt(std::move(refinement));
  return true;
}

void Solver::adoptValues(const std::vector<Complex>& firstQuadrant) {
  for (const Complex value : firstQuadrant) {
    for (const Complex member : membersOf(scale_ * value)) values_.push_back(member);
  }
}

void Solver::adopt(Refinement refinement) {
  statistics_.lastResorts += refinement.lastResorts;
  statistics_.residual = refinement.residual;
  s_ = RealForm();
  probe_ = Matrix();
  Eigensystem& system = system_.emplace(std::move(refinement.system));
  const Index firstColumn = comm_.starts(system.basis.cols())[comm_.rank()];
  for (Block& block : system.blocks) {
    for (Index& column : block.columns) column += firstColumn;
  }
  system.blocks = gathered(comm_, std::move(system.blocks));
  residuals_ = gathered(comm_, std::move(refinement.residuals));
  values_.clear();
  for (size_t b = 0; b < system.blocks.size(); ++b) {
    system.blocks[b].quotient *= scale_;
    for (Mode& mode : system.blocks[b].modes) {
      mode.value *= scale_;
      for (Mode::Member& member : mode.members(pairing_)) {
        values_.push_back(member.value);
        sources_.push_back({static_cast<Index>(b), std::move(member.vector)});
      }
    }
  }
}

void Solver::matchVectorsToValues(std::vector<Complex> values) {
  assert(values.size() == values_.size() && sources_.size() == values_.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const auto nearest = std::min_element(values_.begin() + i, values_.end(), [&](Complex a, Complex b) {
      return std::norm(a - values[i]) < std::norm(b - values[i]);
    });
    std::swap(sources_[i], sources_[nearest - values_.begin()]);
    std::swap(values_[i], *nearest);
  }
  values_ = std::move(values);
}

void Solver::findMissingVectors() {
  std::vector<Complex> reported = values_;
  settings_.wanted = {};
  const bool isFound = statistics_.definite ? takeDefiniteRoute(false) : findVectors(0, Tolerance::kUnrefinedResidual);
  if (!isFound && !byGammaQrForAllVectors()) byLastResort();
  matchVectorsToValues(std::move(reported));
}

const Eigensystem& Solver::eigensystem() {
  if (!system_) onFirstRank(&Solver::findMissingVectors);
  return *system_;
}

double Solver::residual(Index i) const { return sources_.empty() ? 0 : scale_ * residuals_[sources_[i].block]; }

ComplexVector Solver::vector(Index i) {
  const Eigensystem& system = eigensystem();
  const Source& source = sources_[i];
  const std::vector<Index>& columns = system.blocks[source.block].columns;
  ComplexVector result = ComplexVector::Zero(system.basis.rows());
  for (Index j = 0; j < source.coefficients.size(); ++j)
    tall::addMultiple(result, source.coefficients(j), system.basis.col(columns[j]).data());
  return result;
}

}  // namespace slepcgamma::dense
