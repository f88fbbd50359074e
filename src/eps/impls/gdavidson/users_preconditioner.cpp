// Any PETSc PC or KSP, through STPRECOND.
#include "core/symplectic.hpp"
#include "eps/impls/gdavidson/preconditioner.hpp"
#include "mat/shifted/borrowed_ksp.hpp"
#include "mat/shifted/linear_solver.hpp"
#include "sys/log.hpp"

namespace slepcgamma::gdavidson {
namespace {

class UsersPreconditioner : public Preconditioner {
 public:
  // One application weights them towards the wanted end of the spectrum.
  Matrix startVectors(const HalfLayout& layout, Index count) override {
    const Matrix random = Preconditioner::startVectors(layout, count);
    if (layout.isPaired()) return twoAtATime(random, [&](const ComplexMatrix& z) { return apply(z, {}); });
    const Matrix folded = random(kAll, Eigen::seq(0, count - 1, 2));
    return applyFolded(layout, folded, Vector::Zero(folded.cols()));
  }
};

// S is about diag(A, conj(A)), whose inverse acts on a real-form vector as that of A does on a + ib.
class BlockPreconditioner : public UsersPreconditioner {
 public:
  BlockPreconditioner(ST st, const Pencil& pencil) {
    PetscInt rows = 0;
    check(MatGetLocalSize(st->Pmat, &rows, nullptr));
    if (!onAllRanks(pencil.comm(), rows == pencil.layout().localPairs()))
      fail(pencil.comm(), PETSC_ERR_ARG_SIZ, "A preconditioner matrix of order n must have the row layout of A");
    KSP ksp = nullptr;
    check(STGetKSP(st, &ksp));
    ksp_ = OwnedKSP::share(ksp);
    if (st->ops->setdefaultksp) check(st->ops->setdefaultksp(st));
    check(KSPSetOperators(ksp, st->Pmat, st->Pmat));
    const LoggedEvent event(Event::kFactor);
    check(KSPSetUp(ksp));
  }

  std::string description() const override { return "the ST's solver, for A"; }

  ComplexMatrix apply(ComplexMatrix residuals, const std::vector<Complex>& /*shifts*/) override {
    if (onAllRanks(commOf(ksp_.get()), residuals.imag().isZero(0))) return solve(residuals.real()).cast<Complex>();
    return onBothParts(residuals, [&](const Matrix& x) { return solve(x); });
  }

  Matrix applyFolded(const HalfLayout& /*layout*/, Matrix residuals, const Vector& /*shifts*/) override {
    return solve(residuals);
  }

 private:
  Matrix solve(const Matrix& x) const {
    const LoggedEvent event(Event::kSolve);
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    return asReal(throughScalars(
        asComplex(x), [&](const ScalarMatrix& u) { return solveColumns(ksp_, u, false, takesBlocks(pc), false); }));
  }

  OwnedKSP ksp_;
};

class ShiftedPreconditioner : public UsersPreconditioner {
 public:
  ShiftedPreconditioner(ST st, const Pencil& pencil, Complex target) : solver_(st, pencil) {
    if (!solver_.factor(1, -target)) {
      fail(
          pencil.comm(), PETSC_ERR_MAT_LU_ZRPVT,
          "The preconditioner for H - target met a zero pivot; move -eps_target a little, or take another -st_pc_type");
    }
  }

  std::string description() const override { return "the ST's solver, for H - target"; }

  ComplexMatrix apply(ComplexMatrix residuals, const std::vector<Complex>& /*shifts*/) override {
    return solver_.solve(kI * onBothParts(residuals, timesJ), false);
  }

 private:
  LinearSolver solver_;
};

}  // namespace

std::unique_ptr<Preconditioner> makeUsersPreconditioner(ST st, const Pencil& pencil, Complex target) {
  PetscInt order = 0;
  if (st->Pmat_set) check(MatGetSize(st->Pmat, &order, nullptr));
  if (pencil.isPaired() && 2 * Index{order} == pencil.order()) return std::make_unique<BlockPreconditioner>(st, pencil);
  if (order && order != pencil.eigenvalues()) {
    fail(pencil.comm(), PETSC_ERR_ARG_SIZ, "The preconditioner matrix has order %ld; it must have that of A or H (%td)",
         long(order), pencil.eigenvalues());
  }
  return std::make_unique<ShiftedPreconditioner>(st, pencil, target);
}

}  // namespace slepcgamma::gdavidson
