#include "modes/copies.hpp"

#include "kernels/lapack.hpp"

namespace slepcgamma {
namespace {

// A real mode, or a half of one that its error bound cannot tell from two real ones.
struct Copy {
  double value;  // of the scaled pencil
  Index origin;  // of its vector (Eigenpairs::origin)
  bool isOffAxis;
};

std::vector<Copy> realCopies(Results& results) {
  std::vector<Copy> copies;
  for (const Index k : results.leaders()) {
    const Complex value = results.value(k);
    const Index family = results.familyAt(k);
    // Without a residual the vectors may not exist yet.
    if (value.real() == 0 || results.residual(k) == 0) continue;
    const bool isOffAxis = value.imag() != 0;
    if (isOffAxis && (std::abs(value.imag()) > 0.01 * std::abs(value.real()) || results.kind(k) != EPS_GAMMA_REAL))
      continue;
    const bool isPaired = results.pairing() == Pairing::kPaired;
    const double place = isPaired ? std::abs(value.real()) : value.real();
    copies.push_back({place, family, isOffAxis});
    if (isOffAxis) copies.push_back({place, family + (isPaired ? 2 : 1), true});
  }
  std::stable_sort(copies.begin(), copies.end(), [](const Copy& a, const Copy& b) { return a.value < b.value; });
  return copies;
}

// C such that C^H G C is diagonal, by the pivoting of Bunch and Parlett. Where G is nearly diagonal, C is near I.
ComplexMatrix diagonalizingChange(ComplexMatrix gram) {
  const Index order = gram.rows();
  ComplexMatrix change = ComplexMatrix::Identity(order, order);
  const auto add = [&](Index to, Complex factor, Index from) {
    change.col(to) += factor * change.col(from);
    gram.col(to) += factor * gram.col(from);
    gram.row(to) += std::conj(factor) * gram.row(from);
  };
  for (Index step = 0; step < order; ++step) {
    Index pivot = 0;
    Index row = 0;
    Index column = 0;
    const double onDiagonal = gram.diagonal().cwiseAbs().maxCoeff(&pivot);
    const double anywhere = gram.cwiseAbs().maxCoeff(&row, &column);
    if (anywhere == 0) break;
    if (onDiagonal < 0.5 * anywhere) add(pivot = row, std::conj(gram(row, column)) / anywhere, column);
    for (Index j = 0; j < order; ++j) {
      if (j != pivot) add(j, -gram(pivot, j) / gram(pivot, pivot).real(), pivot);
    }
    gram.row(pivot).setZero();
    gram.col(pivot).setZero();
  }
  return change;
}

ComplexMatrix unitVectors(MPI_Comm comm, ComplexMatrix x) {
  const Vector squares = summed(comm, Vector(asReal(x).colwise().squaredNorm().transpose()));
  for (Index j = 0; j < x.cols(); ++j) x.col(j) *= 1 / std::sqrt(squares(j));
  return x;
}

ComplexMatrix overlapsOf(MPI_Comm comm, const ComplexMatrix& x, const ComplexMatrix& y) {
  return summed(comm, ComplexMatrix(x.adjoint() * y));
}

using Pairs = std::map<Index, ComputedMode>;

class MultipleValue {
 public:
  MultipleValue(std::vector<Copy> copies, const Pencil& pencil, const Convergence& convergence)
      : copies_(std::move(copies)), pencil_(pencil), convergence_(convergence) {}

  // Nothing if the vectors are good as they are, or if no others pass the convergence test.
  Pairs separated(const Results& results) {
    Pairs pairs = allSeparated(results);
    if (!pairs.empty() || signed_.size() < 2 || signed_.size() == copies_.size()) return pairs;
    // Jordan blocks at the same value cannot be parted, but the signs of the other copies depend on it.
    return MultipleValue(signed_, pencil_, convergence_).allSeparated(results);
  }

  bool hasLostACopy() const { return hasLostACopy_; }

