// The Hermitian matrix of an unpaired problem: K, or a mass matrix. It works on the user's own entries, with no copy.
#pragma once

#include "mat/operators/operator.hpp"
#include "mat/operators/plain_matrix.hpp"

namespace slepcgamma {

// A matrix in any row layout, through its blocks if it is a nest. Every function is collective.
class BlockedMatrix {
 public:
  // Rows count from this rank's first, and columns over all ranks.
  using Visitor = std::function<void(Index row, Index column, PetscScalar value)>;

  explicit BlockedMatrix(Mat whole);

  ScalarMatrix times(const ScalarMatrix& x) const;
  std::optional<ScalarVector> diagonal() const;

  // Whether all blocks have a property.
  bool allAre(const std::function<bool(const PlainMatrix&)>& holds) const;

  // Infinite unless the storage is AIJ.
  double entryCount() const;

  // Of a stored matrix.
  void forEachEntry(const Visitor& visit) const;

  // The square of some rows and the same columns, with zeros in the rows of other ranks.
  ScalarMatrix ownCorner(const std::vector<Index>& indices) const;

  // Rises when a block is changed.
  PetscObjectState revision() const;

  // Whether the nest holds other blocks by now. Not collective.
  bool hasReplacedBlock() const;

 private:
  struct Part {
    PlainMatrix matrix;
    std::vector<Index> rows;
    std::vector<Index> ownColumns;  // counted like the rows
    std::vector<Index> columns;
    bool isOnDiagonal;

    Index columnAt(Index j) const { return columns.empty() ? j : columns[j]; }
  };

  Mat whole_;
  std::vector<Part> parts_;
};

// Applies a linear map of complex vectors to real columns. One that is i or -i times the column before it needs no
// application of its own. Collective.
Matrix onEachPlane(const HalfLayout& layout, const ConstView& x,
                   const std::function<ComplexMatrix(const ComplexMatrix&)>& map);

class UnpairedOperator final : public UsersOperator {
 public:
  // With `takesSigns` the Hermitian matrix is Gamma times the given one.
  UnpairedOperator(Mat whole, const HalfLayout& layout, bool takesSigns);

  std::string name() const override { return "the whole matrix, once for each complex vector"; }
  bool isKnownReal() const override { return matrix_.allAre(&PlainMatrix::isKnownReal); }
  bool isStored() const override { return matrix_.allAre(&PlainMatrix::isStored); }
  bool isOnDevice() const override { return !matrix_.allAre(std::not_fn(&PlainMatrix::isOnDevice)); }
  bool isDense() const override;
  double entriesPerRow() const override { return matrix_.entryCount() / static_cast<double>(layout_.pairs()); }

  Matrix times(const ConstView& x) const override;
  ScalarMatrix blockTimes(int row, int column, const ScalarMatrix& x) const override;
  std::optional<Vector> diagonal() const override;
  Matrix corner(const std::vector<Index>& pairs) const override;

  const BlockedMatrix& given() const { return matrix_; }

  // Of a stored matrix: the entries of A and B of the paired problem that the real form is, in this rank's rows.
  void forEachEntry(const std::function<void(Index row, Index column, Complex a, Complex b)>& visit) const;

  // The Hermitian matrix, on every rank. If it is not stored, its entries come from these products in real form.
  ComplexMatrix whole(const Operator& products) const;

  // The signature of all rows.
  Vector allSigns() const;

 private:
  ComplexMatrix complexTimes(const ComplexMatrix& z) const;

  const HalfLayout& layout_;
  BlockedMatrix matrix_;
  Vector factors_;  // of the given rows
};

}  // namespace slepcgamma
