#include "eps/impls/glanczos/near_axis.hpp"

#include <Eigen/Jacobi>
#include <algorithm>

#include "dense/refine/cluster.hpp"
#include "eps/impls/glanczos/replicated.hpp"
#include "eps/impls/glanczos/tuning.hpp"

namespace slepcgamma::glanczos {
namespace {

// Both functions take orthonormal coordinates of a quadruple's columns, and omega = X^T J X in those coordinates.
// They give the columns of two Gamma-orthogonal pairs.
Matrix imaginaryPairs(const Matrix& coordinates, const Matrix& omega) {
  Matrix plus = coordinates.leftCols(2);
  Matrix minus = coordinates.rightCols(2);
  lapack::orthonormalize(plus);
  lapack::orthonormalize(minus);
  minus = lapack::solve(minus.transpose() * omega * plus, minus.transpose()).transpose().colwise().normalized();
  Matrix pairs(4, 4);
  pairs << plus.col(0), minus.col(0), plus.col(1), minus.col(1);
  return pairs;
}

Matrix realPairs(const Matrix& coordinates, const Matrix& omega) {
  ComplexMatrix plus(4, 2);
  plus << joinParts(coordinates.col(0), coordinates.col(1)).normalized(),
      joinParts(coordinates.col(2), -coordinates.col(3));
  plus.col(1) = (plus.col(1) - plus.col(0) * plus.col(0).dot(plus.col(1))).normalized();
  const ComplexMatrix gram = kI * plus.adjoint() * timesComplex(omega, plus);
  Eigen::JacobiRotation<Complex> rotation;
  rotation.makeJacobi(gram, 0, 1);
  plus.applyOnTheRight(0, 1, rotation);
  Matrix pairs(4, 4);
  pairs << plus.col(0).real(), plus.col(0).imag(), plus.col(1).real(), plus.col(1).imag();
  return pairs;
}

// Fails on a true quadruple that has only just left the axis, whose vectors are nearly parallel.
std::optional<Eigensystem> asTwoPairs(Matrix columns, const Block& quadruple,
                                      const std::function<bool(Complex, double)>& isNegligible, MPI_Comm comm) {
  const Complex near = quadruple.modes[0].value;
  const Complex value = near.real() > near.imag() ? Complex(near.real()) : Complex(0, near.imag());
  const Matrix triangle = lapack::orthonormalize(columns);
  const Matrix action = dense::inNewBasis(quadruple.quotient, triangle);
  const Matrix omega = columns.transpose() * timesJ(columns);
  const Matrix pairs = value.real() > 0 ? realPairs(triangle, omega) : imaginaryPairs(triangle, omega);
  Eigensystem system{agreed(comm, Matrix(columns * pairs)),
                     {dense::diagonalizedBlock(value, 0), dense::diagonalizedBlock(value, 2)}};
  for (const Block& block : system.blocks) {
    const Matrix own = pairs(kAll, block.columns);
    const double weight = std::abs(own.col(0).dot(omega * own.col(1)));
    const double residual = agreedNumber(comm, 5 * (action * own - own * block.quotient).norm());
    if (!agreedTruth(comm, weight >= dense::kSmallestWeight) || !isNegligible(value, residual)) return std::nullopt;
  }
  return system;
}

bool isNearAnAxis(const Block& block) {
  const double distance = std::min(block.modes[0].value.real(), block.modes[0].value.imag());
  return block.diagonalized && distance > 0 && distance < Tuning::kNearAxis;
}

}  // namespace

std::optional<Eigensystem> returnedToAxes(const Eigensystem& system,
                                          const std::function<bool(Complex, double)>& isNegligible, MPI_Comm comm) {
  if (std::none_of(system.blocks.begin(), system.blocks.end(), isNearAnAxis)) return std::nullopt;
  Eigensystem mended{system.basis, {}};
  for (const Block& block : system.blocks) {
    std::optional<Eigensystem> pairs;
    if (isNearAnAxis(block)) pairs = asTwoPairs(system.basis(kAll, block.columns), block, isNegligible, comm);
    if (!pairs) {
      mended.blocks.push_back(block);
      continue;
    }
    mended.basis(kAll, block.columns) = pairs->basis;
    for (Block& pair : pairs->blocks) {
      for (Index& column : pair.columns) column = block.columns[column];
      mended.blocks.push_back(std::move(pair));
    }
  }
  return mended;
}

}  // namespace slepcgamma::glanczos
