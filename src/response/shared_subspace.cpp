// Method. One search space Q serves all frequencies and vectors, by Galerkin's method:
//
//   Q^T (S - z i J N) Q y = Q^T W,     x = Q y,     r = W - (S - z i J N) x.
//
// The error of chi is r(conj z)^H (S - z i J N)^-1 r(z), so each frequency is solved for with its conjugate. In each
// iteration, Q gains the preconditioned residuals of the worst frequencies of each vector. The norms of all residuals
// come from a few random combinations of their rows, so only those that are added are ever formed.

#include "kernels/lapack.hpp"
#include "kernels/threads.hpp"
#include "mat/cost.hpp"
#include "response/progress.hpp"
#include "subspace/forecast.hpp"
#include "subspace/search_space.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::response {
namespace {

constexpr Index kSketchRows = 24;  // they give a norm to within a factor of 1.5, in all but one case of a hundred
constexpr Index kProbes = 2;

// Solves (E - z G) y = b for many z. With (E - z0 G)^-1 G = Z T Z^H and a Hessenberg T, each takes O(order^2):
// y = Z (I - (z - z0) T)^-1 Z^H (E - z0 G)^-1 b.
class ShiftedSystems {
 public:
  ShiftedSystems(const ComplexMatrix& energy, const ComplexMatrix& gram, const ComplexMatrix& b, Complex reference)
      : reference_(reference) {
    ComplexMatrix both(b.rows(), b.rows() + b.cols());
    both << gram, b;
    both = lapack::solveComplex(energy - reference * gram, std::move(both));
    form_ = lapack::hessenbergForm(both.leftCols(b.rows()));
    right_ = form_.vectors.adjoint() * both.rightCols(b.cols());
  }

  const ComplexMatrix& basis() const { return form_.vectors; }

  // Z^H y. Eliminations between adjacent columns, from the last on, make the matrix triangular. Each column is used
  // for the back substitution as soon as it is final, so none is stored.
  ComplexMatrix solve(Complex z) const {
    const Index order = right_.rows();
    const ComplexMatrix& t = form_.triangle;
    const Complex factor = reference_ - z;
    ComplexMatrix y = right_;
    ComplexVector carried = factor * t.col(order - 1);
    ComplexVector other(order);
    ComplexVector multipliers(order);
    std::vector<bool> isExchanged(order);
    carried(order - 1) += 1;
    for (Index k = order - 1; k > 0; --k) {
      other.head(k + 1) = factor * t.col(k - 1).head(k + 1);
      other(k - 1) += 1;
      isExchanged[k] = std::norm(other(k)) > std::norm(carried(k));
      if (isExchanged[k]) other.swap(carried);
      multipliers(k) = other(k) / carried(k);
      for (auto column : y.colwise()) column.head(k) -= Complex(column(k) /= carried(k)) * carried.head(k);
      carried.head(k) = other.head(k) - multipliers(k) * carried.head(k);
    }
    y.row(0) /= carried(0);
    for (Index k = 1; k < order; ++k) {
      y.row(k) -= multipliers(k) * y.row(k - 1);
      if (isExchanged[k]) y.row(k).swap(y.row(k - 1));
    }
    return y;
  }

