// The basis B = [Q P] in real form, distributed by rows:
//
//   Q^T J N Q = J,     Q^T J N P = 0,     P^T P = I.
//
// Two adjacent columns of Q are one Lanczos vector q, and stand for its partner too. The columns P are the look-ahead
// block: they are too near to Gamma-neutral to be normalized, and wait for those that follow.
//
// In an unpaired problem all columns are planes (core/unpaired.hpp). Those of Q have the signs of their Gamma-norms for
// orientations, and those of P and of a normalized block have +1.
#pragma once

#include "mat/pencil.hpp"

namespace slepcgamma::glanczos {

// Vectors that are to join the basis combine with B; products with H combine with N B.
enum class Side { kDomain, kRange };

// w(before) = B inside + w(after) outside, with N B for B on the side of the range.
struct Split {
  Matrix inside;
  Matrix outside;
  double loss = 0;  // how far from orthogonal the first pass left w
};

class Basis {
 public:
  Basis(const Pencil& pencil, Index capacity)
      : pencil_(pencil), columns_(pencil.workspace(), pencil.localRows(), capacity) {}

  Index size() const { return size_; }
  Index accepted() const { return accepted_; }
  Index lookAhead() const { return size_ - accepted_; }
  Index capacity() const { return columns_.cols(); }
  auto columns(Index first, Index count) const { return columns_.middleCols(first, count); }

  // Of each column; only roughly after combine(), which takes the columns for orthogonal.
  const Vector& squaredLengths() const { return squaredLengths_; }
  void measureLengths();

  // Of the planes from that column on. None in a paired problem.
  Vector orientations(Index first) const { return pencil_.layout().orientationsOf(columns(first, size_ - first)); }

  void reserve(Index capacity) { columns_.widen(capacity, size_); }

  // The block must be orthonormal.
  void append(const Matrix& block);

  // X^T J N X for the columns from `first` on.
  Matrix gammaGram(Index first) const;

  // Replaces the columns from `first` on by their combinations, which count as accepted.
  void combine(Index first, const Matrix& coefficients);

  // The same for columns that have lost some Gamma-orthogonality from `suspect` on: it combines what Gram-Schmidt
  // would make of them. The recurrence's coefficients belong to those (Simon, 1984).
  void combineOrthogonalized(Index first, Index suspect, const Matrix& coefficients);

  // Multiplies some accepted columns by a symplectic matrix.
  void transform(Index first, const Matrix& change);

  // Keeps the columns with these indices, which ascend and lie in Q.
  void keep(const std::vector<Index>& indices);

  // One Gram-Schmidt pass against the columns from `first` on. Returns the coefficients of all columns.
  Matrix project(Matrix& w, Side side, Index first) const;

  // Makes w orthonormal, Gamma-orthogonal to Q and orthogonal to P. Its parts along the columns before `first` must
  // be small, and stay without `fullPass`. Random vectors take the place of directions that vanish. Fails if w is not
  // finite.
  Split orthonormalize(Matrix& w, Side side, Index first, bool fullPass = true);

  // Makes well-conditioned columns orthonormal. Returns false for others.
  bool normalize(Matrix& w) const;

  // Random vectors of about unit length, others at each call.
  Matrix random(Index count);
  void skipStreams(std::uint64_t count) { nextStream_ += count; }

 private:
  // x^T J N y, of which a y on the side of the range holds the N already.
  Matrix gammaProducts(const ConstView& x, const ConstView& y, Side side) const;

  const Pencil& pencil_;
  BorrowedMatrix columns_;
  Vector squaredLengths_;
  Index size_ = 0;
  Index accepted_ = 0;
  std::uint64_t nextStream_ = 100;
};

}  // namespace slepcgamma::glanczos
