// Method. With a radius a beyond the spectrum, the resolvent has the Chebyshev series
//
//   (H - z)^-1 = -(1 + 2 sum_k rho^k T_k(H / a)) / (a r),     r = sqrt((z / a)^2 - 1),     rho = z / a - r,  |rho| < 1.
//
// So chi follows from the moments mu_k = q^H Gamma T_k q of the vectors q = Gamma w. H is self-adjoint for Gamma, so
// each product gives two of them:
//
//   mu_2k = 2 t_k^H Gamma t_k - mu_0,     mu_(2k+1) = 2 t_k^H Gamma t_(k+1) - mu_1,     t_k = T_k(H / a) q.
//
// The real form keeps s_k = t_k / i^(k+1), for which s_(k+1) = 2 J S s_k / a + s_(k-1).
//
// Unlike the recurrence, the series gains nothing from the gaps of a spectrum. But for the same reason a zero mode
// grows in it only like k. It diverges if an unstable mode grows faster than the frequencies are damped.
#include "response/progress.hpp"

namespace slepcgamma::response {
namespace {

// The largest modulus of the eigenvalues that have a fair share in x, by the power method, and a margin.
double radiusFrom(const Pencil& pencil, Matrix x) {
  constexpr int kDoubleSteps = 12;
  constexpr double kMargin = 1.05;
  double square = lengthOf(pencil.comm(), x);
  for (int step = 0; step < kDoubleSteps && square > 0; ++step) {
    x = pencil.hamiltonianTimes(pencil.hamiltonianTimes(x / square));
    square = lengthOf(pencil.comm(), x);
  }
  return agreedNumber(pencil.comm(), kMargin * std::sqrt(square));
}

class Series {
 public:
  Series(const Pencil& pencil, const Request& request, double radius)
      : pencil_(pencil),
        request_(request),
        radius_(radius),
        current_(timesJ(bothParts(request.vectors))),
        values_(ComplexMatrix::Zero(request.entries(), request.points())),
        roundings_(Vector::Zero(request.points())),
        firstSquare_(longestSquare()),
        peaks_{firstSquare_} {
    const Eigen::ArrayXcd z = request.frequencies / radius;
    const Eigen::ArrayXcd roots = (z - 1).sqrt() * (z + 1).sqrt();
    ratios_ = (z + roots).inverse();
    coefficients_ = -2 * (radius * roots).inverse();
  }

  double radius() const { return radius_; }
  const Matrix& current() const { return current_; }
  const ComplexMatrix& values() const { return values_; }
  const Vector& roundings() const { return roundings_; }
  double longest() const { return std::sqrt(firstSquare_); }

  // How far the vectors have grown beyond what a zero mode would explain.
  double growth() const { return std::sqrt(square_ / firstSquare_) / static_cast<double>(peaks_.size()); }

  // The next terms, over the first.
  double decay() const { return std::pow(ratios_.cwiseAbs().maxCoeff(), 2.0 * steps()) * peaks_.back() / firstSquare_; }

  // The rest of the series, if the moments go on growing as in the second half so far.
  Vector errors() const {
    constexpr double kMargin = 4;
    const double rate = std::pow(peaks_.back() / peaks_[peaks_.size() / 2], 1 / steps());
    const Eigen::ArrayXd gaps = (1 - rate * ratios_.array().abs()).max(kEpsilon);
    return kMargin * peaks_.back() * coefficients_.array().abs() / gaps;
  }

