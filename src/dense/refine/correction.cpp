#include "dense/refine/correction.hpp"

#include <utility>

#include "core/symplectic.hpp"
#include "core/workspace.hpp"
#include "dense/refine/precision.hpp"
#include "kernels/lapack.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma::dense {
namespace {

// The block diagonal L of all ranks, taken apart for solves with L - mu. Its columns count through the ranks.
class BlockDiagonal {
 public:
  BlockDiagonal(const Communicator& comm, const Matrix& x, const std::vector<Group>& groups, Index firstColumn) {
    Index number = comm.starts(static_cast<Index>(groups.size()))[comm.rank()];
    MessageBuffer buffer;
    for (const Group& group : groups) {
      for (const Block& block : group.blocks) {
        const Matrix columns = x(kAll, block.columns);
        const Matrix omega = timesJ(columns).transpose() * columns;
        buffer.put(number, firstColumn, block.columns,
                   lapack::solve(omega, Matrix::Identity(block.size(), block.size())), block.diagonalized);
        if (block.diagonalized) {
          buffer.put(block.modes[0].value);
        } else {
          const lapack::SchurForm schur = lapack::complexSchur(block.quotient);
          buffer.put(schur.triangle, schur.vectors);
        }
      }
      ++number;
    }
    buffer.shareWith(comm);
    owner_.resize(x.rows());
    while (!buffer.isUsedUp()) addBlock(buffer);
  }

  // Turns (J X)^T R into X^-1 R.
  void applyInverseGrams(Matrix& c) const {
    std::vector<const std::pair<std::vector<Index>, Matrix>*> small;
    for (const auto& gram : inverseGrams_) {
      const auto& [rows, inverse] = gram;
      if (inverse.rows() > 4) {
        c(rows, kAll) = Matrix(inverse * Matrix(c(rows, kAll)));
      } else {
        small.push_back(&gram);
      }
    }
    threads::forEach(c.cols(), 100 * static_cast<double>(c.rows()), [&](Index k) {
      auto column = c.col(k);
      for (const auto* gram : small) {
        const auto& [rows, inverse] = *gram;
        double turned[4] = {};
        for (Index j = 0; j < inverse.cols(); ++j) {
          for (Index i = 0; i < inverse.rows(); ++i) turned[i] += inverse(i, j) * column(rows[j]);
        }
        for (Index i = 0; i < inverse.rows(); ++i) column(rows[i]) = turned[i];
      }
    });
  }

  // Turns the active columns of C into those of F. Column j of X is column place[j] of c, or -1.
  void solveSylvester(Matrix& c, const std::vector<Index>& place, Grouping& grouping) const {
    for (const Eigenvector& v : eigenvectors_) {
      if (place[v.real] < 0) continue;
      ComplexVector f = c.col(place[v.real]).cast<Complex>();
      if (v.imaginary >= 0) f.imag() = c.col(place[v.imaginary]);
      solveShifted(f, v.mu, owner_[v.real], grouping);
      c.col(place[v.real]) = f.real();
      if (v.imaginary >= 0) c.col(place[v.imaginary]) = f.imag();
    }
    for (const auto& [block, schur] : triangles_) {
      if (place[block[0]] < 0) continue;
      auto columns = c.middleCols(place[block[0]], schur.triangle.cols());
      ComplexMatrix f = timesComplex(columns, schur.vectors);
      for (Index j = 0; j < f.cols(); ++j) {
        ComplexVector column = f.col(j) - f.leftCols(j) * schur.triangle.col(j).head(j);
        solveShifted(column, schur.triangle(j, j), owner_[block[0]], grouping);
        f.col(j) = column;
      }
      columns = ComplexMatrix(f * schur.vectors.adjoint()).real();
    }
  }

 private:
  // The columns that hold the real and the imaginary part (-1 if there is none) of an eigenvector of J S.
  struct Eigenvector {
    Index real;
    Index imaginary;
    Complex mu;
  };

