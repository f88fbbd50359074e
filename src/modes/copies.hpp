// Multiple real eigenvalues. Rounding splits their copies, and splits two of opposite Gamma-norm off the axis. Their
// signs and Gamma-orthogonal vectors come from the Gamma-Gram matrix of all the copies.
#pragma once

#include "modes/convergence.hpp"

namespace slepcgamma {

// Changes a cluster only if its new pairs pass the convergence test too, so a defective one stays. Collective.
// Returns the places of values whose vectors are nearly parallel all the same: real ones that are not defective, and
// any multiple unstable ones.
std::vector<Index> separateCopies(Results& results, const Pencil& pencil, const Convergence& convergence);

}  // namespace slepcgamma
