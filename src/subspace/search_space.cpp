#include "subspace/search_space.hpp"

#include "core/symplectic.hpp"
#include "kernels/lapack.hpp"
#include "mat/cost.hpp"
#include "subspace/orthonormalization.hpp"
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

// Single precision pays from this width on.
constexpr Index kLeastSingleColumns = 16;

// Each column twice, once with the rows of each part.
template <class PartOfRow>
Matrix inTwoParts(const Matrix& columns, PartOfRow partOfRow) {
  Matrix parts = Matrix::Zero(columns.rows(), 2 * columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    for (Index i = 0; i < columns.rows(); ++i) parts(i, 2 * j + partOfRow(i)) = columns(i, j);
  }
  return parts;
}

// The columns of the coefficients that have a share in a sector.
std::vector<Index> columnsIn(const Sector& sector, const Matrix& coefficients, bool hasParts) {
  std::vector<Index> columns;
  for (Index j = 0; j < coefficients.cols(); ++j) {
    if (!hasParts || !coefficients(sector.places(), j).isZero(0)) columns.push_back(j);
  }
  return columns;
}

// Adds the last columns of a symmetric (+1) or skew (-1) matrix.
void border(Matrix& matrix, const Matrix& columns, double symmetry) {
  const Index old = matrix.rows();
  const Index added = columns.cols();
  matrix.conservativeResize(old + added, old + added);
  matrix.topRightCorner(old, added) = columns.topRows(old);
  matrix.bottomLeftCorner(added, old) = symmetry * columns.topRows(old).transpose();
  matrix.bottomRightCorner(added, added) =
      0.5 * (columns.bottomRows(added) + symmetry * columns.bottomRows(added).transpose());
}

}  // namespace

SearchSpace::SearchSpace(const Pencil& pencil, Index limit, bool allowsSingle, PenaltyRows penalties)
    : pencil_(pencil),
      penalties_(std::move(penalties)),
      limit_(limit),
      allowsSingle_(allowsSingle && pencil.h().isPacked() && !pencil.mass() && !pencil.noise().isStiff()),
      productCost_(cost::product(pencil)) {
  for (int part = 0; part < (hasParts() ? 2 : 1); ++part)
    sectors_.emplace_back(pencil, limit, hasParts() ? std::optional(part) : std::nullopt);
}

std::vector<int> SearchSpace::parts() const {
  std::vector<int> all(size(), 1);
  for (const Index place : sectors_[0].places()) all[place] = 0;
  return all;
}

Matrix SearchSpace::planesSpanning(const Matrix& columns, const Vector& signs) const {
  const ComplexMatrix z = complexColumns(columns, signs);
  return asPlanes(pencil_.isReal() ? ComplexMatrix(bothParts(z).cast<Complex>()) : z, signs);
}

Matrix SearchSpace::spanOf(const Matrix& columns) const {
  Matrix unit = withUnitColumns(pencil_.comm(), columns);
  if (hasParts()) unit = inTwoParts(unit, [](Index row) { return row % 2; });
  if (pencil_.isPaired()) return orthonormalSpan(pencil_.comm(), std::move(unit), Pairing::kPaired);
  return foldedPlanes(
      orthonormalSpan(pencil_.comm(), planesSpanning(unit, pencil_.layout().signature()), Pairing::kUnpaired));
}

// J takes the columns of a sector to the rows of the opposite one.
Matrix SearchSpace::turned(size_t p, Matrix columns) const {
  if (!hasParts()) applyJ(columns);
  if (hasParts() && p == 0) columns *= -1;
  return columns;
}

std::vector<Matrix> SearchSpace::split(Matrix columns) const {
  std::vector<Matrix> blocks;
  if (!hasParts()) {
    blocks.push_back(std::move(columns));
    return blocks;
  }
  Eigen::Matrix2Xd sizes(2, columns.cols());
  for (Index j = 0; j < columns.cols(); ++j)
    sizes.col(j) =
        Eigen::Map<const Eigen::Matrix2Xd>(columns.col(j).data(), 2, columns.rows() / 2).rowwise().squaredNorm();
  sizes = summed(pencil_.comm(), std::move(sizes));
  std::array<std::vector<Index>, 2> own;
  for (Index k = 0, taken = 0; k < sizes.size() && taken < room(); ++k) {
    if (sizes(k) != 0) own[k % 2].push_back(k / 2);
    taken += sizes(k) != 0;
  }
  for (int part = 0; part < 2; ++part) {
    Matrix& block = blocks.emplace_back(columns.rows() / 2, own[part].size());
    for (Index j = 0; j < block.cols(); ++j) block.col(j) = partOfRows(columns, part).col(own[part][j]);
  }
  return blocks;
}

