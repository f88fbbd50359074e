/* Response functions. A part of <slepcgamma.h>. */
#ifndef SLEPCGAMMA_RESPONSE_H
#define SLEPCGAMMA_RESPONSE_H

#include <slepcgamma.h>

/* The default accuracy of a spectrum, relative to its peak. */
#define EPS_GAMMA_SPECTRUM_TOL 1e-7

/*E
   EPSGammaResponseMethod - A way to compute a response.

+  EPS_GAMMA_RESPONSE_ANY        - the cheapest that applies, and the next if that one does not converge
.  EPS_GAMMA_RESPONSE_SUBSPACE   - one preconditioned subspace for all frequencies and vectors
.  EPS_GAMMA_RESPONSE_RECURRENCE - a three-term recurrence, for frequencies off the real axis and no mass matrix
.  EPS_GAMMA_RESPONSE_EIGENPAIRS - the sum over all eigenpairs, from the dense solver
-  EPS_GAMMA_RESPONSE_CHEBYSHEV  - a Chebyshev series, where the recurrence applies but Goldstone modes spoil it
E*/
typedef enum {
  EPS_GAMMA_RESPONSE_ANY,
  EPS_GAMMA_RESPONSE_SUBSPACE,
  EPS_GAMMA_RESPONSE_RECURRENCE,
  EPS_GAMMA_RESPONSE_EIGENPAIRS,
  EPS_GAMMA_RESPONSE_CHEBYSHEV
} EPSGammaResponseMethod;

/*S
   EPSGammaResponseRequest - The response that is wanted. Every field but the first four may be left at zero.

   A complex number is two doubles, whatever PetscScalar is.

+  count             - the number m of vectors
.  vectors           - the columns of V, in the row layout of H
.  points            - the number of frequencies
.  frequencies       - the complex z
.  imaginary_vectors - with real scalars, the imaginary parts of V
.  are_dipoles       - whether the vectors are dipoles d as for EPSGammaGetOscillatorStrength(), and V has (d, conj(d))
.  diagonal_only     - whether only the m entries chi_jj are wanted, which is cheaper
.  tol               - the error, relative to the largest entry of chi at any frequency; the default is 1e-8
.  max_it            - the limit on the iterations of each method
.  method            - any but the default is used alone
.  monitor           - is called in each iteration with the estimated error, in the measure of tol
-  context           - the last argument of the monitor
S*/
typedef struct {
  PetscInt count;
  const Vec* vectors;
  PetscInt points;
  const double* frequencies;
  const Vec* imaginary_vectors;
  PetscBool are_dipoles, diagonal_only;
  double tol;
  PetscInt max_it;
  EPSGammaResponseMethod method;
  PetscErrorCode (*monitor)(PetscInt iteration, double error, void* context);
  void* context;
} EPSGammaResponseRequest;

/*S
   EPSGammaResponse - The caller's arrays for a response, and how it was computed.

+  chi                 - for each frequency, the complex m x m matrix by rows, or its diagonal; the same on all ranks
.  solutions           - NULL, or for each frequency m vectors that get (Gamma H - z Gamma M)^-1 V, as accurate as tol
.  imaginary_solutions - with real scalars, as many vectors for their imaginary parts
.  method              - the one that has answered
.  iterations          - of that method
.  products            - the real vectors that H has multiplied, after the set-up
-  reason              - why that method was used. The text belongs to the EPS, and lasts until its next use
S*/
typedef struct {
  double* chi;
  Vec *solutions, *imaginary_solutions;
  EPSGammaResponseMethod method;
  PetscInt iterations, products;
  const char* reason;
} EPSGammaResponse;

/*@
   EPSGammaComputeResponse - Computes chi(z) = V^H (Gamma H - z Gamma M)^-1 V, without eigenvectors.

   The EPS must have one of the plugin's types, and its operators H and M. It need not be set up or solved. It keeps its
   packed copy of H for the next call, and if it has just computed all eigenpairs, those are used. A preconditioner is
   given as for EPSGDAVIDSON.

   It fails with PETSC_ERR_NOT_CONVERGED if no method has met the tolerance, and with PETSC_ERR_ARG_OUTOFRANGE if a
   frequency lies on a pole.
@*/
SLEPCGAMMA_EXTERN PetscErrorCode EPSGammaComputeResponse(EPS eps, const EPSGammaResponseRequest* request,
                                                         EPSGammaResponse* response);

#endif
