#include "eps/context.hpp"

#include <slepcgamma.h>

#include "ds/impls/gqr/ds_gqr.hpp"
#include "eps/settings.hpp"
#include "kernels/threads.hpp"
#include "modes/last_stage.hpp"
#include "subspace/product_record.hpp"
#include "sys/attachment.hpp"
#include "sys/log.hpp"
#include "sys/memory.hpp"

namespace slepcgamma {
namespace {

constexpr double kNormToCome = -1;

Context& own(EPS eps) { return *attachment<Context>(eps); }

// A DS that another solver has used holds that type's data, which older versions of DSSetType() do not free.
void useGqr(EPS eps) {
  if (!eps->ds || hasType(eps->ds, DSGQR)) return;
  if (asObject(eps->ds)->type_name) {
    // SLEPc 3.18 gives an unused DS a default type when it reads the options, which are meant for ours.
    const bool isUnused = eps->ds->ld == 0;
    const std::pair options(eps->ds->method, eps->ds->pmode);
    dense::forgetType(eps->ds);
    if (isUnused) std::tie(eps->ds->method, eps->ds->pmode) = options;
    for (const auto set : {DSSetExtraRow, DSSetCompact, DSSetRefined}) check(set(eps->ds, PETSC_FALSE));
  }
  check(DSSetType(eps->ds, DSGQR));
}

// SLEPc asks for the norms between this hook and the solver's set-up, and again for a backward error. A nest or a shell
// cannot give one.
void supplyMissingNorms(EPS eps) {
  for (PetscInt i = 0; i < eps->st->nmat; ++i) {
    PetscReal& norm = i ? eps->nrmb : eps->nrma;
    PetscBool hasNorm = PETSC_FALSE;
    if (!hasType(eps->st->A[i], MATNEST)) check(MatHasOperation(eps->st->A[i], MATOP_NORM, &hasNorm));
    if (!hasNorm && norm == 0) norm = kNormToCome;
  }
}

// EPSSetOperators() keeps the vectors of a smaller matrix if a setting has changed since the last solve.
void dropVectorsOfAnotherSize(EPS eps) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  if (eps->V) check(BVGetSizes(eps->V, nullptr, nullptr, &columns));
  if (columns > 0) check(BVGetSizes(eps->V, &rows, nullptr, nullptr));
  if (onAllRanks(commOf(eps), columns == 0 || rows == eps->nloc)) return;
  check(BVDestroy(&eps->V));
  check(BVDestroy(&eps->W));
  check(VecDestroyVecs(std::exchange(eps->nwork, 0), &eps->work));
  check(VecDestroyVecs(std::exchange(eps->st->nwork, 0), &eps->st->work));
  check(EPSGetBV(eps, &eps->V));
  eps->nini = std::min(eps->nini, PetscInt{0});
  eps->ninil = std::min(eps->ninil, PetscInt{0});
}

// The last results keep their room for the next, unless they are so many as to raise the dense solver's peak.
PetscInt columnsToKeep(EPS eps) {
  PetscInt columns = 0;
  if (eps->V) check(BVGetSizes(eps->V, nullptr, nullptr, &columns));
  return eps->n <= kOrderThatKeepsMemory || columns <= eps->n / 8 ? columns : 0;
}

bool hasNonRealValue(const Results& results) {
  for (Index k = 0; k < results.size(); ++k) {
    if (results.value(k).imag() != 0) return true;
  }
  return false;
}

// A vector and its partner span the plane of its real and imaginary parts.
Matrix initialVectors(EPS eps, const Pencil& pencil) {
  Matrix vectors(pencil.localRows(), 2 * eps->nini);
  for (PetscInt j = 0; j < eps->nini; ++j) {
    Vec column = nullptr;
    check(BVGetColumn(eps->V, j, &column));
    vectors.middleCols(2 * j, 2) = bothParts(fromHalves(pencil.layout().gather(localEntries(column)).cast<Complex>()));
    check(BVRestoreColumn(eps->V, j, &column));
  }
  return vectors;
}

}  // namespace

