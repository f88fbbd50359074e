// Ritz pairs from a real basis V that need not be Gamma-orthonormal. They solve
//
//   K c = lambda i Omega c,     K = V^T S V,     Omega = V^T J N V.
//
// K is symmetric and Omega is skew, so the pairing is exact. Omega may be singular: its null space holds infinite
// Ritz values, which are left out. V should be about orthonormal.
#pragma once

#include <slepcds.h>

#include "core/eigensystem.hpp"
#include "modes/selection.hpp"

namespace slepcgamma {

struct RitzModes : Eigensystem {
  bool isDefinite = false;  // whether they were found through a Cholesky factor
};

// The blocks that hold the first `count` values of a selection, the best first, or all if there are fewer. Their
// columns are coefficients C of V, with J S V C = N V C L up to the residual. An empty Omega stands for J.
// In an unpaired problem V consists of planes with these orientations (core/unpaired.hpp).
// Collective over the DS, and throws what that throws.
RitzModes ritzModes(DS ds, const Matrix& k, const Matrix& omega, const Selection& selection, Index count,
                    const Vector& orientations = {});

}  // namespace slepcgamma
