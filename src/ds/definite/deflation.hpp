// A few unstable modes need not cost the skew form. Gamma-orthogonal to them S is semidefinite, so a term of low rank
// can replace them by stable stand-ins and keep every other mode.
#pragma once

#include <string>

#include "ds/impls/gqr/real_form.hpp"
#include "ds/impls/gqr/refinement.hpp"

namespace slepcgamma::gqr {

class Deflation {
 public:
  // Seeks the unstable modes of a whole S in one part, if it has no more than `most` negative eigenvalues.
  Deflation(const RealForm& s, Index most);

  // Why they were not found.
  const std::string& obstacle() const { return obstacle_; }

  double flops() const { return flops_; }

  void addStandIns(Matrix& s) const;

  // Takes all modes of S with the stand-ins, each in two neighbouring columns, and makes them those of S. False if a
  // stand-in has mixed with other modes, which would not stay Gamma-orthogonal.
  bool replaceStandIns(Eigensystem& system) const;

 private:
  std::string findModes(const RealForm& s, Index most);
  bool adopt(const RealForm& s, Subspaces subspaces);

  std::string obstacle_;
  double flops_ = 0;
  Eigensystem unstable_;
  Matrix span_;    // X, an orthonormal basis of them
  Matrix dual_;    // W, with W X = I and W y = 0 for every other mode y
  Matrix energy_;  // X^T S X
};

}  // namespace slepcgamma::gqr
