// The heuristics of Gamma-Lanczos, but for the sizes in plan.cpp. Residuals and distances are those of the scaled
// pencil, whose norm is near 1. They were tuned on the soak test.
#pragma once

#include "eps/impls/glanczos/tolerances.hpp"

namespace slepcgamma::glanczos {

struct Tuning {
  // The start.
  static constexpr double kRandomShare = 1e-3;  // beside a user's vectors

  // Orthonormalization of a block.
  static constexpr int kPasses = 8;
  static constexpr double kHeavyCancellation = 1e-2;  // a pass that leaves less than this needs another, a full one
  static constexpr double kWellConditioned = 0.1;     // the ratio of singular values that one pass can bear
  static constexpr double kLossBelowTolerance = 20;   // in a cycle
  static constexpr double kLossLeftAlone = 1e3;       // a restart mends a loss that is not so far below the tolerance
  static constexpr Index kLongestPause = 64;          // steps between full passes

  // Look-ahead. A pivot is the Gamma-norm of a plane of orthonormal vectors.
  static constexpr Index kLookAheadSteps = 3;  // beyond the end of a cycle
  static constexpr double kGoodPivot = 0.1;
  static constexpr double kPivotDecay = 0.3;  // of the bar, with each step of waiting

  // Poles.
  static constexpr double kOffsetIfSemisimple = 1e-7;  // from a shift that is an eigenvalue
  static constexpr double kOffsetIfDefective = 1e-4;
  static constexpr double kShareOfGap = 0.1;  // the same after errors have built up, by the next eigenvalue's distance
  static constexpr double kLargestOffset = 3e-2;
  static constexpr double kSmallImaginaryPart = 1e-2;   // of a solution; a smaller one comes from a second solve
  static constexpr double kTinyImaginaryPart = 1e-5;    // the same for corrected solves
  static constexpr double kErrorGrowthToCorrect = 100;  // beyond the error of the first step
  static constexpr double kShareOfResidual = 1e-4;      // in the norm that the continuation vector minimizes
  static constexpr double kRefitDamping = 1e-6;         // keeps a direction of F that has no weight
  static constexpr Index kPostponedColumns = 12;        // at the pole 0, whose products are made together

  // Zero modes. They are looked for if a solve at the pole 0 amplifies more than this.
  static constexpr double kAmplificationOfZeros = 1e6;
  static constexpr double kNullGap = 1e-4;     // the largest ratio of the null space's energies to the next
  static constexpr double kSurelyNull = 1e-8;  // a block with no larger energy is too narrow
  static constexpr Index kMostNullVectors = 256;
  static constexpr double kNeutralNullVector = 1e-4;  // its largest Gamma-product with another
  static constexpr int kZeroModeCorrections = 12;

  // Ritz pairs.
  static constexpr double kPolishBelow = 1e-10;                 // wanted residuals that need the polished projection
  static constexpr double kAllDigitsBelow = kPolishBelow / 10;  // and those that the Cholesky route may not reach
  static constexpr double kAsymmetryOfOldVector = 1e-3;         // relative to its coupling, from which on that is kept
  static constexpr double kLongColumn = 20;                     // the squared length from which a mode is balanced
  static constexpr double kSpuriousResidual = 0.1;              // relative to the distance from the target
  static constexpr double kNearAxis = 1e-9;                     // a quadruple nearer than this may be two pairs
  static constexpr double kLockingMargin = 20;                  // below the smallest tolerance
  static constexpr double kFirstMargin = 1.1;                   // of an estimate below the tolerance
  static constexpr double kMarginGrowth = 3;                    // after each explicit restart
  static constexpr double kLargestMargin = 30;

  // Recovery.
  static constexpr Index kBreakdownsInARow = 5;
  static constexpr Index kBoundStalls = 20;  // and a quarter of the cycles so far
  static constexpr double kBoundProgress = 0.5;
  static constexpr Index kResidualStalls = 8;
  static constexpr Index kResidualStallsToRaiseFloor = 2;
  static constexpr double kResidualProgress = 0.9;
  static constexpr double kAsymmetryToChangePoles = 1e-6;
  static constexpr Index kCyclesBeforeChangingPoles = 3;
  static constexpr double kLargestAsymmetry = 1e-4;
  static constexpr double kAsymmetryGrowth = 1e4;   // beyond that of the first cycle
  static constexpr double kRuinousAsymmetry = 0.1;  // even in the first cycle
  static constexpr Index kCyclesBeforeGrowing = 30;
  static constexpr Index kGrowth = 40;  // columns

  // Diagnosis.
  static constexpr double kWideSpectrum = 30;    // the norm over the largest wanted value
  static constexpr double kShareOffAxis = 0.25;  // of the Ritz values, if the wanted ones are surrounded
};

}  // namespace slepcgamma::glanczos
