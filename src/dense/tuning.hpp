// The heuristics of the dense solver: a poor value costs time, or a failure that the checks of tolerances.hpp report.
// Sizes are relative to the norm of S, which is about 1 after normalization.
#pragma once

#include "dense/tolerances.hpp"

namespace slepcgamma::dense {

struct Tuning {
  // Up to this order a Hermitian problem gets all vectors of its tridiagonal form, however few are wanted.
  static constexpr Index kOrderOfAllVectors = 100;

  // ---- The refinement ----
  static constexpr Index kRefinementPasses = 8;
  static constexpr Index kResidualsInASum = 8;  // one product bounds so many
  static constexpr double kGradedSpread = 1e5;  // of the rows' norms, from which each row is judged by its own

  // ---- Clusters ----
  static constexpr double kClusterRadius = 1e-7;        // closer values share a subspace, whose basis is orthogonalized
  static constexpr double kWidestClusterRadius = 1e-5;  // after a reduction with much growth
  static constexpr double kSquaredRadiusShare = 1e-3;   // the radius for lambda^2, over that for lambda
  static constexpr double kPolishingNoiseShare = 1e-4;  // the error of unrefined values, over the radius
  static constexpr double kEqualValues = 1e-9;          // two groups with values so close could hold one vector,
  static constexpr double kEqualSquares = 1e-13;        // or with squares so close, next to a defective zero
  static constexpr double kGapOverError = 1e4;          // a Newton step between two values needs this
  static constexpr double kLargestCorrection = 0.1;     // a longer step joins two groups instead
  static constexpr Index kLargestCluster = 64;          // LAPACK's general solver above this order is a last resort
  static constexpr double kSmallestWeight = 1e-4;       // the Gamma-norm of a unit vector that may serve in a basis
  static constexpr double kOrthogonalizedReach = 1e-4;  // values of a cluster within it get Gram-Schmidt
  static constexpr double kWorstCondition = 1e3;        // a value moves onto an axis by this times the noise at most
  static constexpr double kOffAxis = 1e-300;            // keeps the value of a quadruple off both axes

  // ---- The reduction and the iteration ----
  static constexpr Index kAttempts = 3;             // start vectors
  static constexpr double kLeastGrowthLimit = 1e3;  // the reduction's limit is this plus 50 n^1.5, which a random
  static constexpr double kGrowthPerSize = 50;      // start vector passes once in fifty tries,
  static constexpr double kMostGrowth = 2e6;        // up to this: epsilon growth^2 must leave Newton's method a start
  static constexpr double kStepGrowth = 2e4;        // a step with more is repeated with an exceptional shift
  static constexpr double kShiftReach = 1e-3;       // the first such shift moves so far, relative to the shift
  static constexpr Index kStepsPerValue = 80;
  static constexpr Index kPatience = 8;           // steps, before shifts come from a small cluster
  static constexpr double kSmallestShift = 1e-9;  // in inverse iteration, a shift right on a multiple or defective
  static constexpr double kShiftOffset = 1e-13;   // value would drown all of its directions but one
  static constexpr double kIterateError = 1e-11;  // it ends below the errors that a large reduction has anyway
  static constexpr int kMostSolves = 8;

  // ---- Shortcuts of the refinement ----
  static constexpr Index kPredictionOrder = 300;  // from which sums of eight confirm a correction

  static constexpr double kShortStep = 5e-9;         // single precision leaves it the errors that X has anyway
  static constexpr double kLongStepResidual = 1e-9;  // below it, longer steps are made in double precision
  static constexpr double kOnePassResidual = 1e-7;   // below it, one pass in double precision reaches the target

  // ---- The definite routes ----
  static constexpr double kDoubtfulPivot = 1e-8;  // of a Cholesky factor, over its diagonal entry: try the other part
  static constexpr Index kLargestBidiagonalQr = 64;  // above this order, LAPACK's divide and conquer is as fast

  // ---- The deflation of unstable modes ----
  static constexpr double kDeflatedCondition = 1e9;   // of S, beyond which its solves do not find them
  static constexpr double kDeflatedResidual = 1e-10;  // of those modes; the refinement removes as much in one pass
  static constexpr Index kDeflationOrder = 500;       // from which it was measured to pay,
  static constexpr Index kOrderOverNegatives = 100;   // for so few negative eigenvalues
  static constexpr Index kSearchStep = 24;            // columns between two projections, and a quarter more
  static constexpr Index kStepsToShow = 20;           // a mode that has not shown by then lies too far from zero
  static constexpr Index kSearchOverNegatives = 20;   // the largest search space, over the most negative eigenvalues

  // ---- The GammaQR factorization ----
  static constexpr double kMildGrowth = 10;  // an elimination with more is tried again after a random rotation

  // ---- Stacks: the orders up to which one member in each SIMD lane beats the BLAS ----
  static constexpr Index kLargestInLanes = 128;
  static constexpr Index kLargestAloneInLanes = 16;  // even if the stack has fewer members
  static constexpr Index kFewestInLanes = 4;         // than these

  // ---- Sizes of blocks ----
  static constexpr Index kBlock = 96;                  // columns that are dealt out to a rank together
  static constexpr Index kBatch = 400;                 // columns of an efficient product with a small workspace
  static constexpr Index kDistributedOrder = 500;      // a smaller problem is quicker on one rank
  static constexpr Index kLargestSharedResort = 4000;  // one rank holds the last resort of a distributed problem
};

}  // namespace slepcgamma::dense
