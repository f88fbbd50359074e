#include "eps/impls/gdavidson/corrections.hpp"

#include "kernels/threads.hpp"
#include "subspace/sector.hpp"

namespace slepcgamma::gdavidson {
namespace {

struct Equation {
  const Block* block;
  ComplexVector coefficients;
  Complex shift;
  const ConstView* residuals = nullptr;
};

std::vector<Equation> equationsOf(const Block& block, bool isReal, const Selection& selection) {
  const Mode& mode = block.modes.front();
  std::vector<Equation> equations;
  if (block.diagonalized) {
    equations.push_back({&block, mode.plus, mode.value});
    // The vector of -lambda is the conjugate for a real value, and has the same two parts for a real problem.
    if (mode.value.imag() != 0 && !isReal) equations.push_back({&block, mode.minus, -mode.value});
  } else {
    // The vectors are nearly dependent, as at a Goldstone mode. Their whole invariant subspace is corrected.
    for (Index j = 0; j < block.size(); ++j)
      equations.push_back({&block, ComplexVector::Unit(block.size(), j), mode.value});
  }
  // A preconditioner for one target serves the member on its side.
  for (Equation& equation : equations) {
    if (selection.comesBefore(-std::conj(equation.shift), equation.shift))
      equation = {&block, equation.coefficients.conjugate(), -std::conj(equation.shift)};
  }
  return equations;
}

// Each equation of an unpaired problem lies in the own sector.
std::vector<Equation> unpairedEquationsOf(const Block& block, bool isReal) {
  const Mode& mode = block.modes.front();
  std::vector<Equation> equations;
  if (block.diagonalized) {
    for (const Mode::Member& member : mode.members(Pairing::kUnpaired))
      equations.push_back({&block, member.vector, member.value});
    equations.resize(isReal ? 1 : equations.size());
  } else {
    for (Index j = 0; j < block.size() / 2; ++j)
      equations.push_back({&block, inOwnSector(ComplexVector::Unit(block.size() / 2, j)), mode.value});
  }
  return equations;
}

// The folded planes of the solutions z. A real problem gets those of their real parts, and for a shift off the axis of
// their imaginary ones too.
Matrix planesOf(const Pencil& pencil, const ComplexMatrix& z, const std::vector<Complex>& shifts) {
  const Vector& signs = pencil.layout().signature();
  const ComplexVector squares = summed(pencil.comm(), ComplexVector(z.array().square().colwise().sum()));
  if (!squares.allFinite()) fail(pencil.comm(), PETSC_ERR_FP, "The preconditioner gave a vector that is not finite");
  if (!pencil.isReal()) return realColumns(z, signs);
  Matrix parts(z.rows(), 2 * z.cols());
  Index count = 0;
  for (Index j = 0; j < z.cols(); ++j) {
    const ComplexVector turned = std::polar(1.0, -std::arg(squares(j)) / 2) * z.col(j);
    parts.col(count++) = turned.real();
    if (shifts[j].imag() != 0) parts.col(count++) = turned.imag();
  }
  return realColumns(parts.leftCols(count).cast<Complex>(), signs);
}

bool needsBothParts(const Equation& equation, bool isReal) {
  const Complex shift = equation.shift;
  return equation.block->diagonalized ? isQuadruple(shift) || (shift.real() != 0 && !isReal)
                                      : std::abs(shift.real()) > std::pow(kEpsilon, 0.25);
}

Matrix solutionsOf(const Pencil& pencil, Preconditioner& preconditioner, const std::vector<Equation>& equations) {
  const auto count = static_cast<Index>(equations.size());
  const double flops = 20.0 * static_cast<double>(pencil.localRows());
  ComplexMatrix z(pencil.localRows(), count);
  threads::forEach(count, flops, [&](Index j) {
    const Equation& own = equations[j];
    z.col(j).setZero();
    for (Index i = 0; i < own.block->size(); ++i) z.col(j) += own.coefficients(i) * own.residuals->col(i);
  });
  std::vector<Complex> shifts(count);
  std::transform(equations.begin(), equations.end(), shifts.begin(), [](const Equation& one) { return one.shift; });
  z = preconditioner.apply(std::move(z), shifts);
  if (!pencil.isPaired()) return planesOf(pencil, ownPart(z, pencil.layout().signature()), shifts);

  // The phase that makes a part as real as it can be. Its imaginary part is then of use only in some cases.
  const int parts = pencil.isReal() ? 2 : 1;
  ComplexMatrix squares = ComplexMatrix::Zero(parts, count);
  threads::forEach(count, flops, [&](Index j) {
    for (int part = 0; part < parts; ++part)
      squares(part, j) = z.col(j)(Eigen::seqN(part, z.rows() / parts, parts)).array().square().sum();
  });
  squares = summed(pencil.comm(), std::move(squares));
  if (!squares.allFinite()) fail(pencil.comm(), PETSC_ERR_FP, "The preconditioner gave a vector that is not finite");
  std::vector<Index> starts{0};
  for (const Equation& one : equations)
    starts.push_back(starts.back() + Index{parts} * (1 + needsBothParts(one, pencil.isReal())));
  Matrix columns(z.rows(), starts.back());
  threads::forEach(count, flops, [&](Index j) {
    const Index width = (starts[j + 1] - starts[j]) / parts;
    if (parts > 1) columns.middleCols(starts[j], parts * width).setZero();
    for (int part = 0; part < parts; ++part) {
      const Complex phase = std::polar(1.0, -std::arg(squares(part, j)) / 2);
      const Index first = starts[j] + part * width;
      for (Index i = part; i < z.rows(); i += parts) {
        const Complex entry = phase * z(i, j);
        columns(i, first) = entry.real();
        if (width > 1) columns(i, first + 1) = entry.imag();
      }
    }
  });
  return columns;
}

// In a paired problem the member -lambda has the conjugate vector, whose part b has the other sign.
Matrix foldedSolutions(const Pencil& pencil, const Selection& selection, Preconditioner& preconditioner,
                       const std::vector<const Correction*>& wanted) {
  Matrix columns(pencil.localRows(), static_cast<Index>(wanted.size()));
  Vector shifts(columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    columns.col(j) = wanted[j]->residuals;
    shifts(j) = wanted[j]->block->modes[0].value.real();
    if (!pencil.isPaired() || !selection.comesBefore(-shifts(j), shifts(j))) continue;
    shifts(j) *= -1;
    partOfRows(columns.middleCols(j, 1), 1) *= -1;
  }
  columns = preconditioner.applyFolded(pencil.layout(), std::move(columns), shifts);
  if (!std::isfinite(lengthOf(pencil.comm(), columns)))
    fail(pencil.comm(), PETSC_ERR_FP, "The preconditioner gave a vector that is not finite");
  if (pencil.isPaired() || !pencil.isReal()) return columns;
  return planesOf(pencil, complexColumns(columns, pencil.layout().signature()), {shifts.begin(), shifts.end()});
}

}  // namespace

std::pair<Matrix, Index> corrections(const Pencil& pencil, const Selection& selection, Preconditioner& preconditioner,
                                     const std::vector<Correction>& wanted) {
  std::vector<const Correction*> folded;
  std::vector<Equation> equations;
  for (const Correction& own : wanted) {
    if (own.residuals.cols() == 1) {
      folded.push_back(&own);
      continue;
    }
    for (Equation& one : pencil.isPaired() ? equationsOf(*own.block, pencil.isReal(), selection)
                                           : unpairedEquationsOf(*own.block, pencil.isReal()))
      equations.emplace_back(std::move(one)).residuals = &own.residuals;
  }
  Matrix columns = equations.empty() ? Matrix(pencil.localRows(), 0) : solutionsOf(pencil, preconditioner, equations);
  const Index room = (pencil.isPaired() ? 1 : 2) * columns.cols() + 2 * static_cast<Index>(folded.size());
  if (folded.empty()) return {std::move(columns), room};
  Matrix all = foldedSolutions(pencil, selection, preconditioner, folded);
  if (columns.cols() > 0) all = sideBySide(columns, all);
  return {std::move(all), room};
}

}  // namespace slepcgamma::gdavidson