  void addBlock(MessageBuffer& buffer) {
    Index group = 0;
    Index firstColumn = 0;
    bool diagonalized = false;
    auto& [columns, inverse] = inverseGrams_.emplace_back();
    buffer.take(group, firstColumn, columns, inverse, diagonalized);
    for (Index& column : columns) owner_[column += firstColumn] = group;
    if (diagonalized) {
      Complex value;
      buffer.take(value);
      addEigenvectors(columns, -kI * value);
    } else {
      lapack::SchurForm& schur = triangles_.emplace_back(columns, lapack::SchurForm()).second;
      buffer.take(schur.triangle, schur.vectors);
    }
  }

  void addEigenvectors(const std::vector<Index>& columns, Complex mu) {
    eigenvectors_.push_back({columns[0], mu.imag() == 0 ? -1 : columns[1], mu});
    if (mu.imag() == 0) eigenvectors_.push_back({columns[1], -1, -mu});
    if (columns.size() == 4) eigenvectors_.push_back({columns[2], columns[3], -mu});
  }

  // f <- -(L - mu)^-1 f outside the group `own`, and zero inside.
  void solveShifted(ComplexVector& f, Complex mu, Index own, Grouping& grouping) const {
    for (const Eigenvector& v : eigenvectors_) {
      const Complex d = v.mu.real() - mu;
      const double beta = v.mu.imag();
      const Complex denominator = v.imaginary < 0 ? d : (v.mu - mu) * (std::conj(v.mu) - mu);
      const Complex inverse = std::conj(denominator) * (-1 / std::norm(denominator));
      const Complex first = f(v.real);
      if (v.imaginary < 0) {
        f(v.real) = first * inverse;
      } else {
        f(v.real) = (d * first - beta * f(v.imaginary)) * inverse;
        f(v.imaginary) = (d * f(v.imaginary) + beta * first) * inverse;
      }
    }
    for (const auto& [block, schur] : triangles_) {
      if (owner_[block[0]] == own) continue;
      ComplexVector y = schur.vectors.adjoint() * ComplexVector(f(block));
      for (Index i = y.size() - 1; i >= 0; --i) {
        y(i) /= schur.triangle(i, i) - mu;
        y.head(i) -= y(i) * schur.triangle.col(i).head(i);
      }
      f(block) = ComplexVector(-(schur.vectors * y));
    }
    for (Index i = 0; i < f.size(); ++i) {
      if (owner_[i] != own && std::norm(f(i)) <= Tuning::kLargestCorrection * Tuning::kLargestCorrection) continue;
      grouping.join(owner_[i], own);
      f(i) = 0;
    }
  }

