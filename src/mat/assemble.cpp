#include "mat/assemble.hpp"

#include <algorithm>

#include "sys/memory.hpp"

namespace slepcgamma {
namespace {

constexpr PetscInt kLargestComputedShell = 20000;

// The matrix itself, or a copy whose rows can be read whole.
OwnedMat withRows(Mat matrix) {
  if (!matrix) return {};
  if (isDenseMatrix(matrix) || hasType(matrix, MATSEQAIJ, MATMPIAIJ)) return OwnedMat::share(matrix);
  OwnedMat copy;
  PetscBool hasRows = PETSC_FALSE;
  PetscInt order = 0;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &hasRows));
  check(MatGetSize(matrix, &order, nullptr));
  if (hasRows) {
    check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  } else if (order <= kLargestComputedShell) {
    check(MatComputeOperator(matrix, MATAIJ, copy.out()));
  } else {
    fail(commOf(matrix), PETSC_ERR_SUP,
         "A matrix-free block of order above %d cannot be factored; use -st_ksp_type gmres with -st_pc_type none or a "
         "shell preconditioner",
         int(kLargestComputedShell));
  }
  return copy;
}

using Entry = std::pair<PetscInt, PetscScalar>;

// Hands each of this rank's rows of a nest to a visitor, in order, with sorted columns.
template <class Visitor>
void forEachRow(const StructuredMatrix& matrix, bool symmetric, Visitor&& visit) {
  const HalfLayout& layout = matrix.layout();
  const std::vector<Index>& starts = layout.starts();
  const auto position = [&](int half, Index pair) {
    const auto next = std::upper_bound(starts.begin(), starts.end(), pair);
    return static_cast<PetscInt>(pair + (half ? *next : *(next - 1)));
  };
  const OwnedMat blocks[2] = {withRows(matrix.block(0, 0)), withRows(matrix.block(0, 1))};
  std::vector<Entry> entries;
  for (int half = 0; half < 2; ++half) {
    const int mirrored = symmetric ? !half : half;
    const double sign = mirrored && !symmetric ? matrix.lowerSign() : 1;
    for (Index pair = layout.firstPair(); pair < layout.firstPair() + layout.localPairs(); ++pair) {
      const PetscInt row = position(half, pair);
      entries.clear();
      for (int which = 0; which < 2; ++which) {
        if (!blocks[which].get()) continue;
        PetscInt count = 0;
        const PetscInt* columns = nullptr;
        const PetscScalar* values = nullptr;
        check(MatGetRow(blocks[which], pair, &count, &columns, &values));
        for (PetscInt k = 0; k < count; ++k) {
          entries.emplace_back(position(which ^ mirrored, columns[k]),
                               sign * (mirrored ? PetscConj(values[k]) : values[k]));
        }
        check(MatRestoreRow(blocks[which], pair, &count, &columns, &values));
      }
      if (std::none_of(entries.begin(), entries.end(), [&](const Entry& e) { return e.first == row; }))
        entries.emplace_back(row, 0);
      std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) { return a.first < b.first; });
      visit(entries);
    }
  }
}

OwnedMat assembleSparseNest(const StructuredMatrix& matrix, bool symmetric) {
  std::vector<PetscInt> rowStarts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
  forEachRow(matrix, symmetric, [&](const std::vector<Entry>& entries) {
    for (const auto& [column, value] : entries) {
      columns.push_back(column);
      values.push_back(value);
    }
    rowStarts.push_back(static_cast<PetscInt>(columns.size()));
  });
  const PetscInt rows = 2 * matrix.layout().localPairs();
  OwnedMat result;
  check(MatCreate(matrix.layout().comm(), result.out()));
  check(MatSetSizes(result, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(result, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(result, rowStarts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(result, rowStarts.data(), columns.data(), values.data()));
  check(MatSetOption(result, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  if (symmetric) check(MatSetOption(result, MAT_SYMMETRIC, PETSC_TRUE));
  return result;
}

OwnedMat assembleDenseNest(const StructuredMatrix& matrix) {
  const HalfLayout& layout = matrix.layout();
  const Index rows = layout.localPairs();
  OwnedMat result;
  check(MatCreateDense(layout.comm(), 2 * rows, 2 * rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, result.out()));
  PetscScalar* entries = nullptr;
  check(MatDenseGetArray(result, &entries));
  Eigen::Map<ScalarMatrix> local(entries, 2 * rows, 2 * layout.pairs());
  matrix.withDenseRows([&](const ConstScalarMap& a, const ConstScalarMap& b) {
    for (size_t rank = 0; rank + 1 < layout.starts().size(); ++rank) {
      const Index first = layout.starts()[rank];
      const Index count = layout.starts()[rank + 1] - first;
      auto target = local.middleCols(2 * first, 2 * count);
      target.topLeftCorner(rows, count) = a.middleCols(first, count);
      target.topRightCorner(rows, count) = b.middleCols(first, count);
      target.bottomLeftCorner(rows, count) = matrix.lowerSign() * b.middleCols(first, count).conjugate();
      target.bottomRightCorner(rows, count) = matrix.lowerSign() * a.middleCols(first, count).conjugate();
    }
  });
  check(MatDenseRestoreArray(result, &entries));
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

}  // namespace

OwnedMat assemble(const StructuredMatrix& matrix, Storage storage, bool symmetric) {
  const HalfLayout& layout = matrix.layout();
  const bool dense = storage == Storage::kDense;
  if (dense || matrix.isDense()) {
    requireDense(layout.comm(), 2.0 * layout.pairs(), (dense ? 2.0 : 5.0) * sizeof(PetscScalar) / sizeOf(layout.comm()),
                 "The dense factorization");
  }
  if (matrix.isNest() && matrix.isDense() && dense) return assembleDenseNest(matrix);
  OwnedMat source = matrix.isNest() ? assembleSparseNest(matrix, symmetric) : withRows(matrix.whole());
  if (source != matrix.whole() && !dense) return source;
  OwnedMat copy;
  check(MatConvert(source, dense ? MATDENSE : MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  check(MatSetOption(copy, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(MatSetOption(copy, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  return copy;
}

}  // namespace slepcgamma
