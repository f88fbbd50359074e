#include "mat/operators/plain_matrix.hpp"

#include <string>

#include "core/symplectic.hpp"
#include "kernels/threads.hpp"
#include "sys/compat.hpp"

namespace slepcgamma {
namespace {

bool isAij(Mat matrix) { return hasType(matrix, MATSEQAIJ, MATMPIAIJ); }

// The rows of all ranks, for those of x that match this rank's columns of the matrix.
ScalarMatrix wholeOperand(Mat matrix, const ScalarMatrix& x) {
  MPI_Comm comm = commOf(matrix);
  const PetscInt* starts = nullptr;
  check(MatGetOwnershipRangesColumn(matrix, &starts));
  ScalarMatrix whole = ScalarMatrix::Zero(starts[sizeOf(comm)], x.cols());
  whole.middleRows(starts[rankOf(comm)], x.rows()) = x;
  return summed(comm, std::move(whole));
}

ScalarMatrix productOf(const ConstScalarMap& entries, const ScalarMatrix& x) {
  if (entries.size() == 0) return ScalarMatrix::Zero(entries.rows(), x.cols());
#ifdef PETSC_USE_REAL_SINGLE
  return entries * x;
#else
  // A complex matrix lies in memory as a real one with twice the rows.
  constexpr Index kParts = kComplexBuild ? 2 : 1;
  const Eigen::Map<const Matrix, 0, Eigen::OuterStride<> > left(reinterpret_cast<const double*>(entries.data()),
                                                                kParts * entries.rows(), entries.cols(),
                                                                Eigen::OuterStride<>(kParts * entries.outerStride()));
  const threads::SerialBlas serial;
#ifdef PETSC_USE_COMPLEX
  ScalarMatrix product = ScalarMatrix::Zero(entries.rows(), x.cols());
  tall::addComplexProduct(Eigen::Map<Matrix>(reinterpret_cast<double*>(product.data()), left.rows(), x.cols()), left,
                          x);
  return product;
#else
  return tall::times(left, x);
#endif
#endif
}

}  // namespace

// A shell or a wrapper takes the vectors of what stands behind it, but has no entries of its own.
bool isOnDevice(Mat matrix) {
  if (!matrix ||
      hasType(matrix, MATSHELL, MATPYTHON, MATNEST, MATCOMPOSITE, MATTRANSPOSEVIRTUAL, MATHERMITIANTRANSPOSEVIRTUAL))
    return false;
  VecType vectors = nullptr;
  check(MatGetVecType(matrix, &vectors));
  const std::string name = vectors ? vectors : "";
  const auto isNamed = [&](const char* device) { return name.find(device) != std::string::npos; };
  return isNamed("cuda") || isNamed("hip") || isNamed("kokkos");
}

// For a Python matrix without a product of its own, PETSc loops over the columns.
bool multipliesBlocks(Mat matrix) {
  if (hasType(matrix, MATPYTHON) || isOnDevice(matrix)) return true;
  if (!hasType(matrix, MATSHELL)) return false;
  PetscErrorCode (*product)(Mat) = nullptr;
  const char* name = sizeOf(commOf(matrix)) > 1 ? "MatProductSetFromOptions_shell_mpidense_C"
                                                : "MatProductSetFromOptions_shell_seqdense_C";
  check(PetscObjectQueryFunction(asObject(matrix), name, &product));
  return product != nullptr;
}

bool isDenseMatrix(Mat matrix) { return matrix && hasType(matrix, MATSEQDENSE, MATMPIDENSE); }

DenseRows::DenseRows(Mat matrix) : matrix_(matrix) {
  check(MatGetLocalSize(matrix, &rows_, nullptr));
  check(MatGetSize(matrix, nullptr, &columns_));
  check(MatDenseGetLDA(matrix, &stride_));
  check(MatDenseGetArrayRead(matrix, &entries_));
}

void setDenseRows(Mat matrix, const ScalarMatrix& rows) {
  PetscScalar* entries = nullptr;
  PetscInt stride = 0;
  check(MatDenseGetLDA(matrix, &stride));
  check(MatDenseGetArrayWrite(matrix, &entries));
  ScalarMap(entries, rows.rows(), rows.cols(), Eigen::OuterStride<>(stride)) = rows;
  check(MatDenseRestoreArrayWrite(matrix, &entries));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

bool hasOnlyRealEntries(const ConstScalarMap& entries) {
  for (Index j = 0; kComplexBuild && j < entries.cols(); ++j) {
    if (entries.col(j).imag().cwiseAbs().sum() != 0) return false;
  }
  return true;
}

bool PlainMatrix::isStored() const {
  return !get() || isDenseMatrix(get()) || isAij(get()) || hasType(get(), MATSEQBAIJ, MATMPIBAIJ);
}

bool PlainMatrix::isKnownReal() const {
  if (!kComplexBuild || !get()) return true;
  if (!isStored()) return false;
  if (isDenseMatrix(get())) return onAllRanks(commOf(get()), hasOnlyRealEntries(DenseRows(get()).map()));
  PetscInt row = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(get(), &row, &end));
  bool real = true;
  for (; row < end && real; ++row) {
    withRow(get(), row, [&](PetscInt count, const PetscInt*, const PetscScalar* values) {
      real = hasOnlyRealEntries({values, count, 1, Eigen::OuterStride<>(count)});
    });
  }
  return onAllRanks(commOf(get()), real);
}

double PlainMatrix::entryCount() const {
  if (!get()) return 0;
  if (!isAij(get())) return std::numeric_limits<double>::infinity();
  MatInfo info;
  check(MatGetInfo(get(), MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

// Start vectors have few rows that are not zero, and need only those columns. Their copy stays as small as a basis.
ScalarMatrix PlainMatrix::denseTimes(const ScalarMatrix& x) const {
  const bool isWhole = sizeOf(commOf(get())) == 1;
  const ScalarMatrix gathered = isWhole ? ScalarMatrix() : wholeOperand(get(), x);
  const ScalarMatrix& whole = isWhole ? x : gathered;
  const DenseRows rows(get());
  const auto most = static_cast<size_t>(std::min(whole.rows() / 4, 256 + 4 * whole.cols()));
  std::vector<Index> used;
  for (Index i = 0; i < whole.rows() && used.size() <= most; ++i) {
    if ((whole.row(i).array() != PetscScalar(0)).any()) used.push_back(i);
  }
  if (used.size() > most) return productOf(rows.map(), whole);
  return productOf(mapOf(ScalarMatrix(rows.map()(kAll, used))), whole(used, kAll));
}

ScalarMatrix PlainMatrix::timesAtOnce(const ScalarMatrix& x) const {
  // PETSc multiplies distributed dense matrices on the host, wherever they lie.
  if (!hasType(get(), "mpidensecuda", "mpidensehip")) return blockProduct(get(), x);
  Mat ownRows = nullptr;
  check(MatDenseGetLocalMatrix(get(), &ownRows));
  const ScalarMatrix whole = wholeOperand(get(), x);
  return localRows() > 0 ? blockProduct(ownRows, whole) : ScalarMatrix(0, x.cols());
}

// Allocating on a device takes nearly as long as a narrow product there, so the blocks stay for the next of that width.
ScalarMatrix PlainMatrix::blockProduct(Mat matrix, const ScalarMatrix& x) const {
  const bool isReused = isOnDevice() && std::exchange(blockColumns_, 0) == x.cols();
  if (!isReused) {
    product_ = {};
    operand_ = isOnDevice() ? compat::denseBlockOnDeviceOf(matrix, x.rows(), x.cols()) : OwnedMat();
    if (!operand_.get())
      check(MatCreateDense(commOf(matrix), x.rows(), PETSC_DECIDE, PETSC_DETERMINE, x.cols(), nullptr, operand_.out()));
  }
  setDenseRows(operand_, x);
  Mat product = product_;
  check(MatMatMult(matrix, operand_, isReused ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, PETSC_DEFAULT,
                   isReused ? &product : product_.out()));
  ScalarMatrix y = DenseRows(product_).map();
  blockColumns_ = x.cols();
  if (!isOnDevice()) {
    product_ = {};
    operand_ = {};
  }
  return y;
}

Index PlainMatrix::localRows() const {
  PetscInt rows = 0;
  check(MatGetLocalSize(get(), &rows, nullptr));
  return rows;
}

ScalarMatrix PlainMatrix::times(const ScalarMatrix& x) const {
  if (!get() || x.cols() == 0) return ScalarMatrix::Zero(get() ? localRows() : x.rows(), x.cols());
  if (isDenseMatrix(get())) return denseTimes(x);
  if (x.cols() > 1 && multipliesBlocks(get())) return timesAtOnce(x);
  if (!input_.get()) check(MatCreateVecs(get(), input_.out(), output_.out()));
  ScalarMatrix y(localRows(), x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    setLocalEntries(input_, x.col(j));
    check(MatMult(get(), input_, output_));
    y.col(j) = localEntries(output_);
  }
  return y;
}

std::optional<ScalarVector> PlainMatrix::diagonal() const {
  PetscBool claimed = PETSC_FALSE;
  if (get()) check(MatHasOperation(get(), MATOP_GET_DIAGONAL, &claimed));
  if (!claimed) return std::nullopt;
  OwnedVec entries;
  check(MatCreateVecs(get(), nullptr, entries.out()));
  // Python matrices, and those that wrap others, claim every operation.
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = MatGetDiagonal(get(), entries);
  check(PetscPopErrorHandler());
  if (code && code != PETSC_ERR_SUP) fail(PETSC_COMM_SELF, code, "MatGetDiagonal() failed");
  if (!onAllRanks(commOf(get()), !code)) return std::nullopt;
  return localEntries(entries);
}

ScalarMatrix PlainMatrix::ownRowsOfColumns(const PetscInt* columns, Index count) const {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRangeColumn(get(), &first, &end));
  ScalarMatrix units = ScalarMatrix::Zero(end - first, count);
  for (Index j = 0; j < count; ++j) {
    if (columns[j] >= first && columns[j] < end) units(columns[j] - first, j) = 1;
  }
  return times(units);
}

// PETSc would copy a whole matrix from a device to give a part of it, so such entries come from products.
ScalarMatrix PlainMatrix::ownEntries(const std::vector<PetscInt>& rows, const std::vector<PetscInt>& columns) const {
  const auto count = static_cast<PetscInt>(columns.size());
  ScalarMatrix transposed = ScalarMatrix::Zero(count, static_cast<Index>(rows.size()));
  PetscInt first = 0;
  PetscInt end = 0;
  if (get()) check(MatGetOwnershipRange(get(), &first, &end));
  std::vector<Index> own;
  for (Index i = 0; i < transposed.cols(); ++i) {
    if (rows[i] >= first && rows[i] < end) own.push_back(i);
  }
  if (isDenseMatrix(get())) {
    const DenseRows dense(get());
    ScalarMatrix entries = ScalarMatrix::Zero(transposed.cols(), count);
    for (Index j = 0; j < count; ++j) {
      for (const Index i : own) entries(i, j) = dense.map()(rows[i] - first, columns[j]);
    }
    return entries;
  }
  if (isStored()) {
    for (const Index i : own) check(MatGetValues(get(), 1, &rows[i], count, columns.data(), transposed.col(i).data()));
    return transposed.transpose();
  }
  for (Index j = 0; j < count; j += kUnitVectorsPerCall) {
    const ScalarMatrix some = ownRowsOfColumns(&columns[j], std::min(kUnitVectorsPerCall, count - j));
    for (const Index i : own) transposed.col(i).segment(j, some.cols()) = some.row(rows[i] - first);
  }
  return transposed.transpose();
}

Matrix summedRealForm(MPI_Comm comm, const ScalarMatrix& a, const ScalarMatrix& b) {
  Matrix s(2 * a.rows(), 2 * a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) s.block<2, 2>(2 * i, 2 * j) = realBlock(a(i, j), b(i, j));
  }
  return summed(comm, std::move(s));
}

}  // namespace slepcgamma
