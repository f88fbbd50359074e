// What the operators ask of one PETSc matrix. A shell is never asked for more than it has.
#pragma once

#include <optional>
#include <vector>

#include "sys/scalars.hpp"

namespace slepcgamma {

// Where entries must come from products.
constexpr Index kUnitVectorsPerCall = 64;

bool isDenseMatrix(Mat matrix);

// Whether its entries lie on a GPU, as the type of its vectors tells. Reading one would copy all to the host.
bool isOnDevice(Mat matrix);

// Whether it lies on a device, or is a shell with a product for a dense block.
bool multipliesBlocks(Mat matrix);

// This rank's rows of a dense matrix, for as long as the object lives.
class DenseRows {
 public:
  explicit DenseRows(Mat matrix);
  DenseRows(const DenseRows&) = delete;
  DenseRows& operator=(const DenseRows&) = delete;
  ~DenseRows() { static_cast<void>(MatDenseRestoreArrayRead(matrix_, &entries_)); }

  ConstScalarMap map() const { return {entries_, rows_, columns_, Eigen::OuterStride<>(stride_)}; }

 private:
  Mat matrix_;
  PetscInt rows_ = 0;
  PetscInt columns_ = 0;
  PetscInt stride_ = 0;
  const PetscScalar* entries_ = nullptr;
};

// Collective: it assembles the matrix too.
void setDenseRows(Mat matrix, const ScalarMatrix& rows);

template <class Dense>
ConstScalarMap mapOf(const Dense& block) {
  return {block.data(), block.rows(), block.cols(), Eigen::OuterStride<>(block.outerStride())};
}

bool hasOnlyRealEntries(const ConstScalarMap& entries);

// Hands the columns and values of one of this rank's rows to a visitor.
template <class Visitor>
void withRow(Mat matrix, PetscInt row, Visitor&& visit) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const PetscScalar* values = nullptr;
  check(MatGetRow(matrix, row, &count, &columns, &values));
  visit(count, columns, values);
  check(MatRestoreRow(matrix, row, &count, &columns, &values));
}

// Its functions are collective. A null matrix is zero.
class PlainMatrix {
 public:
  explicit PlainMatrix(Mat matrix) : matrix_(matrix ? OwnedMat::share(matrix) : OwnedMat()) {}

  Mat get() const { return matrix_; }
  bool isStored() const;
  bool isOnDevice() const { return slepcgamma::isOnDevice(get()); }
  bool isKnownReal() const;

  // Infinite unless the storage is AIJ.
  double entryCount() const;

  // For this rank's rows of x. A dense matrix is read once for all columns, and a device or a shell gets them in one
  // call if it can.
  ScalarMatrix times(const ScalarMatrix& x) const;

  // This rank's part, if the matrix is not null and can give it.
  std::optional<ScalarVector> diagonal() const;

  // The entries in those rows that this rank owns, and zeros in the others. The columns are the same on all ranks.
  ScalarMatrix ownEntries(const std::vector<PetscInt>& rows, const std::vector<PetscInt>& columns) const;

 private:
  Index localRows() const;
  ScalarMatrix denseTimes(const ScalarMatrix& x) const;
  ScalarMatrix timesAtOnce(const ScalarMatrix& x) const;
  ScalarMatrix blockProduct(Mat matrix, const ScalarMatrix& x) const;
  ScalarMatrix ownRowsOfColumns(const PetscInt* columns, Index count) const;

  OwnedMat matrix_;
  mutable OwnedVec input_;
  mutable OwnedVec output_;
  mutable OwnedMat operand_;
  mutable OwnedMat product_;
  mutable Index blockColumns_ = 0;  // of the last product that succeeded
};

// The real form of the sums over all ranks of a and b.
Matrix summedRealForm(MPI_Comm comm, const ScalarMatrix& a, const ScalarMatrix& b);

}  // namespace slepcgamma
