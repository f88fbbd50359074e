// The limits of accuracy of the dense solver: they decide whether an answer stands. Sizes are relative to the norm of
// S, which is about 1 after normalization. What only decides the speed is in tuning.hpp.
#pragma once

#include "core/dense.hpp"

namespace slepcgamma::dense {

struct Tolerance {
  // Residuals of unit vectors. The product that measures one errs by a few epsilon itself, so no smaller error than
  // kNoise is told from rounding. Refinement aims at twice that, and settles for more once a pass gains nothing.
  static constexpr double kNoise = 16 * kEpsilon;
  static constexpr double kTargetResidual = 2 * kNoise;
  static constexpr double kTargetOfASum = 2 * kTargetResidual;  // of eight residuals, which is about 3 times as large
  static constexpr double kSettledResidual = 8 * kNoise;
  static constexpr double kAcceptedResidual = 25 * kNoise;  // below 1e-13; above it, a route or an attempt has failed

  // Pairing LAPACK's vectors moves them by their errors, which are larger than their residuals.
  static constexpr double kLastResortResidual = 1e-11;

  // Without refinement the values are two-sided Rayleigh quotients, whose error is quadratic in the residual. The first
  // bounds each vector. The second bounds a random combination, or the values are refined after all.
  static constexpr double kUnrefinedResidual = 1e-4;
  static constexpr double kProbeResidual = 1e-6;

  // The route through squares errs by epsilon in lambda^2, so a smaller square would lose half of its digits.
  static constexpr double kUnrefinedSquare = 1e-8;

  // Rounding splits a Jordan block by sqrt(epsilon), and leaves its vectors about that Gamma-norm. Nothing is made
  // orthogonal to less, and an elimination that grows by the inverse has broken down.
  static constexpr double kNeutralWeight = 1e-7;
  static constexpr double kBreakdown = 1e8;

  // Colpa's vector Gamma L u has a residual of about epsilon / |L u|, and two overlap by epsilon / |L u|^2. With |L
  // u|^2 above this, both stay within kAcceptedResidual times a few, and are not measured.
  static constexpr double kSoftMode = 1e-3;

  // What a user's matrix may lack of the structure.
  static constexpr double kPiDefect = 1e-12;     // of a matrix that counts as Pi^+ or Pi^-
  static constexpr double kDsDefect = 1e-10;     // of DS_MAT_A
  static constexpr double kMemberDefect = 1e-8;  // of a member of a stack: the default tolerance of an EPS
};

}  // namespace slepcgamma::dense
