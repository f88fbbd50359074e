// What Gamma-Davidson knows of H besides its products: an approximate inverse, and where to begin.
#pragma once

#include <memory>

#include "core/unpaired.hpp"
#include "eps/method.hpp"

namespace slepcgamma::gdavidson {

// All is in real form, for the scaled pencil, and collective.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  virtual std::string description() const = 0;

  // About (S - shift i J N)^-1 times each column. It may use one shift of its own for all.
  virtual ComplexMatrix apply(ComplexMatrix residuals, const std::vector<Complex>& shifts) = 0;

  // The same for real shifts, and vectors that are each folded into one real column (subspace/residuals.hpp).
  virtual Matrix applyFolded(const HalfLayout& layout, Matrix residuals, const Vector& shifts) {
    if (!layout.isPaired()) {
      const Vector& signs = layout.signature();
      const ComplexMatrix own = inOwnSector(complexColumns(residuals, signs), signs);
      return realColumns(ownPart(apply(own, {shifts.begin(), shifts.end()}), signs), signs);
    }
    ComplexMatrix z = residuals.cast<Complex>();
    z(Eigen::seqN(1, z.rows() / 2, 2), kAll) *= kI;
    z = apply(std::move(z), {shifts.begin(), shifts.end()});
    z(Eigen::seqN(1, z.rows() / 2, 2), kAll) *= -kI;
    // The preconditioner may have a factor of its own, whose phase says nothing.
    residuals = z.real() + z.imag();
    return residuals;
  }

  // Approximate eigenvectors, the best first. Without any knowledge of them, about so many random real columns.
  virtual Matrix startVectors(const HalfLayout& layout, Index count) { return layout.randomColumns(count, 100); }

  // The same where they are the whole start, and so may be worth products.
  virtual Matrix bestStartVectors(const HalfLayout& layout, Index count) { return startVectors(layout, count); }

  // The next ones, from one place in the search space up to another, if it knows any. Planes come folded.
  virtual Matrix laterStartVectors(const HalfLayout& layout, Range /*columns*/) {
    return Matrix::Zero(2 * layout.localPairs(), 0);
  }
};

// From the diagonal of A, with the `cornerPairs` most wanted rows solved exactly. Without a diagonal it is the
// identity. It gives about `startColumns` start vectors.
std::unique_ptr<Preconditioner> makeDiagonalPreconditioner(DS ds, const Pencil& pencil, const Selection& selection,
                                                           Index cornerPairs, Index startColumns);

// The KSP of an STPRECOND: for A if its matrix has that order, and else for H - target N.
std::unique_ptr<Preconditioner> makeUsersPreconditioner(ST st, const Pencil& pencil, Complex target);

}  // namespace slepcgamma::gdavidson
