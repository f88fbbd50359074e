// The EPS type glanczos: its options, its set-up, and its line of retreat when the basis would fill the whole space.
#include <slepcgamma.h>

#include "eps/context.hpp"
#include "eps/impls/glanczos/iteration.hpp"
#include "eps/whole_space.hpp"
#include "sys/constructors.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::glanczos {
namespace {

constexpr PetscInt kLargestBlockSize = 64;
constexpr Index kSmallestOrder = 100;

// SLEPc writes a solver's choice over the user's "default". This tells the two apart at the next set-up.
class Defaulted {
 public:
  Index requested(PetscInt current) const { return compat::isOpen(current) || current == chosen_ ? 0 : current; }
  void settle(PetscInt& current, Index choice) {
    const bool open = !requested(current);
    if (open) current = static_cast<PetscInt>(choice);
    chosen_ = open ? current : 0;
  }

 private:
  PetscInt chosen_ = 0;
};

class LanczosContext : public Context {
 public:
  PetscInt blockSize = 0;
  bool locks = true;
  bool packsDenseBlocks = true;
  bool usesCholesky = true;

  const Counts& counts() const { return counts_; }
  PetscInt blockSizeInUse(EPS eps) const {
    return eps->state ? static_cast<PetscInt>(plan_.width / 2) : blockSize ? blockSize : PetscInt{PETSC_DECIDE};
  }

 private:
  bool packs() const override { return packsDenseBlocks; }
  void setUp(EPS eps) override;
  Results solve(EPS eps) override;
  void setFromOptions(EPS eps, compat::OptionItems PetscOptionsObject) override;
  void view(PetscViewer viewer) const override;
  void release() override {
    poles_.reset();
    solver_.reset();
  }

  void factor(EPS eps);
  Matrix initialVectors(EPS eps) const;
  Results solveDirectly(EPS eps);

  Defaulted ncv_;
  Defaulted mpd_;
  Defaulted maxIterations_;
  Plan plan_;
  Counts counts_;
  bool wholeSpace_ = false;
  bool packed_ = false;
  std::optional<LinearSolver> solver_;
  std::optional<Poles> poles_;
};

void LanczosContext::setUp(EPS eps) {
  plan_ = makePlan(eps, pencil(), {blockSize, ncv_.requested(eps->ncv), mpd_.requested(eps->mpd)});
  plan_.locking = locks;
  plan_.cholesky = usesCholesky;
  ncv_.settle(eps->ncv, std::max<Index>({plan_.limit / 2, eps->nev, -eps->nini, -eps->ninil}));
  mpd_.settle(eps->mpd, eps->ncv);
  maxIterations_.settle(eps->max_it, std::max<Index>(1000, 4 * pencil().order() / plan_.limit));
  counts_ = Counts();
  packed_ = pencil().h().isPacked();
  const Index reach = Recurrence::reach(plan_.limit, 2 * plan_.width);
  wholeSpace_ = std::max(reach, kSmallestOrder) > pencil().order();
  if (wholeSpace_) return requireRoomForWholeSpace(pencil(), true);
  requireDense(pencil().comm(), static_cast<double>(reach), 8 * sizeof(double), "The projected problem");
  requireMemory(pencil().comm(), static_cast<double>(pencil().localRows() * reach) * sizeof(double), "The basis");
  factor(eps);
}

void LanczosContext::factor(EPS eps) {
  const bool inverted = hasType(eps->st, STSINVERT);
  if (!inverted && !pencil().mass()) return;
  solver_.emplace(eps->st, pencil());
  if (inverted) {
    poles_.emplace(*solver_, pencil(), compat::shiftOf(eps->st));
  } else if (!solver_->factor(0, 1)) {
    fail(pencil().comm(), PETSC_ERR_ARG_WRONG, "M is not positive definite: its factorization failed");
  }
}

// A vector and its partner span the plane of its real and imaginary parts.
Matrix LanczosContext::initialVectors(EPS eps) const {
  Matrix vectors(pencil().localRows(), 2 * eps->nini);
  for (PetscInt j = 0; j < eps->nini; ++j) {
    Vec column = nullptr;
    check(BVGetColumn(eps->V, j, &column));
    const ComplexVector w = fromHalves(pencil().layout().gather(localEntries(column)).cast<Complex>());
    check(BVRestoreColumn(eps->V, j, &column));
    vectors.middleCols(2 * j, 2) << w.real(), w.imag();
  }
  return vectors;
}

Results LanczosContext::solveDirectly(EPS eps) {
  wholeSpace_ = true;
  requireRoomForWholeSpace(pencil(), true);
  Results results = solveWholeSpace(eps, pencil(), true);
  results.keepFamiliesOfFirst(eps->nev);
  Convergence convergence(eps, pencil());
  convergence.raiseFloorFully();
  eps->reason = EPS_CONVERGED_TOL;
  for (Index k = 0; k < results.size(); ++k) {
    const Complex value = results.value(k) / pencil().valueScale();
    const double residual = pencil().residualNorm(value, fromHalves(results.right(k)));
    results.error(k) = convergence.error(value, residual);
    if (convergence.accepts(value, residual)) continue;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    results.keepFirst(std::min<Index>(k, eps->nev - 1));
    break;
  }
  ++eps->its;
  monitor(eps, results);
  return results;
}

Results LanczosContext::solve(EPS eps) {
  std::optional<Results> results;
  if (!wholeSpace_) {
    Iteration iteration(eps, pencil(), {poles_ || !solver_ ? nullptr : &*solver_, poles_ ? &*poles_ : nullptr}, plan_);
    results = iteration.run(initialVectors(eps));
    counts_ = iteration.counts();
    if (eps->reason < 0 && iteration.seemsSurrounded()) {
      check(PetscFPrintf(pencil().comm(), PETSC_STDERR,
                         "glanczos: other eigenvalues seem to surround the wanted ones; %s\n",
                         poles_ ? "move -eps_target nearer to them" : "use -st_type sinvert with -eps_target"));
    }
  }
  if (!results) results = solveDirectly(eps);
  counts_.products = pencil().products();
  counts_.solves = solver_ ? solver_->solves() : 0;
  return std::move(*results);
}

void LanczosContext::setFromOptions(EPS eps, compat::OptionItems PetscOptionsObject) {
  PetscInt size = blockSize ? blockSize : PetscInt{PETSC_DECIDE};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsInt("-eps_glanczos_block_size", "Lanczos vectors, each with its partner, in one step",
                        "EPSGLanczosSetBlockSize", size, &size, &given));
  if (given) check(EPSGLanczosSetBlockSize(eps, size));
  readSwitch(eps, PetscOptionsObject, "-eps_glanczos_locking", "Take converged pairs out of the projected problem",
             "EPSGLanczosSetLocking", EPSGLanczosSetLocking, locks);
  readSwitch(eps, PetscOptionsObject, "-eps_glanczos_packed", "Copy dense blocks into one packed triangle",
             "EPSGLanczosSetPacked", EPSGLanczosSetPacked, packsDenseBlocks);
  readSwitch(eps, PetscOptionsObject, "-eps_glanczos_cholesky",
             "Solve definite projected problems through a Cholesky factor", "EPSGLanczosSetCholesky",
             EPSGLanczosSetCholesky, usesCholesky);
}

