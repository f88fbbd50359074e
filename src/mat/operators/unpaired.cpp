#include "mat/operators/unpaired.hpp"

#include <algorithm>
#include <numeric>

#include "sys/compat.hpp"

namespace slepcgamma {
namespace {

std::vector<Index> upTo(Index count) {
  std::vector<Index> all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

// The blocks of a nest by rows, with null for zero.
std::vector<Mat> blocksOf(Mat nest) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatNestGetSize(nest, &rows, &columns));
  std::vector<Mat> blocks(static_cast<size_t>(rows) * columns);
  for (PetscInt k = 0; k < rows * columns; ++k) check(MatNestGetSubMat(nest, k / columns, k % columns, &blocks[k]));
  return blocks;
}

}  // namespace

BlockedMatrix::BlockedMatrix(Mat whole) : whole_(whole) {
  PetscLayout owners = nullptr;
  check(MatGetLayouts(whole, &owners, nullptr));
  if (!hasType(whole, MATNEST)) {
    parts_.push_back({PlainMatrix(whole), upTo(owners->n), upTo(owners->n), {}, true});
    return;
  }
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatNestGetSize(whole, &rows, &columns));
  std::vector<IS> ofRows(rows);
  std::vector<IS> ofColumns(columns);
  check(MatNestGetISs(whole, ofRows.data(), ofColumns.data()));
  const auto fromFirstRow = [&](IS is) {
    std::vector<Index> own;
    for (const PetscInt index : indicesOf(is)) own.push_back(index - owners->rstart);
    if (!onAllRanks(commOf(whole),
                    std::all_of(own.begin(), own.end(), [&](Index i) { return i >= 0 && i < owners->n; })))
      fail(commOf(whole), PETSC_ERR_SUP, "The index sets of the nest must name rows of their own rank");
    return own;
  };
  const std::vector<Mat> blocks = blocksOf(whole);
  for (PetscInt k = 0; k < rows * columns; ++k) {
    if (!blocks[k]) continue;
    Part part{
        PlainMatrix(blocks[k]), fromFirstRow(ofRows[k / columns]), fromFirstRow(ofColumns[k % columns]), {}, false};
    const std::vector<PetscInt> own = indicesOf(ofColumns[k % columns]);
    for (const double column : Communicator(commOf(whole)).concatenated({own.begin(), own.end()}))
      part.columns.push_back(static_cast<Index>(column));
    part.isOnDiagonal = onAllRanks(commOf(whole), part.rows == part.ownColumns);
    parts_.push_back(std::move(part));
  }
}

ScalarMatrix BlockedMatrix::times(const ScalarMatrix& x) const {
  if (!hasType(whole_, MATNEST)) return parts_[0].matrix.times(x);
  ScalarMatrix y = ScalarMatrix::Zero(x.rows(), x.cols());
  for (const Part& part : parts_) y(part.rows, kAll) += part.matrix.times(x(part.ownColumns, kAll));
  return y;
}

std::optional<ScalarVector> BlockedMatrix::diagonal() const {
  PetscInt rows = 0;
  check(MatGetLocalSize(whole_, &rows, nullptr));
  ScalarVector entries = ScalarVector::Zero(rows);
  for (const Part& part : parts_) {
    if (!part.isOnDiagonal) continue;
    const std::optional<ScalarVector> own = part.matrix.diagonal();
    if (!own) return std::nullopt;
    entries(part.rows) = *own;
  }
  return entries;
}

bool BlockedMatrix::allAre(const std::function<bool(const PlainMatrix&)>& holds) const {
  return std::all_of(parts_.begin(), parts_.end(), [&](const Part& part) { return holds(part.matrix); });
}

double BlockedMatrix::entryCount() const {
  double count = 0;
  for (const Part& part : parts_) count += part.matrix.entryCount();
  return count;
}

