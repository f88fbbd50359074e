/*
   slepc-gamma: structure-preserving solvers for H x = lambda x, where

       H = [ A B; -conj(B) -conj(A) ],   A Hermitian, B complex symmetric, both of order n.

   Gamma is diag(I,-I), and an eigenvector has the halves x = (X, Y).
   Every function is collective on its first argument unless its page says otherwise.
*/
#ifndef SLEPCGAMMA_H
#define SLEPCGAMMA_H

#include <slepceps.h>

#ifdef __cplusplus
#define SLEPCGAMMA_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SLEPCGAMMA_EXTERN extern
#endif

#define EPSGLANCZOS "glanczos"
#define EPSGQR "gqr"
#define DSGQR "gqr"

/*@
   SlepcGammaRegister - Registers EPSGLANCZOS, EPSGQR and DSGQR.

   Call it after SlepcInitialize(). A program that is run with -dll_append libslepcgamma.so need not call it.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode SlepcGammaRegister(void);

/*@
   MatCreateGammaBSE - Builds H from A and B, without copying them.

   H is a MATNEST that refers to A and B, so it sees later changes to them. The blocks may have any type, and must have
   the same size and layout. Of a shell block, only MatMult() is used.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode MatCreateGammaBSE(Mat A, Mat B, Mat* H);

/* ---- Options of both solvers. Call these after EPSSetType(). ---- */

/*@
   EPSGammaSetSmallestSquare - Selects the eigenvalues in ascending order of Re(lambda^2), so that instabilities come
   first. It replaces the criterion of EPSSetWhichEigenpairs().

   Options Database Key: -eps_gamma_smallest_square
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaSetSmallestSquare(EPS eps);
/*@ EPSGammaGetSmallestSquare - Tells whether that order is in force. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetSmallestSquare(EPS eps, PetscBool* chosen);

/*@
   EPSGammaSetCheckStructure - Sets whether set-up verifies the structure of H with a few products (default: true).

   Options Database Key: -eps_gamma_check_structure
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaSetCheckStructure(EPS eps, PetscBool check);
/*@ EPSGammaGetCheckStructure - Gets that setting. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetCheckStructure(EPS eps, PetscBool* check);

/* ---- Options of EPSGLANCZOS ---- */

/*@
   EPSGLanczosSetBlockSize - Sets how many Lanczos vectors q, each with its partner, one step multiplies.

   Size 1 is the method of Guo, Li and Zhou. PETSC_DECIDE, the default, chooses by what a product costs.

   Options Database Key: -eps_glanczos_block_size
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosSetBlockSize(EPS eps, PetscInt size);
/*@ EPSGLanczosGetBlockSize - Gets the block size; after set-up, the one in use. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosGetBlockSize(EPS eps, PetscInt* size);

/*@
   EPSGLanczosSetLocking - Sets whether converged pairs leave the projected problem (default: true).

   Options Database Key: -eps_glanczos_locking
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosSetLocking(EPS eps, PetscBool lock);
/*@ EPSGLanczosGetLocking - Gets that setting. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosGetLocking(EPS eps, PetscBool* lock);

/*@
   EPSGLanczosSetPacked - Sets whether dense blocks are copied into one packed triangle for the fast product
   (default: true). The copy takes half of the memory of A and B.

   Options Database Key: -eps_glanczos_packed
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosSetPacked(EPS eps, PetscBool packed);
/*@ EPSGLanczosGetPacked - Gets that setting. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosGetPacked(EPS eps, PetscBool* packed);

/*@
   EPSGLanczosSetCholesky - Sets whether a definite projected problem is solved through its Cholesky factor, which is
   faster (default: true). When off, GammaQR solves every projected problem.

   Options Database Key: -eps_glanczos_cholesky
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosSetCholesky(EPS eps, PetscBool cholesky);
/*@ EPSGLanczosGetCholesky - Gets that setting. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosGetCholesky(EPS eps, PetscBool* cholesky);

/*@
   EPSGLanczosGetOperationCounts - Gets the work of the last solve: block steps, real vectors multiplied by H (two are
   the work of one complex product), and right-hand sides solved. Any argument may be NULL. Not collective.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGLanczosGetOperationCounts(EPS eps, PetscInt* steps, PetscInt* products,
                                                               PetscInt* solves);

/* ---- Options of EPSGQR ---- */

/*@
   EPSGQRSetRefine - Sets whether every eigenpair is refined against H (default: true).

   Without refinement the eigenvalues are the iteration's own, and vectors are computed only when asked for.

   Options Database Key: -eps_gqr_refine
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGQRSetRefine(EPS eps, PetscBool refine);
/*@ EPSGQRGetRefine - Gets that setting. Not collective. @*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGQRGetRefine(EPS eps, PetscBool* refine);

/* ---- Results of both solvers. The index i is that of EPSGetEigenpair(). ---- */

