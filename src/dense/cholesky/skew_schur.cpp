#include "dense/cholesky/skew_schur.hpp"

#include <numeric>

#include "core/workspace.hpp"
#include "kernels/bidiagonal_qr.hpp"

namespace slepcgamma::dense {

std::vector<Span> clustersOfValues(const Vector& values) {
  return cutAtGaps(values.size(), [&](Index k) { return values(k) - values(k - 1) > Tuning::kClusterRadius; });
}

SkewSchurForm::SkewSchurForm(const Cyclic& layout, Matrix own)
    : comm_(layout.comm),
      n_(layout.order / 2),
      reduction_(layout, std::move(own), Symmetry::kSkew),
      entries_(reduction_.form().below) {
  for (Index k = 1; k < entries_.size(); k += 2) entries_(k) = -entries_(k);
}

Vector SkewSchurForm::values() const {
  return commonValues(
      comm_, n_, [&] { return Vector(lapack::bidiagonalSingularValues(every(0, n_), every(1, n_ - 1)).reverse()); });
}

// The symmetric tridiagonal matrix with the entries of B has the eigenvectors (v1, u1, v2, u2, ...).
Share SkewSchurForm::ownPlanes(const Vector& values, const Wanted& wanted) const {
  Share share = ownShare(comm_, {Vector::Zero(2 * n_), entries_}, values, {values.begin(), values.end()},
                         clustersOfValues(values), wanted);
  Matrix planes = Matrix::Zero(2 * n_, 2 * share.values.size());
  for (Index j = 0; j < share.values.size(); ++j) {
    for (Index i = 0; i < 2 * n_; ++i) planes(i, 2 * j + i % 2) = share.vectors(i, j);
    for (const Index column : {2 * j, 2 * j + 1}) planes.col(column).normalize();
  }
  share.vectors = std::move(planes);
  reduction_.backTransform(share.vectors);
  return share;
}

lapack::SingularSystem SkewSchurForm::singularSystem() const {
  if (n_ <= Tuning::kLargestBidiagonalQr) {
    if (std::optional<lapack::SingularSystem> system = bidiagonalQr(every(0, n_), every(1, n_ - 1)))
      return std::move(*system);
  }
  return lapack::bidiagonalSvd(every(0, n_), every(1, n_ - 1));
}

Share SkewSchurForm::planes(const Chooser& choose) const {
  lapack::SingularSystem singular = singularSystem();
  const Vector values = singular.values.reverse();
  std::vector<Index> chosen(n_);
  std::iota(chosen.begin(), chosen.end(), 0);
  if (choose) chosen = choose(values);
  const auto count = static_cast<Index>(chosen.size());
  Share share{values(chosen), matrixOnHugePages(2 * n_, 2 * count), count == n_};
  share.vectors.setZero();
  for (Index j = 0; j < count; ++j) {
    share.vectors(Eigen::seqN(0, n_, 2), 2 * j) = singular.right.col(n_ - 1 - chosen[j]);
    share.vectors(Eigen::seqN(1, n_, 2), 2 * j + 1) = singular.left.col(n_ - 1 - chosen[j]);
  }
  singular = {};
  reduction_.backTransform(share.vectors);
  return share;
}

}  // namespace slepcgamma::dense
