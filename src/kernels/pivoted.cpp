#include "kernels/pivoted.hpp"

// Eigen ships LAPACK's prototypes.
#define lapack_complex_float std::complex<float>    // NOLINT(readability-identifier-naming)
#define lapack_complex_double std::complex<double>  // NOLINT(readability-identifier-naming)
#include <Eigen/src/misc/lapacke.h>

namespace slepcgamma {

template <class Number>
PivotedLu<Number>::PivotedLu(Dense a) : factors_(std::move(a)), pivots_(factors_.rows()) {
  auto n = static_cast<int>(factors_.rows());
  int info = 0;
  if constexpr (std::is_same_v<Number, double>) {
    LAPACK_dgetrf(&n, &n, factors_.data(), &n, pivots_.data(), &info);
  } else {
    LAPACK_zgetrf(&n, &n, factors_.data(), &n, pivots_.data(), &info);
  }
  singular_ = info != 0;
}

template <class Number>
void PivotedLu<Number>::solve(Dense& x, bool transposed) const {
  auto n = static_cast<int>(factors_.rows());
  auto columns = static_cast<int>(x.cols());
  char operation = transposed ? 'T' : 'N';
  int info = 0;
  if constexpr (std::is_same_v<Number, double>) {
    LAPACK_dgetrs(&operation, &n, &columns, factors_.data(), &n, pivots_.data(), x.data(), &n, &info);
  } else {
    LAPACK_zgetrs(&operation, &n, &columns, factors_.data(), &n, pivots_.data(), x.data(), &n, &info);
  }
}

template class PivotedLu<double>;
template class PivotedLu<Complex>;

PivotedLdlt::PivotedLdlt(Matrix a) : factors_(std::move(a)), pivots_(factors_.rows()) {
  constexpr int kPanel = 64;
  auto n = static_cast<int>(factors_.rows());
  int room = kPanel * n;
  std::vector<double> work(room);
  int info = 0;
  char lower = 'L';
  LAPACK_dsytrf(&lower, &n, factors_.data(), &n, pivots_.data(), work.data(), &room, &info);
  singular_ = info != 0;
}

// The pivoting takes a block of order 2 only where its determinant is negative.
Index PivotedLdlt::negativeEigenvalues() const {
  Index count = 0;
  for (Index i = 0; i < factors_.rows(); i += pivots_[i] < 0 ? 2 : 1) count += pivots_[i] < 0 || factors_(i, i) < 0;
  return count;
}

void PivotedLdlt::solve(Matrix& x) const {
  auto n = static_cast<int>(factors_.rows());
  auto columns = static_cast<int>(x.cols());
  int info = 0;
  char lower = 'L';
  LAPACK_dsytrs(&lower, &n, &columns, factors_.data(), &n, pivots_.data(), x.data(), &n, &info);
}

}  // namespace slepcgamma