  std::vector<Index> owner_;
  std::vector<Eigenvector> eigenvectors_;
  std::vector<std::pair<std::vector<Index>, lapack::SchurForm>> triangles_;
  std::vector<std::pair<std::vector<Index>, Matrix>> inverseGrams_;
};

// Takes the few long steps, which lead to close eigenvalues, out of f and makes them in double precision. That pays
// where one pass can be the last. Both hold only what belongs to this rank's columns.
void makeLongSteps(Matrix& x, View f, const Batch& batch, const std::vector<Group>& groups) {
  Index k = 0;
  for (const Index g : batch.groups) {
    for (const Index column : groups[g].columns) {
      auto own = f.col(k++);
      if (groups[g].residual > Tuning::kLongStepResidual ||
          (own.array().abs() > Tuning::kShortStep).count() > x.rows() / 64)
        continue;
      for (Index i = 0; i < own.size(); ++i) {
        if (std::abs(own(i)) > Tuning::kShortStep) x.col(column) += std::exchange(own(i), 0) * x.col(i);
      }
    }
  }
}

// c holds a batch's columns of C, with the rows that belong to this rank's columns.
void predictQuotients(const ConstView& c, const Batch& batch, std::vector<Group>& groups) {
  for (size_t k = 0; k < batch.groups.size(); ++k) {
    Group& group = groups[batch.groups[k]];
    group.predicted = c(group.columns, Eigen::seqN(batch.starts[k], group.size()));
    Index place = 0;
    for (const Block& block : group.blocks) {
      group.predicted.block(place, place, block.size(), block.size()) += block.quotient;
      place += block.size();
    }
  }
}

template <class Real>
using Working = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

// A batch's columns of (J X)^T R.
template <class Real>
Matrix alongLeftVectors(const Communicator& comm, const Working<Real>& basis, const std::vector<Index>& starts,
                        const std::vector<Group>& groups, const Batch& batch) {
  Working<Real> residuals(basis.rows(), batch.columns.size());
  batch.forEachGroup(basis.rows(), [&](Index g, Index start) {
    residuals.middleCols(start, groups[g].size()) = rounded<Real>(timesJ(groups[g].r.load()), -kLift);
  });
  Working<Real> c(starts.back(), residuals.cols());
  comm.forEachPanel(basis, [&](int owner, Index first, const Working<Real>& panel) {
    lapack::multiply(c.middleRows(starts[owner] + first, panel.cols()), Real(0), Real(1), panel, residuals,
                     lapack::Transposed::kFirst);
  });
  return c.template cast<double>() / kLift;
}

template <class Real>
void correctIn(const Communicator& comm, Matrix& x, std::vector<Group>& groups, Grouping& grouping, bool predicts) {
  const std::vector<Index> starts = comm.starts(x.cols());
  const Index firstColumn = starts[comm.rank()];
  const BlockDiagonal diagonal(comm, x, groups, firstColumn);
  Working<Real> basis(x.rows(), x.cols());
  askForHugePages(basis.data(), sizeof(Real) * static_cast<size_t>(basis.size()));
  threads::forEach(x.cols(), 20 * static_cast<double>(x.rows()),
                   [&](Index j) { basis.col(j) = rounded<Real>(x.col(j), 1); });
  for (const Batch& batch : activeBatches(comm, groups)) {
    std::vector<Index> place(starts.back(), -1);
    for (size_t k = 0; k < batch.columns.size(); ++k) place[firstColumn + batch.columns[k]] = static_cast<Index>(k);
    Matrix c = alongLeftVectors(comm, basis, starts, groups, batch);
    diagonal.applyInverseGrams(c);
    if (predicts) predictQuotients(c.middleRows(firstColumn, x.cols()), batch, groups);
    diagonal.solveSylvester(c, place, grouping);
    if constexpr (std::is_same_v<Real, float>) makeLongSteps(x, c.middleRows(firstColumn, x.cols()), batch, groups);
    const Working<Real> f = rounded<Real>(c, kLift);
    c = Matrix();
    Working<Real> step = Working<Real>::Zero(x.rows(), f.cols());
    comm.forEachPanel(basis, [&](int owner, Index first, const Working<Real>& panel) {
      lapack::multiply(step, Real(1), Real(1), panel, f.middleRows(starts[owner] + first, panel.cols()));
    });
    threads::forEach(step.cols(), 20 * static_cast<double>(x.rows()),
                     [&](Index k) { x.col(batch.columns[k]) += step.col(k).template cast<double>() / kLift; });
  }
}

}  // namespace

// The BLAS must not start threads of its own inside ours.
void Batch::forEachGroup(Index rows, const std::function<void(Index, Index)>& work) const {
  const double flops = threads::isBlasSerial() ? 500 * static_cast<double>(rows) : 0;
  threads::forEach(static_cast<Index>(groups.size()), flops, [&](Index k) { work(groups[k], starts[k]); });
}

std::vector<Batch> activeBatches(const Communicator& comm, const std::vector<Group>& groups) {
  Index columns = 0;
  for (const Group& group : groups) columns += group.active ? group.size() : 0;
  // A rank would wait for the others during a batch that is smaller than theirs.
  const auto count = static_cast<Index>(comm.largest(std::ceil(static_cast<double>(columns) / Tuning::kBatch)));
  std::vector<Batch> batches(count);
  Index before = 0;
  for (size_t g = 0; g < groups.size(); ++g) {
    if (!groups[g].active) continue;
    Batch& batch = batches[before * count / columns];
    before += groups[g].size();
    batch.groups.push_back(static_cast<Index>(g));
    batch.starts.push_back(static_cast<Index>(batch.columns.size()));
    batch.columns.insert(batch.columns.end(), groups[g].columns.begin(), groups[g].columns.end());
  }
  return batches;
}

void correct(const Communicator& comm, Matrix& x, std::vector<Group>& groups, Grouping& grouping, bool singlePrecision,
             bool predicts) {
  (singlePrecision ? correctIn<float> : correctIn<double>)(comm, x, groups, grouping, predicts);
}

}  // namespace slepcgamma::dense
