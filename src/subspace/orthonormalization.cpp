#include "subspace/orthonormalization.hpp"
#include "core/unpaired.hpp"

#include <Eigen/Cholesky>

namespace slepcgamma {
namespace {

Matrix independentCombinations(const Matrix& gram, Pairing pairing) {
  return pairing == Pairing::kPaired ? pivotedCombinations(gram, kDependent)
                                     : asPlanes(pivotedCombinations(fromPlanes(gram), kDependent));
}

Vector inversesAbove(const Vector& squares, double smallest) {
  return squares.unaryExpr([=](double square) { return square > smallest * smallest ? 1 / std::sqrt(square) : 0; });
}

}  // namespace

template <class Dense>
Dense pivotedCombinations(Dense gram, double least) {
  const Index order = gram.rows();
  Dense change = Dense::Identity(order, order);
  Index kept = 0;
  for (Index pivot = 0; kept < order; ++kept) {
    const double square = gram.diagonal().tail(order - kept).real().maxCoeff(&pivot);
    if (!(square > least * least)) break;
    gram.row(kept).swap(gram.row(kept + pivot));
    gram.col(kept).swap(gram.col(kept + pivot));
    change.col(kept).swap(change.col(kept + pivot));
    for (Index j = kept + 1; j < order; ++j) {
      const typename Dense::Scalar multiplier = gram(kept, j) / square;
      change.col(j) -= multiplier * change.col(kept);
      gram.col(j).tail(order - kept) -= multiplier * gram.col(kept).tail(order - kept);
    }
    change.col(kept) /= std::sqrt(square);
  }
  return change.leftCols(kept);
}

template Matrix pivotedCombinations(Matrix, double);
template ComplexMatrix pivotedCombinations(ComplexMatrix, double);

Matrix independentRemainders(const Matrix& gram, Pairing pairing) {
  Vector squares = gram.diagonal();
  if (pairing == Pairing::kUnpaired)
    squares = squares.reshaped(2, squares.size() / 2).colwise().mean().replicate(2, 1).reshaped().eval();
  const Vector scales = inversesAbove(squares, 1e3 * kEpsilon);
  return scales.asDiagonal() * independentCombinations(scales.asDiagonal() * gram * scales.asDiagonal(), pairing);
}

Matrix withUnitColumns(MPI_Comm comm, Matrix columns) {
  const Vector squares = summed(comm, Vector(columns.colwise().squaredNorm().transpose()));
  columns.array().rowwise() *= inversesAbove(squares, 0).transpose().array();
  return columns;
}

Matrix orthonormalSpan(MPI_Comm comm, Matrix columns, Pairing pairing) {
  for (int pass = 0; pass < 2; ++pass)
    columns = tall::times(columns,
                          fromFirstRank(comm, independentCombinations(innerProducts(comm, columns, columns), pairing)));
  return columns;
}

void orthonormalizeInOrder(MPI_Comm comm, ScalarMap& x) {
  for (int pass = 0; pass < 6; ++pass) {
    ScalarMatrix gram = ScalarMatrix::Zero(x.cols(), x.cols());
    if (x.rows() > 0) gram.noalias() = x.adjoint() * x;
    gram = summed(comm, std::move(gram));
    const double smallest = gram.diagonal().real().minCoeff();
    gram.diagonal().array() += 4 * PETSC_MACHINE_EPSILON * (pass ? 1 : static_cast<double>(x.cols()));
    const Eigen::LLT<ScalarMatrix> cholesky(gram);
    if (cholesky.info() != Eigen::Success) return;
    if (x.rows() > 0) cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(x);
    if (std::min<double>(smallest, cholesky.matrixLLT().diagonal().real().minCoeff()) > 0.5) return;
  }
}

void appendByGramSchmidt(MPI_Comm comm, Matrix& basis, const Matrix& columns, Index mostColumns) {
  Index size = basis.cols();
  basis.conservativeResize(Eigen::NoChange, size + columns.cols());
  for (Index j = 0; j < columns.cols() && size < mostColumns; ++j) {
    Matrix x = columns.col(j);
    double length = lengthOf(comm, x);
    for (int pass = 0; pass < 4 && length > 0 && std::isfinite(length); ++pass) {
      x /= length;
      if (size > 0) tall::subtractProduct(x, basis.leftCols(size), innerProducts(comm, basis.leftCols(size), x));
      length = lengthOf(comm, x);
      if (length < M_SQRT1_2) continue;
      basis.col(size++) = x / length;
      break;
    }
  }
  basis.conservativeResize(Eigen::NoChange, size);
}

bool appendIfIndependent(MPI_Comm comm, std::vector<ComplexVector>& span, ComplexVector x, double smallest) {
  for (int pass = 0; pass < 2; ++pass) {
    for (const ComplexVector& y : span) x -= summedScalar(comm, y.dot(x)) * y;
  }
  const double length = lengthOf(comm, x);
  if (length > smallest) span.emplace_back(x / length);
  return length > smallest;
}

}  // namespace slepcgamma
