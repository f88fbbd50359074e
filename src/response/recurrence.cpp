// Method. H is self-adjoint for the energy <x, y> = x^H S y, so each start vector Gamma w has a Lanczos recurrence of
// three terms,
//
//   beta_(k+1) q_(k+1) = H q_k - alpha_k q_k - gamma_k q_(k-1),     gamma_k = beta_k <q_k, q_k> / <q_(k-1), q_(k-1)>,
//
// with unit vectors q_k and a tridiagonal T. The LU factors of T - z are extended by one row in each step, for every
// frequency, as in the conjugate gradient method. With q = Gamma w and x = (H - z)^-1 q,
//
//   w^H x = (<q, x> - w^H q) / z,
//
// and the error of <q, x> is quadratic in the residual. The cross terms are the overlaps of x with the other vectors,
// and take twice the steps. Unlike Gamma, the energy is not zero for the usual start vectors. It may be indefinite:
// a step near a breakdown then shows as a large residual, whose rounding errors are counted.
//
// A zero mode whose energy is just below zero would grow in q without end, so S is raised by delta. That moves chi by
// delta |x|^2, and for a semidefinite S,
//
//   |x|^2 <= 2 |S| |chi| / (|z| |Im z|) + 2 |w|^2 / |z|^2.
//
// delta keeps the first term far below the tolerance. The second is counted with the rounding errors.
#include "kernels/lanes.hpp"
#include "response/progress.hpp"

namespace slepcgamma::response {
namespace {

// One or two adjacent real columns. If w is real, q_k is i^(k+1) times a real vector, and only that one is kept.
struct Columns {
  Index first;
  Index width;
};

// Of q and of p = S q, before q is normalized.
enum Moment { kLength, kEnergy, kImageLength, kImageGammaNorm, kMoments };

Eigen::Vector4d momentsOf(const Matrix& q, const Matrix& p, Columns own) {
  const Index rows = q.rows();
  const double* const x = q.data() + own.first * rows;
  const double* const y = p.data() + own.first * rows;
  return withAvx2IfPresent([=] {
    Lanes2 sums[2][kMoments] = {};
    for (Index i = 0; i < rows; i += 2) {
      Lanes2 images[2] = {};
#pragma GCC unroll 2
      for (Index c = 0; c < 2; ++c) {
        if (c == own.width) break;
        Lanes2 entry;
        load(entry, x + c * rows + i);
        load(images[c], y + c * rows + i);
        sums[c][kLength] += entry * entry;
        sums[c][kEnergy] += entry * images[c];
        sums[c][kImageLength] += images[c] * images[c];
      }
      sums[0][kImageGammaNorm] += images[0] * Lanes2{images[1][1], images[1][0]};
    }
    const auto total = [&](Moment m) { return sums[0][m][0] + sums[0][m][1] + sums[1][m][0] + sums[1][m][1]; };
    return Eigen::Vector4d(total(kLength), total(kEnergy), total(kImageLength),
                           2 * (sums[0][kImageGammaNorm][1] - sums[0][kImageGammaNorm][0]));
  });
}

// before <- ofImage i J p - ofCurrent q - ofBefore before, or for one column, ofImage J p + ofBefore before.
void advance(Matrix& before, const Matrix& q, const Matrix& p, Columns own, double ofImage, double ofCurrent,
             double ofBefore) {
  const Index rows = q.rows();
  for (Index c = 0; c < own.width; ++c) {
    double* const next = before.data() + (own.first + c) * rows;
    const double* const current = q.data() + (own.first + c) * rows;
    const double* const image = p.data() + (own.first + own.width - 1 - c) * rows;
    const double turn = own.width == 2 && c == 0 ? -ofImage : ofImage;
    const double kept = own.width == 2 ? -ofBefore : ofBefore;
    withAvx2IfPresent([=] {
      for (Index i = 0; i < rows; i += 2) {
        Lanes2 old;
        Lanes2 entry;
        load(old, next + i);
        load(entry, current + i);
        const Lanes2 sum = Lanes2{turn, -turn} * Lanes2{image[i + 1], image[i]} - ofCurrent * entry + kept * old;
        store(next + i, sum);
      }
    });
  }
}

double raiseFor(const Pencil& pencil, const Request& request) {
  const double norm = pencil.noise().normAt(0);
  const double width = std::min(request.frequencies.imag().cwiseAbs().minCoeff(), norm / 100);
  return norm > 0 ? 0.01 * request.tolerance * width * width / norm : 0;
}

class Recurrences {
 public:
  Recurrences(const Pencil& pencil, const Request& request)
      : pencil_(pencil),
        request_(request),
        raise_(raiseFor(pencil, request)),
        inversePivots_(ComplexMatrix::Zero(request.count(), request.points())),
        lastEntries_(ComplexMatrix::Constant(request.count(), request.points(), -1)),
        directions_(ComplexMatrix::Zero(request.entries(), request.points())),
        values_(directions_),
        errors_(Matrix::Zero(request.count(), request.points())),
        roundings_(errors_),
        sequences_(request.count()) {
    const ComplexMatrix& w = request.vectors;
    const Vector imaginary = summed(pencil.comm(), Vector(w.imag().colwise().squaredNorm().transpose()));
    current_.resize(w.rows(), w.cols() + (imaginary.array() > 0).count());
    Vector gammaNorms = Vector::Zero(w.cols());
    for (Index j = 0, first = 0; j < w.cols(); first += sequences_[j++].columns.width) {
      sequences_[j].columns = {first, imaginary(j) > 0 ? 2 : 1};
      current_.col(first + (imaginary(j) > 0)) = timesJ(w.col(j).real());
      if (imaginary(j) == 0) continue;
      current_.col(first) = -timesJ(w.col(j).imag());
      gammaNorms(j) = 2 * w.col(j).real().dot(current_.col(first));
    }
    before_.setZero(current_.rows(), current_.cols());
    if (request.hasCrossTerms) {
      parts_ = bothParts(w);
    } else {
      values_ = -summed(pencil.comm(), gammaNorms) * request.frequencies.cwiseInverse().transpose();
    }
    longest_ = std::sqrt(summed(pencil.comm(), Vector(w.colwise().squaredNorm().transpose())).maxCoeff());
  }

