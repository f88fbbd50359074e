// What factorizations tell about the whole spectrum. Values are those of the scaled pencil, and all is collective.
//
// The eigenvalue lambda with the Gamma-norm s gives Gamma (H - sigma N) a negative eigenvalue if s (lambda - sigma) <
// 0, and so does every second one that is not real. Once the unstable modes are known, that counts the real
// eigenvalues.
#pragma once

#include "counting/krein_index.hpp"
#include "counting/unstable_search.hpp"

namespace slepcgamma {

// From directions of the real form to those of Gamma H.
inline Index directionsIn(const Pencil& pencil, Index count) { return pencil.isPaired() ? count : (count + 1) / 2; }

class InertiaCounter {
 public:
  // Fails if the pencil cannot be factored.
  InertiaCounter(const Controls& controls, const Pencil& pencil);

  // Of the energy S.
  Inertia inertia();

  // The directions in which the energy is below -depth, relative to the weights.
  Index energiesBelow(double depth);

  // They add up to the inertia if it has converged. With the zero modes, unless there is no unstable one. `mostSteps`
  // may be zero.
  Outcome& unstable(Index mostSteps = 0);

  // What the counts of real eigenvalues need to know of them: all, or none if H is Hermitian.
  const Outcome& unstableForCounts();

  // Every eigenpair, if the dense solver has been asked for them or may be asked now at less than that cost. Else null.
  Results* spectrum(double otherCost = 0);

  // The negative eigenvalues of Gamma (H - sigma N), for sigma > 0 if H is paired. Moves sigma by a few margins, in the
  // direction of `away`, if it is an eigenvalue.
  Index negativeAt(double& sigma, double away);

  // The pairs of real eigenvalues with a modulus below sigma, which may be infinite. Values of the kinds real and zero
  // count as real. It moves sigma likewise, and out of the error bounds of the unstable modes. unstableForCounts() must
  // have converged.
  Index pairsBelow(double& sigma, double away);
  // The same for an unpaired problem: the real eigenvalues below sigma, which may have either sign.
  Index valuesBelow(double& sigma, double away);

  const std::vector<Complex>& nonReal() const { return nonReal_; }

  // How near to an eigenvalue a count can be trusted, and how near to zero, where a defective one may lie.
  double margin(double sigma) const;
  double zeroRadius() {
    return !pencil_.layout().isHermitian() && inertia().zero > 0
               ? 10 * std::sqrt(resolution()) * pencil_.noise().excused(0, 0)
               : 0;
  }
  double resolution() const { return factorizer_.resolution(); }

  // In the units of mat/cost.hpp: of inertia(), of pairsBelow(), and of unstableForCounts().
  double inertiaCost();
  double countCost() { return (factorizer_.isReal() ? 1 : 8) * (pencil_.isPaired() ? 1 : 0.125) * inertiaCost(); }
  double unstableCost();

  void view(PetscViewer viewer) const;

 private:
  double poleCost() {
    return 8 * inertiaCost() + 1000 * static_cast<double>(pencil_.order());
  }  // an LU of twice the order
  double searchCost();
  bool canBeDense() const { return controls_.prefersDense(std::numeric_limits<double>::infinity()); }
  void requireAllUnstable();
  void moveOutOfBounds(double& sigma, double away) const;

  const Controls& controls_;
  const Pencil& pencil_;

  Factorizer factorizer_;
  std::optional<double> flops_;
  const char* package_ = "";  // of the last factors of the energy
  std::optional<Inertia> inertia_;
  std::optional<Outcome> unstable_;
  std::optional<Outcome> none_;
  std::vector<Complex> nonReal_;
  std::vector<KreinIndex::Family> onAxis_;  // the unstable modes of the kind real
  std::optional<Results> spectrum_;
  std::optional<Run> denseRun_;  // if that has found the unstable modes
};

}  // namespace slepcgamma
