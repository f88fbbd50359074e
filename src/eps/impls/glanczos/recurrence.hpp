// The block Gamma-Lanczos recurrence with look-ahead. For the basis B (order x m) and a residual block F (order x b),
//
//   J S B = N B T + F C,     F^T F = I,     Q^T J F = 0.
//
// While nothing is pending, -J T is the symmetric projection of S. With b = 2 and nothing ever pending, this is the
// three-term recurrence of Guo, Li and Zhou. The basis grows by N^-1 F, or by solves with poles; T belongs to H itself
// either way. The residual block of the last restart is traced along:
//
//   F(then) = N B E + F D.
#pragma once

#include "eps/impls/glanczos/basis.hpp"
#include "eps/impls/glanczos/poles.hpp"
#include "eps/impls/glanczos/reorthogonalization.hpp"

namespace slepcgamma::glanczos {

// At most one is set.
struct Inverses {
  LinearSolver* mass = nullptr;
  Poles* poles = nullptr;
};

class Recurrence {
 public:
  Recurrence(const Pencil& pencil, Inverses inverses, Index capacity, double toleratedLoss = 0);

  const Basis& basis() const { return basis_; }
  Basis& basis() { return basis_; }
  const Matrix& residualBlock() const { return f_; }
  void tolerateLoss(double loss) { reorthogonalization_.tolerate(loss); }
  Index steps() const { return steps_; }

  // The columns that a step adds.
  Index stride() const { return f_.cols() * (inverses_.poles ? inverses_.poles->fanOut() : 1); }

  auto t() const { return inside_.block(0, traced_, basis_.size(), basis_.size()); }
  auto c() const { return outside_.rightCols(basis_.size()); }
  auto e() const { return inside_.topLeftCorner(basis_.size(), traced_); }
  auto d() const { return outside_.leftCols(traced_); }

  // Begins again from these vectors, and takes the present basis for invariant. Returns R with start = F R.
  Matrix start(Matrix start);

  // Adds one block. The pending columns are accepted if they are well-conditioned, or with `force` if they can be.
  // With poles, only extend() leaves T and F up to date.
  void step(bool force, bool endsCycle = false);

  // Steps until the basis has about `limit` columns and none is pending. Returns false after a serious breakdown.
  bool extend(Index limit);

  // The projection of S on the columns from `first` on.
  Matrix projection(Index first) const;

  // The largest difference between a measured entry of the projection and its mirror image.
  double asymmetry() const;

  // The thick restart: replaces the columns from `first` on by combinations that are invariant under T. It mends
  // their Gamma-orthogonality if the cycle has lost more of it than is harmless.
  void restart(Index first, const Matrix& coefficients, double harmlessLoss);

  // A symplectic change of some of the columns that a restart has just kept.
  void transform(Index first, const Matrix& change, const Matrix& inverse);

  // Takes the first columns for invariant.
  void deflate(Index count);

  // Drops the first columns, to which the later ones must not be coupled any more.
  void forget(Index count);

  // Measures T and the residuals of the whole basis anew. F becomes the `width` largest directions of the residuals,
  // each multiplied by its weight.
  void refresh(const Vector& weights, Index width);

  // The most columns that extend(limit) can need, with the residual block.
  static Index reach(Index limit, Index stride) { return limit + (kLookAheadSteps + 1) * stride; }

 private:
  static constexpr Index kLookAheadSteps = 3;
  static constexpr Index kPostponedColumns = 12;

  Matrix solveOnward(Poles& poles) const;
  void appendBlock();
  Matrix weightsOfResidual(Index added) const;
  void advanceResidualBlock(Matrix w, const Matrix& weights, Index groupStart, bool endsGroup);

  // With the single pole 0 a step needs neither T nor F, so one pass over the basis can serve several steps.
  bool postponesProducts() const { return inverses_.poles && inverses_.poles->shift() == 0.0; }
  void measurePostponed();

  bool tryToAccept(Matrix& weights, bool force);
  void refitResidualBlock(const Matrix& w, const Matrix& weights);
  void beginCycle(const Matrix& t, const Matrix& c, Index coupledFrom);

  const Pencil& pencil_;
  Inverses inverses_;
  Basis basis_;
  Reorthogonalization reorthogonalization_;
  Matrix f_;
  Matrix lastBlock_;
  Matrix inside_;   // [E T], and zeros beyond
  Matrix outside_;  // [D C]
  Index traced_ = 0;
  Index deflated_ = 0;
  Index kept_ = 0;
  Index measured_ = 0;
  Index coupledFrom_ = 0;
  bool paused_ = false;
  double cycleLoss_ = 0;
  Index depth_ = 0;
  double typicalPivot_ = 0.1;
  Index steps_ = 0;
};

}  // namespace slepcgamma::glanczos
