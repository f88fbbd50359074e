static const char help[] =
    "Times one solve, then prints the eigenvalues and their residuals.\n"
    "  -A file -B file     the blocks, or -H file for an assembled matrix\n"
    "  -slepc_bse          builds H with MatCreateBSE(), for SLEPc's structured solver\n"
    "  -values_only        asks for no eigenvector\n\n";

#include <slepcgamma.h>
#include <sys/resource.h>

static PetscErrorCode Load(const char option[], Mat* M) {
  char path[PETSC_MAX_PATH_LEN];
  PetscBool given;
  PetscViewer viewer;

  PetscFunctionBeginUser;
  *M = NULL;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, path, sizeof(path), &given));
  if (!given) PetscFunctionReturn(0);
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, M));
  PetscCall(MatSetFromOptions(*M));
  PetscCall(MatLoad(*M, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(0);
}

static PetscErrorCode SetProblem(EPS eps, Mat* H) {
  Mat A, B;
  PetscBool structured;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-slepc_bse", &structured));
  PetscCall(Load("-H", H));
  PetscCall(Load("-A", &A));
  PetscCall(Load("-B", &B));
#if SLEPC_VERSION_GE(3, 22, 0)
  if (structured) PetscCall(MatCreateBSE(A, B, H));
  if (structured) PetscCall(EPSSetProblemType(eps, EPS_BSE));
#else
  PetscCheck(!structured, PETSC_COMM_WORLD, PETSC_ERR_SUP, "EPS_BSE needs SLEPc 3.22");
#endif
  if (!*H) PetscCall(MatCreateGammaBSE(A, B, H));
  PetscCall(EPSSetOperators(eps, *H, NULL));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(0);
}

/* In units of one product of H with a complex vector. */
static PetscErrorCode CountProducts(EPS eps, PetscInt* count) {
  PetscBool ours;
  PetscLogEvent apply;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSGLANCZOS, &ours));
  if (ours) {
    PetscCall(EPSGLanczosGetOperationCounts(eps, NULL, count, NULL));
    *count /= 2;
  } else {
    PetscCall(PetscLogEventGetId("STApply", &apply));
    PetscCall(PetscLogEventGetPerfInfo(0, apply, &info));
    *count = info.count;
  }
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat H;
  EPS eps;
  Vec x;
  PetscBool values_only;
  PetscInt converged, products;
  PetscLogDouble start, end;
  struct rusage usage;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscLogDefaultBegin());
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-values_only", &values_only));
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(SetProblem(eps, &H));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(MatCreateVecs(H, &x, NULL));

  PetscCall(PetscBarrier(NULL));
  PetscCall(PetscTime(&start));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  if (converged && !values_only) PetscCall(EPSGetEigenvector(eps, 0, x, NULL));
  PetscCall(PetscTime(&end));
  getrusage(RUSAGE_SELF, &usage);
  PetscCall(CountProducts(eps, &products));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "cost %g %ld %ld\n", end - start, (long)products, usage.ru_maxrss / 1024));

  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda;
    PetscReal residual = 0;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, NULL));
    if (!values_only && i % (1 + converged / 100) == 0)
      PetscCall(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "value %.17g %.17g %g\n", PetscRealPart(lambda), PetscImaginaryPart(lambda),
                          residual));
  }

  PetscCall(VecDestroy(&x));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(SlepcFinalize());
  return 0;
}
