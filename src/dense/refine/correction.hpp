// One Newton correction of the refinement (refinement.hpp): X <- X + X F, where L F - F L = -X^-1 R.
#pragma once

#include "core/eigensystem.hpp"
#include "dense/real_form.hpp"
#include "dense/refine/grouping.hpp"

namespace slepcgamma::dense {

// Some columns of R. Single precision takes half the memory, and is enough for a correction in single precision.
class Residuals {
 public:
  void store(const Matrix& r, bool singlePrecision) {
    exact_ = singlePrecision ? Matrix() : r;
    single_ = singlePrecision ? Eigen::MatrixXf(r.cast<float>()) : Eigen::MatrixXf();
  }
  Matrix load() const { return exact_.size() ? exact_ : Matrix(single_.cast<double>()); }

 private:
  Matrix exact_;
  Eigen::MatrixXf single_;
};

// The columns of X that span the subspace of one cluster. They all lie on one rank, and count from its first.
struct Group {
  std::vector<Index> columns;
  std::vector<Block> blocks;
  Residuals r{};
  double residual = 0;
  double error = 0;  // the same, or more where a graded problem's small rows have more than their share

  bool active = true;  // not yet accurate
  Matrix predicted{};  // after a correction, the Rayleigh quotient matrix to first order: L + C on its columns

  Index size() const { return static_cast<Index>(columns.size()); }
};

// Enough groups for an efficient matrix product, and few enough for a small workspace.
struct Batch {
  std::vector<Index> groups;
  std::vector<Index> columns;
  std::vector<Index> starts;  // where those of each group begin among them

  // Calls work(group, start) for each. The work must not depend on that for another, and may call the BLAS.
  void forEachGroup(Index rows, const std::function<void(Index, Index)>& work) const;
};

// Collective, as is all that follows. Every rank gets the same number of batches; some may be empty.
std::vector<Batch> activeBatches(const Communicator& comm, const std::vector<Group>& groups);

// Corrects the active groups. Where the correction between two groups is not small, it joins them instead.
// The grouping counts the groups of all ranks. With `predicts` it sets Group::predicted.
void correct(const Communicator& comm, Matrix& x, std::vector<Group>& groups, Grouping& grouping, bool singlePrecision,
             bool predicts);

}  // namespace slepcgamma::dense
