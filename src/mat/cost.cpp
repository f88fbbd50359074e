#include "mat/cost.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::cost {

double product(const Pencil& pencil) {
  constexpr double kPerSparseEntry = 50;
  if (!pencil.h().isStored()) return pencil.price().perColumn;
  const auto order = static_cast<double>(pencil.order());
  return (pencil.isPaired() ? 1 : 0.5) * order *
         std::min(3 * order, kPerSparseEntry * (pencil.h().entriesPerRow() + 4) / 2);
}

// The largest separator is the band, or at worst the section of a cubic grid.
SparseFactors sparseFactors(const Pencil& pencil) {
  const StructuredMatrix& h = pencil.h();
  double bandwidth = 0;
  for (Mat part : {h.isNest() ? h.block(0, 0) : h.whole(), h.isNest() ? h.block(0, 1) : nullptr}) {
    PetscInt width = 0;
    if (part && hasType(part, MATNEST)) {
      width = static_cast<PetscInt>(pencil.eigenvalues());
    } else if (part)
      check(MatComputeBandwidth(part, 0, &width));
    bandwidth = std::max(bandwidth, static_cast<double>(width));
  }
  const auto order = static_cast<double>(pencil.order());
  const double entries = h.entriesPerRow();
  const double section = std::min(order, 1.3 * std::pow(order, 2.0 / 3) * std::max(1.0, entries / 30));
  const double separator = std::min(2 * bandwidth, section);
  return {separator, 8 * separator * separator + 10 * order * entries};
}

// One has the order of H. The other has twice that for complex blocks.
double verification(const Pencil& pencil) {
  constexpr double kSparseSetUp = 4e7;  // however small the factors are
  const double cubes = pencil.isReal() ? 2 : 9;
  if (pencil.h().isDense()) return cubes * std::pow(static_cast<double>(pencil.order()), 3);
  if (!std::isfinite(pencil.h().entriesPerRow())) return std::numeric_limits<double>::infinity();
  const auto [separator, entries] = sparseFactors(pencil);
  return kSparseSetUp + 5 * cubes * std::pow(separator, 3) + (pencil.isReal() ? 2 : 5) * 1000 * entries;
}

double onBasis(const Pencil& pencil, Index size) {
  return (pencil.isReal() || !pencil.isPaired() ? 8 : 21) * static_cast<double>(pencil.order() * size);
}

double denseSolve(Index order) {
  const auto size = static_cast<double>(order);
  return size * (14 * size * (size + 500) + 3e5);
}

double projectedSolve(const Pencil& pencil, Index order, bool isDefinite) {
  const double ofDefinite = pencil.isPaired() ? 0.25 : pencil.layout().isHermitian() ? 0.08 : 0.15;
  return (isDefinite ? ofDefinite : 1) * denseSolve(order);
}

double leastCycles() {
  constexpr Index kSmallestBasis = 40;
  return 10 * denseSolve(kSmallestBasis);
}

// Only a factorization tells whether a route through a Cholesky factor fits, so these shares of GammaQR's cost lie
// between the cases: 0.05 to 0.15 with a factor and 0.5 without for real blocks, and 0.3 to 0.6 and 1 for complex ones.
// A shell or a callback must first multiply every unit vector, and gets no discount unless its price is known.
double denseSolveOfAll(const Pencil& pencil) {
  constexpr double kRealShare = 0.15;
  constexpr double kComplexShare = 0.6;
  constexpr double kOfHermitian = 0.15;      // beside a paired problem with the same real form
  constexpr double kPerByteFromDevice = 10;  // the unit vectors go there too
  const double share = pencil.isReal() ? kRealShare : kComplexShare;
  const auto columns =
      static_cast<double>(pencil.isPaired() && pencil.isReal() ? pencil.layout().pairs() : pencil.order());
  const double hostCopy = pencil.h().isOnDevice() ? kPerByteFromDevice * sizeof(PetscScalar) * columns *
                                                        static_cast<double>(pencil.eigenvalues())
                                                  : 0;
  const double entries =
      hostCopy + columns * product(pencil) + std::ceil(columns / kUnitVectorsPerCall) * pencil.price().perCall;
  if (pencil.layout().isHermitian())
    return kOfHermitian * share * denseSolve(pencil.order()) + (pencil.h().isStored() ? 0 : entries);
  return (pencil.h().isStored() || pencil.price().isKnown ? share : 1) * denseSolve(pencil.order()) +
         (pencil.h().isDense() ? 0 : entries);
}

