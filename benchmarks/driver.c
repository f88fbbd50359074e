static const char help[] =
    "Times one solve, then prints the eigenvalues and their residuals.\n"
    "  -form blocks        H from the files A and B, by MatCreateGammaBSE(); the default\n"
    "  -form bse           the same by MatCreateBSE()\n"
    "  -form lrep          A - B and A + B from the files H12 and SUM, by MatCreateLREP()\n"
    "  -form hamiltonian   the real form from the files H11, H12 and H21, by MatCreateHamiltonian()\n"
    "  -form assembled     H from the file H\n"
    "  -form opaque        that H behind a shell, so that only its MatMult() can be used\n"
    "  -largest_first      overrides the order of the eigenvalues\n"
    "  -describe           prints the version of SLEPc, and nothing else\n"
    "  -warm_up            solves roughly first, so that a GPU has the matrices and has loaded its libraries\n"
    "  -values_only        asks for no eigenvector\n"
    "  -one_norm           prints |Hz - mu z|_1 / |z|_1 of every pair, in place of some relative residuals\n\n";

#include <slepcgamma.h>

/* On a second SLEPc the driver runs only the peers that need it, and is not linked to the plugin. */
#ifndef PEERS_ONLY
#define WITH_PLUGIN(call) PetscCall(call)
#else
#define WITH_PLUGIN(call) (void)sizeof(call)
#endif

typedef enum { BLOCKS, BSE, LREP, HAMILTONIAN, ASSEMBLED, OPAQUE, FORMS } Form;
static const char* const kForms[] = {"blocks", "bse", "lrep", "hamiltonian", "assembled", "opaque"};

/* What this SLEPc lacks for the options, or NULL. */
static PetscErrorCode Missing(Form form, const char** missing) {
  char type[32] = "", package[32] = "", storage[32] = "";

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-eps_type", type, sizeof(type), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-st_pc_factor_mat_solver_type", package, sizeof(package), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mat_type", storage, sizeof(storage), NULL));
  *missing = NULL;
  if (!strcmp(storage, "densecuda") && !PetscDefined(HAVE_CUDA)) *missing = "a PETSc with CUDA";
  if (form == BSE && SLEPC_VERSION_LT(3, 22, 0)) *missing = "SLEPc 3.22";
  if (form == HAMILTONIAN && SLEPC_VERSION_LT(3, 24, 0)) *missing = "SLEPc 3.24";
  if (form == LREP && SLEPC_VERSION_LT(3, 25, 0)) *missing = "SLEPc 3.25";
  if (!PetscDefined(USE_COMPLEX) && form != LREP && form != HAMILTONIAN) *missing = "complex scalars";
  if (!strcmp(package, "mumps") && !PetscDefined(HAVE_MUMPS)) *missing = "MUMPS";
#ifndef SLEPC_HAVE_ARPACK
  if (!strcmp(type, "arpack")) *missing = "ARPACK";
#endif
  PetscFunctionReturn(0);
}

static PetscErrorCode Load(const char path[], Mat* M) {
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, M));
  PetscCall(MatSetFromOptions(*M));
  PetscCall(MatLoad(*M, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(0);
}

static PetscErrorCode OpaqueTimes(Mat shell, Vec x, Vec y) {
  Mat inner;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, (void*)&inner));
  PetscCall(MatMult(inner, x, y));
  PetscFunctionReturn(0);
}

static PetscErrorCode OpaqueDiagonal(Mat shell, Vec diagonal) {
  Mat inner;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, (void*)&inner));
  PetscCall(MatGetDiagonal(inner, diagonal));
  PetscFunctionReturn(0);
}

#if PETSC_VERSION_GE(3, 24, 0)
typedef PetscErrorCodeFn* Operation;
#else
typedef void (*Operation)(void);
#endif

static PetscErrorCode Hide(Mat inner, Mat* shell) {
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(inner, &rows, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, inner, shell));
  PetscCall(PetscObjectCompose((PetscObject)*shell, "inner", (PetscObject)inner));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (Operation)(void (*)(void))OpaqueTimes));
  PetscCall(MatShellSetOperation(*shell, MATOP_GET_DIAGONAL, (Operation)(void (*)(void))OpaqueDiagonal));
  PetscFunctionReturn(0);
}

static PetscErrorCode SetProblem(EPS eps, Form form, Mat* H) {
  const char* const files[][3] = {{"A", "B"}, {"A", "B"}, {"H12", "SUM"}, {"H11", "H12", "H21"}, {"H"}, {"H"}};
  Mat M[3] = {NULL, NULL, NULL};

  PetscFunctionBeginUser;
  for (int i = 0; i < 3 && files[form][i]; i++) PetscCall(Load(files[form][i], &M[i]));
  if (form == BLOCKS) WITH_PLUGIN(MatCreateGammaBSE(M[0], M[1], H));
  if (form == ASSEMBLED) PetscCall(PetscObjectReference((PetscObject)(*H = M[0])));
  if (form == OPAQUE) PetscCall(Hide(M[0], H));
#if SLEPC_VERSION_GE(3, 22, 0)
  if (form == BSE) PetscCall(MatCreateBSE(M[0], M[1], H));
  if (form == BSE) PetscCall(EPSSetProblemType(eps, EPS_BSE));
#endif
#if SLEPC_VERSION_GE(3, 24, 0)
  if (form == HAMILTONIAN) PetscCall(MatCreateHamiltonian(M[0], M[1], M[2], H));
  if (form == HAMILTONIAN) PetscCall(EPSSetProblemType(eps, EPS_HAMILT));
#endif
#if SLEPC_VERSION_GE(3, 25, 0)
  if (form == LREP) PetscCall(MatCreateLREP(M[0], M[1], PETSC_TRUE, H));
  if (form == LREP) PetscCall(EPSSetProblemType(eps, EPS_LREP));
#endif
  PetscCall(EPSSetOperators(eps, *H, NULL));
  for (int i = 0; i < 3; i++) PetscCall(MatDestroy(&M[i]));
  PetscFunctionReturn(0);
}

