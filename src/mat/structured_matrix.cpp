#include "mat/structured_matrix.hpp"

#include "core/halves.hpp"
#include "kernels/threads.hpp"
#include "mat/operators/shell.hpp"
#include "sys/compat.hpp"
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

constexpr PetscObjectState kReplacedBlock = PetscObjectState{1} << 48;

Mat currentBlock(Mat nest, int index) {
  Mat block = nullptr;
  check(MatNestGetSubMat(nest, index / 2, index % 2, &block));
  return block;
}

}  // namespace

StructuredMatrix::StructuredMatrix(Mat whole, const HalfLayout& layout, double lowerSign)
    : whole_(OwnedMat::share(whole)),
      layout_(layout),
      lowerSign_(lowerSign),
      nest_(hasType(whole, MATNEST) && layout.isPaired() && !layout.form().isInterleaved) {
  threads::setAlone(sizeOf(MPI_COMM_WORLD) == 1);
  if (!layout.isPaired()) {
    users_ = unpaired_ = std::make_shared<UnpairedOperator>(whole, layout, lowerSign < 0 && !layout.form().isEnergy);
    return;
  }
  if (nest_ && lowerSign > 0) {
    const HalfLayout own(whole);
    // A mass nest that splits the rows otherwise than H does is used as a whole.
    nest_ = own.starts() == layout.starts() && own.isStacked() == layout.isStacked();
  }
  for (int i = 0; i < 4 && nest_; ++i) {
    if (Mat block = currentBlock(whole, i)) blocks_[i] = OwnedMat::share(block);
  }
  if (lowerSign < 0) users_ = shellOperatorOf(whole);
  if (!users_) users_ = nest_ ? nestOperator(blocks_, layout) : matOperator(whole, layout, lowerSign);
}

bool StructuredMatrix::hasReplacedBlock() const {
  for (int i = 0; i < 4 && nest_; ++i) {
    if (currentBlock(whole_, i) != blocks_[i]) return true;
  }
  return unpaired_ && unpaired_->given().hasReplacedBlock();
}

PetscObjectState StructuredMatrix::revision() const {
  PetscObjectState sum = compat::stateOf(whole_) + (hasReplacedBlock() ? kReplacedBlock : 0);
  for (const OwnedMat& block : blocks_) sum += block.get() ? compat::stateOf(block) : 0;
  return unpaired_ ? sum + unpaired_->given().revision() : sum;
}

void StructuredMatrix::pack(Workspace& workspace) const {
  if (copy_ || isPacked() || unpaired_) return;
  if (isDense()) {
    withDenseRows(
        [&](const ConstScalarMap& a, const ConstScalarMap& b) { copy_ = packedCopy(a, b, layout_, workspace); });
  } else if (std::isfinite(entriesPerRow())) {
    copy_ = sparseCopy(users_->sparseBlocks(), layout_);
  }
  if (copy_) fingerprint_ = fingerprint();
}

Matrix StructuredMatrix::times(const ConstView& x) const {
  const LoggedEvent event(Event::kProduct);
  return fastest().times(x);
}

Matrix StructuredMatrix::timesInSingle(const ConstView& x) const {
  const LoggedEvent event(Event::kProduct);
  return fastest().timesInSingle(x);
}

Matrix StructuredMatrix::timesUnpacked(const ConstView& x) const {
  const LoggedEvent event(Event::kCheck);
  return users_->times(x);
}

// The copy's own product would not do: it reads one triangle, and so differs by the matrix's asymmetry.
Matrix StructuredMatrix::fingerprint() const {
  constexpr std::uint64_t kStream = 0x57A1E;
  return timesUnpacked(layout_.randomColumns(1, kStream));
}

bool StructuredMatrix::isStale() const {
  if (!onAllRanks(layout_.comm(), !hasReplacedBlock())) return true;
  if (!copy_) return false;
  // The bits are the same unless the sums are made in another order, as when the ranks' messages overtake each other.
  const Matrix change = fingerprint() - fingerprint_;
  return !onAllRanks(layout_.comm(),
                     change.cwiseAbs().sum() <= 8 * (kEpsilon + kScalarRounding) * fingerprint_.cwiseAbs().sum());
}

// The real form takes the two unit vectors of a pair to the columns of A + B and of i (A - B). Real blocks keep those
// apart, so that their sum takes only one product.
void StructuredMatrix::forEachColumnBlock(const ColumnsUser& use) const {
  const Index each = isKnownReal() && layout_.isPaired() ? 1 : 2;
  for (Index first = 0; first < layout_.pairs(); first += kUnitVectorsPerCall / each) {
    const Index count = std::min(kUnitVectorsPerCall / each, layout_.pairs() - first);
    Matrix units = Matrix::Zero(2 * layout_.localPairs(), each * count);
    for (Index j = 0; j < 2 * count; ++j) {
      if (const Index row = 2 * (first - layout_.firstPair()) + j; row >= 0 && row < units.rows())
        units(row, j * each / 2) = 1;
    }
    const Matrix product = times(units);
    const ComplexMatrix columns = asComplex(product);
    const ComplexMatrix sum =
        each == 1 ? ComplexMatrix(columns.real().cast<Complex>()) : columns(kAll, Eigen::seqN(0, count, 2));
    const ComplexMatrix difference =
        each == 1 ? ComplexMatrix(columns.imag().cast<Complex>()) : -kI * columns(kAll, Eigen::seqN(1, count, 2));
    use(first, (sum + difference) / 2, (sum - difference) / 2);
  }
}

std::optional<Matrix> StructuredMatrix::corner(const std::vector<Index>& pairs) const {
  if (!isStored() && !isOnDevice()) return std::nullopt;
  const Matrix s = users_->corner(pairs);
  return Matrix((s + s.transpose()) / 2);
}

}  // namespace slepcgamma
