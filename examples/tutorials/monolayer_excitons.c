static const char help[] =
    "Excitons and absorption of a semiconducting monolayer, in parallel. Needs complex scalars.\n"
    "  -points k-points along each axis\n\n";

/*
   One valley, as a gapped Dirac cone h(k) = [gap/2, v conj(k); v k, -gap/2] with k = kx + i ky, and the bands c and v.
   Electron and hole attract by the Keldysh interaction W(q) = 2 pi e^2 / (q (1 + r q)):

     A(k,l) = 2 E(k) delta(k,l) - W(k-l) <ck|cl> <vl|vk>,     B(k,l) = -W(k-l) <ck|vl> <cl|vk>.

   The units are eV and Angstrom. Each rank builds its own rows.
*/
#include <slepcgamma.h>

static const PetscReal gap = 2.4, velocity = 3.5, screening = 40, charge2 = 14.4, cutoff = 0.3;

typedef struct {
  PetscScalar k, c[2], v[2];
  PetscReal energy;
} State;

static State StateAt(PetscInt index, PetscInt points) {
  const PetscInt column = index % points, row = index / points;
  State s;

  s.k = cutoff * ((2 * column + 1 - points) + PETSC_i * (2 * row + 1 - points)) / points;
  s.energy = PetscHypotReal(gap / 2, velocity * PetscAbsScalar(s.k));
  s.c[0] = s.v[1] = PetscSqrtReal(0.5 + gap / (4 * s.energy));
  s.c[1] = velocity * s.k / (2 * s.energy * s.c[0]);
  s.v[0] = -PetscConj(s.c[1]);
  return s;
}

static PetscScalar Overlap(const PetscScalar x[2], const PetscScalar y[2]) {
  return PetscConj(x[0]) * y[0] + PetscConj(x[1]) * y[1];
}

/* W times the weight of one cell of the grid. At q = 0 it is integrated over a disc of the cell's area. */
static PetscReal Interaction(PetscReal q, PetscReal step) {
  if (q == 0) return charge2 / screening * PetscLogReal(1 + screening * step / PetscSqrtReal(PETSC_PI));
  return charge2 * step * step / (2 * PETSC_PI * q * (1 + screening * q));
}

static PetscErrorCode CreateModel(PetscInt points, Mat* A, Mat* B, Vec dipole[2]) {
  const PetscInt n = points * points;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, NULL, A));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, NULL, B));
  PetscCall(MatCreateVecs(*A, &dipole[0], &dipole[1]));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const State s = StateAt(i, points);
    /* The dipole is <c|dh/dk|v> / 2iE, and dh/dk is v times a Pauli matrix. */
    const PetscScalar scale = velocity / (2 * PETSC_i * s.energy);
    const PetscScalar along_x[] = {s.v[1], s.v[0]}, along_y[] = {-PETSC_i * s.v[1], PETSC_i * s.v[0]};

    PetscCall(VecSetValue(dipole[0], i, scale * Overlap(s.c, along_x), INSERT_VALUES));
    PetscCall(VecSetValue(dipole[1], i, scale * Overlap(s.c, along_y), INSERT_VALUES));
    for (PetscInt j = 0; j < n; j++) {
      const State t = StateAt(j, points);
      const PetscReal w = Interaction(i == j ? 0 : PetscAbsScalar(s.k - t.k), 2 * cutoff / points);
      const PetscReal transition = i == j ? 2 * s.energy : 0;

      PetscCall(MatSetValue(*A, i, j, transition - w * Overlap(s.c, t.c) * Overlap(t.v, s.v), INSERT_VALUES));
      PetscCall(MatSetValue(*B, i, j, -w * Overlap(s.c, t.v) * Overlap(t.c, s.v), INSERT_VALUES));
    }
  }
  for (int i = 0; i < 2; i++) {
    PetscCall(MatAssemblyBegin(i ? *B : *A, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(i ? *B : *A, MAT_FINAL_ASSEMBLY));
    PetscCall(VecAssemblyBegin(dipole[i]));
    PetscCall(VecAssemblyEnd(dipole[i]));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  enum { ENERGIES = 21 };
  PetscReal energy[ENERGIES], intensity[ENERGIES];
  Mat A, B, H;
  Vec dipole[2];
  EPS eps;
  PetscInt points = 24, converged;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCheck(PetscDefined(USE_COMPLEX), PETSC_COMM_WORLD, PETSC_ERR_SUP, "This tutorial needs complex scalars");
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-points", &points, NULL));
  PetscCall(CreateModel(points, &A, &B, dipole));
  PetscCall(MatCreateGammaBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetType(eps, EPSGLANCZOS));
  PetscCall(EPSSetDimensions(eps, 8, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda;
    PetscReal strength;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, NULL));
    if (PetscRealPart(lambda) < 0) continue;
    PetscCall(EPSGammaGetOscillatorStrength(eps, i, 2, dipole, &strength, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "exciton %.8f eV  strength %.6f\n", PetscRealPart(lambda), strength));
  }

  /* The spectrum needs no eigenvector, and so none of the solve above. */
  for (int i = 0; i < ENERGIES; i++) energy[i] = 1.7 + 0.05 * i;
  PetscCall(MatGammaAbsorptionSpectrum(H, 2, dipole, ENERGIES, energy, 0.05, PETSC_DEFAULT, PETSC_DEFAULT, intensity,
                                       NULL, NULL));
  for (int i = 0; i < ENERGIES; i++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "absorption %.2f eV  %12.6f\n", energy[i], intensity[i]));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(VecDestroy(&dipole[0]));
  PetscCall(VecDestroy(&dipole[1]));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}
