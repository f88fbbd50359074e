#include "eps/impls/glanczos/near_axis.hpp"

#include <optional>

#include "ds/impls/gqr/cluster.hpp"
#include "sys/lapack.hpp"
#include "sys/symplectic.hpp"

namespace slepcgamma::glanczos {
namespace {

// Fails on a true quadruple that has only just left the axis, whose vectors are nearly parallel.
std::optional<gqr::Eigensystem> asTwoPairs(Matrix columns, const Matrix& diagonalAction, double distance) {
  const Matrix triangle = lapack::orthonormalize(columns);
  const Matrix action = lapack::solve(triangle.transpose(), (triangle * diagonalAction).transpose()).transpose();
  if (!action.allFinite()) return std::nullopt;
  const double noise = 2 * distance + 16 * kEpsilon * action.norm();
  gqr::Eigensystem pairs = gqr::resolveCluster(action, columns.transpose() * timesJ(columns), noise).system;
  if (pairs.blocks.size() != 2) return std::nullopt;
  for (const gqr::Block& block : pairs.blocks) {
    const Matrix own = pairs.basis(Eigen::all, block.columns);
    if (!((action * own - own * block.action).norm() <= 8 * noise)) return std::nullopt;
  }
  pairs.basis = columns * pairs.basis;
  return pairs;
}

}  // namespace

gqr::Eigensystem returnedToAxes(gqr::Eigensystem system, const std::function<bool(Complex, double)>& isNegligible) {
  constexpr double kLargestDistance = 1e-9;
  std::vector<gqr::Block> blocks;
  for (gqr::Block& block : system.blocks) {
    const Complex value = block.modes[0].value;
    const double distance = std::min(value.real(), value.imag());
    std::optional<gqr::Eigensystem> pairs;
    if (block.diagonalized && distance > 0 && distance < kLargestDistance && isNegligible(value, 10 * distance))
      pairs = asTwoPairs(system.basis(Eigen::all, block.columns), block.action, distance);
    if (!pairs) {
      blocks.push_back(std::move(block));
      continue;
    }
    system.basis(Eigen::all, block.columns) = pairs->basis;
    for (gqr::Block& pair : pairs->blocks) {
      for (Index& column : pair.columns) column = block.columns[column];
      blocks.push_back(std::move(pair));
    }
  }
  system.blocks = std::move(blocks);
  return system;
}

}  // namespace slepcgamma::glanczos