 private:
  Pairs allSeparated(const Results& results) {
    ComplexMatrix w(pencil_.localRows(), static_cast<Index>(copies_.size()));
    for (Index j = 0; j < w.cols(); ++j) w.col(j) = results.pairs().source()(copies_[j].origin);
    w = unitVectors(pencil_.comm(), std::move(w));
    const ComplexMatrix gram = gammaGram(w);
    const Vector norms = agreed(pencil_.comm(), Vector(gram.diagonal().real().cwiseAbs()));
    for (Index j = 0; j < w.cols(); ++j) {
      if (!copies_[j].isOffAxis && norms(j) > kNeutralOverlap) signed_.push_back(copies_[j]);
    }
    // Copies of opposite signs can come with nearly parallel vectors, although their eigenspace has good ones.
    if (norms.minCoeff() < std::pow(kEpsilon, 1.0 / 6)) {
      const ComplexMatrix overlaps = overlapsOf(pencil_.comm(), w, w);
      const ComplexMatrix apart = diagonalized(w, overlaps);
      if (Pairs pairs = accepted(diagonalized(apart, gammaGram(apart))); !pairs.empty()) return pairs;
      const double cosine = (overlaps - ComplexMatrix::Identity(w.cols(), w.cols())).cwiseAbs().maxCoeff();
      hasLostACopy_ = onAllRanks(pencil_.comm(), 1 - cosine < std::sqrt(kEpsilon)) && !showsJordanChain(apart);
      if (hasLostACopy_) return {};
    }
    const double coupling = (gram - ComplexMatrix(gram.diagonal().asDiagonal())).cwiseAbs().maxCoeff();
    const bool isOffAxis = std::any_of(copies_.begin(), copies_.end(), [](const Copy& copy) { return copy.isOffAxis; });
    if (onAllRanks(pencil_.comm(), !isOffAxis && coupling < std::sqrt(kEpsilon))) return {};
    return accepted(diagonalized(w, gram));
  }

  // Orthonormal directions from nearly parallel vectors have large residuals. In a Jordan block those lie in the span
  // of the vectors. Errors that the orthogonalization has magnified lie anywhere.
  bool showsJordanChain(const ComplexMatrix& w) const {
    constexpr double kMargin = 3;
    MPI_Comm comm = pencil_.comm();
    if (!onAllRanks(comm, w.allFinite())) return false;
    const ComplexMatrix residuals = pencil_.residuals(values(), w, false);
    const ComplexMatrix massed = onBothParts(w, [&](const Matrix& x) { return pencil_.massTimes(x); });
    const ComplexMatrix inside = massed * agreed(comm, lapack::solveComplex(overlapsOf(comm, massed, massed),
                                                                            overlapsOf(comm, massed, residuals)));
    const double outside = lengthOf(comm, ComplexMatrix(residuals - inside));
    return agreedTruth(comm, lengthOf(comm, inside) > std::sqrt(kEpsilon) + kMargin * outside);
  }

  ComplexVector values() const {
    ComplexVector all(copies_.size());
    for (Index j = 0; j < all.size(); ++j) all(j) = copies_[j].value;
    return all;
  }

  ComplexMatrix gammaGram(const ComplexMatrix& w) const {
    const Matrix parts = bothParts(w);
    return kI * joinedForm(innerProducts(pencil_.comm(), parts, pencil_.gammaTimes(parts)));
  }

  ComplexMatrix diagonalized(const ComplexMatrix& w, const ComplexMatrix& gram) const {
    return unitVectors(pencil_.comm(), w * agreed(pencil_.comm(), diagonalizingChange(gram)));
  }

  Pairs accepted(const ComplexMatrix& w) const {
    if (!onAllRanks(pencil_.comm(), w.allFinite())) return {};
    const Vector norms = pencil_.residualNorms(values(), w);
    Pairs pairs;
    for (Index j = 0; j < w.cols(); ++j) {
      const double size = pencil_.noise().sizeAlong(copies_[j].value, w.col(j));
      if (!onAllRanks(pencil_.comm(), convergence_.accepts(copies_[j].value, norms(j), size))) return {};
      pairs[copies_[j].origin] = {{copies_[j].value, w.col(j), w.col(j).conjugate()}, norms(j)};
    }
    return pairs;
  }