void BlockedMatrix::forEachEntry(const Visitor& visit) const {
  for (const Part& part : parts_) {
    Mat block = part.matrix.get();
    const auto rows = static_cast<Index>(part.rows.size());
    if (isDenseMatrix(block)) {
      const DenseRows dense(block);
      const ConstScalarMap entries = dense.map();
      for (Index j = 0; j < entries.cols(); ++j) {
        for (Index i = 0; i < rows; ++i) visit(part.rows[i], part.columnAt(j), entries(i, j));
      }
      continue;
    }
    PetscInt first = 0;
    check(MatGetOwnershipRange(block, &first, nullptr));
    for (Index i = 0; i < rows; ++i) {
      withRow(block, first + static_cast<PetscInt>(i),
              [&](PetscInt count, const PetscInt* columns, const PetscScalar* values) {
                for (PetscInt k = 0; k < count; ++k) visit(part.rows[i], part.columnAt(columns[k]), values[k]);
              });
    }
  }
}

ScalarMatrix BlockedMatrix::ownCorner(const std::vector<Index>& indices) const {
  PetscLayout owners = nullptr;
  check(MatGetLayouts(whole_, &owners, nullptr));
  const auto count = static_cast<Index>(indices.size());
  std::vector<Index> places(owners->N, -1);
  for (Index k = 0; k < count; ++k) places[indices[k]] = k;
  ScalarMatrix corner = ScalarMatrix::Zero(count, count);
  for (const Part& part : parts_) {
    // The part's own numbers of those among `size` rows or columns that lie in the corner, and their places there.
    const auto inCorner = [&](PetscInt first, Index size, const auto& indexAt) {
      std::pair<std::vector<PetscInt>, std::vector<Index>> found;
      for (Index i = 0; i < size; ++i) {
        if (places[indexAt(i)] < 0) continue;
        found.first.push_back(first + static_cast<PetscInt>(i));
        found.second.push_back(places[indexAt(i)]);
      }
      return found;
    };
    PetscLayout ofRows = nullptr;
    PetscLayout ofColumns = nullptr;
    check(MatGetLayouts(part.matrix.get(), &ofRows, &ofColumns));
    const auto rows = inCorner(ofRows->rstart, ofRows->n, [&](Index i) { return owners->rstart + part.rows[i]; });
    const auto columns = inCorner(0, ofColumns->N, [&](Index j) { return part.columnAt(j); });
    corner(rows.second, columns.second) = part.matrix.ownEntries(rows.first, columns.first);
  }
  return corner;
}

PetscObjectState BlockedMatrix::revision() const {
  PetscObjectState sum = 0;
  for (const Part& part : parts_) sum += compat::stateOf(part.matrix.get());
  return sum;
}

bool BlockedMatrix::hasReplacedBlock() const {
  if (!hasType(whole_, MATNEST)) return false;
  std::vector<Mat> blocks = blocksOf(whole_);
  blocks.erase(std::remove(blocks.begin(), blocks.end(), nullptr), blocks.end());
  return !std::equal(blocks.begin(), blocks.end(), parts_.begin(), parts_.end(),
                     [](Mat block, const Part& part) { return block == part.matrix.get(); });
}

UnpairedOperator::UnpairedOperator(Mat whole, const HalfLayout& layout, bool takesSigns)
    : layout_(layout), matrix_(whole), factors_(takesSigns ? layout.signature() : Vector::Ones(layout.localPairs())) {}

bool UnpairedOperator::isDense() const {
  return matrix_.allAre([](const PlainMatrix& block) { return isDenseMatrix(block.get()); });
}

ComplexMatrix UnpairedOperator::complexTimes(const ComplexMatrix& z) const {
  const auto multiply = [&](const ScalarMatrix& x) {
    ScalarMatrix y = matrix_.times(x);
    y.array().colwise() *= factors_.cast<PetscReal>().array();
    return y;
  };
  if (!kComplexBuild && onAllRanks(layout_.comm(), z.imag().isZero(0))) return multiply(toScalars(z)).cast<Complex>();
  return throughScalars(z, multiply);
}