 private:
  Complex reference_;
  lapack::SchurForm form_;
  ComplexMatrix right_;
};

// A point off both axes, of the size of a typical frequency.
Complex referenceFor(const Pencil& pencil, const ComplexVector& frequencies) {
  Vector moduli = frequencies.cwiseAbs();
  std::nth_element(moduli.begin(), moduli.begin() + moduli.size() / 2, moduli.end());
  return std::polar(std::max(moduli(moduli.size() / 2), 0.01 * pencil.noise().lowRowNorm()), 0.9);
}

Index columnLimit(const Pencil& pencil, const Request& request) {
  constexpr Index kMostColumns = 2000;  // the projected problem then takes seconds in each iteration
  Index limit = std::min(pencil.order(), std::max(kMostColumns, 200 * request.count()));
  const auto bytesFor = [&](Index columns) {
    return 6.0 * sizeof(double) * static_cast<double>(pencil.localRows() + 3 * columns) * static_cast<double>(columns);
  };
  while (limit > 16 * request.count() && !fitsInMemory(pencil.comm(), bytesFor(limit))) limit = limit / 4 * 2;
  requireMemory(pencil.comm(), bytesFor(limit) / 2, "The subspace of the response");
  return limit;
}

class SharedSubspace {
 public:
  SharedSubspace(const Pencil& pencil, const Request& request)
      : pencil_(pencil),
        request_(request),
        space_(pencil, columnLimit(pencil, request), false, PenaltyRows(pencil)),
        reference_(referenceFor(pencil, request.frequencies)),
        sketch_(pencil.layout().randomColumns(2 * kSketchRows, 0x5E7C)(kAll, Eigen::seqN(0, kSketchRows, 2)) *
                std::sqrt(3.0 / kSketchRows)),
        sketchedVectors_(
            onBothParts(request.vectors, [&](const Matrix& w) { return innerProducts(pencil.comm(), sketch_, w); })),
        excesses_(Matrix::Constant(request.count(), request.points(), std::numeric_limits<double>::infinity())) {
    answer_.values.setZero(request.entries(), request.points());
    answer_.lengths.setZero(request.points());
  }

  Answer& answer() { return answer_; }
  bool isFull() const { return space_.room() == 0; }
  double spent() const { return space_.spent() + projectedWork_; }

  // Returns whether the space has grown. A preconditioner that is nearly exact on it can leave nothing new.
  bool expand(gdavidson::Preconditioner& preconditioner) {
    std::vector<Complex> shifts;
    const ComplexMatrix residuals = worstResiduals(shifts);
    return append(preconditioner.apply(residuals, shifts)) > 0 || append(residuals) > 0;
  }

  // Solves for all frequencies, and returns the largest error over the one allowed. A pole ends the iteration.
  double project() {
    const Index count = request_.count();
    const ComplexMatrix vectors = ownCoordinates(
        onBothParts(request_.vectors, [&](const Matrix& w) { return space_.overlaps(Sector::kVectors, w); }));
    const Index order = vectors.rows();
    ComplexMatrix right(order, count + kProbes);
    right << vectors, std::sqrt(3.0 / kProbes) * seededMatrix(order, kProbes, 7).cast<Complex>();
    const ShiftedSystems& systems =
        systems_.emplace(ownMatrix(space_.energy()), kI * ownMatrix(space_.gammaForm()), right, reference_);
    const ComplexMatrix rotated = systems.basis().adjoint() * vectors;
    ComplexMatrix rows(order, 3 * kSketchRows);  // the adjoints of the sketches of Q, S Q and J N Q
    rows << ownCoordinates(space_.overlaps(Sector::kVectors, sketch_).cast<Complex>()),
        ownCoordinates(space_.overlaps(Sector::kProducts, sketch_).cast<Complex>()),
        ownCoordinates(-space_.overlaps(Sector::kMassed, timesJ(sketch_)).cast<Complex>());
    const ComplexMatrix sketches = rows.adjoint() * systems.basis();

    Matrix residuals = Matrix::Zero(count, request_.points());
    Vector resolvents = Vector::Zero(request_.points());
    answer_.lengths.setZero();
    threads::forEach(request_.points(), 8.0 * static_cast<double>(order * right.size()), [&](Index point) {
      for (const Complex z : withConjugate(point)) {
        const ComplexMatrix y = systems.solve(z);
        if (z == request_.frequencies(point)) answer_.values.col(point) = request_.valuesOf(rotated, y.leftCols(count));
        const ComplexMatrix sketched = sketches.lazyProduct(y);
        const auto of = [&](Index k) { return sketched.block(k * kSketchRows, 0, kSketchRows, count); };
        residuals.col(point) =
            residuals.col(point).cwiseMax((sketchedVectors_ - of(1) + kI * z * of(2)).colwise().norm().transpose());
        answer_.lengths(point) = std::max(answer_.lengths(point), of(0).colwise().norm().maxCoeff());
        const double stretch =
            sketched.topRightCorner(kSketchRows, kProbes).squaredNorm() / y.rightCols(kProbes).norm();
        resolvents(point) = std::max(resolvents(point), stretch);
      }
    });
    projectedWork_ += lastProjectedWork_ = cost::responseProjection(pencil_, order, right.cols(), request_.points());
    return judge(residuals, resolvents);
  }