/*E EPSGammaKind - Where an eigenvalue lies. It is zero when rounding errors cannot tell it from zero. E*/
typedef enum { EPS_GAMMA_REAL, EPS_GAMMA_IMAGINARY, EPS_GAMMA_COMPLEX, EPS_GAMMA_ZERO } EPSGammaKind;

/*@
   EPSGammaGetKind - Gets the kind of an eigenvalue, and the sign of the Gamma-norm |X|^2 - |Y|^2 of its vector.

   The sign is +1 or -1 for a real eigenvalue, and 0 for the other kinds. Either output may be NULL.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetKind(EPS eps, PetscInt i, EPSGammaKind* kind, PetscInt* sign);

/*@
   EPSGammaGetNormalizedEigenvector - Like EPSGetEigenvector(), but scaled so that |X|^2 - |Y|^2 = +1 or -1.

   The vectors of a multiple eigenvalue are Gamma-orthogonal. A vector whose sign is 0 keeps its unit 2-norm.
   In a generalized problem the norms are those of the mass matrix.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetNormalizedEigenvector(EPS eps, PetscInt i, Vec xr, Vec xi);

/*@
   EPSGammaGetConditionNumber - Gets |x| |y| / |y^H x| for the right and left vectors x and y of an eigenvalue.

   The error of the eigenvalue is about this number times the residual norm.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetConditionNumber(EPS eps, PetscInt i, PetscReal* condition);

/*@
   EPSGammaGetOscillatorStrength - Gets f = (2/3) lambda sum_d |d^H X + d^T Y|^2 / (|X|^2 - |Y|^2).

   Input Parameters:
+  count  - the number of dipole vectors, usually 3
-  dipole - vectors d of length n; with a nest, in the layout of A

   Off the real axis f is 2/3 lambda times the residue of the polarizability, and for a complex quadruple it has an
   imaginary part. It is the same for lambda and -lambda. Either output may be NULL.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaGetOscillatorStrength(EPS eps, PetscInt i, PetscInt count, const Vec dipole[],
                                                               PetscReal* real, PetscReal* imaginary);

/*@
   MatGammaAbsorptionSpectrum - Computes the broadened absorption spectrum by the Gamma-Lanczos recurrence, without
   eigenvectors.

   Input Parameters:
+  H          - the matrix, in any form that EPSGLANCZOS accepts
.  count      - the number of dipole vectors
.  dipole     - as for EPSGammaGetOscillatorStrength()
.  points     - the number of energies
.  energy     - the energies w
.  broadening - the half width eta of the Lorentzian, positive
.  tol        - the accuracy relative to the peak, or PETSC_DEFAULT for 1e-7
-  max_steps  - the limit on steps, or PETSC_DEFAULT for as many as the order of H needs

   Output Parameters:
+  intensity - (2 w / pi) Im sum f / (lambda^2 - (w + i eta)^2), the sum taken over one of each +lambda, -lambda
.  steps     - the steps taken (may be NULL)
-  converged - whether the stopping test was met; if NULL, not meeting it is an error
@*/
SLEPCGAMMA_EXTERN PetscErrorCode MatGammaAbsorptionSpectrum(Mat H, PetscInt count, const Vec dipole[], PetscInt points,
                                                            const PetscReal energy[], PetscReal broadening,
                                                            PetscReal tol, PetscInt max_steps, PetscReal intensity[],
                                                            PetscInt* steps, PetscBool* converged);

/* ---- Dense matrices G = [ G1 G2; s conj(G2) s conj(G1) ]: Pi^+ for s = 1, and Pi^- for s = -1. ---- */

/*@
   MatGammaQRFactor - Computes G = Q R by hyperbolic Householder and Givens transformations. Not collective.

   Input Parameters:
+  G      - a Pi^+ or Pi^- matrix of type MATSEQDENSE, 2n x 2m with m <= n
.  signs  - the n entries +1 or -1 of J in Gamma = diag(J,-J), or NULL for J = I
-  skinny - whether Q has 2m columns in place of 2n

   Output Parameters (each may be NULL):
+  Q         - a new Pi^+ matrix with Q^H Gamma Q = diag(J',-J')
.  R         - a new matrix of the kind of G, with R1 upper triangular and R2 strictly upper triangular
-  new_signs - the m or n entries of J'

   It is an error if a leading principal minor of G^H Gamma G vanishes, or so nearly that eight digits would be lost.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode MatGammaQRFactor(Mat G, const PetscInt signs[], PetscBool skinny, Mat* Q, Mat* R,
                                                  PetscInt new_signs[]);

/*@
   MatGammaPlusHermitianEigenvalues - Computes the eigenvalues of a Pi^+ matrix W of order 2n for which Gamma W is
   Hermitian, such as H^2. Not collective.

   Each eigenvalue is double, and is given once: eigr and eigi have n entries, as for DSSolve(). They are not refined
   against W. The signs are as for MatGammaQRFactor().
@*/
SLEPCGAMMA_EXTERN PetscErrorCode MatGammaPlusHermitianEigenvalues(Mat W, const PetscInt signs[], PetscScalar eigr[],
                                                                  PetscScalar eigi[]);

#endif
