// A shorter route for a positive definite S = L L^T. J S is similar to the skew-symmetric W = L^T J L, which orthogonal
// transformations make tridiagonal. Its even and odd rows then meet in a bidiagonal matrix, whose singular values are
// the positive eigenvalues of H.
#pragma once

#include <optional>

#include "ds/impls/gqr/refinement.hpp"

namespace slepcgamma::gqr {

// S must be normalized, and in one part. Gives nothing if it is not definite, or so near to singular that a vector is
// almost Gamma-neutral. The residual is measured.
std::optional<Refinement> solveDefinite(const RealForm& s);

}  // namespace slepcgamma::gqr
