// LAPACK's pivoted factorizations, which report a zero pivot and do not fail.
#pragma once

#include <vector>

#include "core/dense.hpp"

namespace slepcgamma {

// P a = L U, for double and Complex.
template <class Number>
class PivotedLu {
 public:
  using Dense = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>;

  explicit PivotedLu(Dense a);
  bool isSingular() const { return singular_; }
  void solve(Dense& x, bool transposed) const;

 private:
  Dense factors_;
  std::vector<int> pivots_;
  bool singular_ = false;
};

// P a P^T = L D L^T from the lower triangle, with blocks of order 1 and 2 in D (Bunch and Kaufman).
class PivotedLdlt {
 public:
  explicit PivotedLdlt(Matrix a);
  bool isSingular() const { return singular_; }
  Index negativeEigenvalues() const;
  void solve(Matrix& x) const;

 private:
  Matrix factors_;
  std::vector<int> pivots_;
  bool singular_ = false;
};

}  // namespace slepcgamma