double projections(const Pencil& pencil, double wanted) {
  const double columns = wanted + 4;
  const auto basis = static_cast<Index>(3 * columns);
  const double tall = static_cast<double>(pencil.order()) * columns * columns;
  if (pencil.layout().isHermitian()) return 200 * tall + 10 * projectedSolve(pencil, basis, true);
  return 500 * tall + 3 * denseSolve(basis);
}

double shiftAndInvert(const Pencil& pencil, double wanted, bool isAtZero) {
  const auto order = static_cast<double>(pencil.eigenvalues());
  const double solves = 8 * wanted + 60;

  if (pencil.h().isDense() && sizeOf(pencil.comm()) == 1) {
    if (!fitsDense(pencil.comm(), order, 4 * sizeof(PetscScalar))) return std::numeric_limits<double>::infinity();
    return order * order * (3 * order + 40 * solves) + projections(pencil, wanted);
  }
  if (!std::isfinite(pencil.h().entriesPerRow()) || !PetscDefined(HAVE_MUMPS))
    return std::numeric_limits<double>::infinity();
  const auto [separator, factorEntries] = sparseFactors(pencil);
  if (!fitsInMemory(pencil.comm(), 4 * factorEntries * sizeof(PetscScalar) / sizeOf(pencil.comm())))
    return std::numeric_limits<double>::infinity();
  // The LDL^T of the real form has a quarter of the work of a complex LU, and real blocks fall into two halves.
  const double share = isAtZero && pencil.isPaired() ? (pencil.isReal() ? 0.1 : 0.25) : 1;
  return share * (40 * separator * separator * separator + (2000 + 30 * solves) * factorEntries) +
         projections(pencil, wanted);
}

// The steps for each value grow as the root of the width of the spectrum over that of its lowest part.
double krylovSchur(const Pencil& pencil, Index count) {
  const std::optional<Vector>& own = pencil.survey().diagonal;
  if (!own) return 0;
  std::vector<double> levels = Communicator(pencil.comm()).concatenated({own->begin(), own->end()});
  std::sort(levels.begin(), levels.end());
  const double lowest = levels[std::min<size_t>(2 * count, levels.size() - 1)] - levels.front();
  const double steps = 2.5 * static_cast<double>(count) * std::sqrt((levels.back() - levels.front()) / lowest);
  return steps * (2 * product(pencil) + 16 * static_cast<double>(pencil.order() * count));
}

// A dense matrix is read as slowly for one column as for several.
double responseStep(const Pencil& pencil, Index columns, Index entries) {
  const auto width = static_cast<double>(columns);
  return (pencil.h().isDense() ? std::max(width, 3.0) : width) * product(pencil) + pencil.price().perCall +
         60 * width * static_cast<double>(pencil.order()) + 500 * static_cast<double>(entries);
}

// A matrix-free product of unknown price is likely to be far dearer than a stored one, so the work that saves products
// is discounted.
double responseProjection(const Pencil& pencil, Index order, Index vectors, Index points) {
  const auto size = static_cast<double>(order);
  return (pencil.h().isStored() || pencil.price().isKnown ? 1 : 0.1) *
         (60 * size * size * size + 40 * static_cast<double>(points * (vectors + 4)) * size * (size + 150));
}

// Where the products are known to be dear, their number decides. With a dominant diagonal it is about 7 for each
// column, and a real problem multiplies two columns at once.
double iteration(const Pencil& pencil, double wanted) {
  const double share = isDear(pencil) && pencil.survey().isDiagonallyDominant() ? (pencil.isReal() ? 0.35 : 0.7) : 1;
  return 10 * (share * wanted * product(pencil) + pencil.price().perCall) + projections(pencil, wanted);
}

}  // namespace slepcgamma::cost
