// A square matrix whose blocks of columns are dealt out to the ranks in turn. A rank keeps its own side by side, with
// all of their rows. It also has whole vectors of its own, and each operation shows it the matrix a block at a time.
#pragma once

#include "core/communicator.hpp"
#include "dense/tuning.hpp"
#include "kernels/lapack.hpp"

namespace slepcgamma::dense {

enum class Symmetry { kSymmetric, kSkew };

// What `holder` gets of 0..count-1 if blocks of them are dealt out to so many holders in turn.
std::vector<Index> dealtOut(Index count, Index block, int holders, int holder);

struct Cyclic {
  Communicator comm;
  Index order = 0;
  Index block = Tuning::kBlock;

  int ownerOf(Index column) const { return static_cast<int>(column / block % comm.size()); }
  bool owns(Index column) const { return ownerOf(column) == comm.rank(); }
  Index endOfBlock(Index column) const { return std::min(order, (column / block + 1) * block); }

  // How many of this rank's columns come before that one, which is its place if it is one of them.
  Index placeOf(Index column) const;
  std::vector<Index> columnsOf(int rank) const { return dealtOut(order, block, comm.size(), rank); }

  // use(first column, its place, count) for this rank's blocks, without the columns before `from`.
  template <class Use>
  void forOwnBlocks(Index from, Use&& use) const {
    for (Index first = from; first < order; first = endOfBlock(first)) {
      if (owns(first)) use(first, placeOf(first), endOfBlock(first) - first);
    }
  }

  // The rest is collective. This shows every block to all ranks, from its diagonal down: use(first column, panel).
  void forEachBlock(const ConstView& own, bool backward, const std::function<void(Index, const ConstView&)>& use) const;

  // a -= v w^T on and below the diagonal blocks, from row and column `first` on. Not collective.
  void subtractFromLower(View own, Index first, const ConstView& v, const ConstView& w) const;

  // a x, for a symmetric a and vectors of this rank.
  Matrix times(const Matrix& own, const ConstView& x) const;

  void transpose(Matrix& own) const;

  // Copies the lower triangle to the upper one.
  void mirror(Matrix& own) const;

  // Overwrites a with L, where a = L L^T, if it is positive definite.
  bool factor(Matrix& own) const;

  void applyFactor(const Matrix& factor, lapack::Triangular operation, View x) const;

  // One triangle of L^T a, with whole diagonal blocks, in the place of a.
  void lowerOfTransposeTimes(const Matrix& factor, Matrix& own) const;
  void upperOfTransposeTimes(const Matrix& factor, Matrix& own) const;
};

// Where each rank's items begin, and then their number, so that all ranks get about the same weight.
std::vector<size_t> evenShares(const std::vector<Index>& weights, int ranks);

}  // namespace slepcgamma::dense
