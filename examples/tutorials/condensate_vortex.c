static const char help[] =
    "Bogoliubov modes of a vortex in a trapped condensate, by shift-and-invert. Needs complex scalars and MUMPS.\n"
    "  -charge 0|1|2, -mu chemical potential, -points along each axis\n\n";

/*
   In the units of the trap, the condensate solves (L + |psi|^2) psi = 0 with L = -Laplacian/2 + r^2/2 - mu, and

     A = L + 2 |psi|^2,     B = psi^2.

   Whatever the interaction, the cloud sloshes at frequency 1 and breathes at 2, and its phase is a zero mode. A vortex
   of charge 2 splits, which shows as a complex quadruple. These eigenvalues are tiny beside those of the Laplacian, so
   a factorization pays.
*/
#include <slepcgamma.h>

enum { REACH = 2, STENCIL = 4 * REACH + 1 };

typedef struct {
  PetscInt points, charge;
  PetscReal mu, step;
} Trap;

static PetscScalar Position(const Trap* trap, PetscInt site) {
  const PetscInt x = site % trap->points, y = site / trap->points;
  return trap->step * ((2 * x + 1 - trap->points) + PETSC_i * (2 * y + 1 - trap->points)) / 2;
}

/* A row of L, by differences of fourth order, with the diagonal first. Returns the number of entries. */
static PetscInt RowOfL(const Trap* trap, PetscInt site, PetscInt columns[STENCIL], PetscScalar values[STENCIL]) {
  const PetscReal weight[] = {30, -16, 1}, unit = 1 / (24 * trap->step * trap->step);
  const PetscInt m = trap->points, x = site % m, y = site / m;
  PetscInt count = 1;

  columns[0] = site;
  values[0] = 2 * weight[0] * unit + PetscSqr(PetscAbsScalar(Position(trap, site))) / 2 - trap->mu;
  for (PetscInt d = -REACH; d <= REACH; d++) {
    for (int vertical = 0; d && vertical < 2; vertical++) {
      const PetscInt moved = (vertical ? y : x) + d;

      if (moved < 0 || moved >= m) continue;
      columns[count] = site + d * (vertical ? m : 1);
      values[count++] = weight[PetscAbsInt(d)] * unit;
    }
  }
  return count;
}

/* Descends in energy. One quadrant is computed and turned to give the others, which keeps the vortex from decaying. */
static PetscErrorCode FindVortex(const Trap* trap, PetscScalar psi[]) {
  const PetscInt m = trap->points, most_sweeps = 100000;
  const PetscReal time_step = 1 / (6 / PetscSqr(trap->step) + PetscSqr(m * trap->step) / 4 + 2 * trap->mu);
  const PetscScalar turn = PetscExpScalar(PETSC_i * trap->charge * PETSC_PI / 2);
  PetscReal worst = 1;

  PetscFunctionBeginUser;
  for (PetscInt site = 0; site < m * m; site++) {
    const PetscScalar z = Position(trap, site);

    psi[site] = PetscExpReal(-PetscSqr(PetscAbsScalar(z)) / 2);
    for (PetscInt k = 0; k < trap->charge; k++) psi[site] *= z;
  }
  for (PetscInt sweep = 0; worst > 1e-12; sweep++) {
    PetscCheck(sweep < most_sweeps, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "No stationary state was found");
    worst = 0;
    for (PetscInt y = 0; y < m / 2; y++) {
      for (PetscInt x = 0; x < m / 2; x++) {
        const PetscInt site = x + m * y;
        PetscInt columns[STENCIL];
        PetscScalar values[STENCIL], force = psi[site] * PetscConj(psi[site]) * psi[site];

        for (PetscInt k = RowOfL(trap, site, columns, values); k--;) force += values[k] * psi[columns[k]];
        worst = PetscMax(worst, PetscAbsScalar(force));
        psi[site] -= time_step * force;
        psi[m - 1 - y + m * x] = turn * psi[site];
        psi[m * m - 1 - site] = turn * turn * psi[site];
        psi[y + m * (m - 1 - x)] = turn * turn * turn * psi[site];
      }
    }
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateBlocks(const Trap* trap, Mat* A, Mat* B) {
  const PetscInt n = trap->points * trap->points;
  PetscInt first, end, columns[STENCIL];
  PetscScalar *psi, values[STENCIL];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n, &psi));
  PetscCall(FindVortex(trap, psi));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, STENCIL, NULL, STENCIL, NULL, A));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 1, NULL, 0, NULL, B));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt site = first; site < end; site++) {
    const PetscInt count = RowOfL(trap, site, columns, values);

    values[0] += 2 * PetscSqr(PetscAbsScalar(psi[site]));
    PetscCall(MatSetValues(*A, 1, &site, count, columns, values, INSERT_VALUES));
    PetscCall(MatSetValue(*B, site, site, psi[site] * psi[site], INSERT_VALUES));
  }
  for (int i = 0; i < 2; i++) {
    PetscCall(MatAssemblyBegin(i ? *B : *A, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(i ? *B : *A, MAT_FINAL_ASSEMBLY));
  }
  PetscCall(PetscFree(psi));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  const char* const kinds[] = {"real", "imaginary", "complex", "zero"};
  Trap trap = {48, 2, 4.0, 0};
  Mat A, B, H;
  EPS eps;
  ST st;
  PetscInt converged;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCheck(PetscDefined(USE_COMPLEX), PETSC_COMM_WORLD, PETSC_ERR_SUP, "This tutorial needs complex scalars");
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-points", &trap.points, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-charge", &trap.charge, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-mu", &trap.mu, NULL));
  PetscCheck(
      trap.points >= 8 && trap.points % 2 == 0 && trap.charge >= 0 && trap.charge <= 2 && trap.mu > trap.charge + 1,
      PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Need an even -points >= 8, -charge 0 to 2, and -mu > charge + 1");
  trap.step = 11.0 / trap.points;
  PetscCall(CreateBlocks(&trap, &A, &B));
  PetscCall(MatCreateGammaBSE(A, B, &H));

  /* Sparse blocks are factored by MUMPS unless the -st_pc_* options say otherwise. The target may be an eigenvalue. */
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetType(eps, EPSGLANCZOS));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSINVERT));
  PetscCall(EPSSetTarget(eps, 0));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetDimensions(eps, 28, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda;
    EPSGammaKind kind;
    PetscInt sign;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, NULL));
    PetscCall(EPSGammaGetKind(eps, i, &kind, &sign));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "lambda % .6f %+.6fi  %-9s  norm sign %d\n", PetscRealPart(lambda),
                          PetscImaginaryPart(lambda), kinds[kind], (int)sign));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}
