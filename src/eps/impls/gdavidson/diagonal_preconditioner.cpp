// In the basis of the corner's eigenvectors, and of unit vectors outside it, S is about diagonal: each plane has a
// level d. The halves of a residual are divided by d - lambda and d + lambda.
#include "core/symplectic.hpp"
#include "eps/impls/gdavidson/preconditioner.hpp"
#include "eps/impls/gdavidson/tuning.hpp"
#include "kernels/threads.hpp"
#include "subspace/rayleigh_ritz.hpp"

namespace slepcgamma::gdavidson {
namespace {

struct Level {
  double place;  // in the order of the selection
  double value;
  Index pair;
};

// The `count` most wanted of the diagonal entries of all ranks, the best first.
std::vector<Level> bestLevels(const HalfLayout& layout, const Vector& levels, const Selection& selection, Index count) {
  const auto keepBest = [&](std::vector<Level>& all) {
    const auto end = all.begin() + std::min<Index>(count, static_cast<Index>(all.size()));
    std::partial_sort(all.begin(), end, all.end(), [&](const Level& a, const Level& b) {
      return std::pair(a.place, a.pair) < std::pair(b.place, b.pair);
    });
    all.erase(end, all.end());
  };
  std::vector<Level> own;
  for (Index i = 0; i < levels.size(); ++i) {
    const double value =
        layout.isPaired() ? std::copysign(levels(i), selection.aim().real()) : layout.signature()(i) * levels(i);
    own.push_back({selection.order == Order::kLowest ? value : std::abs(value - selection.aim().real()), levels(i),
                   layout.firstPair() + i});
  }
  keepBest(own);
  own.resize(count, {std::numeric_limits<double>::infinity(), 0, 0});
  std::vector<Level> all(count * sizeOf(layout.comm()));
  const auto bytes = mpiCount(count * static_cast<Index>(sizeof(Level)));
  checkMpi(MPI_Allgather(own.data(), bytes, MPI_BYTE, all.data(), bytes, MPI_BYTE, layout.comm()));
  keepBest(all);
  return all;
}

class DiagonalPreconditioner final : public Preconditioner {
 public:
  DiagonalPreconditioner(DS ds, const Pencil& pencil, const Selection& selection, Index cornerPairs, Index startColumns)
      : pencil_(pencil), selection_(selection), masses_(Vector::Ones(pencil.localRows() / 2)) {
    if (pencil.mass()) {
      if (const std::optional<Vector> masses = pencil.mass()->diagonal()) masses_ = *masses / pencil.massScale();
    }
    levels_ = pencil.survey().diagonal->cwiseQuotient(masses_) / pencil.scale();
    const Index startPairs = std::min((startColumns + 1) / 2, pencil.order() / 2);
    if (cornerPairs > startPairs) solveCorner(ds, selection, cornerPairs);
    startColumns_ = 2 * startPairs;
    Vector tracked(startPairs);
    const std::vector<Level> best = bestLevels(pencil.layout(), levels_, selection, startPairs);
    for (Index j = 0; j < startPairs; ++j) tracked(j) = std::abs(hasCorner() ? cornerLevels_(j) : best[j].value);
    spread_ = std::max({tracked.maxCoeff() - tracked.minCoeff(), 0.01 * tracked.maxCoeff(),
                        std::sqrt(kEpsilon) * pencil.noise().lowRowNorm()});
  }

  std::string description() const override {
    const std::string corner = ", with a dense corner of order " + std::to_string(cornerLevels_.size()) +
                               (&pencil_.model() == &pencil_.h() ? "" : " from the model");
    return std::string(pencil_.isPaired() ? "the diagonal of A" : "the diagonal") +
           (pencil_.survey().isDiagonalEstimated ? ", estimated from products" : "") + (hasCorner() ? corner : "");
  }

  ComplexMatrix apply(ComplexMatrix residuals, const std::vector<Complex>& shifts) override {
    ComplexMatrix inCorner;
    if (hasCorner()) {
      inCorner = onBothParts(residuals(cornerRows_, kAll),
                             [&](const Matrix& rows) { return innerProducts(pencil_.comm(), cornerVectors_, rows); });
      divide(inCorner, cornerLevels_, Vector::Ones(cornerLevels_.size()), shifts);
    }
    divide(residuals, levels_, masses_, shifts);
    if (!cornerRows_.empty()) residuals(cornerRows_, kAll) = timesComplex(cornerVectors_, inCorner);
    return residuals;
  }