Matrix onEachPlane(const HalfLayout& layout, const ConstView& x,
                   const std::function<ComplexMatrix(const ComplexMatrix&)>& map) {
  const ComplexMatrix z = complexColumns(x, layout.signature());
  Matrix differs = Matrix::Ones(2, z.cols());
  for (Index j = 1; j < z.cols(); ++j)
    differs.col(j) << (z.col(j) != kI * z.col(j - 1)), (z.col(j) != -kI * z.col(j - 1));
  differs = summed(layout.comm(), std::move(differs));
  std::vector<Index> needed;
  for (Index j = 0; j < z.cols(); ++j) {
    if (differs.col(j).minCoeff() > 0) needed.push_back(j);
  }
  if (static_cast<Index>(needed.size()) == z.cols()) return realColumns(map(z), layout.signature());
  ComplexMatrix y(z.rows(), z.cols());
  y(kAll, needed) = map(z(kAll, needed));
  for (Index j = 1; j < z.cols(); ++j) {
    if (differs.col(j).minCoeff() == 0) y.col(j) = (differs(0, j) == 0 ? kI : -kI) * y.col(j - 1);
  }
  return realColumns(y, layout.signature());
}

Matrix UnpairedOperator::times(const ConstView& x) const {
  return onEachPlane(layout_, x, [&](const ComplexMatrix& z) { return complexTimes(z); });
}

ScalarMatrix UnpairedOperator::blockTimes(int /*row*/, int /*column*/, const ScalarMatrix& /*x*/) const {
  throw std::logic_error("an unpaired matrix has no blocks A and B");
}

std::optional<Vector> UnpairedOperator::diagonal() const {
  const std::optional<ScalarVector> entries = matrix_.diagonal();
  if (!entries) return std::nullopt;
  return Vector(factors_.cwiseProduct(entries->real().cast<double>()));
}

Vector UnpairedOperator::allSigns() const {
  const std::vector<double> all =
      Communicator(layout_.comm()).concatenated({layout_.signature().begin(), layout_.signature().end()});
  return Eigen::Map<const Vector>(all.data(), layout_.pairs());
}

Matrix UnpairedOperator::corner(const std::vector<Index>& pairs) const {
  ComplexMatrix k = matrix_.ownCorner(pairs).cast<Complex>();
  for (Index row = 0; row < k.rows(); ++row) {
    if (const Index i = pairs[row] - layout_.firstPair(); i >= 0 && i < factors_.size()) k.row(row) *= factors_(i);
  }
  const Vector signs = allSigns()(pairs);
  return asPlanes(summed(layout_.comm(), std::move(k)), signs, signs);
}

// An entry between rows of one sign belongs to A, and the others to B. Rows of the sign -1 hold conjugates.
void UnpairedOperator::forEachEntry(const std::function<void(Index, Index, Complex, Complex)>& visit) const {
  const Vector signs = allSigns();
  matrix_.forEachEntry([&](Index i, Index column, PetscScalar given) {
    if (Complex(given) == 0.0) return;
    const Index row = layout_.firstPair() + i;
    const Complex value = factors_(i) * (signs(row) > 0 ? Complex(given) : std::conj(Complex(given)));
    signs(row) == signs(column) ? visit(row, column, value, 0) : visit(row, column, 0, value);
  });
}

ComplexMatrix UnpairedOperator::whole(const Operator& products) const {
  constexpr Index kBatch = 64;
  const Index order = layout_.pairs();
  ComplexMatrix k = ComplexMatrix::Zero(order, order);
  auto own = k.middleRows(layout_.firstPair(), layout_.localPairs());
  if (isStored()) {
    matrix_.forEachEntry([&](Index i, Index j, PetscScalar value) { own(i, j) = factors_(i) * Complex(value); });
  } else {
    for (Index first = 0; first < order; first += kBatch) {
      const Index count = std::min(kBatch, order - first);
      const ComplexMatrix units =
          ComplexMatrix::Identity(order, order).block(layout_.firstPair(), first, own.rows(), count);
      own.middleCols(first, count) =
          complexColumns(products.times(realColumns(units, layout_.signature())), layout_.signature());
    }
  }
  k = summed(layout_.comm(), std::move(k));
  for (Index j = 0; j < order; ++j) {
    k(j, j) = k(j, j).real();
    k.col(j).head(j) = k.row(j).head(j).adjoint();
  }
  return k;
}

}  // namespace slepcgamma
