// The unpaired problem K z = lambda Gamma z in the real form (core/symplectic.hpp).
//
// Row j of z is the pair (a_j, b_j) with z_j = a_j + i s_j b_j, where s is the diagonal of Gamma. Then S acts as K, and
// J as -i Gamma, so every formula of the paired problem holds. That problem has the eigenvalues of H, its own sector,
// and those of -conj(H), the mirror sector. The solvers stay in the own sector by keeping their bases in planes: two
// adjacent columns z and o i z, with an orientation o of +1 or -1. A plane takes one product with K.
//
// The coefficients of such a basis are a real form again, with the orientations as their signs. An empty list of signs
// or orientations stands for +1 throughout.
#pragma once

#include "core/eigensystem.hpp"
#include "core/symplectic.hpp"

namespace slepcgamma {

// Between real columns and the complex vectors that they stand for.
ComplexMatrix complexColumns(const ConstView& w, const Vector& signs = {});
Matrix realColumns(const ComplexMatrix& z, const Vector& signs = {});

// A plane for each column, and back. This is also the way between a complex matrix and its real form.
Matrix asPlanes(const ComplexMatrix& z, const Vector& signs = {}, const Vector& orientations = {});
ComplexMatrix fromPlanes(const ConstView& planes, const Vector& signs = {}, const Vector& orientations = {});

// A plane of the orientation +1 can be kept *folded*, as its first column alone.
Matrix foldedPlanes(const ConstView& planes);
Matrix unfoldedPlanes(const ConstView& folded, const Vector& signs = {});

// This rank's terms of X^T Y, for planes X that are given folded, and any real columns Y.
Matrix planesTransposeTimes(const ConstView& folded, const ConstView& y, const Vector& signs);

// For each plane, this rank's term of a sum that has the sign of its orientation.
Vector planeAreas(const ConstView& planes, const Vector& signs);

// The complex vector in real form that lies in the own sector and has the rows z, and back.
ComplexMatrix inOwnSector(const ComplexMatrix& z, const Vector& signs = {});
ComplexMatrix ownPart(const ComplexMatrix& w, const Vector& signs = {});

// symplecticBasis() for planes. Each new plane has the sign of its Gamma-norm for its orientation.
SymplecticBasis symplecticPlanes(const Matrix& omega, const Vector& orientations = {});

// The mode of a value with the vector Z c, in the planes of Z. The second vector is that of the conjugate value.
Mode unpairedMode(Complex value, const ComplexVector& c, const ComplexVector& ofConjugate);

// For the planes of Z with H Z = Z Q, without its modes.
Block unpairedBlock(const ComplexMatrix& q, Index firstColumn);

// For the plane of an eigenvector, which off the real axis is followed by that of the conjugate value.
Block unpairedBlock(Complex value, Index firstColumn);

}  // namespace slepcgamma