static PetscErrorCode WarmUp(EPS eps, Mat H) {
  EPS rough;
  EPSProblemType type;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &rough));
  PetscCall(EPSSetOperators(rough, H, NULL));
  PetscCall(EPSGetProblemType(eps, &type));
  if (type) PetscCall(EPSSetProblemType(rough, type));
  PetscCall(EPSSetFromOptions(rough));
  PetscCall(EPSSetTolerances(rough, 1e-2, 100000));
  PetscLogStage stage; /* keeps its work out of the counts */
  PetscCall(PetscLogStageRegister("Warm-up", &stage));
  PetscCall(PetscLogStagePush(stage));
  PetscCall(EPSSolve(rough));
  PetscCall(PetscLogStagePop());
  PetscCall(EPSDestroy(&rough));
  PetscFunctionReturn(0);
}

static PetscErrorCode Logged(const char name[], PetscEventPerfInfo* info) {
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId(name, &event));
  PetscCall(PetscMemzero(info, sizeof(*info)));
  if (event >= 0) PetscCall(PetscLogEventGetPerfInfo(0, event, info));
  PetscFunctionReturn(0);
}

/* Products are in units of one product of H with a complex vector; with shift-and-invert, they are solves. */
static PetscErrorCode CountWork(EPS eps, PetscInt* products, PetscInt* steps) {
  PetscBool lanczos, others;
  PetscInt solves = 0;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSGLANCZOS, &lanczos));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)eps, &others, EPSGAMMA, EPSGDAVIDSON, ""));
  if (lanczos) {
    WITH_PLUGIN(EPSGLanczosGetOperationCounts(eps, steps, products, &solves));
    *products = solves ? solves : *products / 2;
  } else if (others) {
    *steps = *products = 0;
    PetscCall(EPSView(eps, PETSC_VIEWER_STDOUT_WORLD)); /* it has the counts of each method that ran */
  } else {
    PetscCall(Logged("STApply", &info));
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
  Vec x, xi;
  PetscBool values_only, one_norm, largest_first, describe, warm_up;
  PetscInt form = BLOCKS, wanted, converged, products = 0, steps = 0;
  PetscEventPerfInfo sorting;
  const char* missing = NULL;
  PetscLogDouble start, end;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscLogDefaultBegin());
  WITH_PLUGIN(SlepcGammaRegister());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-values_only", &values_only));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-one_norm", &one_norm));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-largest_first", &largest_first));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-describe", &describe));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-warm_up", &warm_up));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-form", kForms, FORMS, &form, NULL));
  PetscCall(Missing((Form)form, &missing));
  if (missing) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "skipped: needs %s\n", missing));
  if (describe)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "slepc %d %d %d\n", SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR,
                          SLEPC_VERSION_SUBMINOR));
  if (missing || describe) {
    PetscCall(SlepcFinalize());
    return missing ? 3 : 0;
  }
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(SetProblem(eps, (Form)form, &H));
  PetscCall(EPSSetFromOptions(eps));
  if (largest_first) PetscCall(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSGetDimensions(eps, &wanted, NULL, NULL));
  PetscCall(MatCreateVecs(H, &x, &xi));
  if (warm_up) PetscCall(WarmUp(eps, H));

  ForgetPeakMemory();
  const double memory_before = Memory("VmRSS:");
  PetscCall(PetscBarrier(NULL));
  PetscCall(PetscTime(&start));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; !values_only && i < PetscMin(wanted, converged); i++)
    PetscCall(EPSGetEigenvector(eps, i, x, PetscDefined(USE_COMPLEX) ? NULL : xi));
  PetscCall(PetscTime(&end));
  PetscCall(CountWork(eps, &products, &steps));
  PetscCall(Logged("DSOther", &sorting));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "cost %g %ld %ld %g %g\n", end - start, (long)products, (long)steps,
                        Memory("VmHWM:") - memory_before, sorting.time));

  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar lambda, second_part = 0;
    PetscReal residual = 0;

    PetscCall(EPSGetEigenvalue(eps, i, &lambda, &second_part));
    if (one_norm) {
      PetscCall(OneNormResidual(eps, H, i, x, &residual));
    } else if (!values_only && i % (1 + converged / 50) == 0) {
      PetscCall(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &residual));
    }
    const PetscReal re = PetscRealPart(lambda), im = PetscImaginaryPart(lambda) + PetscRealPart(second_part);
    /* The values of H are i times those of the real form. */
    const PetscBool turned = form == HAMILTONIAN ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "value %.17g %.17g %g\n", turned ? -im : re, turned ? re : im, residual));
  }

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&xi));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(SlepcFinalize());
  return 0;
}