  Index columns() const { return current_.cols(); }
  const ComplexMatrix& values() const { return values_; }
  double longest() const { return longest_; }
  Vector errors() const { return errors_.colwise().maxCoeff(); }
  Vector roundings() const {
    return roundings_.colwise().maxCoeff().transpose() +
           2 * raise_ * longest_ * longest_ * request_.frequencies.cwiseAbs2().cwiseInverse();
  }

  // Whether no vector so far has had a negative energy, beyond what errors would give a zero mode.
  bool seemsSemidefinite() const { return leastEnergy_ > -std::sqrt(kEpsilon) * pencil_.noise().normAt(0); }

  // Multiplies the vectors, which gives the errors of the present values.
  void measure() {
    images_ = pencil_.energyTimes(current_, false);
    images_ += raise_ * current_;
    Matrix moments(Index{kMoments}, request_.count());
    for (Index j = 0; j < moments.cols(); ++j) moments.col(j) = momentsOf(current_, images_, sequences_[j].columns);
    moments = agreed(pencil_.comm(), summed(pencil_.comm(), std::move(moments)));
    if (!moments.allFinite()) fail(pencil_.comm(), PETSC_ERR_FP, "A product with H is not finite");
    for (Index j = 0; j < moments.cols(); ++j) {
      sequences_[j].take(moments.col(j));
      leastEnergy_ = std::min(leastEnergy_, sequences_[j].energy);
    }
    const double norm = pencil_.noise().normAt(0);
    for (Index point = 0; point < request_.points(); ++point) {
      const Complex z = request_.frequencies(point);
      const double resolvent = 1 / std::abs(z.imag());
      const double inverse = 1 / std::abs(z);
      for (Index j = 0; j < moments.cols(); ++j) {
        const Sequence& own = sequences_[j];
        const double square = own.isZero ? 0 : own.beta * own.beta * std::norm(lastEntries_(j, point));
        roundings_(j, point) = std::max(roundings_(j, point), kEpsilon * square * resolvent * inverse);
        errors_(j, point) = request_.hasCrossTerms
                                ? std::sqrt(square) * longest_ * (std::sqrt(own.image) * resolvent + 1) * inverse
                                : square * own.energyInModulus(norm) * resolvent * inverse;
      }
    }
  }

