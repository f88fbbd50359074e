// An explicit copy of a structured matrix, for a factorization. A nest's copy has its halves stacked on each rank.
#pragma once

#include "mat/structured_matrix.hpp"

namespace slepcgamma {

enum class Storage { kSparse, kDense };

// With `symmetric`, the copy of a nest is the complex symmetric Pi Gamma H = [conj(B) conj(A); A B].
// Matrix-free blocks are computed column by column, and refused above order 20,000.
OwnedMat assemble(const StructuredMatrix& matrix, Storage storage, bool symmetric);

}  // namespace slepcgamma
