// The ways to multiply by a structured matrix (mat/structured_matrix.hpp). Every function is collective.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "core/workspace.hpp"
#include "mat/half_layout.hpp"

namespace slepcgamma {

// Takes real-form vectors u to A u + B conj(u).
class Operator {
 public:
  Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  virtual Matrix times(const ConstView& x) const = 0;
  virtual Matrix timesInSingle(const ConstView& x) const { return times(x); }
  virtual bool isPacked() const { return false; }
  virtual std::string name() const = 0;
  virtual bool isKnownReal() const = 0;
};

using DenseRowsUser = std::function<void(const ConstScalarMap& a, const ConstScalarMap& b)>;

// A and B as AIJ matrices in the layout of the pairs. Null stands for zero.
struct SparseBlocks {
  OwnedMat a;
  OwnedMat b;
};

// Copies them out of an assembled matrix.
SparseBlocks upperBlocksOf(Mat whole, const HalfLayout& layout);

// The matrix as the user gave it, which may know more than its products.
class UsersOperator : public Operator {
 public:
  virtual ScalarMatrix blockTimes(int row, int column, const ScalarMatrix& x) const = 0;
  virtual std::optional<Vector> diagonal() const = 0;

  // Whether its entries can be read on the host, or else lie on a GPU.
  virtual bool isStored() const { return false; }
  virtual bool isOnDevice() const { return false; }

  // The share of the time of a product with one vector that more vectors in the same call would not add to.
  virtual double shareOfCall() const { return 0; }
  // Only if it is stored or on a device.
  virtual Matrix corner(const std::vector<Index>& /*pairs*/) const { throw std::logic_error("no entries are stored"); }

  virtual bool isDense() const { return false; }
  // Only of a dense matrix.
  virtual void withDenseRows(const DenseRowsUser& /*use*/) const { throw std::logic_error("the matrix is not dense"); }

  // On average, in [A B]. Infinite unless the storage is AIJ.
  virtual double entriesPerRow() const { return std::numeric_limits<double>::infinity(); }
  // Only if that is finite.
  virtual SparseBlocks sparseBlocks() const { throw std::logic_error("the matrix is not sparse"); }
};

// One that multiplies whole vectors only.
class WholeOperator : public UsersOperator {
 public:
  WholeOperator(const HalfLayout& layout, double lowerSign) : layout_(layout), lowerSign_(lowerSign) {}

  // The matrix times columns that hold this rank's upper half and then its lower half.
  virtual ScalarMatrix halvesTimes(const ScalarMatrix& x) const = 0;

  // Two real-form vectors share a complex column. Where only real columns will do, each takes one.
  Matrix times(const ConstView& x) const override;
  ScalarMatrix blockTimes(int row, int column, const ScalarMatrix& x) const override;

  const HalfLayout& layout() const { return layout_; }

 private:
  virtual bool wantsRealColumns() const { return !kComplexBuild; }

  const HalfLayout& layout_;
  double lowerSign_;
};

// The four blocks of a nest, by rows.
std::shared_ptr<UsersOperator> nestOperator(const std::array<OwnedMat, 4>& blocks, const HalfLayout& layout);

// Any Mat whose rows are laid out as those of H.
std::shared_ptr<UsersOperator> matOperator(Mat whole, const HalfLayout& layout, double lowerSign);

// A copy of one triangle of this rank's rows of dense blocks.
std::shared_ptr<Operator> packedCopy(const ConstScalarMap& a, const ConstScalarMap& b, const HalfLayout& layout,
                                     Workspace& workspace);

// A copy of sparse blocks for the fused kernel.
std::shared_ptr<Operator> sparseCopy(const SparseBlocks& blocks, const HalfLayout& layout);

}  // namespace slepcgamma
