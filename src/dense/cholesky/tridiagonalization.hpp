// W = Q T Q^T, for a symmetric or skew-symmetric W, an orthogonal Q and a tridiagonal T. LAPACK and ScaLAPACK have only
// the Hessenberg reduction for a skew-symmetric matrix, which takes several times as long.
#pragma once

#include "dense/distributed/lower_triangle.hpp"

namespace slepcgamma::dense {

// Collective. Every rank gets the same T.
class Tridiagonalization {
 public:
  // Uses the lower triangle. The other entries must be finite.
  Tridiagonalization(const Cyclic& layout, Matrix own, Symmetry symmetry);

  // Above the diagonal of a skew-symmetric T stands -below.
  const lapack::Tridiagonal& form() const { return form_; }

  // x <- Q x, or Q^T x, for vectors of this rank's own.
  void backTransform(Matrix& x) const { apply(x, true); }
  void transform(Matrix& x) const { apply(x, false); }

 private:
  void reduceByPanels(Index end);
  void reduceTail(Index first);
  Matrix nextReflection(Index k, const ConstView& pending, const ConstView& partners);
  Matrix trailingTimes(Index first, const Matrix& v, const ConstView& pending, const ConstView& partners);
  void apply(Matrix& x, bool backward) const;

  Cyclic layout_;
  double sign_;
  LowerTriangle triangle_;  // the reflection vectors lie below the subdiagonal
  Vector tau_;
  lapack::Tridiagonal form_;
};

}  // namespace slepcgamma::dense
