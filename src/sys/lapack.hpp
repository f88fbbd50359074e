// The LAPACK factorizations that the numerics use. Each throws std::runtime_error if LAPACK fails.
#pragma once

#include <optional>

#include "sys/dense.hpp"

namespace slepcgamma::lapack {

// Replaces the columns of a by orthonormal ones, and returns R with a(before) = a(after) R.
Matrix orthonormalize(View a);

// a -= v w^T + w v^T, in the lower triangle.
void subtractSymmetrized(View a, const Matrix& v, const Matrix& w);

// The solution of a x = b. It is not finite if a is singular.
Matrix solve(Matrix a, Matrix b);
ComplexMatrix solveComplex(ComplexMatrix a, ComplexMatrix b);

// L with a = L L^T, if a is positive definite.
std::optional<Matrix> choleskyFactor(Matrix a);

// a = Q H Q^T
class HessenbergForm {
 public:
  explicit HessenbergForm(Matrix a);
  Vector subdiagonal() const { return packed_.diagonal(-1); }

  // x <- Q x
  void backTransform(Matrix& x) const;

 private:
  Matrix packed_;
  Vector tau_;
};

struct SingularSystem {
  Vector values;
  Matrix left;
  Matrix right;
};
SingularSystem bidiagonalSvd(Vector diagonal, Vector above);

struct SymmetricEigensystem {
  Vector values;  // descending
  Matrix vectors;
};
SymmetricEigensystem symmetricEigensystem(Matrix a);

struct GeneralEigensystem {
  ComplexVector values;
  ComplexMatrix vectors;
};
GeneralEigensystem generalEigensystem(Matrix a);

struct SchurForm {
  ComplexMatrix triangle;
  ComplexMatrix vectors;
};
SchurForm complexSchur(const Matrix& a);

}  // namespace slepcgamma::lapack
