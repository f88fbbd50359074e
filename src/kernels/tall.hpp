// Products of matrices with many rows. The BLAS spends much of its time on copying such a matrix, so they have kernels
// of their own.
#pragma once

#include <functional>
#include <vector>

#include "core/dense.hpp"

namespace slepcgamma::tall {

struct Kernels {
  const char* name;
  void (*addTransposeTimes)(const ConstView& x, const ConstView& y, Matrix& sum, bool withJ);
  void (*addTransposeTimesPlanes)(const ConstView& x, const ConstView& z, const Vector& signs, Matrix& sum);
  void (*addProduct)(View& w, const ConstView& x, const Matrix& h);
  void (*addComplexProduct)(View& w, const ConstView& x, const ComplexMatrix& h, const Vector& signs);
};

// Those that this processor can run, the fastest first.
const std::vector<Kernels>& kernels();

// x^T y
Matrix transposeTimes(const ConstView& x, const ConstView& y);

// x^T J y, for an even number of rows (core/symplectic.hpp)
Matrix transposeTimesJ(const ConstView& x, const ConstView& y);

// w -= x h
void subtractProduct(View w, const ConstView& x, const Matrix& h);

// x h
Matrix times(const ConstView& x, const Matrix& h);

// w += x h, where each pair of rows (a, b) of w and x stands for a + isb, with the sign s of that pair. No signs stand
// for +1.
void addComplexProduct(View w, const ConstView& x, const ComplexMatrix& h, const Vector& signs = {});

// x^T y, where y has z and i z for each column z, whose rows stand for complex numbers in the same way.
Matrix transposeTimesPlanes(const ConstView& x, const ConstView& z, const Vector& signs);

// Overwrites the first columns of x with x h, in the same way.
void combineComplexInPlace(View x, const ComplexMatrix& h, const Vector& signs);

// Calls work() for the columns of x in batches, each of which stays in the cache through its products with a matrix of
// that width. The batches may run on several threads.
void forEachBatch(View x, Index width, const std::function<void(View)>& work);

// sum += factor x, for a real column x with an even number of rows
void addMultiple(ComplexVector& sum, Complex factor, const double* x);

// Overwrites the first columns of x with x h.
void combineInPlace(View x, const Matrix& h);

}  // namespace slepcgamma::tall
