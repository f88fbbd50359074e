static const char help[] =
    "The triplet instability of a stretched hydrogen molecule.\n"
    "  -A file, -B file: real general arrays in Matrix Market form (default: H2, from ../data)\n\n";

/*
   Past a certain bond length the restricted Hartree-Fock state is no longer a minimum, and its lowest triplet
   excitation turns imaginary. In the order of Re(lambda^2) such a root comes first, however large it is.
*/
#include <slepcgamma.h>

static PetscErrorCode ReadBlock(const char* path, Mat* M) {
  char line[1024] = "%";
  int n = 0, columns = 0;
  PetscInt first, end;
  FILE* file = fopen(path, "r");

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "Cannot open %s", path);
  while (line[0] == '%' && fgets(line, sizeof(line), file)) continue;
  PetscCheck(sscanf(line, "%d %d", &n, &columns) == 2 && n > 0 && n == columns, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ,
             "%s does not hold a square array", path);
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, NULL, M));
  PetscCall(MatGetOwnershipRange(*M, &first, &end));
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < n; i++) {
      double value;

      PetscCheck(fscanf(file, "%lf", &value) == 1, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s is truncated", path);
      if (first <= i && i < end) PetscCall(MatSetValue(*M, i, j, value, INSERT_VALUES));
    }
  }
  fclose(file);
  PetscCall(MatAssemblyBegin(*M, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*M, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  const char* const kinds[] = {"real", "imaginary", "complex", "zero"};
  char a_path[PETSC_MAX_PATH_LEN] = "../data/h2_stretched_triplet_A.mtx";
  char b_path[PETSC_MAX_PATH_LEN] = "../data/h2_stretched_triplet_B.mtx";
  Mat A, B, H;
  EPS eps;
  PetscInt converged;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(SlepcGammaRegister());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-A", a_path, sizeof(a_path), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-B", b_path, sizeof(b_path), NULL));
  PetscCall(ReadBlock(a_path, &A));
  PetscCall(ReadBlock(b_path, &B));
  PetscCall(MatCreateGammaBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetType(eps, EPSGLANCZOS));
  PetscCall(EPSGammaSetSmallestSquare(eps));
  PetscCall(EPSSetDimensions(eps, 4, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar re, im; /* a real build returns the imaginary part separately */
    EPSGammaKind kind;
    PetscInt sign;

    PetscCall(EPSGetEigenvalue(eps, i, &re, &im));
    PetscCall(EPSGammaGetKind(eps, i, &kind, &sign));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "lambda % .8f %+.8fi  %-9s  norm sign %d\n", PetscRealPart(re),
                          PetscImaginaryPart(re) + PetscRealPart(im), kinds[kind], (int)sign));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}
