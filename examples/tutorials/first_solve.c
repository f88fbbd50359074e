static const char help[] =
    "A first solve: the Bogoliubov sound of a Bose gas on a chain.\n"
    "  -n sites, -g interaction energy\n\n";

/*
   With T = tridiag(-1, 2, -1), the blocks are A = T + g I and B = g I. Each eigenvalue t of T gives
   lambda = +-sqrt(t (t + 2 g)).
*/
#include <slepcgamma.h>

static PetscErrorCode CreateTridiagonal(PetscInt n, PetscScalar diagonal, PetscScalar neighbour, Mat* M) {
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, M));
  PetscCall(MatGetOwnershipRange(*M, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(*M, i, i, diagonal, INSERT_VALUES));
    if (i > 0) PetscCall(MatSetValue(*M, i, i - 1, neighbour, INSERT_VALUES));
    if (i < n - 1) PetscCall(MatSetValue(*M, i, i + 1, neighbour, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*M, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*M, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat A, B, H;
  EPS eps;
  PetscInt n = 60, converged;
  PetscReal g = 0.5;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-g", &g, NULL));

  PetscCall(CreateTridiagonal(n, 2 + g, -1, &A));
  PetscCall(CreateTridiagonal(n, g, 0, &B));
  PetscCall(MatCreateGammaBSE(A, B, &H));

  /* The eigenvalues of smallest magnitude are the default. +lambda and -lambda count as two. */
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetType(eps, EPSGLANCZOS));
  PetscCall(EPSSetDimensions(eps, 8, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda;
    PetscReal residual;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, NULL));
    PetscCall(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "lambda % .10f  residual %.1e\n", PetscRealPart(lambda), residual));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}
