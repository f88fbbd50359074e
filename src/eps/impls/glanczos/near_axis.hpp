// Two copies of an imaginary eigenvalue, or of a real one with opposite Gamma-norms, can leave their axis as a
// quadruple under the smallest error of the projection. This puts them back.
#pragma once

#include <mpi.h>

#include <functional>
#include <optional>

#include "core/eigensystem.hpp"

namespace slepcgamma::glanczos {

// Splits each quadruple into two pairs, if that adds a residual which is negligible for its value. Gives nothing if no
// quadruple lies near an axis. The ranks of `comm` hold the same system, and get the same result.
std::optional<Eigensystem> returnedToAxes(const Eigensystem& system,
                                          const std::function<bool(Complex, double)>& isNegligible,
                                          MPI_Comm comm = MPI_COMM_SELF);

}  // namespace slepcgamma::glanczos
