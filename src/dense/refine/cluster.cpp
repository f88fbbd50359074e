#include "dense/refine/cluster.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <tuple>

#include "core/symplectic.hpp"
#include "dense/refine/large_cluster.hpp"
#include "kernels/lapack.hpp"

namespace slepcgamma::dense {
namespace {

// Pairs 0..count-1 off, nearest first. An index may be its own partner if distance(i, i) is finite.
template <class Distance>
std::vector<std::pair<Index, Index>> matchNearest(Index count, Distance distance) {
  std::vector<std::tuple<double, Index, Index>> candidates;
  for (Index i = 0; i < count; ++i) {
    for (Index j = i; j < count; ++j) candidates.emplace_back(distance(i, j), i, j);
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<bool> taken(count);
  std::vector<std::pair<Index, Index>> pairs;
  for (const auto& [unused, i, j] : candidates) {
    if (taken[i] || taken[j]) continue;
    taken[i] = taken[j] = true;
    pairs.emplace_back(i, j);
  }
  return pairs;
}

Mode negated(const Mode& mode) { return {-mode.value, mode.minus, mode.plus}; }

// Its vectors fit the two values far better than they would fit zero, which counts where the cluster is graded.
bool isSplitJordanBlock(const Mode& mode) { return std::abs(mode.plus.dot(mode.minus)) > 1 - kSmallestWeight; }

// Imposes the symmetries of the spectrum on eigenvalues that a general solver found.
std::vector<Mode> pairUp(const Matrix& quotient, double snap) {
  const lapack::GeneralEigensystem general = lapack::generalEigensystem(quotient);
  const ComplexVector values = kI * general.values;
  std::vector<Mode> pairs;
  for (const auto& [i, j] : matchNearest(values.size(), [&](Index a, Index b) {
         return a == b ? std::numeric_limits<double>::infinity() : std::abs(values(a) + values(b));
       })) {
    const Mode pair{(values(i) - values(j)) / 2.0, general.vectors.col(i), general.vectors.col(j)};
    pairs.push_back(pair.value.imag() < 0 ? negated(pair) : pair);
  }

  std::vector<Mode> modes;
  for (const auto& [i, j] : matchNearest(static_cast<Index>(pairs.size()), [&](Index a, Index b) {
         const Complex first = pairs[a].value;
         const Complex second = std::conj(pairs[b].value);
         const double distance = std::min(std::abs(first - second), std::abs(first + second));
         return a == b && distance <= 2 * snap ? -1 : distance;
       })) {
    Mode mode = pairs[pairs[j].value.real() > pairs[i].value.real() ? j : i];
    const Complex a = pairs[i].value;
    const Complex b = pairs[j].value;
    const Complex mean((std::abs(a.real()) + std::abs(b.real())) / 2, (a.imag() + b.imag()) / 2);
    if (i != j) {
      mode.value = mean + Complex(Tuning::kOffAxis, Tuning::kOffAxis);
    } else if (std::abs(mean) <= snap && !isSplitJordanBlock(mode)) {
      mode.value = 0;
    } else if (mean.real() <= mean.imag()) {
      mode.value = Complex(0, mean.imag());
    } else {
      if (mode.value.real() < 0) mode = negated(mode);
      mode.value = mean.real();
    }
    modes.push_back(std::move(mode));
  }
  return modes;
}

double residualOf(const Matrix& quotient, Complex value, const ComplexVector& vector) {
  return (timesComplex(quotient, vector) + kI * value * vector).norm() / vector.norm();
}

// Pairing moves an ill-conditioned eigenvalue by much more than the noise, though within the pseudospectrum. Its
// vector then has to follow: one inverse iteration with E^H E, for E = quotient - mu, finds the best one.
void refitVectors(const Matrix& quotient, std::vector<Mode>& modes, double allowed) {
  std::optional<lapack::SchurForm> schur;
  const double leastPivot = kEpsilon * quotient.cwiseAbs().maxCoeff();
  const auto refit = [&](Complex value, ComplexVector& vector) {
    if (residualOf(quotient, value, vector) <= allowed) return;
    if (!schur) schur = lapack::complexSchur(quotient);
    const ComplexVector diagonal = schur->triangle.diagonal();
    for (Index i = 0; i < diagonal.size(); ++i) {
      const Complex pivot = diagonal(i) + kI * value;
      schur->triangle(i, i) = std::abs(pivot) > leastPivot ? pivot : leastPivot;
    }
    const auto shifted = schur->triangle.triangularView<Eigen::Upper>();
    ComplexVector y = shifted.adjoint().solve(ComplexVector(schur->vectors.adjoint() * vector));
    y = shifted.solve(ComplexVector(y / y.stableNorm()));
    if (y.allFinite()) vector = schur->vectors * ComplexVector(y / y.stableNorm());
    schur->triangle.diagonal() = diagonal;
  };
  for (Mode& mode : modes) {
    refit(mode.value, mode.plus);
    if (mode.value.real() == 0 || mode.value.imag() > 0) refit(-mode.value, mode.minus);
  }
}

// In real form, a real pair has conjugate vectors, and an imaginary pair has real ones.
void imposeSymmetry(std::vector<Mode>& modes, Index order, double snap) {
  std::stable_sort(modes.begin(), modes.end(),
                   [](const Mode& a, const Mode& b) { return a.value.imag() < b.value.imag(); });
  Matrix takenPlus(order, 0);
  Matrix takenMinus(order, 0);
  double previous = 0;
  for (Mode& mode : modes) {
    if (mode.value.real() > 0) {
      if (mode.value.imag() == 0) mode.minus = mode.plus.conjugate();
      continue;
    }
    if (mode.value.imag() - previous > Tuning::kWorstCondition * snap) takenPlus = takenMinus = Matrix(order, 0);
    previous = mode.value.imag();
    mode.plus = realDirection(mode.plus, takenPlus).cast<Complex>();
    mode.minus = realDirection(mode.minus, previous == 0 ? takenPlus : takenMinus).cast<Complex>();
  }
}

Matrix columnsOf(const Mode& mode) {
  Matrix columns(mode.plus.size(), dimensionOf(mode.value));
  if (isQuadruple(mode.value)) {
    columns << mode.plus.real(), mode.plus.imag(), mode.minus.real(), mode.minus.imag();
  } else if (mode.value.real() > 0) {
    columns << mode.plus.real(), mode.plus.imag();
  } else {
    columns << mode.plus.real(), mode.minus.real();
  }
  return columns;
}

// About the reciprocal of the condition number of a mode's eigenvalue.
double gammaWeight(const Mode& mode, const Matrix& omega) {
  return std::abs(mode.minus.cwiseProduct(timesComplex(omega, mode.plus)).sum());
}

// Gram-Schmidt in the Gamma inner product, best-conditioned mode first. Two vectors overlap by about their residual
// over their gap, so this leaves the residuals at their size. Returns the smallest weight.
double gammaOrthogonalize(std::vector<Mode>& modes, const Matrix& omega, double reach) {
  std::vector<double> weights;
  std::vector<ComplexVector> turned;  // omega times each plus vector, which is cheaper to update than to compute
  for (const Mode& mode : modes) {
    weights.push_back(gammaWeight(mode, omega));
    turned.emplace_back(timesComplex(omega, mode.plus));
  }
  for (size_t k = 0; k < modes.size(); ++k) {
    const size_t best = std::max_element(weights.begin() + k, weights.end()) - weights.begin();
    std::swap(modes[k], modes[best]);
    std::swap(weights[k], weights[best]);
    std::swap(turned[k], turned[best]);
    if (weights[k] < Tolerance::kNeutralWeight || k + 1 == modes.size()) break;
    const Matrix columns = columnsOf(modes[k]);
    const Matrix left = columns.transpose() * omega;
    const Matrix coefficients = lapack::solve(left * columns, left);
    const Matrix turnedColumns = omega * columns;
    for (size_t j = k + 1; j < modes.size(); ++j) {
      if (std::abs(modes[j].value - modes[k].value) > reach) continue;
      Mode& mode = modes[j];
      const ComplexMatrix along = timesComplex(coefficients, mode.plus);
      mode.plus -= timesComplex(columns, along);
      turned[j] = (turned[j] - timesComplex(turnedColumns, along)) / mode.plus.norm();
      mode.plus.normalize();
      mode.minus = (mode.minus - timesComplex(columns, timesComplex(coefficients, mode.minus))).normalized();
      weights[j] = std::abs(mode.minus.cwiseProduct(turned[j]).sum());
    }
  }
  return *std::min_element(weights.begin(), weights.end());
}

double largestResidual(const Matrix& quotient, const std::vector<Mode>& modes) {
  double largest = 0;
  for (const Mode& mode : modes) {
    const double sum = residualOf(quotient, mode.value, mode.plus) + residualOf(quotient, -mode.value, mode.minus);
    if (!(sum / 2 <= largest)) largest = sum / 2;
  }
  return largest;
}

// Gives the modes their symmetry and makes them Gamma-orthogonal. Returns the smallest weight, or zero if that failed.
double settleVectors(std::vector<Mode>& modes, const Matrix& quotient, const Matrix& omega, double snap) {
  refitVectors(quotient, modes, 2 * snap);
  imposeSymmetry(modes, quotient.rows(), snap);
  std::vector<Mode> orthogonal = modes;
  const double weight =
      gammaOrthogonalize(orthogonal, omega, std::max(Tuning::kOrthogonalizedReach, Tuning::kWorstCondition * snap));
  if (modes.size() > 1 &&
      !(largestResidual(quotient, orthogonal) <= std::max(2 * largestResidual(quotient, modes), 4 * snap)))
    return 0;
  modes = std::move(orthogonal);
  return weight;
}

struct Modes {
  std::vector<Mode> list;
  double weight;  // the smallest, where the modes are Gamma-orthogonal; else zero
};

bool isInvariant(const Matrix& quotient, const Eigensystem& system, double allowed) {
  Matrix residual = quotient * system.basis;
  for (const Block& block : system.blocks) {
    lapack::multiply(residual.middleCols(block.columns[0], block.size()), 1, -1,
                     system.basis.middleCols(block.columns[0], block.size()), block.quotient);
  }
  return residual.allFinite() && residual.colwise().norm().maxCoeff() <= allowed;
}

std::optional<Modes> modesByStructure(const Matrix& quotient, const Matrix& omega, double snap, bool isProperPart) {
  const auto fits = [&](const std::vector<Mode>& modes, double allowed) {
    return !modes.empty() && largestResidual(quotient, modes) <= allowed;
  };
  if (std::vector<Mode> modes = modesOfOneValue(quotient, snap); fits(modes, snap)) {
    const double weight = settleVectors(modes, quotient, omega, snap);
    return Modes{std::move(modes), weight};
  }
  if (!isProperPart) return std::nullopt;
  Modes modes{modesOfOwnProblem(quotient, omega, false), 1};
  if (!fits(modes.list, 4 * snap)) modes.list = modesOfOwnProblem(quotient, omega, true);
  if (!fits(modes.list, 4 * snap)) return std::nullopt;
  for (const Mode& mode : modes.list) modes.weight = std::min(modes.weight, gammaWeight(mode, omega));
  return modes;
}

}  // namespace

Block diagonalizedBlock(Complex value, Index firstColumn) {
  const Index size = dimensionOf(value);
  const Complex mu = -kI * value;
  Block block{std::vector<Index>(size), Matrix::Zero(size, size), {}, true};
  std::iota(block.columns.begin(), block.columns.end(), firstColumn);
  Mode mode{value, ComplexVector::Unit(size, 0), ComplexVector::Zero(size)};
  if (value.real() == 0) {
    block.quotient.diagonal() << mu.real(), -mu.real();
    mode.minus(1) = 1;
  } else {
    block.quotient.topLeftCorner(2, 2) << mu.real(), mu.imag(), -mu.imag(), mu.real();
    mode.plus(1) = kI;
    if (size == 4) block.quotient.bottomRightCorner(2, 2) = -block.quotient.topLeftCorner(2, 2);
    mode.minus.tail(2) << 1, size == 4 ? kI : -kI;
  }
  block.modes.push_back(std::move(mode));
  return block;
}

std::vector<Complex> clusterValues(const Matrix& quotient, double noise) {
  std::vector<Complex> values;
  for (const Mode& mode : pairUp(quotient, noise)) values.push_back(mode.value);
  return values;
}

Cluster resolveCluster(const Matrix& quotient, const Matrix& omega, double noise, const ClusterRules& rules) {
  const Index order = quotient.rows();
  const double snap = noise / std::clamp(symplecticBasis(omega).smallestPivot, 1 / Tuning::kWorstCondition, 1.0);
  Cluster cluster;
  std::optional<Modes> found;
  if (order > Tuning::kLargestCluster) {
    std::optional<Eigensystem> zeros = blocksOfDefectiveZero(quotient, omega, snap);
    if (zeros && isInvariant(quotient, *zeros, 8 * snap)) return {std::move(*zeros)};
    found = modesByStructure(quotient, omega, snap, rules.isProperPart);
  }
  if (!found) {
    cluster.lastResort = order > Tuning::kLargestCluster;
    if (cluster.lastResort && !rules.lastResort) throw std::runtime_error("A large cluster needs the last resort");
    found = Modes{pairUp(quotient, snap), 0};
    found->weight = settleVectors(found->list, quotient, omega, snap);
  }
  // For many copies of a value, the general solver may give vectors too near to dependent to be made Gamma-orthogonal.
  if (found->weight == 0 && order <= Tuning::kLargestCluster) {
    std::optional<Modes> apart = modesByStructure(quotient, omega, snap, rules.isProperPart);
    if (apart && apart->weight >= kSmallestWeight) found = std::move(apart);
  }
  auto& [modes, weight] = *found;

  Eigensystem& system = cluster.system;
  system.basis = Matrix::Identity(order, order);
  if (weight >= kSmallestWeight) {
    Index filled = 0;
    for (const Mode& mode : modes) {
      system.blocks.push_back(diagonalizedBlock(mode.value, filled));
      system.basis.middleCols(filled, dimensionOf(mode.value)) = columnsOf(mode);
      filled += dimensionOf(mode.value);
    }
  } else {
    Block& block = system.blocks.emplace_back(Block{std::vector<Index>(order), quotient, std::move(modes), false});
    std::iota(block.columns.begin(), block.columns.end(), 0);
  }
  return cluster;
}

}  // namespace slepcgamma::dense
