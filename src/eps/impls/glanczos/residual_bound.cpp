#include "eps/impls/glanczos/residual_bound.hpp"

#include "eps/impls/glanczos/replicated.hpp"

namespace slepcgamma::glanczos {

void ResidualBound::record(const Relation& relation, Index first, const Eigensystem& projected) {
  const Index size = relation.basis().size() - first;
  const Matrix left = relation.c().rightCols(size) * projected.basis;
  const Matrix right = projected.basis.transpose() * timesJ(relation.e().bottomRows(size));
  Cycle& cycle = cycles_.emplace_back();
  cycle = {relation.d(),
           ComplexVector::Zero(size),
           ComplexMatrix::Zero(left.rows(), size),
           ComplexMatrix::Zero(size, right.cols()),
           {}};
  Index filled = 0;
  const Pairing pairing = relation.pencil().pairing();
  if (pairing == Pairing::kUnpaired)
    sector_ = M_SQRT1_2 * inOwnSector(ComplexMatrix::Identity(left.rows() / 2, left.rows() / 2));
  for (const Block& block : projected.blocks) {
    if (block.diagonalized && block.size() == 2) {
      // The Gamma-Gram matrix is a multiple of J, so that the inverse is known.
      const Mode& mode = block.modes[0];
      const Index one = block.columns[0];
      const Index two = block.columns[1];
      const double weight = gammaProduct(projected.basis.col(one), projected.basis.col(two));
      const Complex scale = 1.0 / (weight * (mode.plus(0) * mode.minus(1) - mode.plus(1) * mode.minus(0)));
      for (const double sign : {1.0, -1.0}) {
        if (sign < 0 && pairing == Pairing::kUnpaired) break;
        const ComplexVector& own = sign > 0 ? mode.plus : mode.minus;
        const ComplexVector& other = sign > 0 ? mode.minus : mode.plus;
        cycle.poles(filled) = -kI * sign * mode.value;
        cycle.left.col(filled) = own(0) * left.col(one) + own(1) * left.col(two);
        cycle.right.row(filled++) = -sign * scale * (other(0) * right.row(one) + other(1) * right.row(two));
      }
      continue;
    }
    const Matrix columns = projected.basis(kAll, block.columns);
    const Matrix omega = columns.transpose().lazyProduct(timesJ(columns));
    const Matrix ownLeft = left(kAll, block.columns);
    const Matrix ownRight = right(block.columns, kAll);
    if (!block.diagonalized) {
      cycle.defective.push_back({block.quotient, ownLeft, lapack::solve(omega, ownRight)});
      continue;
    }
    ComplexMatrix vectors(block.size(), block.size());
    Index j = 0;
    const std::vector<Mode::Member> members = block.modes[0].members(pairing);
    for (const Mode::Member& member : members) {
      cycle.poles(filled + j) = -kI * member.value;
      vectors.col(j++) = member.vector;
    }
    // The mirror sector completes the basis, and gives no poles.
    if (j < block.size()) vectors.rightCols(j) = vectors.leftCols(j).conjugate();
    cycle.left.middleCols(filled, j) = ownLeft.lazyProduct(vectors.leftCols(j));
    cycle.right.middleRows(filled, j) =
        lapack::solveComplex(omega.lazyProduct(vectors), ownRight.cast<Complex>()).topRows(j);
    filled += j;
  }
  cycle.poles.conservativeResize(filled);
  cycle.left.conservativeResize(Eigen::NoChange, filled);
  cycle.right.conservativeResize(filled, Eigen::NoChange);
}

double ResidualBound::at(Complex lambda) const {
  const Complex z = -kI * lambda;
  // It runs for many points, so the cycles share their work arrays.
  ComplexMatrix phi;
  ComplexMatrix factor;
  ComplexMatrix next;
  ComplexVector reciprocals;
  ComplexVector weighted;
  for (const Cycle& cycle : cycles_) {
    reciprocals = cycle.poles.unaryExpr([z](Complex pole) { return std::conj(z - pole) * (1 / std::norm(z - pole)); });
    factor = cycle.direct.cast<Complex>();
    for (Index j = 0; j < factor.cols(); ++j) {
      weighted = reciprocals.cwiseProduct(cycle.right.col(j));
      factor.col(j).noalias() += cycle.left * weighted;
    }
    for (const DefectiveTerm& term : cycle.defective) {
      ComplexMatrix shifted = -term.rayleighQuotient.cast<Complex>();
      shifted.diagonal().array() += z;
      factor += timesComplex(term.left, lapack::solveComplex(shifted, term.right.cast<Complex>()));
    }
    if (sector_.size()) factor = sector_.adjoint().lazyProduct(factor.lazyProduct(sector_)).eval();
    if (phi.size()) next.noalias() = factor.lazyProduct(phi);
    phi.swap(phi.size() ? next : factor);
  }
  return phi.size() && phi.allFinite() ? phi.norm() : std::numeric_limits<double>::infinity();
}

}  // namespace slepcgamma::glanczos
