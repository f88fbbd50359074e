// The modes of one invariant subspace that holds a cluster of eigenvalues with all of their partners.
#pragma once

#include "core/eigensystem.hpp"
#include "dense/tuning.hpp"
#include "kernels/lapack.hpp"

namespace slepcgamma::dense {

// A block is diagonalized only if the Gamma-norms of its unit vectors reach this.
constexpr double kSmallestWeight = Tuning::kSmallestWeight;

// A mode in the basis of its vectors' real and imaginary parts.
Block diagonalizedBlock(Complex value, Index firstColumn);

struct Cluster {
  Eigensystem system;  // in the coordinates of the subspace
  bool lastResort = false;
};

// What may resolve a large cluster that is not one multiple eigenvalue.
struct ClusterRules {
  bool isProperPart = false;  // of its problem, so that solving it as a problem of its own is progress
  bool lastResort = true;
};

// For orthonormal columns X, takes quotient = X^T J S X and omega = X^T J X. The eigenvalues come back
// exactly paired; those that errors of size `noise` could have moved off an axis are put back on it. The vectors of a
// multiple eigenvalue are Gamma-orthogonal. Throws std::runtime_error if the rules leave no way.
Cluster resolveCluster(const Matrix& quotient, const Matrix& omega, double noise, const ClusterRules& rules = {});

// The first-quadrant eigenvalues alone.
std::vector<Complex> clusterValues(const Matrix& quotient, double noise);

// R Q R^-1: the quotient Q of columns X, for the columns X R^-1.
inline Matrix inNewBasis(const Matrix& quotient, const Matrix& triangle) {
  return lapack::solve(triangle.transpose(), (triangle * quotient).transpose()).transpose();
}

}  // namespace slepcgamma::dense
