#include "dense/cholesky/squares.hpp"

#include "dense/refine/precision.hpp"

namespace slepcgamma::dense {
namespace {

using lapack::Transposed;
using lapack::Triangular;

class SquaresRefiner {
 public:
  SquaresRefiner(Squares& squares, const MissingVectors* missing)
      : x_(squares), s_(squares.s), layout_(s_.layout()), missing_(missing) {}

  SquaresEffort run() {
    std::vector<Active> active;
    for (const Span& cluster : clustersOfSquares(x_.theta)) active.push_back({cluster});
    for (;; ++effort_.passes) {
      active = doubtfulOf(active);
      if (s_.comm.allHold(active.empty())) break;
      Matrix r = layout_.times(s_.parts[x_.other], Matrix(x_.u(kAll, columnsOf(active))));
      effort_.productColumns += r.cols();
      active = resolveAll(active, r);
      if (s_.comm.allHold(active.empty()) || effort_.passes == Tuning::kRefinementPasses) break;
      // The steps are short, so single precision is enough for them unless the first has failed.
      if (effort_.passes == 0 && !s_.isGraded() && !missing_) {
        correct<float>(active, r);
      } else {
        correct<double>(active, r);
      }
    }
    return effort_;
  }

 private:
  struct Active {
    Span columns;
    double error = std::numeric_limits<double>::infinity();  // before the last correction
  };

  static std::vector<Index> columnsOf(const std::vector<Active>& clusters) {
    std::vector<Index> columns;
    for (const Active& cluster : clusters) {
      for (Index k = 0; k < cluster.columns.count; ++k) columns.push_back(cluster.columns.first + k);
    }
    return columns;
  }

  // What the residual of u is relative to. Beside a defective zero, u is a column of the basis by itself.
  double sizeOf(Index j) const {
    const double length = x_.length(j);
    return x_.isNearlyDefective(j, length) ? x_.u.col(j).norm() : length;
  }

  double errorOf(Index j, const ConstView& r) const {
    if (!s_.isGraded()) return r.norm() / sizeOf(j);
    Matrix columns = Matrix::Zero(s_.order(), 2);
    for (Index i = 0; i < r.rows(); ++i) columns(2 * i, 0) = r(i, 0);
    x_.interleave(j, 1, x_.modulus(j), &columns(0, 1));
    return s_.gradedError(columns.col(0), columns.col(1), x_.modulus(j));
  }

  // The residual of a sum of neighbouring vectors clears most of the large values at little cost.
  std::vector<Active> doubtfulOf(const std::vector<Active>& clusters) {
    if (s_.isGraded()) return clusters;
    const std::vector<Index> columns = columnsOf(clusters);
    const auto count = static_cast<Index>(columns.size());
    Matrix sums = Matrix::Zero(layout_.order, (count + Tuning::kResidualsInASum - 1) / Tuning::kResidualsInASum);
    Matrix expected = sums;
    for (Index k = 0; k < count; ++k) {
      const Index j = columns[k];
      const double weight = (1.1 + 0.1 * seededEntry(0, j)) / sizeOf(j);
      sums.col(k / Tuning::kResidualsInASum) += weight * x_.u.col(j);
      expected.col(k / Tuning::kResidualsInASum) += weight * x_.theta(j) * x_.v.col(j);
    }
    expected -= layout_.times(s_.parts[x_.other], sums);
    effort_.productColumns += sums.cols();
    const Vector bounds = expected.colwise().norm();
    std::vector<Active> doubtful;
    Index k = 0;
    for (const Active& cluster : clusters) {
      bool isClear = true;
      for (const Index end = k + cluster.columns.count; k < end; ++k)
        isClear &= bounds(k / Tuning::kResidualsInASum) <= Tolerance::kTargetOfASum;
      if (!isClear) doubtful.push_back(cluster);
    }
    return doubtful;
  }