// The map keeps the parts apart, so one whole column carries one of each sector.
std::vector<Matrix> SearchSpace::onWholeColumns(const std::vector<Matrix>& blocks,
                                                const std::function<Matrix(const Matrix&)>& map) const {
  std::vector<Matrix> images;
  if (!hasParts()) {
    images.push_back(map(blocks[0]));
    return images;
  }
  Matrix whole(pencil_.localRows(), std::max(blocks[0].cols(), blocks[1].cols()));
  whole.rightCols(std::abs(blocks[0].cols() - blocks[1].cols())).setZero();
  for (size_t p = 0; p < 2; ++p) sectors_[p].rowsOf(whole).leftCols(blocks[p].cols()) = blocks[p];
  whole = map(whole);
  for (size_t p = 0; p < 2; ++p) images.emplace_back(sectors_[p].rowsOf(whole).leftCols(blocks[p].cols()));
  return images;
}

std::vector<Matrix> SearchSpace::products(const std::vector<Matrix>& blocks, bool inSingle) {
  return onWholeColumns(blocks, [&](const Matrix& x) {
    const auto columns = static_cast<double>(x.cols() * placesPerColumn());
    spent_ += (inSingle ? 0.4 : 0.7) * productCost_ * columns + pencil_.price().perCall;
    singleColumns_ += inSingle ? x.cols() : 0;
    return penalties_.energyTimes(x, inSingle);
  });
}

Index SearchSpace::append(Matrix columns) {
  const Index each = placesPerColumn();
  if (each * columns.cols() > room()) columns.conservativeResize(Eigen::NoChange, room() / each);
  penalties_.clear(columns);
  std::vector<Matrix> blocks = split(std::move(columns));
  const Index old = size();
  std::vector<Index> starts{0};
  for (size_t p = 0; p < blocks.size(); ++p) {
    blocks[p] = sectors_[p].orthonormalized(std::move(blocks[p]));
    starts.push_back(starts.back() + each * blocks[p].cols());
  }
  const Index added = starts.back();
  if (added == 0) return 0;

  const bool inSingle = allowsSingle_ && added >= kLeastSingleColumns * (pencil_.isReal() ? 2 : 1);
  std::vector<Matrix> images = products(blocks, inSingle);
  if (inSingle || singleShares_.size() > 0) {
    singleShares_.conservativeResizeLike(Matrix::Zero(old + added, old + added));
    singleShares_.diagonal().tail(added).setConstant(inSingle);
  }
  std::vector<Matrix> massed = pencil_.mass()
                                   ? onWholeColumns(blocks, [&](const Matrix& x) { return pencil_.massTimes(x); })
                                   : std::vector<Matrix>();
  const std::vector<Matrix>& weighted = pencil_.mass() ? massed : blocks;
  for (size_t p = 0; p < blocks.size(); ++p) sectors_[p].append(blocks[p], images[p], weighted[p], old + starts[p]);
  images.clear();

  // From the old products, so that the errors of the new ones are multiplied only by the new columns' weights.
  Matrix energies = Matrix::Zero(old + added, added);
  Matrix forms = energies;
  for (size_t p = 0; p < blocks.size(); ++p) {
    const auto own = Eigen::seq(starts[p], starts[p + 1] - 1);
    energies(sectors_[p].places(), own) = sectors_[p].projection(Sector::kProducts, blocks[p]);
    if (sectors_[p].hasStandardForm()) {
      forms.bottomRows(added) = timesJ(Matrix::Identity(added, added));
      continue;
    }
    forms(opposite(p).places(), own) =
        opposite(p).projection(Sector::kVectors, turned(p, std::move(pencil_.mass() ? massed[p] : blocks[p])));
  }
  if (!energies.allFinite()) fail(pencil_.comm(), PETSC_ERR_FP, "A product with H is not finite");
  border(gammaForm_, forms, -1);
  border(energy_, energies, 1);
  spent_ += cost::onBasis(pencil_, size()) * static_cast<double>(added);
  return added;
}

