// The restarted iteration. It stops when the wanted values have converged by their estimates, nothing better can have
// been passed over, and the true residuals confirm it. Each of the three has its remedy: another cycle, a new random
// start, and a refresh.
#pragma once

#include <memory>

#include "ds/impls/gqr/solver.hpp"
#include "eps/convergence.hpp"
#include "eps/impls/glanczos/completeness.hpp"
#include "eps/impls/glanczos/plan.hpp"

namespace slepcgamma::glanczos {

struct Counts {
  Index steps = 0;
  Index products = 0;
  Index solves = 0;
  Index newStarts = 0;
  Index refreshes = 0;
  Index breakdowns = 0;
};

class Iteration {
 public:
  Iteration(EPS eps, const Pencil& pencil, Inverses inverses, const Plan& plan);

  // `guesses` are the user's initial vectors in real form. Sets the EPS's reason and iteration count. Gives nothing if
  // the wanted vectors turn out to fill almost the whole space.
  std::optional<Results> run(const Matrix& guesses);

  Counts counts() const;

  // Whether a failure looks like that of wanted values that others surround.
  bool seemsSurrounded() const { return surrounded_; }

 private:
  enum class Remedy { kNextCycle, kNewStart, kStartAfterDrift, kRefresh, kGiveUp };

  void start(const Matrix& guesses);
  std::shared_ptr<gqr::Solver> extendAndSolve();
  bool runCycle();
  Complex smallestWanted() const;
  double harmlessLoss(double times) const;
  Index leadingConverged(double margin) const;
  Index confirm(Index converged, Remedy& remedy);
  Remedy awaitEvidence();
  Remedy planRefresh(Index count);
  void refresh(Index count);
  void lock(Index converged);
  bool hasDrifted();
  void apply(Remedy remedy, Index converged);
  Index cycleLimit() const;

  EPS eps_;
  const Pencil& pencil_;
  Plan plan_;
  Convergence convergence_;
  Selection selection_;
  Poles* poles_;
  Recurrence recurrence_;
  RitzSet ritz_;
  Completeness completeness_;
  Counts counts_;
  double margin_ = 1.1;
  double firstAsymmetry_ = 0;
  double asymmetry_ = 0;
  bool justRefreshed_ = false;
  bool surrounded_ = false;
  bool evidenceSpoiled_ = false;

  // Tells when a quantity that should fall has stopped falling.
  struct Progress {
    double best = std::numeric_limits<double>::infinity();
    Index stalls = 0;

    void note(double value, double factor) {
      stalls = value < factor * best ? 0 : stalls + 1;
      if (!stalls) best = value;
    }
  };
  Progress evidence_;
  Progress polish_;
};

}  // namespace slepcgamma::glanczos
