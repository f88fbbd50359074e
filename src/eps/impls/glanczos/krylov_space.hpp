// Gamma-Lanczos as a subspace for the shared driver. Values are confirmed when they have converged by their estimates,
// nothing better can have been passed over, the true residuals agree, and no copy can be missing.
//
// Method: block Gamma-Lanczos with look-ahead, thick restart and locking. docs/algorithms.md has the derivations.
// Reference: Guo, Li and Zhou, "Structure-Preserving GammaQR and Gamma-Lanczos Algorithms for Bethe-Salpeter Eigenvalue
// Problems".
#pragma once

#include <memory>

#include "dense/solver.hpp"
#include "eps/impls/glanczos/advice.hpp"
#include "eps/impls/glanczos/completeness.hpp"
#include "eps/impls/glanczos/plan.hpp"
#include "eps/impls/glanczos/recurrence.hpp"
#include "subspace/driver.hpp"

namespace slepcgamma::glanczos {

class KrylovSpace : public Subspace {
 public:
  KrylovSpace(const Controls& controls, const Pencil& pencil, const Task& task, Inverses inverses, const Plan& plan);

  void findRitzPairs() override;
  ConvergenceStatus checkConvergence(bool mayBeLast) override;
  void prepareNextCycle() override;

  std::vector<RitzEstimate> estimates() const override;
  Results results(Index count) const override;
  Matrix bestVectors() const override;
  std::string diagnosis() const override { return diagnosisOf(diagnostics()); }
  std::string advice() const override { return adviceFor(diagnostics()); }

  Index steps() const { return recurrence_.steps(); }
  const std::vector<std::string>& breakdowns() const { return breakdowns_; }

 private:
  void begin();
  void lockConvergedIn(const Matrix& columns);
  void start(const Matrix& guesses);
  void extendAndSolve();
  void solveProjected();
  void restartWithRitzVectors();
  void noteBreakdown(const std::string& message);
  void measure(Index count);
  Index confirm(Index converged);
  void noteInaccuracy();
  void restartExplicitly();
  void startAnew(bool verifies);
  void lock();

  Index cycleLimit() const;
  Index withNeutralCopies(Index count) const;
  Index leadingConverged(double margin) const;
  Complex smallestWanted() const;
  double harmlessLoss(double times) const;
  double digitsToGo() const;
  double spent() const;
  Diagnostics diagnostics() const;

  const Controls& controls_;
  const Pencil& pencil_;
  const Task& task_;
  Plan plan_;
  Convergence convergence_;
  Poles* poles_;
  Recurrence recurrence_;
  RitzSet ritz_;
  Completeness completeness_;
  std::vector<std::string> breakdowns_;  // their messages, each once

  // It stays until the next is solved. Else the heap would return all of a restart's memory, and fetch it again.
  std::shared_ptr<dense::Solver> projected_;
  Index converged_ = 0;                   // by the estimates
  double margin_ = Tuning::kFirstMargin;  // by which an estimate must meet the tolerance
  std::optional<double> saferOffset_;
  State state_;
  Action action_ = Action::kNewStart;  // the one that checkConvergence() chose last
  Stalls boundStalls_;
  Stalls residualStalls_;
  Diagnostics diagnostics_;
  Index startsForCopies_ = 0;
  Index productsBefore_;
  double denseWork_ = 0;
};

}  // namespace slepcgamma::glanczos