Matrix SearchSpace::spanOfCoefficients(const Matrix& coefficients) const {
  Matrix unit = withUnitColumns(PETSC_COMM_SELF, coefficients);
  if (hasParts()) unit = inTwoParts(unit, [parts = parts()](Index row) { return parts[row]; });
  if (!pencil_.isPaired()) unit = planesSpanning(unit, {});
  return orthonormalSpan(PETSC_COMM_SELF, std::move(unit), pencil_.pairing());
}

// In a real problem the coefficients of part 1 are imaginary, and the system for their moduli is real.
Matrix SearchSpace::solveProjected(double shift, const Matrix& b) const {
  const Matrix right = overlaps(Sector::kVectors, b);
  Matrix coefficients = Matrix::Zero(size(), 2);
  if (!pencil_.isPaired()) {
    coefficients =
        asPlanes(lapack::solveComplex(fromPlanes(energy_) - kI * shift * fromPlanes(gammaForm_), fromPlanes(right)));
  } else if (pencil_.isReal()) {
    const std::vector<int> part = parts();
    Matrix shifted = shift * gammaForm_;
    for (Index i = 0; i < size(); ++i) shifted.row(i) *= part[i] ? -1 : 1;
    const Matrix moduli = lapack::solve(energy_ + shifted, right.rowwise().sum());
    for (Index i = 0; i < size(); ++i) coefficients(i, part[i]) = moduli(i);
  } else {
    const ComplexMatrix both =
        lapack::solveComplex(joinParts(energy_, -shift * gammaForm_), joinParts(right.col(0), right.col(1)));
    coefficients << both.real(), both.imag();
  }
  if (!coefficients.allFinite()) coefficients.setZero();
  return agreed(pencil_.comm(), std::move(coefficients));
}

Vector SearchSpace::singlePrecisionErrors(const Matrix& coefficients) const {
  if (singleShares_.size() == 0) return Vector::Zero(coefficients.cols());
  const Vector squares = tall::times(singleShares_, coefficients).cwiseProduct(coefficients).colwise().sum();
  return pencil_.noise().ofSinglePrecision() * squares.cwiseAbs().cwiseSqrt();
}

// S V changes only on that span, Q. V^T S V changes by a symmetric matrix, which is zero on the complement of Q.
void SearchSpace::multiplyAgain(const Matrix& coefficients) {
  const Matrix q = fromFirstRank(pencil_.comm(), spanOfCoefficients(coefficients));
  std::vector<Matrix> blocks;
  for (const Sector& sector : sectors_)
    blocks.push_back(sector.combination(Sector::kVectors, q(sector.places(), columnsIn(sector, q, hasParts()))));
  blocks = products(blocks, false);
  Matrix energies = Matrix::Zero(q.rows(), q.cols());
  for (size_t p = 0; p < blocks.size(); ++p) {
    Sector& sector = sectors_[p];
    const std::vector<Index> own = columnsIn(sector, q, hasParts());
    sector.replaceProducts(q(sector.places(), own), blocks[p]);
    energies(sector.places(), own) = sector.overlaps(Sector::kVectors, blocks[p]);
  }
  const auto setOnSpan = [&](Matrix& symmetric, const Matrix& images) {
    Matrix change = images - tall::times(symmetric, q);
    tall::subtractProduct(change, q, 0.5 * tall::transposeTimes(q, change));
    const Matrix half = tall::times(change, q.transpose());
    symmetric = agreed(pencil_.comm(), Matrix(symmetric + half + half.transpose()));
  };
  setOnSpan(energy_, energies);
  setOnSpan(singleShares_, Matrix::Zero(q.rows(), q.cols()));
}

