// Newton's method for all invariant subspaces at once. With M = J S and the block diagonal L,
//
//   R = M X - X L,     C = X^-1 R,     L F - F L = -C between different groups,     X <- X + X F.
//
// The left vectors come from the structure, X^-1 = (X^T J X)^-1 X^T J with X^T J X block diagonal, so a pass costs
// three matrix products. Groups that turn out to be coupled strongly are merged. Each rank refines its own
// groups, and sees the others' columns a panel at a time.
#pragma once

#include "core/eigensystem.hpp"
#include "dense/gammaqr/inverse_iteration.hpp"
#include "dense/real_form.hpp"

namespace slepcgamma::dense {

struct Refinement {
  Eigensystem system;             // this rank's columns and blocks
  std::vector<double> residuals;  // of each block's unit eigenvectors
  double residual = 0;            // the largest on any rank; not finite if the basis broke down
  Index passes = 0;
  Index lastResorts = 0;
  bool areGroupsApart = true;  // no two have values so close that they could hold one vector
  Index predictedGroups = 0;   // of this rank, whose last residuals were bounded and not measured
};

struct RefinementRules {
  Index maxPasses = Tuning::kRefinementPasses;  // with none, the subspaces are only resolved into modes
  bool polish = false;
  bool lastResort = true;  // a large cluster may go to LAPACK
};

// S must be normalized. Both are collective.
Refinement refine(const RealForm& s, Subspaces subspaces, const RefinementRules& rules);

// Measures the residuals, and changes nothing.
Refinement confirm(const RealForm& s, Eigensystem system);

// Two columns: a random combination x of the basis, and what J S x is by the Rayleigh quotient matrices.
Matrix probeOf(const Eigensystem& system);

Subspaces subspacesOf(Eigensystem system);

}  // namespace slepcgamma::dense