void LanczosContext::view(PetscViewer viewer) const {
  check(PetscViewerASCIIPrintf(viewer, "  block size: %td, locking: %s\n", plan_.width / 2, locks ? "on" : "off"));
  check(PetscViewerASCIIPrintf(viewer, "  products: %s%s\n", packed_ ? "packed triangle, " : "PETSc's MatMult",
                               packed_ ? panelKernelFor(plan_.width).name : ""));
  check(PetscViewerASCIIPrintf(viewer, "  definite projected problems: %s\n", usesCholesky ? "Cholesky" : "GammaQR"));
  if (wholeSpace_) check(PetscViewerASCIIPrintf(viewer, "  the basis would fill the space: GammaQR solves all of H\n"));
  if (poles_) {
    check(PetscViewerASCIIPrintf(viewer, "  factored at: %g%+gi\n", poles_->shift().real(), poles_->shift().imag()));
  }
  check(PetscViewerASCIIPrintf(viewer, "  steps: %td, real vectors multiplied: %td, solves: %td\n", counts_.steps,
                               counts_.products, counts_.solves));
  check(PetscViewerASCIIPrintf(viewer, "  new starts: %td, refreshes: %td, breakdowns: %td\n", counts_.newStarts,
                               counts_.refreshes, counts_.breakdowns));
}

}  // namespace
}  // namespace slepcgamma::glanczos

using namespace slepcgamma;
using glanczos::LanczosContext;

PetscErrorCode slepcgamma::createEpsGlanczos(EPS eps) {
  return guarded([&] { Context::attach(eps, std::make_unique<LanczosContext>()); });
}

PetscErrorCode EPSGLanczosSetBlockSize(EPS eps, PetscInt size) {
  return guarded([&] {
    const bool open = size == PETSC_DECIDE || size == PETSC_DEFAULT;
    if (!open && (size < 1 || size > glanczos::kLargestBlockSize)) {
      fail(commOf(eps), PETSC_ERR_ARG_OUTOFRANGE, "The block size is %ld; it must lie between 1 and %ld", long(size),
           long(glanczos::kLargestBlockSize));
    }
    setOption(eps, &LanczosContext::blockSize, open ? PetscInt{0} : size);
  });
}

PetscErrorCode EPSGLanczosGetBlockSize(EPS eps, PetscInt* size) {
  return guarded([&] { *size = contextOf<LanczosContext>(eps).blockSizeInUse(eps); });
}

PetscErrorCode EPSGLanczosSetLocking(EPS eps, PetscBool lock) {
  return guarded([&] { setOption(eps, &LanczosContext::locks, lock == PETSC_TRUE); });
}

PetscErrorCode EPSGLanczosGetLocking(EPS eps, PetscBool* lock) {
  return guarded([&] { *lock = toPetscBool(contextOf<LanczosContext>(eps).locks); });
}

PetscErrorCode EPSGLanczosSetPacked(EPS eps, PetscBool packed) {
  return guarded([&] { setOption(eps, &LanczosContext::packsDenseBlocks, packed == PETSC_TRUE); });
}

PetscErrorCode EPSGLanczosGetPacked(EPS eps, PetscBool* packed) {
  return guarded([&] { *packed = toPetscBool(contextOf<LanczosContext>(eps).packsDenseBlocks); });
}

PetscErrorCode EPSGLanczosSetCholesky(EPS eps, PetscBool cholesky) {
  return guarded([&] { setOption(eps, &LanczosContext::usesCholesky, cholesky == PETSC_TRUE); });
}

PetscErrorCode EPSGLanczosGetCholesky(EPS eps, PetscBool* cholesky) {
  return guarded([&] { *cholesky = toPetscBool(contextOf<LanczosContext>(eps).usesCholesky); });
}

PetscErrorCode EPSGLanczosGetOperationCounts(EPS eps, PetscInt* steps, PetscInt* products, PetscInt* solves) {
  return guarded([&] {
    const glanczos::Counts& counts = contextOf<LanczosContext>(eps).counts();
    if (steps) *steps = static_cast<PetscInt>(counts.steps);
    if (products) *products = static_cast<PetscInt>(counts.products);
    if (solves) *solves = static_cast<PetscInt>(counts.solves);
  });
}
