#include "eps/cost.hpp"

namespace slepcgamma::cost {

double product(const Pencil& pencil) {
  constexpr double kPerSparseEntry = 50;
  const auto order = static_cast<double>(pencil.order());
  return order * std::min(3 * order, kPerSparseEntry * (pencil.h().entriesPerRow() + 4) / 2);
}

double denseSolve(Index order) {
  const auto size = static_cast<double>(order);
  return 14 * size * size * (size + 500);
}

// Only a factorization tells whether a route through a Cholesky factor fits, so these shares of GammaQR's cost lie
// between the cases: 0.05 to 0.15 with a factor and 0.5 without for real blocks, and 0.3 to 0.6 and 1 for complex ones.
// A shell or a callback gets no such discount: it must first multiply every unit vector, at a price that is not known.
double wholeSpace(const Pencil& pencil) {
  constexpr double kRealShare = 0.15;
  constexpr double kComplexShare = 0.6;
  const double share = pencil.isReal() ? kRealShare : kComplexShare;
  return (pencil.h().isStored() ? share : 1) * denseSolve(pencil.order()) +
         (pencil.h().isDense() ? 0 : static_cast<double>(pencil.order()) * product(pencil));
}

}  // namespace slepcgamma::cost
