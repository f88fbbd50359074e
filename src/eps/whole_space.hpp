// All eigenpairs, by GammaQR on the whole matrix. Every rank solves it, and keeps its own rows of the vectors.
#pragma once

#include "eps/results.hpp"

namespace slepcgamma {

// Fails at once if the problem cannot fit.
void requireRoomForWholeSpace(const Pencil& pencil, bool withVectors);

// The results are sorted. Their errors are the largest residual, relative to the norm; zero without refinement.
Results solveWholeSpace(EPS eps, const Pencil& pencil, bool refine);

}  // namespace slepcgamma
