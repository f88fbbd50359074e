// GammaQR from end to end: reduction, iteration, inverse iteration, refinement. When one of them fails or loses too
// much, it begins again from another start vector; after three attempts LAPACK is the last resort, which is counted.
#pragma once

#include "ds/impls/gqr/reduction.hpp"
#include "ds/impls/gqr/refinement.hpp"

namespace slepcgamma::gqr {

struct Statistics {
  Index solves = 0;
  Index definite = 0;  // solved without GammaQR
  Index steps = 0;
  Index exceptionalShifts = 0;
  Index retries = 0;
  Index refinementPasses = 0;
  Index lastResorts = 0;
  double growth = 1;
  double flops = 0;     // the leading terms of each stage
  double residual = 0;  // the largest after refinement, relative to the norm

  void add(const Statistics& other);
};

enum class Accuracy {
  kUnrefined,
  kRefined,   // residuals at rounding level, relative to the norm
  kPolished,  // one pass more, which makes the small entries of the vectors accurate too
};

enum class Route {
  kGeneral,
  kCondensed,      // S is block tridiagonal already
  kDefiniteFirst,  // tries definite.hpp before GammaQR
};

class Solver {
 public:
  // Throws std::domain_error if an entry is not finite, and std::runtime_error if even the last resort fails.
  Solver(RealForm s, Accuracy accuracy, Route route = Route::kGeneral);

  // All 2n eigenvalues. The members of a pair or quadruple follow each other, in the order of Mode::members().
  const std::vector<Complex>& values() const { return values_; }

  // The unit eigenvector of values()[i], in real form.
  ComplexVector vector(Index i);

  // Without refinement, the first call of this or of vector() computes the vectors.
  const Eigensystem& eigensystem();

  const Statistics& statistics() const { return statistics_; }

  // About the 2-norm of H.
  double norm() const { return scale_; }

 private:
  struct Source {
    Index block;
    ComplexVector coefficients;
  };

  bool takeDefiniteRoute();
  bool findValues();
  bool findVectors(Index maxPasses, double acceptedResidual);
  void findRefinedVectors();
  void adopt(Refinement refinement);
  void matchVectorsToValues(std::vector<Complex> values);

  RealForm s_;
  double scale_;
  Accuracy accuracy_;
  Route route_;
  Index attempts_ = 0;
  std::optional<Reduction> reduction_;
  std::vector<Complex> firstQuadrant_;
  std::vector<Complex> values_;
  std::optional<Eigensystem> system_;
  std::vector<Source> sources_;
  Statistics statistics_;
};

}  // namespace slepcgamma::gqr
