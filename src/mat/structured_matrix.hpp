// A PETSc matrix [A B; s conj(B) s conj(A)]: H has s = -1, and a mass matrix diag(M, conj(M)) has s = +1.
// Either acts in real form (core/symplectic.hpp) as the symmetric matrix that takes u to A u + B conj(u).
// In an unpaired problem, A and B are those of the paired one that its real form is (core/unpaired.hpp).
#pragma once

#include <array>

#include "mat/operators/operator.hpp"
#include "mat/operators/plain_matrix.hpp"
#include "mat/operators/unpaired.hpp"
#include "mat/packed_triangle.hpp"

namespace slepcgamma {

class StructuredMatrix {
 public:
  StructuredMatrix(Mat whole, const HalfLayout& layout, double lowerSign);

  Mat whole() const { return whole_; }
  const HalfLayout& layout() const { return layout_; }
  double lowerSign() const { return lowerSign_; }
  // Whether it is a nest of the blocks A and B.
  bool isNest() const { return nest_; }

  // Null in a paired problem.
  const UnpairedOperator* unpaired() const { return unpaired_.get(); }

  // Its Hermitian matrix, on every rank. Collective.
  ComplexMatrix wholeUnpaired() const { return unpaired_->whole(fastest()); }

  bool isDense() const { return users_->isDense(); }
  bool isPacked() const { return fastest().isPacked(); }

  // Whether the entries of A and B can be read.
  bool isStored() const { return users_->isStored(); }

  // Whether they lie on a GPU. It is then used through its products, as if it were matrix-free.
  bool isOnDevice() const { return users_->isOnDevice(); }

  double shareOfCall() const { return users_->shareOfCall(); }

  // The user's own matrix.
  const Operator& users() const { return *users_; }

  // What makes the products, for a viewer: "a callback", for one.
  std::string productName() const { return fastest().name(); }

  // Rises with most changes of the matrix, but PETSc does not count them all: see isStale().
  PetscObjectState revision() const;

  // Of a nest; null stands for zero.
  Mat block(int row, int column) const { return blocks_[2 * row + column]; }

  // Makes the products use a copy: one packed triangle of dense blocks, or AIJ blocks fused. Collective, as are all
  // that follow.
  void pack(Workspace& workspace) const;
  void dropCopy() const { copy_.reset(); }

  // Makes the products of a matrix without a copy go through an operator that records them, or null.
  void recordBy(std::shared_ptr<const Operator> recorder) const { recorder_ = std::move(recorder); }
  bool isRecorded() const { return recorder_ != nullptr; }

  // The product in real form.
  Matrix times(const ConstView& x) const;

  // The same, with errors of about 1e-7 |S| |x| where that is faster: a packed triangle then multiplies a wide block in
  // single precision, in little more than half of the time.
  Matrix timesInSingle(const ConstView& x) const;

  // The product through the user's own matrix, never a copy.
  Matrix timesUnpacked(const ConstView& x) const;

  // Whether a block of the nest has been replaced, or the matrix has changed since pack() copied it. That takes one
  // random product, and none where there is no copy.
  bool isStale() const;

  // Whether A and B are real, as far as their entries or the user tell.
  bool isKnownReal() const { return isFoundReal_ || fastest().isKnownReal(); }
  void noteReal() { isFoundReal_ = true; }

  // On average, in [A B]. Infinite unless the storage is AIJ.
  double entriesPerRow() const { return users_->entriesPerRow(); }

  // This rank's entries of the diagonal of A.
  std::optional<Vector> diagonal() const { return users_->diagonal(); }

  // S on the rows and columns of some pairs, which are sorted, whole on every rank. Only if isStored() or isOnDevice().
  std::optional<Matrix> corner(const std::vector<Index>& pairs) const;

  // One of the four blocks times half vectors.
  ScalarMatrix blockTimes(int row, int column, const ScalarMatrix& x) const {
    return users_->blockTimes(row, column, x);
  }

  // The whole of a paired matrix that is no nest, times stacked halves.
  ScalarMatrix halvesTimes(const ScalarMatrix& x) const {
    return dynamic_cast<const WholeOperator&>(*users_).halvesTimes(x);
  }

  // Computes this rank's rows of A and B from products with unit vectors, some columns at a time.
  using ColumnsUser = std::function<void(Index first, const ComplexMatrix& a, const ComplexMatrix& b)>;
  void forEachColumnBlock(const ColumnsUser& use) const;

  // Lends this rank's rows of dense A and B. A matrix from MatCreateGammaPacked() unpacks them for each call.
  void withDenseRows(const DenseRowsUser& use) const { users_->withDenseRows(use); }

 private:
  const Operator& fastest() const { return copy_ ? *copy_ : recorder_ ? *recorder_ : *users_; }
  bool hasReplacedBlock() const;
  Matrix fingerprint() const;

  OwnedMat whole_;
  const HalfLayout& layout_;
  double lowerSign_;
  bool nest_;
  bool isFoundReal_ = false;
  std::array<OwnedMat, 4> blocks_;
  std::shared_ptr<const UnpairedOperator> unpaired_;
  std::shared_ptr<const UsersOperator> users_;
  mutable std::shared_ptr<const Operator> copy_;
  mutable std::shared_ptr<const Operator> recorder_;
  mutable Matrix fingerprint_;  // of the user's matrix when it was copied
};

}  // namespace slepcgamma