  // Returns false if a vector without energy has ended a recurrence that has not converged.
  bool step(const Vector& allowed) {
    const ComplexMatrix overlaps = request_.hasCrossTerms ? overlapsWithVectors() : ComplexMatrix();
    for (Index j = 0; j < request_.count(); ++j) {
      Sequence& own = sequences_[j];
      if (own.energy == 0 && (errors_.row(j).transpose().array() > allowed.array()).any()) return false;
      if (own.energy == 0) {
        before_.middleCols(own.columns.first, own.columns.width).setZero();
        continue;
      }
      extendFactors(j, overlaps);
      advance(before_, current_, images_, own.columns, 1 / own.beta, own.alpha / own.beta, own.gamma / own.lastBeta);
    }
    current_.swap(before_);
    phase_ *= kI;
    ++steps_;
    return true;
  }

 private:
  // The latest row of T, for one vector.
  struct Sequence {
    Columns columns{};
    double alpha = 0;
    double beta = 1;
    double gamma = 0;
    double lastBeta = 1;
    double energy = 0;  // <q, q> and |S q| for the unit q
    double image = 0;
    bool isZero = false;  // then the values are exact

    // q^H |S| q lies between |S q|^2 / |S| and |S q|, and is the energy if S is semidefinite. The upper limit would
    // count a zero mode that has grown in q, although it adds nothing to the error.
    double energyInModulus(double norm) const {
      constexpr double kMargin = 4;
      return std::min(image, std::max(std::abs(energy), kMargin * image * image / norm));
    }

    void take(const Eigen::Vector4d& moments) {
      const double square = std::max(moments(kLength), std::numeric_limits<double>::min());
      isZero = moments(kLength) == 0;
      const double lastEnergy = std::exchange(energy, moments(kEnergy) / square);
      lastBeta = std::exchange(beta, std::sqrt(square));
      image = std::sqrt(moments(kImageLength) / square);
      alpha = moments(kImageGammaNorm) / moments(kEnergy);
      gamma = lastEnergy == 0 ? 0 : beta * energy / lastEnergy;
    }
  };

  // W^H q for each unit q.
  ComplexMatrix overlapsWithVectors() const {
    const ComplexMatrix ofColumns = asComplex(innerProducts(pencil_.comm(), parts_, current_)).conjugate();
    ComplexMatrix overlaps(request_.count(), request_.count());
    for (Index j = 0; j < overlaps.cols(); ++j) {
      const auto [first, width] = sequences_[j].columns;
      overlaps.col(j) = (width == 1 ? phase_ : kI) * ofColumns.col(first + width - 1);
      if (width == 2) overlaps.col(j) += ofColumns.col(first);
      overlaps.col(j) /= sequences_[j].beta;
    }
    return overlaps;
  }