  // Takes M U on the active clusters. Returns those that need a correction and still gain by it, and leaves their R.
  std::vector<Active> resolveAll(const std::vector<Active>& active, Matrix& r) {
    std::vector<Active> next;
    Index read = 0;
    Index kept = 0;
    for (const Active& cluster : active) {
      View own = r.middleCols(read, cluster.columns.count);
      read += own.cols();
      const double error = resolve(cluster.columns, own);
      if (error <= Tolerance::kTargetResidual || !(error < cluster.error / 2)) continue;
      const std::vector<Span> finer = finerClusters(cluster.columns);
      for (const Span& range : finer) next.push_back(finer.size() > 1 ? Active{range} : Active{range, error});
      for (Index k = 0; k < own.cols(); ++k) r.col(kept++) = own.col(k);
    }
    r.conservativeResize(Eigen::NoChange, kept);
    return next;
  }

  // Takes M U on a cluster, and turns it into R. Returns the largest error.
  double resolve(Span cluster, View product) {
    View u = x_.u.middleCols(cluster.first, cluster.count);
    View v = x_.v.middleCols(cluster.first, cluster.count);
    if (cluster.count == 1) {
      x_.theta(cluster.first) = u.col(0).dot(product.col(0)) / u.col(0).dot(v.col(0));
    } else {
      rayleighRitz(cluster, product);
    }
    double error = 0;
    for (Index k = 0; k < cluster.count; ++k) {
      product.col(k) -= x_.theta(cluster.first + k) * v.col(k);
      error = std::max(error, errorOf(cluster.first + k, product.col(k)));
    }
    return error;
  }

  // A failure leaves the vectors as they are, for their residuals to tell.
  void rayleighRitz(Span cluster, View product) {
    View u = x_.u.middleCols(cluster.first, cluster.count);
    View v = x_.v.middleCols(cluster.first, cluster.count);
    Matrix gram(cluster.count, cluster.count);
    Matrix quotient(cluster.count, cluster.count);
    lapack::multiply(gram, 0, 1, u, v, Transposed::kFirst);
    lapack::multiply(quotient, 0, 1, u, product, Transposed::kFirst);
    if (!quotient.allFinite() || !lapack::factorColumns(gram)) return;
    lapack::applyTriangle(gram, Triangular::kSolve, quotient);
    quotient.transposeInPlace();
    lapack::applyTriangle(gram, Triangular::kSolve, quotient);
    const lapack::SymmetricEigensystem ritz = lapack::symmetricEigensystem(std::move(quotient));
    Matrix change = ritz.vectors.rowwise().reverse();
    lapack::applyTriangle(gram, Triangular::kTransposeSolve, change);
    x_.theta.segment(cluster.first, cluster.count) = ritz.values.reverse();
    for (View* x : {&u, &v, &product}) lapack::multiply(*x, 0, 1, Matrix(*x), change);
  }

  // After Rayleigh-Ritz, the values of a cluster are as accurate as its own largest one and the product M U allow.
  std::vector<Span> finerClusters(Span cluster) const {
    if (cluster.count == 1) return {cluster};
    const Vector theta = x_.theta.segment(cluster.first, cluster.count);
    double noise = 0;
    double level = 0;
    for (Index j = cluster.first; j < cluster.first + cluster.count; ++j) {
      Matrix unit(s_.order(), 1);
      x_.interleave(j, 1 / x_.u.col(j).norm(), 0, unit.data());
      const double own = s_.levelOf(unit);
      level = std::max(level, own);
      noise = std::max(noise, own * x_.u.col(j).squaredNorm());
    }
    std::vector<Span> finer =
        clustersOfSquares(theta, kEpsilon * (theta.cwiseAbs().maxCoeff() + noise), level * Tuning::kClusterRadius);
    for (Span& range : finer) range.first += cluster.first;
    return finer;
  }

