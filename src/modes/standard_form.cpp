#include "modes/standard_form.hpp"
#include "mat/operators/plain_matrix.hpp"

namespace slepcgamma {
namespace {

// A block whose products are slow gives its entries by a conversion, if that keeps the rows where they are.
std::optional<ScalarMatrix> convertedRows(Mat block, const HalfLayout& layout) {
  if (!hasType(block, MATSEQDENSE, MATMPIDENSE, MATSCALAPACK)) return std::nullopt;
  OwnedMat dense = OwnedMat::share(block);
  if (!isDenseMatrix(block)) check(MatConvert(block, MATDENSE, MAT_INITIAL_MATRIX, dense.out()));
  PetscInt rows = 0;
  check(MatGetLocalSize(dense, &rows, nullptr));
  if (!onAllRanks(layout.comm(), rows == layout.localPairs())) return std::nullopt;
  return DenseRows(dense).map();
}

// This rank's rows of the upper left block (column 0) or of the upper right one.
ScalarMatrix rowsOfBlock(const StructuredMatrix& matrix, int column) {
  constexpr Index kBatch = 64;
  const HalfLayout& layout = matrix.layout();
  const Index n = layout.pairs();
  if (Mat block = matrix.block(0, column)) {
    if (std::optional<ScalarMatrix> rows = convertedRows(block, layout)) return std::move(*rows);
  }
  ScalarMatrix rows(layout.localPairs(), n);
  for (Index first = 0; first < n; first += kBatch) {
    const Index count = std::min(kBatch, n - first);
    rows.middleCols(first, count) =
        matrix.blockTimes(0, column, ScalarMatrix::Identity(n, n).block(layout.firstPair(), first, rows.rows(), count));
  }
  return rows;
}

void withOwnRows(const StructuredMatrix& matrix, const DenseRowsUser& use) {
  if (matrix.isDense()) return matrix.withDenseRows(use);
  ScalarMatrix a;
  ScalarMatrix b;
  if (matrix.isNest() && !matrix.isRecorded()) {
    a = rowsOfBlock(matrix, 0);
    b = rowsOfBlock(matrix, 1);
  } else {
    for (ScalarMatrix* block : {&a, &b}) block->resize(matrix.layout().localPairs(), matrix.layout().pairs());
    matrix.forEachColumnBlock([&](Index first, const ComplexMatrix& ofA, const ComplexMatrix& ofB) {
      a.middleCols(first, ofA.cols()) = toScalars(ofA);
      b.middleCols(first, ofB.cols()) = toScalars(ofB);
    });
  }
  use(mapOf(a), mapOf(b));
}

// This rank's rows of one of the parts, in some columns. Only the lower triangle is filled in.
Matrix pieceOfPart(const ConstScalarMap& a, const ConstScalarMap& b, Index firstPair, Index part, Index parts,
                   const std::vector<Index>& columns) {
  const Index unit = 2 / parts;
  Matrix piece = matrixOnHugePages(unit * a.rows(), static_cast<Index>(columns.size()));
  for (Index k = 0; k < piece.cols(); k += unit) {
    const Index j = columns[k] / unit;
    const Index above = std::clamp<Index>(j - firstPair, 0, a.rows());
    piece.block(0, k, unit * above, unit).setZero();
    for (Index i = above; i < a.rows(); ++i) {
      if (parts == 2) {
        piece(i, k) = std::real(part ? a(i, j) - b(i, j) : a(i, j) + b(i, j));
      } else {
        piece.block<2, 2>(2 * i, k) = realBlock(firstPair + i == j ? std::real(a(i, j)) : a(i, j), b(i, j));
      }
    }
  }
  return piece;
}

dense::RealForm realFormOf(const StructuredMatrix& matrix, Index block, bool maySplit) {
  const HalfLayout& rows = matrix.layout();
  const Communicator everyone(rows.comm());
  dense::RealForm s;
  if (block) {
    s.comm = everyone;
    s.block = block;
  }
  withOwnRows(matrix, [&](const ConstScalarMap& a, const ConstScalarMap& b) {
    const Index parts = maySplit && everyone.allHold(dense::isReal(a) && dense::isReal(b)) ? 2 : 1;
    const Index unit = 2 / parts;
    const dense::Cyclic layout{s.comm, unit * rows.pairs(), s.block};
    for (Index p = 0; p < parts; ++p) {
      const auto pack = [&](int to) {
        return pieceOfPart(a, b, rows.firstPair(), p, parts, layout.columnsOf(block ? to : 0));
      };
      Matrix& part = s.parts.emplace_back();
      if (everyone.isAlone()) {
        part = pack(0);
      } else {
        part = Matrix(layout.order, layout.placeOf(layout.order));
        everyone.exchange(pack, [&](int from, const Matrix& piece) {
          part.middleRows(unit * rows.starts()[from], piece.rows()) = piece;
        });
      }
      layout.mirror(part);
    }
  });
  return s;
}

}  // namespace

void StandardForm::undo(const dense::RealForm& massFactor, Matrix& x) {
  const auto parts = static_cast<Index>(massFactor.parts.size());
  for (Index p = 0; p < parts; ++p) {
    Matrix rows = x(dense::rowsOfPart(p, parts, x.rows()), kAll);
    massFactor.layout().applyFactor(massFactor.parts[0], lapack::Triangular::kTransposeSolve, rows);
    x(dense::rowsOfPart(p, parts, x.rows()), kAll) = rows;
  }
}

StandardForm standardFormOf(const Pencil& pencil, Index block) {
  StandardForm form{realFormOf(pencil.h(), block, true), {}};
  if (!pencil.mass()) return form;
  dense::RealForm& mass = form.massFactor = realFormOf(*pencil.mass(), block, form.s.parts.size() == 2);
  if (mass.parts.size() < form.s.parts.size()) form.s = realFormOf(pencil.h(), block, false);
  if (mass.parts.size() == 2) mass.parts[1] = Matrix();
  const dense::Cyclic layout = mass.layout();
  if (!onAllRanks(pencil.comm(), layout.factor(mass.parts[0])))
    fail(pencil.comm(), PETSC_ERR_ARG_WRONG, "M is not positive definite");
  for (Matrix& part : form.s.parts) {
    layout.applyFactor(mass.parts[0], lapack::Triangular::kSolve, part);
    layout.transpose(part);
    layout.applyFactor(mass.parts[0], lapack::Triangular::kSolve, part);
    layout.mirror(part);
  }
  return form;
}

}  // namespace slepcgamma
