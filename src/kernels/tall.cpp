#include "kernels/tall.hpp"

#include "core/halves.hpp"
#include "core/symplectic.hpp"
#include "core/unpaired.hpp"
#include "kernels/tall_table.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma::tall {
namespace {

constexpr Index kShareUnit = 8;  // a cache line, which two threads should not write

// The BLAS is faster where it has threads of its own, or wider instructions than our portable kernels.
bool isForBlas(const ConstView& x, Index columns) {
  return isWide(x, columns) && (kernels().size() == 1 || !threads::isBlasSerial());
}

// For a product of x with so many columns. The cores are left to a BLAS that may have threads of its own.
int sharesFor(const ConstView& x, Index columns) {
  constexpr Index kLeastRows = 256;
  // With few columns the time goes into reading x, as if there were four.
  const int shares = threads::worthFor(2 * static_cast<double>(x.size() * std::max<Index>(columns, 4)));
  if (shares == 1 || !threads::isBlasSerial()) return 1;
  return static_cast<int>(std::clamp<Index>(x.rows() / kLeastRows, 1, shares));
}

template <class Work>
void forEachShare(const ConstView& x, Index columns, const Work& work) {
  const int shares = sharesFor(x, columns);
  threads::run(shares, [&](int share) {
    const Range rows = threads::shareOf(x.rows(), share, shares, kShareUnit);
    work(rows.first, rows.size());
  });
}

void addProduct(View w, const ConstView& x, const Matrix& h) {
  if (isForBlas(x, h.cols())) {
    w.noalias() += x * h;
  } else {
    kernels()[0].addProduct(w, x, h);
  }
}

void assignProduct(View w, const ConstView& x, const Matrix& h) {
  for (Index j = 0; j < w.cols(); ++j) std::fill_n(w.col(j).data(), w.rows(), 0.0);
  addProduct(w, x, h);
}

// x Re(h) + i x Im(h)
void addByParts(View w, const ConstView& x, const ComplexMatrix& h, const Vector& signs) {
  Matrix both(x.rows(), 2 * h.cols());
  assignProduct(both, x, bothParts(h));
  for (Index j = 0; j < h.cols(); ++j) {
    for (Index row = 0; row < x.rows(); row += 2) {
      const double sign = signs.size() ? signs(row / 2) : 1;
      w(row, j) += both(row, 2 * j) - sign * both(row + 1, 2 * j + 1);
      w(row + 1, j) += both(row + 1, 2 * j) + sign * both(row, 2 * j + 1);
    }
  }
}

// The smallest block, which each step of the paper's method combines twice.
void combinePair(double* first, double* second, Index rows, const Eigen::Matrix2d& h) {
  withAvx2IfPresent([=] {
    const auto combine = [h](const auto& zero, double* x, double* y) {
      auto lanes = zero;
      auto other = zero;
      load(lanes, x);
      load(other, y);
      store(x, decltype(lanes)(h(0, 0) * lanes + h(1, 0) * other));
      store(y, decltype(lanes)(h(0, 1) * lanes + h(1, 1) * other));
    };
    Index i = 0;
    for (; i + 4 <= rows; i += 4) combine(Lanes4{}, first + i, second + i);
    for (; i < rows; ++i) combine(0.0, first + i, second + i);
  });
}

// add(first, rows, sum) adds the terms of some rows to a product of x^T with so many columns.
template <class Add>
Matrix summedOverShares(const ConstView& x, Index columns, const Add& add) {
  const int shares = sharesFor(x, columns);
  Matrix sum;
  std::vector<Matrix> others(shares - 1);
  threads::run(shares, [&](int share) {
    const Range rows = threads::shareOf(x.rows(), share, shares, kShareUnit);
    add(rows.first, rows.size(), (share ? others[share - 1] : sum).setZero(x.cols(), columns));
  });
  for (const Matrix& part : others) sum += part;
  return sum;
}

Matrix innerProducts(const ConstView& x, const ConstView& y, bool withJ) {
  return summedOverShares(x, y.cols(), [&](Index first, Index rows, Matrix& sum) {
    const ConstView left = x.middleRows(first, rows);
    const ConstView right = y.middleRows(first, rows);
    if (isForBlas(x, y.cols()) && withJ) {
      sum.noalias() += left.transpose() * timesJ(right);
    } else if (isForBlas(x, y.cols())) {
      sum.noalias() += left.transpose() * right;
    } else {
      kernels()[0].addTransposeTimes(left, right, sum, withJ);
    }
  });
}

Vector signsOfRows(const Vector& signs, Index first, Index rows) {
  return signs.size() ? Vector(signs.segment(first / 2, rows / 2)) : signs;
}

void addComplexProductOfRows(View w, const ConstView& x, const ComplexMatrix& h, const Vector& signs) {
  if (h.imag().isZero(0)) return addProduct(w, x, h.real());
  if (!isWide(x, h.cols()) || isForBlas(x, h.cols())) return addByParts(w, x, h, signs);
  kernels()[0].addComplexProduct(w, x, h, signs);
}

// add(strip, first) adds to a strip of the result the product of the rows from `first` on, by a factor whose entries
// have one or two parts.
template <class Add>
void combineInStrips(View x, Index columns, Index parts, const Add& add) {
  // Wide strips consist of whole tiles.
  const Index stripRows = isWide(x, columns) ? 960 / parts : 256;
  forEachShare(x, parts * columns, [&](Index start, Index count) {
    Matrix strip(std::min(stripRows, count), columns);
    for (Index first = start; first < start + count; first += stripRows) {
      const Index rows = std::min(stripRows, start + count - first);
      strip.setZero();
      add(strip.topRows(rows), first);
      for (Index j = 0; j < columns; ++j) std::copy_n(strip.col(j).data(), rows, x.col(j).data() + first);
    }
  });
}

}  // namespace

