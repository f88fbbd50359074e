// Products of matrices with many rows and few columns.
#pragma once

#include "sys/dense.hpp"

namespace slepcgamma::tall {

// x^T y
Matrix transposeTimes(const ConstView& x, const ConstView& y);

// w -= x h
void subtractProduct(View w, const ConstView& x, const Matrix& h);

// Overwrites the first columns of x with x h.
void combineInPlace(View x, const Matrix& h);

}  // namespace slepcgamma::tall
