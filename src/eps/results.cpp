#include "eps/results.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <set>

#include "sys/compat.hpp"

namespace slepcgamma {
namespace {

Eigenpairs::Mass massOf(const Pencil& pencil) {
  if (!pencil.mass()) return {};
  return [mass = pencil.mass()](const Matrix& x) { return mass->times(x); };
}

void setColumn(BV target, Index k, const ScalarMatrix& rows) {
  Vec column = nullptr;
  check(BVGetColumn(target, static_cast<PetscInt>(k), &column));
  setLocalEntries(column, rows.col(0));
  check(BVRestoreColumn(target, static_cast<PetscInt>(k), &column));
}

// Repeated Cholesky QR. Its shift lets it pass over the nearly dependent vectors of a defective eigenvalue.
void orthonormalize(MPI_Comm comm, ScalarMap& x) {
  for (int pass = 0; pass < 6; ++pass) {
    ScalarMatrix gram = ScalarMatrix::Zero(x.cols(), x.cols());
    if (x.rows() > 0) gram.selfadjointView<Eigen::Lower>().rankUpdate(x.adjoint());
    gram = summed(comm, std::move(gram));
    const double smallest = gram.diagonal().real().minCoeff();
    gram.diagonal().array() += 4 * kEpsilon * (pass ? 1 : static_cast<double>(x.cols()));
    const Eigen::LLT<ScalarMatrix> cholesky(gram);
    if (cholesky.info() != Eigen::Success) return;
    if (x.rows() > 0) cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(x);
    if (std::min(smallest, cholesky.matrixLLT().diagonal().real().minCoeff()) > 0.5) return;
  }
}

}  // namespace

Results::Results(const Pencil& pencil, std::vector<Complex> values, std::vector<double> errors,
                 Eigenpairs::VectorSource vectors)
    : layout_(&pencil.layout()),
      pairs_(pencil.comm(), std::move(values), std::move(vectors), pencil.norm() / pencil.massScale(), massOf(pencil)),
      errors_(std::move(errors)),
      order_(pairs_.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void Results::sort(const Selection& selection) {
  const std::vector<Complex> values = pairs_.values();
  order_ = sortedOrder(values, [&](Index a, Index b) { return selection.comesBefore(values[a], values[b]); });
}

void Results::keepFirst(Index count) {
  if (!kComplexBuild && count > 0 && value(count - 1).imag() > 0) ++count;
  order_.resize(count);
}

void Results::keepFamiliesOfFirst(Index count) {
  std::set<Index> wanted;
  std::vector<Index> kept;
  for (Index k = 0; k < size(); ++k) {
    if (k < count) wanted.insert(familyAt(k));
    if (wanted.count(familyAt(k))) kept.push_back(order_[k]);
  }
  order_ = std::move(kept);
}

void Results::writeVectors(BV target, bool ofLeft) {
  for (Index k = 0; k < size(); ++k) setColumn(target, k, layout_->scatter(pairs_.column(order_[k], ofLeft)));
}

void Results::writeOrthonormalBasis(BV target) {
  const Index rows = 2 * layout_->localPairs();
  if (size() == 2 * layout_->pairs()) {
    for (Index k = 0; k < size(); ++k) {
      ScalarMatrix unit = ScalarMatrix::Zero(rows, 1);
      if (const Index row = k - 2 * layout_->firstPair(); row >= 0 && row < rows) unit(row) = 1;
      setColumn(target, k, layout_->scatter(unit));
    }
  } else if (size() > 0) {
    writeVectors(target, false);
    PetscInt localRows = 0;
    PetscScalar* entries = nullptr;
    check(BVGetSizes(target, &localRows, nullptr, nullptr));
    const Eigen::OuterStride<> stride(std::max<Index>(compat::strideOf(target), 1));
    check(BVGetArray(target, &entries));
    ScalarMap vectors(entries, localRows, size(), stride);
    orthonormalize(layout_->comm(), vectors);
    check(BVRestoreArray(target, &entries));
  }
}

}  // namespace slepcgamma
