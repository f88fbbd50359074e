static const char help[] =
    "DSGQR alone: every eigenpair of a small dense problem, without an EPS.\n"
    "  -g coupling\n\n";

/*
   Two modes of opposite Gamma-norm, with A = diag(1.1, -0.9) and B = [0 g; g 0], have the eigenvalues
   +-1 +- sqrt(0.01 - g^2). At g = 0.1 they collide, and leave the real axis as a quadruple.
*/
#include <slepcgamma.h>

int main(int argc, char** argv) {
  enum { n = 2, order = 2 * n };
  DS ds;
  SlepcSC criterion;
  PetscScalar *H, real[order], imaginary[order];
  PetscReal g = 0.26, condition;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-g", &g, NULL));

  PetscCall(DSCreate(PETSC_COMM_WORLD, &ds));
  PetscCall(DSSetType(ds, DSGQR));
  PetscCall(DSAllocate(ds, order));
  PetscCall(DSSetDimensions(ds, order, 0, 0));

  /* H is stored by columns. Its lower blocks follow from the upper ones, and may stay zero. */
  PetscCall(DSGetArray(ds, DS_MAT_A, &H));
  H[0] = 1.1;
  H[1 + order] = -0.9;
  H[1 + n * order] = H[(n + 1) * order] = g;
  PetscCall(DSRestoreArray(ds, DS_MAT_A, &H));
  PetscCall(DSSetState(ds, DS_STATE_RAW));

  PetscCall(DSSolve(ds, real, imaginary));
  PetscCall(DSGetSlepcSC(ds, &criterion));
  criterion->comparison = SlepcCompareLargestReal;
  PetscCall(DSSort(ds, real, imaginary, NULL, NULL, NULL));
  PetscCall(DSVectors(ds, DS_MAT_X, NULL, NULL));
  PetscCall(DSCond(ds, &condition));

  for (PetscInt i = 0; i < order; i++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "lambda % .10f % .10f\n", PetscRealPart(real[i]),
                          PetscImaginaryPart(real[i]) + PetscRealPart(imaginary[i])));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "largest condition number %.4f\n", condition));

  PetscCall(DSDestroy(&ds));
  PetscCall(SlepcFinalize());
  return 0;
}
