#include "dense/refine/large_cluster.hpp"

#include <numeric>
#include <stdexcept>

#include "dense/solver.hpp"

namespace slepcgamma::dense {
namespace {

// X^T S X, from S X = -J X quotient.
Matrix energyOf(const Matrix& quotient, const Matrix& omega) {
  const Matrix product = omega * quotient;
  return -0.5 * (product + product.transpose());
}

// A quick test of whether quotient^2 may be that multiple of the identity.
bool hasSquare(const Matrix& quotient, double multiple, double snap) {
  const Matrix probe = seededMatrix(quotient.rows(), 1, 0).normalized();
  const double defect = (quotient * Matrix(quotient * probe) - multiple * probe).norm();
  return defect <= Tuning::kWorstCondition * snap * (quotient.norm() + snap);
}

}  // namespace

std::vector<Mode> modesOfOneValue(const Matrix& quotient, double snap) {
  const Index order = quotient.rows();
  const double theta = -quotient.cwiseProduct(quotient.transpose()).sum() / static_cast<double>(order);
  const Complex root = std::sqrt(Complex(theta));
  const Complex value = std::abs(root) <= snap ? 0 : root;
  if (!hasSquare(quotient, -theta, snap)) return {};
  const auto eigenspace = [&](Complex lambda, std::uint64_t seed) {
    ComplexMatrix z = seededMatrix(order, order / 2, seed).cast<Complex>();
    for (Index j = 0; j < z.cols(); ++j) {
      for (int pass = 0; pass < 2; ++pass) {
        if (lambda != 0.0) z.col(j) = (timesComplex(quotient, z.col(j)) * (kI / lambda) + z.col(j)).eval();
        z.col(j) -= z.leftCols(j) * ComplexVector(z.leftCols(j).adjoint() * z.col(j));
        z.col(j).normalize();
      }
    }
    return z;
  };
  const ComplexMatrix plus = eigenspace(value, 0);
  const ComplexMatrix minus = value.real() > 0 ? plus.conjugate() : eigenspace(-value, order);
  std::vector<Mode> modes;
  for (Index j = 0; j < order / 2; ++j) modes.push_back({value, plus.col(j), minus.col(j)});
  return modes;
}

// An eigenvector p of the energy with the value e != 0 heads the chain y = quotient p, and p_j^T omega
// y_k = -e_k delta_jk. Adding null vectors to the heads makes the chains Gamma-orthogonal.
std::optional<Eigensystem> blocksOfDefectiveZero(const Matrix& quotient, const Matrix& omega, double snap) {
  const Index order = quotient.rows();
  if (!hasSquare(quotient, 0, snap)) return std::nullopt;
  const lapack::SymmetricEigensystem energy = lapack::symmetricEigensystem(energyOf(quotient, omega));
  std::vector<Index> null;
  std::vector<Index> others;
  for (Index j = 0; j < order; ++j) (std::abs(energy.values(j)) <= 4 * snap ? null : others).push_back(j);
  if (null.size() < others.size()) return std::nullopt;
  const Matrix kernel = energy.vectors(kAll, null);
  Matrix heads = energy.vectors(kAll, others);
  const Matrix ends = kernel * Matrix(kernel.transpose() * Matrix(quotient * heads));
  const Index chains = heads.cols();
  const Matrix left = heads.transpose() * omega;
  const Matrix overlaps = left * ends;
  heads -= ends * lapack::solve(overlaps, 0.5 * Matrix(left * heads));

  Eigensystem system{Matrix(order, order), {}};
  const auto addBlock = [&](Index first, Index size) {
    Block& block = system.blocks.emplace_back(Block{std::vector<Index>(size), Matrix::Zero(size, size), {}, false});
    std::iota(block.columns.begin(), block.columns.end(), first);
    lapack::orthonormalize(system.basis.middleCols(first, size));
    return &block;
  };
  for (Index k = 0; k < chains; ++k) {
    system.basis.col(2 * k) = ends.col(k);
    system.basis.col(2 * k + 1) = heads.col(k);
    Block* block = addBlock(2 * k, 2);
    block->quotient(0, 1) = system.basis.col(2 * k).dot(Vector(quotient * system.basis.col(2 * k + 1)));
    block->modes.push_back({0, ComplexVector::Unit(2, 0), ComplexVector::Unit(2, 0)});
  }
  if (const Index size = order - 2 * chains; size > 0) {
    const Matrix rest = kernel * seededMatrix(kernel.cols(), size, 0);
    system.basis.rightCols(size) = rest - ends * lapack::solve(overlaps, left * rest);
    Block* block = addBlock(2 * chains, size);
    for (Index j = 0; j < size; j += 2)
      block->modes.push_back({0, ComplexVector::Unit(size, j), ComplexVector::Unit(size, j + 1)});
  }
  return system;
}

std::vector<Mode> modesOfOwnProblem(const Matrix& quotient, const Matrix& omega, bool asDefinite) {
  const SymplecticBasis basis = symplecticBasis(omega);
  if (!(basis.smallestPivot > 0)) return {};
  RealForm s(basis.change.transpose() * Matrix(energyOf(quotient, omega) * basis.change));
  s.layout().mirror(s.parts[0]);
  // -S has the same modes, with the vectors of lambda and -lambda exchanged.
  const bool isNegated = asDefinite && s.parts[0].trace() < 0;
  if (isNegated) s.parts[0] *= -1;
  Settings settings;
  if (asDefinite) settings.demand = Demand::kSkewForm;
  settings.lastResort = false;
  std::vector<Mode> modes;
  try {
    Solver solver(std::move(s), Accuracy::kRefined, Hint::kGeneral, settings);
    for (Index i = 0; i < quotient.rows(); i += dimensionOf(solver.values()[i])) {
      const auto vectorOf = [&](Index k) { return ComplexVector(timesComplex(basis.change, solver.vector(k))); };
      modes.push_back(
          {solver.values()[i], vectorOf(i + isNegated).normalized(), vectorOf(i + !isNegated).normalized()});
    }
  } catch (const std::exception&) {
    modes.clear();
  }
  return modes;
}

}  // namespace slepcgamma::dense