Context* Context::of(EPS eps) { return attachment<Context>(eps); }

const Pencil& Context::pencil(EPS eps) const {
  if (!pencil_ || eps->state == EPS_STATE_INITIAL)
    fail(commOf(eps), PETSC_ERR_ARG_WRONGSTATE, "EPSSetUp() or EPSSolve() must be called first");
  return *pencil_;
}

Results& Context::results(EPS eps) {
  if (!results_ || eps->state < EPS_STATE_SOLVED)
    fail(commOf(eps), PETSC_ERR_ARG_WRONGSTATE, "EPSSolve() must be called first");
  return *results_;
}

Matrix Context::guesses(EPS eps) {
  if (record_.bestVectors) return record_.bestVectors();
  if (eps->state == EPS_STATE_SETUP && !results_) return {};
  Results& found = results(eps);
  return unfinished_.cols() > 0 ? unfinished_ : found.span();
}

void Context::clear() {
  wanted.release();
  route.release();
  results_.reset();
  eigensystem_.reset();
  pencil_.reset();
  prepared_.reset();
  isPencilUsed_ = false;
}

void Context::clearAndFree() {
  clear();
  workspace_->freeIdle();
}

void Context::restoreProblemType(EPS eps) {
  // With a matrix of another kind, EPS_NHEP is the user's own choice.
  const bool isMarked = eps->st && eps->st->A && compat::hasSlepcStructureMark(eps->st->A[0]);
  if (replaced_ && isMarked && eps->problem_type == EPS_NHEP) {
    eps->problem_type = replaced_->type;
    eps->twosided = replaced_->twoSided;
  }
  replaced_.reset();
  if (compat::isBetheSalpeterType(eps->problem_type)) compat::setStructured(eps, true);
}

void Context::readSettings(EPS eps) {
  controls = readControls(eps);
  controls.prefersDense = [this](double otherCost) { return planner.prefersDense(*pencil_, otherCost); };
  controls.record = &record_;
  controls.keepsUnconverged = keepsUnconverged;
  planner.hasPreconditioner = hasType(eps->st, STPRECOND);
  record_ = {};
}

// Whether Gamma-Davidson may run with its own preconditioner. A small matrix is solved densely in any case.
bool Context::usesDiagonal(EPS eps) const {
  const bool hasOtherOrder = eps->which && eps->which != EPS_SMALLEST_REAL && !wanted.suitsPreconditioner(eps);
  return planner.methods.davidson && eps->n >= Planner::kSmallestIteratedOrder && !hasOtherOrder &&
         !wanted.wantsUnstable && !hasType(eps->st, STPRECOND, STSINVERT);
}

// A solve changes the problem type from none, or from that of SLEPc's structured solvers, which is no new problem.
Context::PencilKey Context::keyOf(EPS eps) const {
  Mat h = nullptr;
  Mat mass = nullptr;
  check(EPSGetOperators(eps, &h, &mass));
  const EPSProblemType type = eps->problem_type;
  const bool statesForm = type == EPS_HEP || type == EPS_GHEP || type == EPS_GHIEP;
  return {h, mass, statesForm ? type : EPS_NHEP, checksStructure, uncertainty, seed, secondsPerColumn, secondsPerCall};
}

const Pencil& Context::pencilForResponse(EPS eps) {
  if (!eps->st || eps->st->nmat == 0)
    fail(commOf(eps), PETSC_ERR_ARG_WRONGSTATE, "EPSSetOperators() must be called first");
  DS ds = nullptr;
  check(EPSGetDS(eps, &ds));
  useGqr(eps);
  if (!isGuest && eps->state == EPS_STATE_INITIAL) chooseDefaultTransformation(eps);
  if (onAllRanks(commOf(eps), pencil_ && built_ == std::pair(keyOf(eps), pencil_->revision())) && !pencil_->isStale()) {
    recordProducts(*pencil_);
  } else {
    eps->state = EPS_STATE_INITIAL;
    buildPencil(eps, !hasType(eps->st, STPRECOND));
  }
  isPencilUsed_ = true;
  return *pencil_;
}