  // x gains its last entry times the direction q_k - gamma_k / pivot_(k-1) times the direction before. Of each
  // direction only the overlaps that chi needs are kept.
  void extendFactors(Index j, const ComplexMatrix& overlaps) {
    constexpr double kVanished = 1e-100;  // beyond it the numbers would soon be subnormal, and slow
    const Sequence& own = sequences_[j];
    const Index count = request_.count();
    for (Index point = 0; point < request_.points(); ++point) {
      Complex& last = lastEntries_(j, point);
      if (std::norm(last) < kVanished && steps_ > 0) continue;
      const Complex z = request_.frequencies(point);
      const Complex multiplier = own.gamma * inversePivots_(j, point);
      const Complex pivot = own.alpha - z - own.beta * multiplier;
      last *= -own.beta * (inversePivots_(j, point) = std::conj(pivot) / std::norm(pivot));
      if (request_.hasCrossTerms) {
        for (Index i = 0; i < count; ++i) {
          Complex& direction = directions_(i * count + j, point);
          values_(i * count + j, point) += last * (direction = overlaps(i, j) - multiplier * direction);
        }
      } else {
        Complex& direction = directions_(j, point);
        values_(j, point) += last * (direction = steps_ ? -multiplier * direction : own.beta * own.energy / z);
      }
    }
  }

  const Pencil& pencil_;
  const Request& request_;
  double raise_;
  ComplexMatrix inversePivots_;  // these two and the errors have a row for each vector, and a column for each frequency
  ComplexMatrix lastEntries_;
  ComplexMatrix directions_;
  ComplexMatrix values_;
  Matrix errors_;
  Matrix roundings_;
  std::vector<Sequence> sequences_;
  Matrix before_;
  Matrix current_;
  Matrix images_;
  Matrix parts_;  // of W
  double longest_ = 0;
  double leastEnergy_ = 0;
  Complex phase_ = kI;
  Index steps_ = 0;
};

}  // namespace

std::string obstacleToRecurrence(const Pencil& pencil, const Request& request) {
  if (pencil.mass()) return "it would need solves with the mass matrix";
  if (request.wantsSolutions) return "it does not keep the solutions";
  return (request.frequencies.imag().array() == 0).any() ? "a frequency is real" : "";
}

// If the spectrum fills its whole width, each step gains the factor exp(-|Im z| / |H|) on the residual.
double mostStepsOfRecurrence(const Pencil& pencil, const Request& request) {
  const double ratio = pencil.noise().normAt(0) / request.frequencies.imag().cwiseAbs().minCoeff();
  return 10 + ratio * (3 - std::log(request.tolerance)) / (request.hasCrossTerms ? 1 : 2);
}

Answer byRecurrence(const Pencil& pencil, const Request& request, double budget) {
  Recurrences recurrences(pencil, request);
  Progress progress(pencil, request, recurrences.columns(), budget);
  const double mostSteps = mostStepsOfRecurrence(pencil, request);
  Answer answer;
  while (answer.failure.empty()) {
    recurrences.measure();
    const Vector allowed = agreed(pencil.comm(), request.allowedErrors(recurrences.values()));
    if (progress.hasConverged(answer.iterations, recurrences.errors(), allowed)) {
      answer.isLostToRounding = !agreedTruth(pencil.comm(), excessOf(recurrences.roundings(), allowed) <= 1);
      break;
    }
    // A semidefinite problem stalls only if a zero mode has swamped the vectors.
    const bool hasStalled = static_cast<double>(answer.iterations) > mostSteps && progress.hasStalled();
    answer.isLostToRounding = agreedTruth(pencil.comm(), hasStalled && recurrences.seemsSemidefinite());
    answer.failure = progress.obstacle(answer.iterations);
    if (answer.isLostToRounding || !answer.failure.empty()) break;
    if (!agreedTruth(pencil.comm(), recurrences.step(allowed) && recurrences.values().allFinite())) {
      answer.failure = "it has broken down";
    } else {
      ++answer.iterations;
    }
  }
  if (answer.isLostToRounding) answer.failure = kLostToRounding;
  answer.values = agreed(pencil.comm(), recurrences.values());
  answer.lengths = answer.values.cwiseAbs().colwise().maxCoeff() /
                   std::max(recurrences.longest(), std::numeric_limits<double>::min());
  return answer;
}

}  // namespace slepcgamma::response