  Matrix applyFolded(const HalfLayout& layout, Matrix residuals, const Vector& shifts) override {
    if (!layout.isPaired()) return applyToPlanes(std::move(residuals), shifts);
    if (hasCorner()) return Preconditioner::applyFolded(layout, std::move(residuals), shifts);
    threads::forEach(residuals.cols(), 20.0 * static_cast<double>(residuals.rows()), [&](Index j) {
      for (Index i = 0; i < levels_.size(); ++i) {
        double& a = residuals(2 * i, j);
        double& b = residuals(2 * i + 1, j);
        const double upper = (a - b) * inverse(levels_(i) - shifts(j)) / masses_(i);
        const double lower = (a + b) * inverse(levels_(i) + shifts(j)) / masses_(i);
        a = lower + upper;
        b = lower - upper;
      }
    });
    return residuals;
  }

  Matrix startVectors(const HalfLayout& layout, Index /*count*/) override {
    return laterStartVectors(layout, {0, startColumns_});
  }

  // Perturbation theory extends each vector of the corner to the other rows, unless it would add too much. The first
  // iteration would make the same products and find about the same vectors, with twice the columns in the basis.
  Matrix bestStartVectors(const HalfLayout& layout, Index count) override {
    Matrix x = startVectors(layout, count);
    if (layout.isPaired() || !hasCorner() || !pencil_.h().isStored()) return x;
    Matrix steps = pencil_.basisEnergyTimes(x, false);
    steps(cornerRows_, kAll).setZero();
    dividePlanes(steps, levels_, layout.signature(), masses_, cornerLevels_.cwiseProduct(cornerSigns_));
    const auto squares = [&](const Matrix& y) { return summed(pencil_.comm(), Vector(y.colwise().squaredNorm())); };
    const Vector shares = squares(steps).cwiseQuotient(squares(x)).cwiseSqrt();
    for (Index j = 0; j < x.cols(); ++j) {
      if (shares(j) < kTuning.largestPerturbation) x.col(j) -= steps.col(j);
    }
    return x;
  }

  Matrix laterStartVectors(const HalfLayout& layout, Range columns) override {
    const Index end = std::min(columns.end / 2, hasCorner() ? cornerLevels_.size() : layout.pairs());
    const Index first = std::min(columns.first / 2, end);
    const Index each = layout.isPaired() ? 2 : 1;  // the planes of an unpaired problem are folded
    Matrix vectors = Matrix::Zero(pencil_.localRows(), each * (end - first));
    if (hasCorner()) {
      vectors(cornerRows_, kAll) = cornerVectors_(kAll, Eigen::seqN(2 * first, vectors.cols(), 2 / each));
    } else {
      const std::vector<Level> best = bestLevels(layout, levels_, selection_, end);
      for (Index j = first; j < end; ++j) {
        if (owns(best[j].pair)) vectors.block(2 * localIndex(best[j].pair), each * (j - first), 2, each).setIdentity();
      }
    }
    return vectors;
  }

 private:
  bool hasCorner() const { return cornerLevels_.size() > 0; }
  Index localIndex(Index pair) const { return pair - pencil_.layout().firstPair(); }
  bool owns(Index pair) const { return localIndex(pair) >= 0 && localIndex(pair) < levels_.size(); }

  // The planes of a real mode are exact. Those of the few others only get the modulus of their value as a level.
  void solveCorner(DS ds, const Selection& selection, Index count) {
    std::vector<Index> pairs;
    for (const Level& level : bestLevels(pencil_.layout(), levels_, selection, count)) pairs.push_back(level.pair);
    std::sort(pairs.begin(), pairs.end());
    const std::optional<Matrix> corner = pencil_.model().corner(pairs);
    if (!corner) return;
    const Vector signs = pencil_.isPaired() ? Vector() : Vector(pencil_.h().unpaired()->allSigns()(pairs));
    Eigensystem modes = ritzModes(ds, *corner / pencil_.scale(), Matrix(), selection, 2 * count, signs);
    Vector levels(count);
    for (const Block& block : modes.blocks) {
      auto columns = modes.basis.middleCols(block.columns.front(), block.size());
      const Matrix omega = columns.transpose().lazyProduct(timesJ(columns));
      const SymplecticBasis planes = pencil_.isPaired() ? symplecticBasis(omega) : symplecticPlanes(omega);
      if (!(planes.smallestPivot > 0)) columns.setConstant(NAN);
      columns = Matrix(columns.lazyProduct(planes.change));
      const Complex value = block.modes[0].value;
      const bool hasNegativeEnergy = block.diagonalized && value.imag() == 0 &&
                                     (pencil_.isPaired() ? omega(0, 1) > 0 : omega(0, 1) * value.real() < 0);
      levels.segment(block.columns.front() / 2, block.size() / 2)
          .setConstant(hasNegativeEnergy ? -std::abs(value) : std::abs(value));
    }
    if (!onAllRanks(pencil_.comm(), modes.basis.cols() == 2 * count && modes.basis.allFinite())) return;
    modes.basis = agreed(pencil_.comm(), std::move(modes.basis));
    cornerLevels_ = agreed(pencil_.comm(), std::move(levels));
    if (!pencil_.isPaired()) cornerSigns_ = planeAreas(modes.basis, signs).cwiseSign();
    std::vector<Index> places;
    for (Index row = 0; row < 2 * count; ++row) {
      if (!owns(pairs[row / 2])) continue;
      places.push_back(row);
      cornerRows_.push_back(2 * localIndex(pairs[row / 2]) + row % 2);
    }
    cornerVectors_ = modes.basis(places, kAll);
  }