  // The coefficients of x in the search space.
  ComplexMatrix coefficients(Complex z) const {
    if (!systems_) return ComplexMatrix(0, request_.count());
    const ComplexMatrix y = systems_->basis() * systems_->solve(z).leftCols(request_.count());
    return agreed(pencil_.comm(), pencil_.isPaired() ? y : ComplexMatrix(M_SQRT1_2 * inOwnSector(y)));
  }

  ComplexMatrix solutions(Index point) const {
    return onBothParts(coefficients(request_.frequencies(point)), [&](const Matrix& y) { return space_.vectors(y); });
  }

 private:
  // An unpaired problem is solved in its own sector alone (core/unpaired.hpp).
  ComplexMatrix ownCoordinates(const ComplexMatrix& y) const { return pencil_.isPaired() ? y : M_SQRT2 * ownPart(y); }
  ComplexMatrix ownMatrix(const Matrix& m) const {
    return pencil_.isPaired() ? ComplexMatrix(m.cast<Complex>()) : fromPlanes(m);
  }

  std::vector<Complex> withConjugate(Index point) const {
    const Complex z = request_.frequencies(point);
    return z.imag() == 0 ? std::vector{z} : std::vector{z, std::conj(z)};
  }

  // The projected resolvent cannot show a pole that the space has not seen yet. So its norm is raised towards that of a
  // pole right below the frequency.
  double judge(const Matrix& residuals, const Vector& resolvents) {
    constexpr double kUnseenPole = 100;
    constexpr double kEigenvectorResidual = 1e-6;
    const bool isFinite = answer_.values.allFinite() && residuals.allFinite();
    const Vector allowed = request_.allowedErrors(answer_.values);
    const double peak = answer_.values.cwiseAbs().maxCoeff();
    bool hasPole = !isFinite;
    for (Index point = 0; point < request_.points(); ++point) {
      const Complex z = request_.frequencies(point);
      const double length = answer_.lengths(point);
      const double resolvent = std::clamp(1 / std::abs(z.imag()), resolvents(point), kUnseenPole * resolvents(point));
      const auto own = residuals.col(point).array();
      const double least = std::numeric_limits<double>::min();
      excesses_.col(point) = resolvent * own.square() / (allowed(point) + roundingOf(pencil_, z, length) + least);
      if (request_.wantsSolutions) {
        const double floor = resolvents(point) * Noise::kLowestFloor * length;
        excesses_.col(point) = excesses_.col(point).array().max(
            resolvents(point) * own / (request_.tolerance * answer_.lengths.maxCoeff() + floor + least));
      }
      hasPole |= isOnPole(pencil_, request_, answer_, point, peak) && own.maxCoeff() <= kEigenvectorResidual * length;
    }
    excesses_ = agreed(pencil_.comm(), std::move(excesses_));
    return agreedTruth(pencil_.comm(), hasPole) ? 0 : excesses_.maxCoeff();
  }