void Context::buildPencil(EPS eps, bool estimatesDiagonal) {
  const Untrapped untrapped;
  const threads::SerialBlasPermit permit(allowsSerialBlas);
  clear();
  Mat h = nullptr;
  Mat mass = nullptr;
  check(EPSGetOperators(eps, &h, &mass));
  const double tolerance = compat::isOpen(eps->tol) ? SLEPC_DEFAULT_TOL : eps->tol;
  PetscInt order = 0;
  check(MatGetSize(h, &order, nullptr));
  PencilOptions options{planner.packsAtOnce(order), checksStructure, tolerance, uncertainty, seed, workspace_};
  options.form = formOfType(eps->problem_type, h, mass);
  options.estimatesDiagonal = estimatesDiagonal;
  if (secondsPerColumn + secondsPerCall > 0) options.productSeconds = {secondsPerColumn, secondsPerCall};
  pencil_ = std::make_unique<Pencil>(h, eps->problem_type == EPS_GHIEP ? nullptr : mass, options);
  built_ = {keyOf(eps), pencil_->revision()};
  recordProducts(*pencil_);
}

void Context::setUpSolver(EPS eps) {
  const Untrapped untrapped;
  const threads::SerialBlasPermit permit(allowsSerialBlas);
  readSettings(eps);
  if (eps->nrma == kNormToCome) eps->nrma = pencil_->norm();
  if (eps->nrmb == kNormToCome) eps->nrmb = pencil_->massScale();
  wanted.prepare(eps, *pencil_, route.usersTask(eps, *pencil_), route);
  route.settleOpenSizes(eps);
  prepared_ = {pencil_->revision(), compat::shiftOf(eps->st)};
}

// Neither a change to a block of a nest nor a new shift makes SLEPc call the set-up again.
void Context::solveProblem(EPS eps) {
  const Untrapped untrapped;
  const threads::SerialBlasPermit permit(allowsSerialBlas);
  const bool current = pencil_ && prepared_ == std::pair(pencil_->revision(), compat::shiftOf(eps->st));
  if (!onAllRanks(commOf(eps), current) || pencil_->isStale()) {
    buildPencil(eps, usesDiagonal(eps));
    setUpSolver(eps);
  }
  // What stands behind a shell may have changed since its last use, without a sign of it.
  if (std::exchange(isPencilUsed_, true)) recordProducts(*pencil_);
  check(setUpSort(eps));
  results_.reset();
  Task task = route.usersTask(eps, *pencil_);
  task.guesses = initialVectors(eps, *pencil_);
  task.trustsGuesses = trustsStart && task.guesses.cols() > 0;
  readSettings(eps);
  Outcome outcome = wanted.solve(eps, *pencil_, task, route);
  unfinished_ = std::move(outcome.best);
  confirmOnUsersMatrix(controls, *pencil_, outcome);
  eps->reason = outcome.reason;
  wanted.completeness = outcome.reason > 0 ? outcome.completeness : EPS_GAMMA_INCOMPLETE;
  // A program written for Krylov-Schur finds +lambda at an even index, and -lambda after it.
  if (isGuest && compat::isBetheSalpeterType(eps->problem_type) && eps->which != EPS_WHICH_USER &&
      eps->which != EPS_ALL && outcome.results) {
    outcome.results->groupPartners();
    keepOrderOfResults(eps);
  }
  publish(eps, outcome.results ? std::move(*outcome.results) : Results::ofModes(*pencil_, {}));
}

// As with SLEPc's Davidson solvers, options for a preconditioner need no -st_type. A type that would choose its method
// leaves them to the solves with a mass matrix, and to the orders that no preconditioner serves.
void Context::chooseDefaultTransformation(EPS eps) {
  if (asObject(eps->st)->type_name && !hasType(eps->st, STSHIFT)) return;
  const bool isNamed = planner.named == MethodKind::kDavidson;
  if (!isNamed && !(planner.methods.davidson && wanted.suitsPreconditioner(eps))) return;
  PetscBool hasPc = PETSC_FALSE;
  if (isNamed || eps->st->nmat < 2)
    check(PetscOptionsHasName(asObject(eps)->options, asObject(eps)->prefix, "-st_pc_type", &hasPc));
  if (!hasPc && !eps->st->Pmat_set) return;
  check(STSetType(eps->st, STPRECOND));
  hasChosenTransformation_ = true;
}