  template <class Real>
  void correct(const std::vector<Active>& active, const Matrix& residuals) {
    using Working = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
    const std::vector<Index> columns = columnsOf(active);
    const std::vector<Index> starts = s_.comm.starts(x_.u.cols());
    const std::vector<double> theta = s_.comm.concatenated({x_.theta.begin(), x_.theta.end()});
    const Working& u = inPrecision<Real>(x_.u);
    const Working& v = inPrecision<Real>(x_.v);
    Working r = rounded<Real>(residuals, kLift);
    Working f(starts.back(), r.cols());
    const auto rowsOf = [&](int owner, Index first, const Working& panel) {
      return f.middleRows(starts[owner] + first, panel.cols());
    };
    const auto addTimesF = [&](const Working& basis, Real factor, Working& sum) {
      s_.comm.forEachPanel(basis, [&](int owner, Index first, const Working& panel) {
        lapack::multiply(sum, Real(1), factor, panel, rowsOf(owner, first, panel));
      });
    };
    s_.comm.forEachPanel(u, [&](int owner, Index first, const Working& panel) {
      lapack::multiply(rowsOf(owner, first, panel), Real(0), Real(1), panel, r, Transposed::kFirst);
    });
    Working du = Working::Zero(r.rows(), r.cols());
    if (missing_) addTimesF(v, -1, r);
    Working dv = std::move(missing_ ? r : r.setZero());
    if constexpr (std::is_same_v<Real, double>) {
      if (missing_) correctAlongTheRest(columns, dv, du, dv);
    }
    Index j = 0;
    for (const Active& cluster : active) {
      for (Index k = 0; k < cluster.columns.count; ++k, ++j) {
        f.col(j).segment(starts[s_.comm.rank()] + cluster.columns.first, cluster.columns.count).setZero();
        for (Index i = 0; i < f.rows(); ++i) {
          const double gap = x_.theta(columns[j]) - theta[i];
          const bool isShort = std::abs(f(i, j)) < kLift * Tuning::kLargestCorrection * std::abs(gap);
          f(i, j) = isShort ? static_cast<Real>(f(i, j) / gap) : 0;
        }
      }
    }
    addTimesF(u, 1, du);
    addTimesF(v, 1, dv);
    for (j = 0; j < du.cols(); ++j) {
      x_.u.col(columns[j]) += du.col(j).template cast<double>() / kLift;
      x_.v.col(columns[j]) += dv.col(j).template cast<double>() / kLift;
    }
    effort_.productColumns += 3 * du.cols();
  }

  // The tridiagonal form stands in for the vectors that were not computed. The residuals have no part along the others.
  void correctAlongTheRest(const std::vector<Index>& columns, Matrix r, Matrix& du, Matrix& dv) const {
    layout_.applyFactor(missing_->factor, Triangular::kTransposeTimes, r);
    missing_->reduction.transform(r);
    for (Index j = 0; j < r.cols(); ++j)
      missing_->reduction.form().solveShifted(x_.theta(columns[j]) + Tuning::kShiftOffset, r.col(j));
    missing_->reduction.backTransform(r);
    du = dv = -r;
    layout_.applyFactor(missing_->factor, Triangular::kTimes, du);
    layout_.applyFactor(missing_->factor, Triangular::kTransposeSolve, dv);
  }

  Squares& x_;
  const RealForm& s_;
  Cyclic layout_;
  const MissingVectors* missing_;
  SquaresEffort effort_;
};

}  // namespace

std::vector<Span> clustersOfSquares(const Vector& theta, double error, double radius) {
  return cutAtGaps(theta.size(), [&](Index k) {
    return theta(k) - theta(k - 1) > std::max(Tuning::kGapOverError * error, radius * std::sqrt(std::abs(theta(k))));
  });
}

void Squares::interleave(Index j, double ofU, double ofV, double* column) const {
  for (Index i = 0; i < u.rows(); ++i) {
    column[2 * i + other] = ofU * u(i, j);
    column[2 * i + 1 - other] = ofV * v(i, j);
  }
}

SquaresEffort refineSquares(Squares& squares, const MissingVectors* missing) {
  return SquaresRefiner(squares, missing).run();
}

}  // namespace slepcgamma::dense
