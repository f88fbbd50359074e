static const char help[] =
    "Times one solve, then prints the eigenvalues and their residuals.\n"
    "  -A file -B file     the blocks, or -H file for an assembled matrix\n"
    "  -slepc_bse          builds H with MatCreateBSE(), for SLEPc's structured solver\n"
    "  -values_only        asks for no eigenvector\n"
    "  -one_norm           prints |Hz - mu z|_1 / |z|_1 of every pair, in place of some relative residuals\n\n";

#include <slepcgamma.h>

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

/* Products are in units of one product of H with a complex vector; with shift-and-invert, they are solves. */
static PetscErrorCode CountWork(EPS eps, PetscInt* products, PetscInt* steps) {
  PetscBool ours;
  PetscInt solves;
  PetscLogEvent apply;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSGLANCZOS, &ours));
  if (ours) {
    PetscCall(EPSGLanczosGetOperationCounts(eps, steps, products, &solves));
    *products = solves ? solves : *products / 2;
  } else {
    PetscCall(PetscLogEventGetId("STApply", &apply));
    PetscCall(PetscLogEventGetPerfInfo(0, apply, &info));
    *products = *steps = info.count;
  }
  PetscFunctionReturn(0);
}

/* A line of Linux's account of this process, in MiB. */
static double Memory(const char key[]) {
  char line[256];
  double kibibytes = 0;
  FILE* status = fopen("/proc/self/status", "r");

  while (status && fgets(line, sizeof(line), status)) {
    if (!strncmp(line, key, strlen(key))) kibibytes = strtod(line + strlen(key), NULL);
  }
  if (status) fclose(status);
  return kibibytes / 1024;
}

/* Loading the matrices must not count. */
static void ForgetPeakMemory(void) {
  FILE* control = fopen("/proc/self/clear_refs", "w");

  if (!control) return;
  fputs("5", control);
  fclose(control);
}

static PetscErrorCode OneNormResidual(EPS eps, Mat H, PetscInt i, Vec x, PetscReal* residual) {
  Vec r;
  PetscScalar lambda;
  PetscReal length;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &r));
  PetscCall(EPSGetEigenpair(eps, i, &lambda, NULL, x, NULL));
  PetscCall(MatMult(H, x, r));
  PetscCall(VecAXPY(r, -lambda, x));
  PetscCall(VecNorm(r, NORM_1, residual));
  PetscCall(VecNorm(x, NORM_1, &length));
  *residual /= length;
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat H;
  EPS eps;
  Vec x;
  PetscBool values_only, one_norm;
  PetscInt converged, products, steps;
  PetscLogDouble start, end;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscLogDefaultBegin());
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-values_only", &values_only));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-one_norm", &one_norm));
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(SetProblem(eps, &H));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(MatCreateVecs(H, &x, NULL));

  ForgetPeakMemory();
  const double memory_before = Memory("VmRSS:"), reductions_before = petsc_allreduce_ct;
  PetscCall(PetscBarrier(NULL));
  PetscCall(PetscTime(&start));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  if (converged && !values_only) PetscCall(EPSGetEigenvector(eps, 0, x, NULL));
  PetscCall(PetscTime(&end));
  PetscCall(CountWork(eps, &products, &steps));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "cost %g %ld %ld %g %g\n", end - start, (long)products, (long)steps,
                        Memory("VmHWM:") - memory_before, petsc_allreduce_ct - reductions_before));

  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda;
    PetscReal residual = 0;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, NULL));
    if (one_norm) {
      PetscCall(OneNormResidual(eps, H, i, x, &residual));
    } else if (!values_only && i % (1 + converged / 50) == 0) {
      PetscCall(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &residual));
    }
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "value %.17g %.17g %g\n", PetscRealPart(lambda), PetscImaginaryPart(lambda),
                          residual));
  }

  PetscCall(VecDestroy(&x));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(SlepcFinalize());
  return 0;
}