void Context::examine(EPS eps) {
  wanted.refuseConflicts(eps);
  buildPencil(eps, usesDiagonal(eps));
  if (isGuest) wanted.checkDeflationSpace(eps, *pencil_);
}

// The number of a DS method means something else to the DS that Krylov-Schur uses under EPS_BSE.
void Context::takeOver(EPS eps) {
  if (!hasType(eps->ds, DSGQR)) hostsDs_ = {eps->ds->method, eps->ds->pmode};
  if (!hasType(eps->ds, DSGQR) && compat::isBetheSalpeterType(eps->problem_type)) eps->ds->method = 0;
  chooseDefaultTransformation(eps);
  if (pencil_->layout().isHermitian()) requireAdvantage(eps);
  setUpProblem(eps);
}

void Context::requireAdvantage(EPS eps) {
  wanted.fillInDefaults(eps, *pencil_);
  check(setUpSort(eps));
  readSettings(eps);
  if (eps->which == EPS_ALL || !planner.hasAdvantage(*pencil_, route.usersTask(eps, *pencil_)))
    fail(commOf(eps), PETSC_ERR_SUP,
         "The problem is Hermitian, and neither a dominant diagonal nor a dense solve would make it faster");
}

void Context::standAside(EPS eps) {
  clearAndFree();
  route.reopenSizes(eps);
  restoreProblemType(eps);
  eps->categ = EPS_CATEGORY_KRYLOV;
  check(STSetTransform(eps->st, PETSC_TRUE));
  for (PetscInt i = 0; i < eps->st->nmat; ++i) {
    PetscReal& norm = i ? eps->nrmb : eps->nrma;
    if (norm != kNormToCome) continue;
    norm = 0;
    if (eps->conv == EPS_CONV_NORM) check(MatNorm(eps->st->A[i], NORM_INFINITY, &norm));
  }
  if (std::exchange(hasChosenTransformation_, false) && hasType(eps->st, STPRECOND)) check(STSetType(eps->st, STSHIFT));
  if (hasType(eps->ds, DSGQR)) dense::forgetType(eps->ds);
  // SLEPc 3.18 would keep the arrays of one type of DS for the next.
  check(DSReset(eps->ds));
  if (hostsDs_) std::tie(eps->ds->method, eps->ds->pmode) = *hostsDs_;
  hostsDs_.reset();
}

void Context::setUpProblem(EPS eps) {
  dropVectorsOfAnotherSize(eps);
  restoreProblemType(eps);
  useGqr(eps);
  wanted.fillInDefaults(eps, *pencil_);
  check(setUpSort(eps));
  eps->categ = hasType(eps->st, STPRECOND) ? EPS_CATEGORY_PRECOND : EPS_CATEGORY_OTHER;
  compat::setStructured(eps, false);
  compat::takeOverTransformation(eps->st);
  citePaper();

  setUpSolver(eps);

  // SLEPc's basis holds only the user's initial vectors, and later the results.
  const PetscInt columns = std::max({PetscInt{1}, std::abs(eps->nini), std::abs(eps->ninil), columnsToKeep(eps)});
  if (eps->nini > 0) check(BVResize(eps->V, columns, PETSC_TRUE));
  check(EPSAllocateSolution(eps, columns - eps->ncv));
  compat::resizeEigenvalueArrays(eps, std::max(columns, eps->ncv));
  check(BVSetMatrix(eps->V, nullptr, PETSC_FALSE));
  wanted.takeDeflationSpace(eps);
}

