// This rank's columns of a symmetric or skew-symmetric matrix that is being reduced, from the diagonal down. Half of
// the work of a reduction is to multiply what is left of it with a few vectors, and the storage is laid out for that.
#pragma once

#include "dense/distributed/cyclic.hpp"

namespace slepcgamma::dense {

class LowerTriangle {
 public:
  // Copies the lower triangle, with whole diagonal blocks, whose entries must all be finite.
  LowerTriangle(const Cyclic& layout, const Matrix& own, Symmetry symmetry);
  LowerTriangle(LowerTriangle&&) = default;  // a copy would not be aligned

  View entries() { return columns_.topLeftCorner(layout_.order, count_); }
  ConstView entries() const { return columns_.topLeftCorner(layout_.order, count_); }

  // The same with the zero rows and columns that follow, up to a multiple of four or more.
  View padded() { return columns_; }

  // What this rank's columns add to the product of the rows and columns from `first` on with v, which has one, two or
  // four columns. Not collective.
  Matrix times(Index first, const ConstView& v);

 private:
  Cyclic layout_;
  double sign_;
  Index count_;
  Index rows_;  // with the zeros that fill the last registers
  Index stride_;
  Matrix memory_;
  Eigen::Map<Matrix> columns_;  // whole strips, on cache lines
  Vector scratch_;
  bool goesBackward_ = false;
};

}  // namespace slepcgamma::dense