  void step() {
    const bool isFirst = before_.cols() == 0;
    Matrix next = pencil_.hamiltonianTimes(current_);
    next = isFirst ? Matrix(next / radius_) : Matrix(2 / radius_ * next + before_);
    ComplexMatrix moments(request_.entries(), 2);
    moments << kI * formOf(current_, current_), -formOf(current_, next);
    if (!moments.allFinite()) fail(pencil_.comm(), PETSC_ERR_FP, "A product with H is not finite");
    if (isFirst) firstMoments_ = moments;
    moments = 2 * moments - firstMoments_;
    peaks_.push_back(std::max(peaks_.back(), moments.cwiseAbs().maxCoeff()));
    if (isFirst) moments.col(0) /= 2;

    before_ = std::exchange(current_, std::move(next));
    square_ = longestSquare();
    for (const auto moment : moments.colwise()) {
      values_.noalias() += moment * coefficients_.transpose();
      roundings_ += 2 * kEpsilon * square_ * coefficients_.cwiseAbs();
      coefficients_.array() *= ratios_.array();
    }
  }

 private:
  double steps() const { return static_cast<double>(peaks_.size() - 1); }

  double longestSquare() const {
    const auto vectors = current_.reshaped(2 * current_.rows(), request_.count());
    return summed(pencil_.comm(), Vector(vectors.colwise().squaredNorm().transpose())).maxCoeff();
  }

  // X^H J Y as a column of Answer::values, for complex columns that are given by their parts.
  ComplexVector formOf(const Matrix& x, const Matrix& y) const {
    ComplexVector entries(request_.entries());
    if (request_.hasCrossTerms) {
      entries = joinedForm(tall::transposeTimesJ(x, y)).transpose().reshaped();
    } else {
      for (Index j = 0; j < entries.size(); ++j)
        entries(j) = joinedForm(tall::transposeTimesJ(x.middleCols(2 * j, 2), y.middleCols(2 * j, 2)))(0);
    }
    return agreed(pencil_.comm(), summed(pencil_.comm(), std::move(entries)));
  }

  const Pencil& pencil_;
  const Request& request_;
  double radius_;
  Matrix before_;
  Matrix current_;
  ComplexMatrix values_;
  Vector roundings_;
  double firstSquare_;  // these two are those of the longest vector
  double square_ = 0;
  std::vector<double> peaks_;  // the largest moment up to each step
  ComplexMatrix firstMoments_;
  ComplexVector ratios_;
  ComplexVector coefficients_;  // of the next moment, for each frequency
};

}  // namespace

Answer byChebyshevSeries(const Pencil& pencil, const Request& request, double budget) {
  constexpr double kSuspectGrowth = 1e3;
  const double width = request.frequencies.imag().cwiseAbs().minCoeff();
  std::optional<Series> series;
  series.emplace(pencil, request, std::max(radiusFrom(pencil, pencil.layout().randomColumns(1, 0xC4EB)), width));
  Progress progress(pencil, request, 2 * request.count(), budget);
  Answer answer;
  for (double suspect = kSuspectGrowth; answer.failure.empty();) {
    series->step();
    ++answer.iterations;
    const Vector allowed = request.allowedErrors(series->values());
    if (progress.hasConverged(answer.iterations, series->errors(), allowed)) {
      if (!agreedTruth(pencil.comm(), excessOf(series->roundings(), allowed) <= 1)) answer.failure = kLostToRounding;
      break;
    }
    answer.failure = progress.obstacle(answer.iterations);
    if (!answer.failure.empty()) break;
    if (agreedTruth(pencil.comm(), series->growth() > suspect)) {
      // What has grown is either unstable, or an eigenvalue that the radius has missed.
      const double radius = radiusFrom(pencil, series->current());
      const bool wasMissed = radius > 1.02 * series->radius();
      if (wasMissed) series.emplace(pencil, request, radius);
      suspect = kSuspectGrowth * (wasMissed ? 1 : suspect);
    } else if (!agreedTruth(pencil.comm(), series->decay() < 1 / kEpsilon)) {
      answer.failure = "an unstable mode grows faster than the frequencies are damped";
    }
  }
  answer.values = agreed(pencil.comm(), series->values());
  answer.lengths = answer.values.cwiseAbs().colwise().maxCoeff() / series->longest();
  return answer;
}

}  // namespace slepcgamma::response
