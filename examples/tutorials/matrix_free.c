static const char help[] =
    "Matrix-free blocks: the collective state of the schematic random-phase approximation.\n"
    "  -n particle-hole pairs, -coupling strength of the force\n\n";

/*
   Pairs with energies e(i) = 1 + i/n feel a separable force: A = diag(e) + (c/n) 1 1^T and B = (c/n) 1 1^T. The blocks
   are full, yet a product costs O(n). An attractive force pulls one state below the rest, to the root of

     1 + (2c/n) sum e(i) / (e(i)^2 - lambda^2) = 0.
*/
#include <slepcgamma.h>

typedef struct {
  Vec diagonal; /* NULL for B */
  PetscReal force;
} Block;

/* The only operation that the solver asks for. */
static PetscErrorCode Multiply(Mat M, Vec x, Vec y) {
  Block* block;
  PetscScalar sum;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(M, &block));
  PetscCall(VecSum(x, &sum));
  PetscCall(block->diagonal ? VecPointwiseMult(y, block->diagonal, x) : VecZeroEntries(y));
  PetscCall(VecShift(y, block->force * sum));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateShell(PetscInt n, Block* block, Mat* M) {
  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, block, M));
  PetscCall(MatShellSetOperation(*M, MATOP_MULT, (void (*)(void))Multiply));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Block a = {NULL, 0}, b = {NULL, 0};
  Mat A, B, H;
  EPS eps;
  PetscInt n = 10000, first, end, converged, products;
  PetscReal coupling = -0.5;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-coupling", &coupling, NULL));

  a.force = b.force = coupling / n;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, n, &a.diagonal));
  PetscCall(VecGetOwnershipRange(a.diagonal, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(a.diagonal, i, 1 + (PetscReal)i / n, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(a.diagonal));
  PetscCall(VecAssemblyEnd(a.diagonal));
  PetscCall(CreateShell(n, &a, &A));
  PetscCall(CreateShell(n, &b, &B));
  PetscCall(MatCreateGammaBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetType(eps, EPSGLANCZOS));
  PetscCall(EPSGammaSetSmallestSquare(eps));
  PetscCall(EPSSetDimensions(eps, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar re, im; /* a real build returns the imaginary part separately */

    PetscCall(EPSGetEigenvalue(eps, i, &re, &im));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "lambda % .10f %+.10fi\n", PetscRealPart(re),
                          PetscImaginaryPart(re) + PetscRealPart(im)));
  }
  PetscCall(EPSGLanczosGetOperationCounts(eps, NULL, &products, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "H was applied to %" PetscInt_FMT " real vectors\n", products));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(VecDestroy(&a.diagonal));
  PetscCall(SlepcFinalize());
  return 0;
}
