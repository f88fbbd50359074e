// The large arrays of a solve: a basis, or a packed copy of the matrix. Their memory outlives them, so that the next
// solve of the same size takes none from the system.
#pragma once

#include <memory>
#include <vector>

#include "core/dense.hpp"

namespace slepcgamma {

// The first touch of a large array takes several times as long without huge pages. It gets those that lie wholly
// inside.
void askForHugePages(void* memory, size_t bytes);
Matrix matrixOnHugePages(Index rows, Index columns);  // with undefined entries
Matrix copyOnHugePages(const ConstView& matrix);

class Workspace {
 public:
  // The workspace lends the entries again once the last copy of the pointer is gone. A loan may outlive it.
  struct Loan {
    std::shared_ptr<double> entries;
    Index size = 0;
  };

  // At least so many entries. What is idle but too small is freed first. Both throw std::bad_alloc.
  Loan borrow(Index size);
  Loan borrowZeros(Index size);

  void freeIdle();

  // The entries that it holds, lent or idle, and those that it has ever taken from the system.
  Index held() const;
  Index allocated() const { return allocated_; }

 private:
  const Loan* smallestIdle(Index size) const;
  Loan allocate(Index size, bool isCleared);

  std::vector<Loan> blocks_;
  Index allocated_ = 0;
};

// A matrix in a workspace's memory, with undefined entries at first.
class BorrowedMatrix {
 public:
  BorrowedMatrix(Workspace& workspace, Index rows, Index columns)
      : workspace_(workspace), loan_(workspace.borrow(rows * columns)), rows_(rows), columns_(columns) {}
  BorrowedMatrix(const BorrowedMatrix&) = delete;
  BorrowedMatrix& operator=(const BorrowedMatrix&) = delete;

  Index rows() const { return rows_; }
  Index cols() const { return columns_; }
  Eigen::Map<Matrix> middleCols(Index first, Index count) { return {column(first), rows_, count}; }
  Eigen::Map<const Matrix> middleCols(Index first, Index count) const { return {column(first), rows_, count}; }
  Eigen::Map<Matrix> leftCols(Index count) { return middleCols(0, count); }
  Eigen::Map<const Matrix> leftCols(Index count) const { return middleCols(0, count); }

  // To at least so many columns, of which the first `kept` keep their entries.
  void widen(Index columns, Index kept);

 private:
  double* column(Index j) const { return loan_.entries.get() + j * rows_; }

  Workspace& workspace_;
  Workspace::Loan loan_;
  Index rows_;
  Index columns_;
};

}  // namespace slepcgamma