  // Each vector adds its worst frequency from each of some stretches of the list. A second stretch pays once the
  // projected problem or the call costs more than the products, but a matrix-free product counts for more than time.
  ComplexMatrix worstResiduals(std::vector<Complex>& shifts) const {
    const Index count = request_.count();
    const double overhead = lastProjectedWork_ + pencil_.price().perCall;
    const double repaid = overhead / (2 * static_cast<double>(count) * cost::product(pencil_));
    const Index growth = space_.size() / ((pencil_.h().isStored() || pencil_.price().isCheap ? 12 : 64) * count);
    const Index stretches =
        std::clamp<Index>(static_cast<Index>(std::min(repaid, static_cast<double>(growth))), 1, request_.points());
    std::vector<Index> vectors;
    ComplexMatrix y(space_.size(), 2 * count * stretches);
    for (Index j = 0; j < count; ++j) {
      for (int stretch = 0; stretch < stretches; ++stretch) {
        const Range points = threads::shareOf(request_.points(), stretch, static_cast<int>(stretches));
        Index worst = 0;
        if (excesses_.row(j).segment(points.first, points.size()).maxCoeff(&worst) <= 1) continue;
        for (const Complex z : withConjugate(points.first + worst)) {
          y.col(static_cast<Index>(shifts.size())) = coefficients(z).col(j);
          shifts.push_back(z);
          vectors.push_back(j);
        }
      }
    }
    y.conservativeResize(Eigen::NoChange, static_cast<Index>(shifts.size()));
    ComplexMatrix residuals = request_.vectors(kAll, vectors);
    if (space_.size() == 0) return residuals;
    const auto combined = [&](Sector::Stored which) {
      return onBothParts(y, [&](const Matrix& c) { return space_.combination(which, c); });
    };
    const ComplexVector turned = kI * Eigen::Map<const ComplexVector>(shifts.data(), y.cols());
    return residuals - combined(Sector::kProducts) +
           onBothParts(combined(Sector::kMassed), timesJ) * turned.asDiagonal();
  }

  // A real or imaginary part that is only noise would cost a product.
  Index append(const ComplexMatrix& corrections) {
    constexpr double kNoise = 1e-10;
    const Matrix parts = bothParts(corrections);
    const Vector squares = summed(pencil_.comm(), Vector(parts.colwise().squaredNorm().transpose()));
    std::vector<Index> kept;
    for (Index k = 0; k < parts.cols(); ++k) {
      if (squares(k) > kNoise * squares(k ^ 1)) kept.push_back(k);
    }
    return kept.empty() ? 0 : space_.append(space_.spanOf(parts(kAll, kept)));
  }

  const Pencil& pencil_;
  const Request& request_;
  SearchSpace space_;
  Complex reference_;
  Matrix sketch_;
  ComplexMatrix sketchedVectors_;
  Matrix excesses_;  // of the error over the one allowed, for each vector and frequency
  std::optional<ShiftedSystems> systems_;
  Answer answer_;
  double projectedWork_ = 0;
  double lastProjectedWork_ = 0;
};

}  // namespace

Answer bySubspace(const Pencil& pencil, const Request& request, gdavidson::Preconditioner& preconditioner,
                  double budget) {
  const auto subspace = std::make_shared<SharedSubspace>(pencil, request);
  Answer& answer = subspace->answer();
  Forecast forecast;
  while (answer.failure.empty()) {
    if (subspace->isFull()) {
      answer.failure = "it has reached its largest size";
    } else if (!subspace->expand(preconditioner)) {
      answer.failure = "it has stalled";
    } else {
      const double excess = subspace->project();
      ++answer.iterations;
      if (request.monitor) request.monitor(answer.iterations, excess * request.tolerance);
      if (excess <= 1) break;
      forecast.note(subspace->spent(), std::log10(excess));
      if (forecast.exceeds(budget)) answer.failure = kOverBudget;
      if (answer.iterations == request.maxIterations)
        answer.failure = "it has not converged in " + std::to_string(answer.iterations) + " iterations";
    }
  }
  Answer result = answer;
  result.values = agreed(pencil.comm(), std::move(result.values));
  result.solutions = [subspace](Index point) { return subspace->solutions(point); };
  return result;
}

}  // namespace slepcgamma::response