  // Near a pivot that vanishes, the quotient falls to zero. Those directions are in the basis already, and an exact
  // inverse would only give back the Ritz vector.
  template <class Scalar>
  Scalar inverse(Scalar pivot) const {
    const double least = kTuning.pivotShare * spread_;
    return Eigen::numext::conj(pivot) / (std::norm(pivot) + least * least);
  }

  void divide(ComplexMatrix& z, const Vector& levels, const Vector& masses, const std::vector<Complex>& shifts) const {
    const auto divideColumn = [&](Index j, auto shift) {
      for (Index i = 0; i < levels.size(); ++i) {
        Complex& a = z(2 * i, j);
        Complex& b = z(2 * i + 1, j);
        const Complex turned(-b.imag(), b.real());
        const Complex upper = (a + turned) * (inverse(levels(i) - shift) / masses(i));
        const Complex lower = (a - turned) * (inverse(levels(i) + shift) / masses(i));
        a = upper + lower;
        b = {upper.imag() - lower.imag(), lower.real() - upper.real()};
      }
    };
    threads::forEach(z.cols(), 40.0 * static_cast<double>(z.rows()), [&](Index j) {
      shifts[j].imag() == 0 ? divideColumn(j, shifts[j].real()) : divideColumn(j, shifts[j]);
    });
  }

  // A vector of the own sector has only the upper half in a row of the sign +1, and only the lower one in the others.
  void dividePlanes(Matrix& x, const Vector& levels, const Vector& signs, const Vector& masses,
                    const Vector& shifts) const {
    threads::forEach(x.cols(), 10.0 * static_cast<double>(x.rows()), [&](Index j) {
      for (Index i = 0; i < levels.size(); ++i)
        x.block<2, 1>(2 * i, j) *= inverse(levels(i) - signs(i) * shifts(j)) / masses(i);
    });
  }

  Matrix applyToPlanes(Matrix residuals, const Vector& shifts) const {
    Matrix inCorner;
    if (hasCorner()) {
      inCorner = innerProducts(pencil_.comm(), cornerVectors_, residuals(cornerRows_, kAll));
      dividePlanes(inCorner, cornerLevels_, cornerSigns_, Vector::Ones(cornerLevels_.size()), shifts);
    }
    dividePlanes(residuals, levels_, pencil_.layout().signature(), masses_, shifts);
    if (!cornerRows_.empty()) residuals(cornerRows_, kAll) = tall::times(cornerVectors_, inCorner);
    return residuals;
  }

  const Pencil& pencil_;
  Selection selection_;
  Vector masses_;
  Vector levels_;
  std::vector<Index> cornerRows_;
  Matrix cornerVectors_;
  Vector cornerLevels_;
  Vector cornerSigns_;  // the orientations of its planes, in an unpaired problem
  Index startColumns_ = 0;
  double spread_ = 0;
};

class Identity : public Preconditioner {
 public:
  std::string description() const override { return "none, since H gives no diagonal"; }
  ComplexMatrix apply(ComplexMatrix residuals, const std::vector<Complex>& /*shifts*/) override { return residuals; }
};

}  // namespace

std::unique_ptr<Preconditioner> makeDiagonalPreconditioner(DS ds, const Pencil& pencil, const Selection& selection,
                                                           Index cornerPairs, Index startColumns) {
  if (!pencil.survey().diagonal) return std::make_unique<Identity>();
  return std::make_unique<DiagonalPreconditioner>(ds, pencil, selection, pencil.mass() ? 0 : cornerPairs, startColumns);
}

}  // namespace slepcgamma::gdavidson
