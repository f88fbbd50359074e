#include "tools/residuals.hpp"

#include "sys/scalars.hpp"
#include "tools/user_error.hpp"

namespace slepcgamma::tools {
namespace {

constexpr size_t batch_size = 64;

// For this rank's rows of x.
ComplexMatrix denseTimes(Mat matrix, const ComplexMatrix& x) {
  const PetscScalar* entries = nullptr;
  PetscInt stride = 0, order = 0, first = 0;
  check(MatGetSize(matrix, nullptr, &order));
  check(MatGetOwnershipRangeColumn(matrix, &first, nullptr));
  ComplexMatrix whole = ComplexMatrix::Zero(order, x.cols());
  whole.middleRows(first, x.rows()) = x;
  whole = summed(commOf(matrix), std::move(whole));
  if (x.rows() == 0) return x;
  check(MatDenseGetLDA(matrix, &stride));
  check(MatDenseGetArrayRead(matrix, &entries));
  const ConstScalarMap map(entries, x.rows(), order, Eigen::OuterStride<>(stride));
  ComplexMatrix product = throughScalars(whole, [&](const ScalarMatrix& part) { return ScalarMatrix(map * part); });
  check(MatDenseRestoreArrayRead(matrix, &entries));
  return product;
}

ComplexMatrix wholeTimes(Mat h, const ComplexMatrix& x) {
  if (!hasType(h, MATNEST)) return denseTimes(h, x);
  Mat a = nullptr, b = nullptr;
  check(MatNestGetSubMat(h, 0, 0, &a));
  check(MatNestGetSubMat(h, 0, 1, &b));
  const ComplexMatrix upper = x.topRows(x.rows() / 2), lower = x.bottomRows(x.rows() / 2);
  ComplexMatrix product(x.rows(), x.cols());
  product.topRows(upper.rows()) = denseTimes(a, upper);
  product.topRows(upper.rows()) += denseTimes(b, lower);
  product.bottomRows(lower.rows()) = -denseTimes(b, upper.conjugate()).conjugate();
  product.bottomRows(lower.rows()) -= denseTimes(a, lower.conjugate()).conjugate();
  return product;
}

// EPSComputeError() reads all of a dense H for each vector, which for all of them takes longer than the solve.
void measureTogether(EPS eps, Mat h, Mode* modes, Index count) {
  OwnedVec real, imaginary;
  PetscInt rows = 0;
  check(MatCreateVecs(h, real.out(), imaginary.out()));
  check(VecGetLocalSize(real, &rows));
  ComplexMatrix x(rows, count);
  for (Index j = 0; j < count; ++j) {
    check(EPSGetEigenvector(eps, modes[j].index, real, imaginary));
    x.col(j) = localEntries(real).cast<Complex>() + kI * localEntries(imaginary).cast<Complex>();
  }
  const ComplexMatrix product = wholeTimes(h, x);
  // Each rank has a column for its own norms, whose squares could overflow.
  Matrix norms = Matrix::Zero(count, sizeOf(commOf(h)));
  for (Index j = 0; j < count && rows > 0; ++j)
    norms(j, rankOf(commOf(h))) = (product.col(j) - modes[j].value * x.col(j)).stableNorm();
  norms = summed(commOf(h), std::move(norms));
  for (Index j = 0; j < count; ++j) modes[j].residual = norms.row(j).stableNorm();
}

bool isDense(Mat h) {
  Mat a = h, b = h;
  if (hasType(h, MATNEST)) {
    check(MatNestGetSubMat(h, 0, 0, &a));
    check(MatNestGetSubMat(h, 0, 1, &b));
  }
  return hasType(a, MATSEQDENSE, MATMPIDENSE) && hasType(b, MATSEQDENSE, MATMPIDENSE);
}

}  // namespace

void measureResiduals(EPS eps, const Problem& problem, std::vector<Mode>& modes, Progress& progress) {
  const bool batched = isDense(problem.h);
  for (size_t first = 0; first < modes.size(); first += batched ? batch_size : 1) {
    progress.say(joined("residual ", first + 1, " of ", modes.size()));
    if (batched) {
      measureTogether(eps, problem.h, &modes[first], static_cast<Index>(std::min(batch_size, modes.size() - first)));
    } else {
      PetscReal residual = 0;
      check(EPSComputeError(eps, modes[first].index, EPS_ERROR_ABSOLUTE, &residual));
      modes[first].residual = residual;
    }
  }
  for (Mode& mode : modes) {
    if (mode.kind != EPS_GAMMA_ZERO && mode.value != 0.0) mode.residual /= std::abs(mode.value);
  }
}

}  // namespace slepcgamma::tools
