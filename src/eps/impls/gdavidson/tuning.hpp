// The tuning values of Gamma-Davidson. They were chosen on molecules and on the exciton model.
#pragma once

#include "core/dense.hpp"

namespace slepcgamma::gdavidson {

struct Tuning {
  // Beside the wanted columns, so many are tracked: a share of them, and a few more.
  double extraShare = 0.2;
  Index extraColumns = 4;

  // Where a call costs more than its columns, up to so many more are corrected.
  double mostColumnsForCalls = 24;

  // More are tracked while the last lies within this share of the largest value from the wanted ones, up to a share of
  // the basis.
  double clusterShare = 0.01;
  double mostTrackedShare = 0.4;

  // The basis has room for this multiple of the tracked columns, and for the least number unless they are long. A
  // larger basis saves products, which are dear where they are the user's own.
  Index basisFactor = 4;
  Index cheapShellBasisFactor = 6;
  Index matrixFreeBasisFactor = 8;
  Index leastColumns = 120;
  Index leastDearColumns = 400;
  Index longColumn = 50000;
  Index leastStepsToRestart = 4;  // where the basis shrinks with the block

  // With a target, the tracked values are chosen from this multiple of them.
  Index interiorCandidates = 3;

  // With 1, a window in a molecule's spectrum now and then lacks a root. With 0, spurious values stall half of them.
  double residualWeightInRegion = 0.1;

  // The pairs of the dense corner: this multiple of the tracked ones or the least number, but at most a share of all.
  Index cornerFactor = 3;
  Index leastCorner = 200;
  double largestCornerShare = 0.35;

  // Where products are cheap beside the corner, these lower that least number.
  Index rowsOverStoredCorner = 8;
  Index rowsOverUnpairedCorner = 12;

  // A start vector is extended beyond the corner if that adds less than this share of its length.
  double largestPerturbation = 0.7;

  // The guard passes a missed root with about this chance. Its shift keeps away from the Ritz values by a share of the
  // largest of them, and from zero modes by a share of the low rows' norm.
  double chanceOfMiss = 1e-3;
  double guardClearance = 1e-3;
  double zeroClearance = 1e-6;

  // An extra residual must fall below this share of the tracked values, or below a share of the distance to the wanted
  // values.
  double extraResidual = 1e-3;
  double extraGapShare = 0.1;

  // The preconditioner's pivots are kept from zero by this share of the spread of the tracked levels.
  double pivotShare = 0.05;

  // Products in single precision pay from this order on. A Ritz vector is multiplied again before its residual comes
  // within the first factor of their errors, together with all that are within the second.
  Index leastSingleOrder = 1000;
  double singleErrorMargin = 50;
  double singleErrorCompany = 1e4;

  // After so many iterations without progress, rounding errors are taken to be larger.
  Index patience = 6;
};

constexpr Tuning kTuning;

}  // namespace slepcgamma::gdavidson
