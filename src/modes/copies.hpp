// Multiple real eigenvalues. Rounding splits their copies, and splits two of opposite Gamma-norm off the axis. Their
// signs and Gamma-orthogonal vectors come from the Gamma-Gram matrix of all the copies.
#pragma once

#include "modes/convergence.hpp"

namespace slepcgamma {

// Changes a cluster only if its new pairs pass the convergence test too, so a defective one stays. Collective.
// Returns the places of values whose vectors stay nearly parallel, although they show no Jordan block.
std::vector<Index> separateCopies(Results& results, const Pencil& pencil, const Convergence& convergence);

// The places of multiple unstable eigenvalues whose vectors have drifted together in an iteration. Gamma-orthogonality
// does not keep them apart, since it pairs each with the vector of another member of its family. Collective.
std::vector<Index> dependentUnstableCopies(Results& results, const Pencil& pencil);

}  // namespace slepcgamma
