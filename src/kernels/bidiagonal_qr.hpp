// The singular system of a small upper bidiagonal matrix, which each restart of Gamma-Lanczos needs. At such orders
// LAPACK spends most of its time on calling, guarding and applying single rotations.
//
// Method: the implicit QR iteration of Golub and Kahan, with Wilkinson's shift. Its errors are small beside the norm.
#pragma once

#include "kernels/lapack.hpp"

namespace slepcgamma {

// Gives nothing if an entry is not finite, or if the iteration stalls, as a zero on the diagonal can make it.
std::optional<lapack::SingularSystem> bidiagonalQr(Vector diagonal, Vector above);

}  // namespace slepcgamma
