#include "kernels/tall.hpp"

#include "core/halves.hpp"
#include "core/symplectic.hpp"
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

Matrix innerProducts(const ConstView& x, const ConstView& y, bool withJ) {
  const int shares = sharesFor(x, y.cols());
  Matrix sum;
  std::vector<Matrix> others(shares - 1);
  threads::run(shares, [&](int share) {
    const Range rows = threads::shareOf(x.rows(), share, shares, kShareUnit);
    const ConstView left = x.middleRows(rows.first, rows.size());
    const ConstView right = y.middleRows(rows.first, rows.size());
    Matrix& part = share ? others[share - 1] : sum;
    part.setZero(x.cols(), y.cols());
    if (isForBlas(x, y.cols()) && withJ) {
      part.noalias() += left.transpose() * timesJ(right);
    } else if (isForBlas(x, y.cols())) {
      part.noalias() += left.transpose() * right;
    } else {
      kernels()[0].addTransposeTimes(left, right, part, withJ);
    }
  });
  for (const Matrix& part : others) sum += part;
  return sum;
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
  const bool isReal = h.imag().isZero(0);
  forEachShare(x, (isReal ? 1 : 2) * h.cols(), [&](Index first, Index rows) {
    View sums = w.middleRows(first, rows);
    const ConstView own = x.middleRows(first, rows);
    if (isReal) return addProduct(sums, own, h.real());
    const Vector ownSigns = signs.size() ? Vector(signs.segment(first / 2, rows / 2)) : signs;
    if (!isWide(own, h.cols()) || isForBlas(own, h.cols())) return addByParts(sums, own, h, ownSigns);
    kernels()[0].addComplexProduct(sums, own, h, ownSigns);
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
  // Wide strips consist of whole tiles.
  const Index stripRows = isWide(x, h.cols()) ? 960 : 256;
  forEachShare(x, h.cols(), [&](Index start, Index count) {
    Matrix strip(std::min(stripRows, count), h.cols());
    for (Index first = start; first < start + count; first += stripRows) {
      auto rows = x.middleRows(first, std::min(stripRows, start + count - first));
      assignProduct(strip.topRows(rows.rows()), rows, h);
      for (Index j = 0; j < h.cols(); ++j) std::copy_n(strip.col(j).data(), rows.rows(), rows.col(j).data());
    }
  });
}

}  // namespace slepcgamma::tall
