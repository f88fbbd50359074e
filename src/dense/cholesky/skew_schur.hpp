// Q^T W Q = diag(value J), for a skew-symmetric W of even order and an orthogonal Q. In the tridiagonal form of W the
// even and the odd rows make [0 -B^T; B 0] with a bidiagonal B, and B v = value u gives the plane of (v, 0) and (0, u).
#pragma once

#include "dense/cholesky/share.hpp"
#include "dense/cholesky/tridiagonalization.hpp"

namespace slepcgamma::dense {

// The values ascend. Each has a plane: two adjacent columns z and z', with W z = value z'.
class SkewSchurForm {
 public:
  // Collective, as is all that follows. Uses the lower triangle.
  SkewSchurForm(const Cyclic& layout, Matrix own);

  // They are not finite if LAPACK has failed.
  Vector values() const;

  // This rank's share of the wanted planes, by inverse iteration.
  Share ownPlanes(const Vector& values, const Wanted& wanted) const;

  // For a communicator of one. `choose` gets all values, and gives the places of those that it wants.
  using Chooser = std::function<std::vector<Index>(const Vector&)>;
  Share planes(const Chooser& choose = {}) const;

 private:
  Vector every(Index first, Index count) const { return entries_(Eigen::seqN(first, count, 2)); }
  lapack::SingularSystem singularSystem() const;

  Communicator comm_;
  Index n_;
  Tridiagonalization reduction_;
  Vector entries_;  // of B, from its two diagonals in turn
};

std::vector<Span> clustersOfValues(const Vector& values);

}  // namespace slepcgamma::dense
