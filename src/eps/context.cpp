#include "eps/context.hpp"

#include <slepcgamma.h>

#include "eps/requirements.hpp"
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

constexpr double kNormToCome = -1;

Context& own(EPS eps) { return *static_cast<Context*>(eps->data); }

// A DS that another solver has used holds that type's data, which older versions of DSSetType() do not free.
void useGqr(EPS eps) {
  if (!eps->ds || hasType(eps->ds, DSGQR)) return;
  if (asObject(eps->ds)->type_name) {
    check(DSReset(eps->ds));
    if (eps->ds->ops->destroy) check(std::exchange(eps->ds->ops->destroy, nullptr)(eps->ds));
  }
  check(DSSetType(eps->ds, DSGQR));
}

// SLEPc asks for the norms between this hook and the solver's set-up, and a nest or a shell cannot give one.
void supplyMissingNorms(EPS eps) {
  if (eps->conv != EPS_CONV_NORM) return;
  for (PetscInt i = 0; i < eps->st->nmat; ++i) {
    PetscReal& norm = i ? eps->nrmb : eps->nrma;
    PetscBool hasNorm = PETSC_FALSE;
    if (!hasType(eps->st->A[i], MATNEST)) check(MatHasOperation(eps->st->A[i], MATOP_NORM, &hasNorm));
    if (!hasNorm && norm == 0) norm = kNormToCome;
  }
}

bool hasNonRealValue(const Results& results) {
  for (Index k = 0; k < results.size(); ++k) {
    if (results.value(k).imag() != 0) return true;
  }
  return false;
}

}  // namespace

void readSwitch(EPS eps, compat::OptionItems PetscOptionsObject, const char* option, const char* text,
                const char* setterName, PetscErrorCode (*setter)(EPS, PetscBool), bool current) {
  PetscBool value = toPetscBool(current);
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsBool(option, text, setterName, value, &value, &given));
  if (given) check(setter(eps, value));
}

void Context::clear() {
  release();
  results_.reset();
  pencil_.reset();
  prepared_.reset();
}

void Context::restoreProblemType(EPS eps) {
  if (replaced_ && eps->problem_type == EPS_NHEP) {
    eps->problem_type = replaced_->type;
    eps->twosided = replaced_->twoSided;
  }
  replaced_.reset();
  if (compat::isBetheSalpeterType(eps->problem_type)) compat::setStructured(eps, true);
}

void Context::setUpSolver(EPS eps) {
  const Untrapped untrapped;
  clear();
  Mat h = nullptr;
  Mat mass = nullptr;
  check(EPSGetOperators(eps, &h, &mass));
  const double tolerance = compat::isOpen(eps->tol) ? SLEPC_DEFAULT_TOL : eps->tol;
  pencil_ = std::make_unique<Pencil>(h, mass, PencilOptions{packs(), checksStructure, tolerance});
  if (eps->nrma == kNormToCome) eps->nrma = pencil_->norm();
  if (eps->nrmb == kNormToCome) eps->nrmb = pencil_->massScale();
  setUp(eps);
  prepared_ = {pencil_->revision(), compat::shiftOf(eps->st)};
}

// Neither a change to a block of a nest nor a new shift makes SLEPc call the set-up again.
void Context::solveProblem(EPS eps) {
  const Untrapped untrapped;
  const bool current = pencil_ && prepared_ == std::pair(pencil_->revision(), compat::shiftOf(eps->st));
  if (!onAllRanks(commOf(eps), current)) setUpSolver(eps);
  publish(eps, solve(eps));
}

