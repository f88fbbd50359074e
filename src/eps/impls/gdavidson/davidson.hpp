// Method: block Gamma-Davidson. Each iteration adds the preconditioned residuals of the Ritz pairs that have not
// converged, with their partners, to a real orthonormal basis. A restart keeps the Ritz vectors and those of the
// iteration before. Converged vectors stay in the basis, and cost no more products. docs/davidson.md has the details.
#pragma once

#include "eps/impls/gdavidson/guard.hpp"
#include "eps/impls/gdavidson/plan.hpp"
#include "eps/impls/gdavidson/preconditioner.hpp"
#include "subspace/driver.hpp"
#include "subspace/rayleigh_ritz.hpp"
#include "subspace/search_space.hpp"

namespace slepcgamma::gdavidson {

class Davidson : public Subspace {
 public:
  Davidson(const Controls& controls, const Pencil& pencil, const Task& task, const Plan& plan,
           Preconditioner& preconditioner);

  void findRitzPairs() override;
  ConvergenceStatus checkConvergence(bool mayBeLast) override;
  void prepareNextCycle() override;
  std::vector<RitzEstimate> estimates() const override;
  Index approximations() const override { return static_cast<Index>(ranked_.size()); }
  Results results(Index count) const override;
  Matrix bestVectors() const override;
  std::string diagnosis() const override;
  std::string advice() const override;

  Index restarts() const { return restarts_; }
  Index singleColumns() const { return space_.singleColumns(); }

 private:
  struct RitzValue {
    Complex value;
    Index block;
    Index mode;
    double residual;
    double singleError;  // the part of the residual that stands for errors of single precision
    double size;         // Noise::sizeAlong(), where the floor matters
    double allowed = 0;
    double digitsToGo = 0;
  };

  Matrix startVectors();
  void extendBasis();
  void project();
  bool raiseCount();
  void measureResiduals();
  bool isInterior() const { return task_.selection.order == Order::kNearTarget; }
  void rank();
  void judgeResiduals();
  void updateGuard();
  void repeatInDouble();
  bool widen(Index values);
  void widenForCluster();
  Matrix coefficientsOf(const std::vector<Index>& blocks) const;
  std::vector<Index> activeBlocks(Index mostColumns) const;

  const Controls& controls_;
  const Pencil& pencil_;
  const Task& task_;
  Index count_;  // the task's, or what its values have raised it to
  Plan plan_;
  Preconditioner& preconditioner_;
  Convergence convergence_;
  SearchSpace space_;
  Guard guard_;
  Matrix pending_;
  Index startedColumns_;  // the tracked ones that have had their start vectors
  RitzModes ritz_;
  Residuals residuals_;
  std::vector<RitzValue> ranked_;
  Matrix tracked_;   // the coefficients of their vectors
  Matrix previous_;  // and of those that were corrected last
  std::uint64_t nextStream_ = 20000;

  double projectionCost_ = 0;
  double fewestDigitsToGo_ = std::numeric_limits<double>::infinity();
  Index stalls_ = 0;  // all iterations without progress
  Index stalled_ = 0;
  Index restarts_ = 0;
  std::string obstacle_;
};

}  // namespace slepcgamma::gdavidson
