#include "mat/survey.hpp"

namespace slepcgamma {

namespace {

// For a vector x of random signs, x_i (S x)_i is the diagonal entry, with an error as large as the rest of its row.
// The mean over four products halves that.
Vector estimatedDiagonal(const StructuredMatrix& matrix, bool isReal) {
  const HalfLayout& layout = matrix.layout();
  const Index count = layout.isPaired() && !isReal ? 8 : 4;
  Matrix signs(2 * layout.localPairs(), count);
  for (Index j = 0; j < count; ++j) signs.col(j) = layout.randomColumns(1, 900 + j).cwiseSign();
  const bool hasOnePart = isReal && !layout.isPaired();
  if (hasOnePart) signs(Eigen::seqN(1, layout.localPairs(), 2), kAll).setZero();
  const Vector means = signs.cwiseProduct(matrix.times(signs)).rowwise().mean();
  return means.reshaped(2, layout.localPairs()).colwise().sum() / (hasOnePart ? 1 : 2);
}

// From the product with a random unit vector.
Vector normsOfRows(const HalfLayout& layout, const Matrix& image) {
  return image.reshaped(2, layout.localPairs()).colwise().norm() * std::sqrt(static_cast<double>(layout.pairs()));
}

}  // namespace

// From a histogram of the binary exponents, so that one sum over the ranks is enough.
double roughQuantile(MPI_Comm comm, const Vector& sizes, double share) {
  constexpr int kLeastExponent = -1074;
  constexpr int kMostExponent = 1023;
  Vector counts = Vector::Zero(kMostExponent - kLeastExponent + 1);
  for (const double size : sizes) {
    if (size > 0) ++counts(std::min(std::ilogb(size), kMostExponent) - kLeastExponent);
  }
  counts = summed(comm, std::move(counts));
  double remaining = share * counts.sum();
  for (int bin = 0; bin < counts.size(); ++bin) {
    if ((remaining -= counts(bin)) < 0) return std::ldexp(1.0, bin + kLeastExponent);
  }
  return 1;
}

// Gives the largest modulus on the diagonal.
double Survey::compareWithDiagonal(const StructuredMatrix& matrix, const Matrix& probe, const Matrix& product) {
  if (!diagonal) return 0;
  const HalfLayout& layout = matrix.layout();

  const auto largest = [&](const Vector& own) {
    return largestOverRanks(layout.comm(), own.lpNorm<Eigen::Infinity>());
  };
  Vector& entries = *diagonal;
  if (matrix.isStored()) {
    rowNorms = rowNorms.cwiseMax(entries.cwiseAbs());
  } else {
    constexpr double kMasked = 100;  // one product underrates a row so much with a chance of about 1e-4
    const double largestRow = largest(rowNorms);
    entries = (entries.array().abs() > kMasked * largestRow).select(largestRow, entries);
  }
  Matrix rest = product;
  for (Index i = 0; i < rest.rows(); ++i) rest(i, 0) -= entries(i / 2) * probe(i, 0);
  offDiagonalNorms = normsOfRows(layout, rest);
  const Vector sizes = rowNorms.cwiseMax(entries.cwiseAbs());
  const Eigen::Array<bool, Eigen::Dynamic, 1> isUsual = sizes.array() < 8 * roughQuantile(layout.comm(), sizes, 0.98);
  const auto mean = [&](const Vector& own) {
    const Complex sums =
        summedScalar(layout.comm(), {isUsual.select(own, 0).sum(), static_cast<double>(isUsual.count())});
    return sums.real() / sums.imag();
  };
  offDiagonal = std::sqrt(mean(offDiagonalNorms.cwiseAbs2()));
  diagonalMean = mean(entries);
  diagonalSpread = std::sqrt(mean((entries.array() - diagonalMean).square()));
  return largest(entries);
}

Survey::Survey(const StructuredMatrix& matrix, bool estimatesDiagonal)
    : isReal(matrix.isKnownReal()), isHermitian(matrix.layout().isHermitian()), diagonal(matrix.diagonal()) {
  const HalfLayout& layout = matrix.layout();
  MPI_Comm comm = layout.comm();
  const auto total = [&](double own) { return summedScalar(comm, own).real(); };
  const auto lengthOf = [&](const Matrix& x) {
    const double length = std::sqrt(total(x.squaredNorm()));
    if (!std::isfinite(length))
      fail(comm, PETSC_ERR_FP, "An entry of the matrix is not finite, or its norm is above 1e150");
    return length;
  };
  Matrix probe = layout.randomColumns(1, 0);
  probe /= lengthOf(probe);
  const auto timed = [&](const Matrix& x) {
    const double start = MPI_Wtime();
    Matrix image = matrix.times(x);
    secondsPerProduct = std::min(secondsPerProduct > 0 ? secondsPerProduct : INFINITY, MPI_Wtime() - start);
    return image;
  };
  Matrix product;
  if (isReal || matrix.isStored()) {
    product = timed(probe);
  } else {
    // Real blocks keep the two parts of a vector apart.
    Matrix parts = Matrix::Zero(probe.rows(), 2);
    for (Index i = 0; i < probe.rows(); ++i) parts(i, i % 2) = probe(i, 0);
    parts = timed(parts);
    double crossing = 0;
    for (Index i = 0; i < probe.rows(); ++i) crossing += std::abs(parts(i, 1 - i % 2));
    isReal = total(crossing) == 0;
    product = parts.rowwise().sum();
  }
  norm = lengthOf(product);

  rowNorms = normsOfRows(layout, product);
  isDiagonalEstimated = estimatesDiagonal && !diagonal;
  if (isDiagonalEstimated) diagonal = estimatedDiagonal(matrix, isReal);
  double largestEntry = compareWithDiagonal(matrix, probe, product);
  if (isDiagonalEstimated && !isDiagonallyDominant()) {
    diagonal.reset();
    largestEntry = 0;
  }

  // The Frobenius norm of the rest bounds what it adds to the norm of the diagonal.
  const double rest = diagonal ? lengthOf(offDiagonalNorms) : INFINITY;
  const bool hasLargeRest = rest >= 0.1 * largestEntry * std::sqrt(static_cast<double>(layout.pairs()));
  const int powerSteps = hasLargeRest ? 4 : matrix.isStored() && rest > largestEntry ? 1 : 0;
  for (int step = 0; step < powerSteps && norm > 0; ++step) {
    product = timed(product / norm);
    norm = lengthOf(product);
  }
  if (norm < 1e-150 && !onAllRanks(comm, product.isZero(0)))
    fail(comm, PETSC_ERR_FP, "The norm of the matrix is below 1e-150");
  norm = std::max(norm, largestEntry);
}

}  // namespace slepcgamma