void Context::setUpProblem(EPS eps) {
  clear();
  restoreProblemType(eps);
  useGqr(eps);
  refuseUnsupportedOptions(eps);
  compat::setStructured(eps, false);
  compat::takeOverTransformation(eps->st);
  citePaper();
  if (eps->nev < 1) eps->nev = 1;
  if (!eps->which) eps->which = hasType(eps->st, STSINVERT) ? EPS_TARGET_MAGNITUDE : EPS_SMALLEST_MAGNITUDE;

  setUpSolver(eps);

  // SLEPc's basis holds only the user's initial vectors, and later the results.
  const PetscInt columns = std::max({PetscInt{1}, -eps->nini, -eps->ninil});
  check(EPSAllocateSolution(eps, columns - eps->ncv));
  compat::resizeEigenvalueArrays(eps, std::max(columns, eps->ncv));
  check(BVSetMatrix(eps->V, nullptr, PETSC_FALSE));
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
  check(EPSAllocateSolution(eps, columns - eps->ncv));
  compat::resizeEigenvalueArrays(eps, std::max(columns, eps->ncv));
  for (Index k = 0; k < results_->size(); ++k) {
    const SplitValue split(results_->value(k));
    eps->eigr[k] = split.re;
    eps->eigi[k] = split.im;
    eps->errest[k] = results_->error(k);
  }
  results_->writeOrthonormalBasis(eps->V);
}

void Context::attach(EPS eps, std::unique_ptr<Context> context) {
  eps->data = context.release();
  eps->useds = PETSC_TRUE;
  eps->categ = EPS_CATEGORY_OTHER;
  eps->ops->setup = [](EPS self) { return guarded([&] { own(self).setUpProblem(self); }); };
  eps->ops->setupsort = setUpSort;
  eps->ops->solve = [](EPS self) { return guarded([&] { own(self).solveProblem(self); }); };
  // The values are those of H already.
  eps->ops->backtransform = [](EPS) { return guarded([] {}); };
  eps->ops->computevectors = [](EPS self) {
    return guarded([&] {
      const Untrapped untrapped;
      own(self).results().writeVectors(self->V, false);
      if (self->twosided) own(self).results().writeVectors(self->W, true);
    });
  };
  eps->ops->setdefaultst = [](EPS self) { return guarded([&] { supplyMissingNorms(self); }); };
  compat::setDsTypeHook(eps, [](EPS self) { return guarded([&] { useGqr(self); }); });
  eps->ops->setfromoptions = [](EPS self, compat::OptionItems PetscOptionsObject) {
    return guarded([&] {
      PetscBool given = PETSC_FALSE;
      PetscBool chosen = PETSC_FALSE;
      check(PetscOptionsBool("-eps_gamma_smallest_square", "Compute eigenvalues in ascending order of Re(lambda^2)",
                             "EPSGammaSetSmallestSquare", toPetscBool(selectsSmallestSquare(self)), &chosen, &given));
      if (given && chosen) check(EPSGammaSetSmallestSquare(self));
      readSwitch(self, PetscOptionsObject, "-eps_gamma_check_structure", "Verify the structure of H at set-up",
                 "EPSGammaSetCheckStructure", EPSGammaSetCheckStructure, own(self).checksStructure);
      own(self).setFromOptions(self, PetscOptionsObject);
    });
  };
  eps->ops->view = [](EPS self, PetscViewer viewer) {
    return guarded([&] {
      if (!hasType(viewer, PETSCVIEWERASCII)) return;
      if (selectsSmallestSquare(self)) check(PetscViewerASCIIPrintf(viewer, "  order: ascending Re(lambda^2)\n"));
      check(PetscViewerASCIIPrintf(viewer, "  structure check: %s\n", own(self).checksStructure ? "on" : "off"));
      own(self).view(viewer);
    });
  };
  eps->ops->reset = [](EPS self) { return guarded([&] { own(self).clear(); }); };
  eps->ops->destroy = [](EPS self) {
    return guarded([&] {
      own(self).clear();
      own(self).restoreProblemType(self);
      // The next solver would change the type of the DS without freeing ours.
      if (self->ds && hasType(self->ds, DSGQR)) check(DSDestroy(&self->ds));
      delete &own(self);
      self->data = nullptr;
    });
  };
}

}  // namespace slepcgamma

PetscErrorCode EPSGammaSetCheckStructure(EPS eps, PetscBool check) {
  using namespace slepcgamma;
  return guarded([&] { setOption(eps, &Context::checksStructure, check == PETSC_TRUE); });
}

PetscErrorCode EPSGammaGetCheckStructure(EPS eps, PetscBool* check) {
  using namespace slepcgamma;
  return guarded([&] { *check = toPetscBool(contextOf(eps).checksStructure); });
}