  std::vector<Copy> copies_;
  std::vector<Copy> signed_;  // those whose vectors have a Gamma-norm
  const Pencil& pencil_;
  const Convergence& convergence_;
  bool hasLostACopy_ = false;
};

bool areDependent(MPI_Comm comm, ComplexMatrix w) {
  constexpr double kSmallestAngle = 1e-5;
  w = unitVectors(comm, std::move(w));
  const ComplexMatrix gram = overlapsOf(comm, w, w);
  return agreedTruth(
      comm, gram.allFinite() && lapack::hermitianEigensystem(gram).values.minCoeff() < kSmallestAngle * kSmallestAngle);
}

std::vector<Index> placesOf(const std::vector<Index>& families, const Results& results) {
  std::vector<Index> places;
  for (Index k = 0; k < results.size(); ++k) {
    if (std::count(families.begin(), families.end(), results.familyAt(k))) places.push_back(k);
  }
  return places;
}

}  // namespace

std::vector<Index> separateCopies(Results& results, const Pencil& pencil, const Convergence& convergence) {
  const std::vector<Copy> copies = realCopies(results);
  const double rounding = 1e3 * kEpsilon * pencil.noise().excused(0, 0);
  const auto areApart = [&](const Copy& a, const Copy& b) {
    return b.value - a.value > std::sqrt(kEpsilon) * std::abs(b.value) + rounding;
  };
  Pairs replacements;
  std::vector<Index> incomplete;
  for (auto first = copies.begin(); first != copies.end();) {
    auto end = std::adjacent_find(first, copies.end(), areApart);
    if (end != copies.end()) ++end;
    if (end - first > 1) {
      MultipleValue multiple({first, end}, pencil, convergence);
      replacements.merge(multiple.separated(results));
      for (auto copy = first; copy != end && multiple.hasLostACopy(); ++copy) incomplete.push_back(copy->origin);
    }
    first = end;
  }
  std::vector<Index> places = placesOf(incomplete, results);
  if (!replacements.empty()) results.replacePairs(replacements);
  return places;
}

std::vector<Index> dependentUnstableCopies(Results& results, const Pencil& pencil) {
  constexpr double kReach = 1e-6;  // relative; such vectors make the values ill-conditioned
  const auto quadrantValue = [&](Index k) { return results.pairs().value(results.familyAt(k)); };
  std::vector<Index> open;
  for (const Index k : results.leaders()) {
    if (results.value(k).imag() != 0 && results.residual(k) != 0) open.push_back(k);
  }
  std::vector<Index> families;
  while (!open.empty()) {
    const Index last = open.back();
    const Complex value = quadrantValue(last);
    const auto copies = std::stable_partition(open.begin(), open.end() - 1, [&](Index k) {
      return std::norm(quadrantValue(k) - value) > kReach * kReach * std::norm(value);
    });
    const Index count = open.end() - copies;
    if (count > 1 && (results.kind(last) == EPS_GAMMA_IMAGINARY || results.kind(last) == EPS_GAMMA_COMPLEX)) {
      ComplexMatrix plus(pencil.localRows(), count);
      ComplexMatrix minus(pencil.localRows(), count);
      for (Index j = 0; j < count; ++j) {
        const Mode mode = results.pairs().mode(results.familyAt(copies[j]));
        plus.col(j) = mode.plus;
        minus.col(j) = mode.minus;
      }
      if (areDependent(pencil.comm(), plus) || areDependent(pencil.comm(), minus))
        for (Index j = 0; j < count; ++j) families.push_back(results.familyAt(copies[j]));
    }
    open.erase(copies, open.end());
  }
  return placesOf(families, results);
}

}  // namespace slepcgamma
