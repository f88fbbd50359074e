// What work costs, in flops at the speed of a large matrix product, over all ranks. It is a model and not a clock, so
// that every rank and every run takes the same decisions.
#pragma once

#include "mat/pencil.hpp"

namespace slepcgamma::cost {

// Inversion pays if the norm is this many times the wanted values: it divides the steps by that ratio, and makes each
// dearer.
constexpr double kWidthToInvert = 8;

// Of H times one real vector. See mat/price.hpp for a matrix-free H.
double product(const Pencil& pencil);

// Whether a matrix-free H is known to take about as long as a dense one, or longer.
inline bool isDear(const Pencil& pencil) { return pencil.price().isKnown && !pencil.price().isCheap; }

// Of the work on a search space of this size, for each real column that is added to it.
double onBasis(const Pencil& pencil, Index size);

// Of a dense solve of this order, with vectors.
double denseSolve(Index order);

// The same for a projected problem, which may have been solved through a Cholesky factor.
double projectedSolve(const Pencil& pencil, Index order, bool isDefinite);

// Of the projected problems that an iteration for inner values solves, however small H is and however few are wanted.
double leastCycles();

// The same for all of H, with the products that it needs to get the entries.
double denseSolveOfAll(const Pencil& pencil);

// What the pattern of sparse blocks predicts of their factors.
struct SparseFactors {
  double separator;  // the order of the largest dense block
  double entries;
};
SparseFactors sparseFactors(const Pencil& pencil);

// Of a projection method that converges well on so many real columns: beside its products or solves, with its
// products, and with its factorization and solves. The last is infinite if the factors would not fit.
double projections(const Pencil& pencil, double wanted);
double iteration(const Pencil& pencil, double wanted);
double shiftAndInvert(const Pencil& pencil, double wanted, bool isAtZero);

// Of SLEPc's Krylov-Schur for the lowest values of a Hermitian matrix, as far as its diagonal tells. Collective.
double krylovSchur(const Pencil& pencil, Index count);

// Of the two factorizations that verify the solve of a stable problem. Infinite unless the blocks are dense or AIJ.
double verification(const Pencil& pencil);

// Of a step of the recurrence for a response, on so many real columns and entries of chi.
double responseStep(const Pencil& pencil, Index columns, Index entries);

// Of solving a projected problem for so many vectors, at some frequencies and their conjugates.
double responseProjection(const Pencil& pencil, Index order, Index vectors, Index points);

// Of so many flops in products with a tall basis, a few columns at a time.
inline double tall(double flops) { return 3 * flops; }

}  // namespace slepcgamma::cost