const std::vector<Kernels>& kernels() {
  static const std::vector<Kernels> found = [] {
    std::vector<Kernels> all;
    target::forEachPresent([&](auto present) { all.push_back(kernelsOf<decltype(present)>()); });
    return all;
  }();
  return found;
}

Matrix transposeTimes(const ConstView& x, const ConstView& y) { return innerProducts(x, y, false); }

Matrix transposeTimesJ(const ConstView& x, const ConstView& y) { return innerProducts(x, y, true); }

void subtractProduct(View w, const ConstView& x, const Matrix& h) {
  const Matrix negated = -h;
  forEachShare(x, h.cols(), [&](Index first, Index rows) {
    addProduct(w.middleRows(first, rows), x.middleRows(first, rows), negated);
  });
}

Matrix times(const ConstView& x, const Matrix& h) {
  Matrix product(x.rows(), h.cols());
  forEachShare(x, h.cols(), [&](Index first, Index rows) {
    assignProduct(product.middleRows(first, rows), x.middleRows(first, rows), h);
  });
  return product;
}

void addComplexProduct(View w, const ConstView& x, const ComplexMatrix& h, const Vector& signs) {
  forEachShare(x, (h.imag().isZero(0) ? 1 : 2) * h.cols(), [&](Index first, Index rows) {
    addComplexProductOfRows(w.middleRows(first, rows), x.middleRows(first, rows), h, signsOfRows(signs, first, rows));
  });
}

Matrix transposeTimesPlanes(const ConstView& x, const ConstView& z, const Vector& signs) {
  if (!isWide(x, 2 * z.cols()) || isForBlas(x, 2 * z.cols())) return transposeTimes(x, unfoldedPlanes(z, signs));
  return summedOverShares(x, 2 * z.cols(), [&](Index first, Index rows, Matrix& sum) {
    kernels()[0].addTransposeTimesPlanes(x.middleRows(first, rows), z.middleRows(first, rows),
                                         signsOfRows(signs, first, rows), sum);
  });
}

void combineComplexInPlace(View x, const ComplexMatrix& h, const Vector& signs) {
  combineInStrips(x, h.cols(), 2, [&](const View& strip, Index first) {
    addComplexProductOfRows(strip, x.middleRows(first, strip.rows()), h, signsOfRows(signs, first, strip.rows()));
  });
}

void forEachBatch(View x, Index width, const std::function<void(View)>& work) {
  constexpr Index kMostColumns = 128;
  if (!threads::isBlasSerial()) return work(x);
  const int shares = threads::worthFor(4 * static_cast<double>(x.size() * width));
  threads::run(shares, [&](int share) {
    const Range own = threads::shareOf(x.cols(), share, shares);
    const auto batches = static_cast<int>((own.size() + kMostColumns - 1) / kMostColumns);
    for (int batch = 0; batch < batches; ++batch) {
      const Range columns = threads::shareOf(own.size(), batch, batches, kShareUnit);
      work(x.middleCols(own.first + columns.first, columns.size()));
    }
  });
}

void addMultiple(ComplexVector& sum, Complex factor, const double* x) {
  withAvx2IfPresent([factor, x, parts = reinterpret_cast<double*>(sum.data()), rows = sum.size()] {
    const Lanes4 twice{factor.real(), factor.imag(), factor.real(), factor.imag()};
    for (Index i = 0; i < rows; i += 2) {
      Lanes4 entries;
      load(entries, parts + 2 * i);
      store(parts + 2 * i, entries + twice * Lanes4{x[i], x[i], x[i + 1], x[i + 1]});
    }
  });
}

void combineInPlace(View x, const Matrix& h) {
  if (h.rows() == 2 && h.cols() == 2) return combinePair(x.col(0).data(), x.col(1).data(), x.rows(), h);
  combineInStrips(x, h.cols(), 1,
                  [&](const View& strip, Index first) { addProduct(strip, x.middleRows(first, strip.rows()), h); });
}

}  // namespace slepcgamma::tall
