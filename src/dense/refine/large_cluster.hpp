// The modes of a large cluster without a general eigensolver. The arguments are those of resolveCluster(). Each
// function makes a guess at the cluster's kind, and may give nothing; the caller judges the result by its residuals.
#pragma once

#include <optional>

#include "core/eigensystem.hpp"

namespace slepcgamma::dense {

// One semisimple real, imaginary or zero eigenvalue, such as a flat band: H + lambda projects on the vectors of
// +lambda.
std::vector<Mode> modesOfOneValue(const Matrix& quotient, double snap);

// Zeros with Jordan blocks of order two at most, such as Goldstone modes. The vectors are the null space of X^T S X.
// Each Jordan block becomes a block of the result, and the semisimple zeros one more.
std::optional<Eigensystem> blocksOfDefectiveZero(const Matrix& quotient, const Matrix& omega, double snap);

// In a Gamma-orthonormal basis the cluster is a smaller problem of the same structure. At the low end of a graded
// spectrum it has a smaller norm too, beside which its values lie apart. GammaQR solves it, or else a Cholesky factor,
// which needs no gaps between the values but one sign of the energy.
std::vector<Mode> modesOfOwnProblem(const Matrix& quotient, const Matrix& omega, bool asDefinite);

}  // namespace slepcgamma::dense