void Context::publish(EPS eps, Results results) {
  results_ = std::move(results);
  // Under EPS_BSE, SLEPc takes Gamma x for the left vector, which is wrong off the real axis.
  if (compat::isBetheSalpeterType(eps->problem_type) && hasNonRealValue(*results_)) {
    replaced_ = {eps->problem_type, eps->twosided};
    eps->problem_type = EPS_NHEP;
    eps->twosided = PETSC_TRUE;
  }
  eps->nconv = static_cast<PetscInt>(results_->size());
  const PetscInt columns = std::max(PetscInt{1}, eps->nconv);
  {
    const HugePagesInPetsc hugePages;
    check(EPSAllocateSolution(eps, columns - eps->ncv));
  }
  compat::resizeEigenvalueArrays(eps, std::max(columns, eps->ncv));
  const Convergence convergence(controls, *pencil_);
  for (Index k = 0; k < results_->size(); ++k) {
    const SplitValue split(results_->usersValue(k));
    eps->eigr[k] = split.re;
    eps->eigi[k] = split.im;
    eps->errest[k] = convergence.error(*results_, k);
  }
  if (!keepsUnconverged) warnOfMissedTolerance(eps);
  results_->writeOrthonormalBasis(eps->V);
}

// A zero has no relative error to miss.
void Context::warnOfMissedTolerance(EPS eps) {
  Index missed = 0;
  double worst = 0;
  for (Index k = 0; k < results_->size(); ++k) {
    if (eps->errest[k] < eps->tol || results_->residual(k) == 0 || results_->kind(k) == EPS_GAMMA_ZERO ||
        results_->isZeroMode(k))
      continue;
    ++missed;
    worst = std::max<double>(worst, eps->errest[k]);
  }
  if (missed == 0) return;
  char text[200];
  snprintf(text, sizeof(text), "the tolerance %.0e is below the %s: %td eigenvalues keep errors of up to %.1e",
           eps->tol,
           pencil_->noise().defect() > Noise::kLowestFloor ? "noise of the products with H" : "rounding errors", missed,
           worst);
  warn(eps, text);
}

void Context::attach(EPS eps, std::unique_ptr<Context> context) {
  slepcgamma::attach(eps, std::move(context));
  eps->useds = PETSC_TRUE;
  eps->ops->setup = [](EPS self) {
    return guarded([&] {
      own(self).examine(self);
      own(self).setUpProblem(self);
    });
  };
  eps->ops->setupsort = setUpSort;
  eps->ops->solve = [](EPS self) { return guarded([&] { own(self).solveProblem(self); }); };
  // The values are those of H already.
  eps->ops->backtransform = [](EPS) { return guarded([] {}); };
  eps->ops->computevectors = [](EPS self) {
    return guarded([&] {
      const Untrapped untrapped;
      own(self).results_->writeVectors(self->V, false, self->problem_type == EPS_GHEP);
      if (self->twosided) own(self).results_->writeVectors(self->W, true);
    });
  };
  eps->ops->setdefaultst = [](EPS self) {
    return guarded([&] {
      if (!own(self).isGuest) own(self).chooseDefaultTransformation(self);
      supplyMissingNorms(self);
    });
  };
  compat::setDsTypeHook(eps, [](EPS self) { return guarded([&] { useGqr(self); }); });
  eps->ops->setfromoptions = [](EPS self, compat::OptionItems PetscOptionsObject) {
    return guarded([&] { own(self).setFromOptions(self, PetscOptionsObject); });
  };
  eps->ops->view = [](EPS self, PetscViewer viewer) { return guarded([&] { own(self).view(self, viewer); }); };
  eps->ops->reset = [](EPS self) { return guarded([&] { own(self).clearAndFree(); }); };
  eps->ops->destroy = [](EPS self) {
    return guarded([&] {
      own(self).clear();
      own(self).restoreProblemType(self);
      for (PetscReal* norm : {&self->nrma, &self->nrmb}) *norm = std::max<PetscReal>(*norm, 0);
      // The next solver would change the type of the DS without freeing ours.
      if (self->ds && hasType(self->ds, DSGQR)) dense::forgetType(self->ds);
      detach<Context>(self);
    });
  };
}

}  // namespace slepcgamma