Matrix SearchSpace::shrink(const Matrix& kept, const Matrix& extra, Index mostExtra) {
  const LoggedEvent event(Event::kRestart);
  const Matrix first = spanOfCoefficients(kept);
  Matrix second = spanOfCoefficients(extra);
  for (int pass = 0; pass < 3; ++pass) {
    lapack::multiply(second, 1, -1, first, lapack::product(first, second, lapack::Transposed::kFirst));
    if (!pencil_.isPaired()) second = asPlanes(fromPlanes(second));
    second = lapack::product(
        second, independentRemainders(lapack::product(second, second, lapack::Transposed::kFirst), pencil_.pairing()));
  }
  const Index extraColumns = std::clamp<Index>(std::min(mostExtra, size() - first.cols()), 0, second.cols());
  Matrix q(size(), first.cols() + extraColumns);
  q.leftCols(first.cols()) = first;
  q.rightCols(extraColumns) = second.leftCols(extraColumns);
  if (!pencil_.isPaired()) q = asPlanes(fromPlanes(q));
  q = fromFirstRank(pencil_.comm(), std::move(q));

  for (Sector& sector : sectors_) {
    const std::vector<Index> own = columnsIn(sector, q, hasParts());
    sector.shrink(q(sector.places(), own), own);
  }
  spent_ += (pencil_.isPaired() ? 6 : 3) * static_cast<double>(pencil_.order() * size() * q.cols());
  for (auto [form, symmetry] :
       {std::pair(&energy_, 1.0), std::pair(&gammaForm_, -1.0), std::pair(&singleShares_, 1.0)}) {
    if (form->size() == 0) continue;
    if (form == &gammaForm_ && sectors_[0].hasStandardForm()) {
      form->conservativeResize(q.cols(), q.cols());
      continue;
    }
    const Matrix projected = lapack::product(q, lapack::product(*form, q), lapack::Transposed::kFirst);
    *form = agreed(pencil_.comm(), Matrix(0.5 * (projected + symmetry * projected.transpose())));
  }

  return q;
}

Matrix SearchSpace::combination(Sector::Stored which, const Matrix& coefficients) const {
  if (!hasParts()) return sectors_[0].combination(which, coefficients);
  Matrix whole = Matrix::Zero(pencil_.localRows(), coefficients.cols());
  for (const Sector& sector : sectors_) {
    const std::vector<Index> own = columnsIn(sector, coefficients, true);
    sector.rowsOf(whole)(kAll, own) = sector.combination(which, coefficients(sector.places(), own));
  }
  return whole;
}

Matrix SearchSpace::ritzVectors(const Matrix& coefficients) const {
  if (pencil_.isPaired()) return vectors(coefficients);
  return unfoldedPlanes(vectors(foldedPlanes(coefficients)), pencil_.layout().signature());
}

Matrix SearchSpace::overlaps(Sector::Stored which, const Matrix& y) const {
  Matrix all(size(), y.cols());
  for (const Sector& sector : sectors_) all(sector.places(), kAll) = sector.overlaps(which, Matrix(sector.rowsOf(y)));
  return all;
}

// The combination of a block's columns that folds it (subspace/residuals.hpp), or else the identity.
Matrix SearchSpace::foldingOf(const Block& block, const Matrix& coefficients) const {
  const Complex value = block.modes[0].value;
  if (!pencil_.isPaired() && block.diagonalized && value.imag() == 0) return Eigen::Vector2d(M_SQRT2, 0);
  const auto lacks = [&](Index column, size_t part) { return coefficients(sectors_[part].places(), column).isZero(0); };
  if (hasParts() && block.diagonalized && value.imag() == 0 && value.real() != 0) {
    if (lacks(0, 1) && lacks(1, 0)) return Eigen::Vector2d(1, 1);
    if (lacks(0, 0) && lacks(1, 1)) return Eigen::Vector2d(-1, 1);
  }
  return Matrix::Identity(block.size(), block.size());
}

Residuals SearchSpace::residuals(const Eigensystem& ritz) const {
  Residuals all;
  Matrix basis(ritz.basis.rows(), ritz.basis.cols());
  Matrix moved(basis.rows(), basis.cols());
  Index filled = 0;
  for (const Block& block : ritz.blocks) {
    const Matrix own = ritz.basis.middleCols(block.columns.front(), block.size());
    const Matrix folding = foldingOf(block, own);
    basis.middleCols(filled, folding.cols()) = own.lazyProduct(folding);
    moved.middleCols(filled, folding.cols()) = own.lazyProduct(block.quotient.lazyProduct(folding).eval());
    all.places.push_back({filled, folding.cols()});
    filled += folding.cols();
  }
  Matrix& result = all.columns;
  if (hasParts()) result.resize(pencil_.localRows(), filled);
  for (size_t p = 0; p < sectors_.size(); ++p) {
    const Sector& sector = opposite(p);
    const auto own = Eigen::seqN(0, filled);
    Matrix block = turned(p, sectors_[p].combination(Sector::kMassed, moved(sectors_[p].places(), own)));
    sector.subtractCombination(block, Sector::kProducts, -basis(sector.places(), own));
    if (hasParts()) {
      sector.rowsOf(result) = block;
    } else {
      result = std::move(block);
    }
  }
  penalties_.clear(result);
  return all;
}

}  // namespace slepcgamma
