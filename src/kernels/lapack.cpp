#include "kernels/lapack.hpp"

#include <stdexcept>
#include <string>
#include <vector>

#include "core/workspace.hpp"
#include "kernels/threads.hpp"

// Eigen ships LAPACK's prototypes, and <Eigen/Core> has brought in those of the BLAS.
#define lapack_complex_float std::complex<float>    // NOLINT(readability-identifier-naming)
#define lapack_complex_double std::complex<double>  // NOLINT(readability-identifier-naming)
#include <Eigen/src/misc/lapacke.h>

namespace slepcgamma::lapack {
namespace {

// Fortran takes every argument by address, and its integers are ints.
template <class Value>
struct ByAddress {
  Value value;
  operator Value*() { return &value; }
};

template <class Argument>
auto passed(Argument argument) {
  if constexpr (std::is_same_v<Argument, char> || std::is_floating_point_v<Argument>) {
    return ByAddress<Argument>{argument};
  } else if constexpr (std::is_integral_v<Argument>) {
    return ByAddress<int>{static_cast<int>(argument)};
  } else {
    return argument;
  }
}

template <class Routine, class... Arguments>
void call(Routine routine, Arguments... arguments) {
  routine(passed(arguments)...);
}

// For a routine whose last argument is its status.
template <class Routine, class... Arguments>
int statusOf(Routine routine, Arguments... arguments) {
  int info = 0;
  call(routine, arguments..., &info);
  return info;
}

template <class Routine, class... Arguments>
void require(const char* name, Routine routine, Arguments... arguments) {
  if (const int info = statusOf(routine, arguments...))
    throw std::runtime_error(std::string("LAPACK's ") + name + " returned " + std::to_string(info));
}

Index workSize(Index order) { return 66 * order + 1; }

template <class Dense>
Index strideOf(const Dense& a) {
  return std::max<Index>({1, a.rows(), a.outerStride()});
}

// Calls work(first, count) for the columns of a result, on our threads if the BLAS has none.
template <class Work>
void forShareOfColumns(Index columns, double flopsOfEach, const Work& work) {
  constexpr Index kLeastColumns = 48;  // each share copies the whole of the other matrix
  const Index most =
      std::min<Index>(threads::worthFor(static_cast<double>(columns) * flopsOfEach), columns / kLeastColumns);
  const int shares = most > 1 && threads::isBlasOnOneThread() ? static_cast<int>(most) : 1;
  threads::run(shares, [&](int share) {
    const Range own = threads::shareOf(columns, share, shares, 4);
    work(own.first, own.size());
  });
}

template <class Gemv, class Gemm, class Result, class Number, class Factor>
void multiplyWith(Gemv gemv, Gemm gemm, Result& c, Number kept, Number factor, const Factor& a, const Factor& b,
                  Transposed which) {
  const char first = which == Transposed::kFirst ? 'T' : 'N';
  const char second = which == Transposed::kSecond ? 'T' : 'N';
  const Index inner = first == 'T' ? a.rows() : a.cols();
  if (c.size() == 0) return;
  if (kept == 0 && (inner == 0 || c.cols() == 1)) c.setZero();
  if (c.cols() == 1 && inner > 0) {
    call(gemv, first, a.rows(), a.cols(), factor, a.data(), strideOf(a), b.data(), second == 'T' ? strideOf(b) : 1,
         kept, c.data(), 1);
  } else {
    forShareOfColumns(c.cols(), 2 * static_cast<double>(c.rows() * inner), [&](Index column, Index count) {
      call(gemm, first, second, c.rows(), count, inner, factor, a.data(), strideOf(a),
           b.data() + column * (second == 'T' ? 1 : strideOf(b)), strideOf(b), kept, c.col(column).data(), strideOf(c));
    });
  }
}

template <class Dense, class Routine>
Dense solveWith(Routine routine, Dense& a, Dense& b) {
  const Index order = a.rows();
  std::vector<int> pivots(order);
  if (order && statusOf(routine, order, b.cols(), a.data(), order, pivots.data(), b.data(), order))
    b.setConstant(std::numeric_limits<double>::quiet_NaN());
  return b;
}

// LAPACK may use one entry more than there is beside the diagonal.
Vector padded(Vector beside) {
  beside.conservativeResize(beside.size() + 1);
  beside(beside.size() - 1) = 0;
  return beside;
}

}  // namespace

void multiply(View c, double kept, double factor, const ConstView& a, const ConstView& b, Transposed which) {
  multiplyWith(dgemv_, dgemm_, c, kept, factor, a, b, which);
}

void multiply(Eigen::Ref<Eigen::MatrixXf> c, float kept, float factor, const Eigen::Ref<const Eigen::MatrixXf>& a,
              const Eigen::Ref<const Eigen::MatrixXf>& b, Transposed which) {
  multiplyWith(sgemv_, sgemm_, c, kept, factor, a, b, which);
}

Matrix product(const ConstView& a, const ConstView& b, Transposed which) {
  Matrix c(which == Transposed::kFirst ? a.cols() : a.rows(), which == Transposed::kSecond ? b.rows() : b.cols());
  multiply(c, 0, 1, a, b, which);
  return c;
}

void applyTriangle(const ConstView& lower, Triangular operation, View x) {
  const bool solves = operation == Triangular::kSolve || operation == Triangular::kTransposeSolve;
  const char transpose = operation == Triangular::kTimes || operation == Triangular::kSolve ? 'N' : 'T';
  if (x.size() == 0) return;
  forShareOfColumns(x.cols(), static_cast<double>(x.rows() * x.rows()), [&](Index column, Index count) {
    call(solves ? dtrsm_ : dtrmm_, 'L', 'L', transpose, 'N', x.rows(), count, 1.0, lower.data(), strideOf(lower),
         x.col(column).data(), strideOf(x));
  });
}

Matrix orthonormalize(View a) {
  const Index columns = a.cols();
  Vector tau(columns);
  Vector work(workSize(columns));
  require("dgeqrf", LAPACK_dgeqrf, a.rows(), columns, a.data(), strideOf(a), tau.data(), work.data(), work.size());
  Matrix triangle = a.topRows(columns).triangularView<Eigen::Upper>();
  require("dorgqr", LAPACK_dorgqr, a.rows(), columns, columns, a.data(), strideOf(a), tau.data(), work.data(),
          work.size());
  return triangle;
}

Matrix solve(Matrix a, Matrix b) { return solveWith(LAPACK_dgesv, a, b); }

ComplexMatrix solveComplex(ComplexMatrix a, ComplexMatrix b) { return solveWith(LAPACK_zgesv, a, b); }

bool factorColumns(View a) {
  const Index columns = a.cols();
  if (statusOf(LAPACK_dpotrf, 'L', columns, a.data(), strideOf(a))) return false;
  if (a.rows() > columns) {
    call(dtrsm_, 'R', 'L', 'T', 'N', a.rows() - columns, columns, 1.0, a.data(), strideOf(a), a.data() + columns,
         strideOf(a));
  }
  return true;
}

std::optional<Matrix> choleskyFactor(Matrix a) {
  if (!factorColumns(a)) return std::nullopt;
  a.triangularView<Eigen::StrictlyUpper>().setZero();
  return a;
}

double makeReflection(Eigen::Ref<Vector> x) {
  double tau = 0;
  call(LAPACK_dlarfg, x.size(), x.data(), x.data() + 1, 1, &tau);
  return tau;
}

SingularSystem svd(Matrix a) {
  const Index rows = a.rows();
  const Index columns = a.cols();
  const Index least = std::min(rows, columns);
  SingularSystem system{Vector(least), Matrix(rows, rows), Matrix(columns, columns)};
  Vector work(4 * least * least + workSize(rows + columns));
  std::vector<int> integers(8 * least);
  require("dgesdd", LAPACK_dgesdd, 'A', rows, columns, a.data(), rows, system.values.data(), system.left.data(), rows,
          system.right.data(), columns, work.data(), work.size(), integers.data());
  system.right.transposeInPlace();
  return system;
}

SingularSystem bidiagonalSvd(Vector diagonal, Vector above) {
  const Index order = diagonal.size();
  Matrix left = matrixOnHugePages(order, order);
  Matrix right = matrixOnHugePages(order, order);
  Matrix work = matrixOnHugePages(3 * order + 4, order);
  std::vector<int> integers(8 * order);
  require("dbdsdc", LAPACK_dbdsdc, 'U', 'I', order, diagonal.data(), padded(std::move(above)).data(), left.data(),
          order, right.data(), order, nullptr, nullptr, work.data(), integers.data());
  right.transposeInPlace();
  return {std::move(diagonal), std::move(left), std::move(right)};
}

Vector bidiagonalSingularValues(Vector diagonal, Vector above) {
  Vector work(4 * diagonal.size());
  require("dbdsqr", LAPACK_dbdsqr, 'U', diagonal.size(), 0, 0, 0, diagonal.data(), padded(std::move(above)).data(),
          nullptr, 1, nullptr, 1, nullptr, 1, work.data());
  return diagonal;
}

SymmetricEigensystem symmetricEigensystem(Matrix a) {
  const Index order = a.rows();
  Vector values(order);
  Vector work(workSize(order) + 2 * order * order);
  std::vector<int> integers(5 * order + 3);
  if (order) {
    require("dsyevd", LAPACK_dsyevd, 'V', 'L', order, a.data(), order, values.data(), work.data(), work.size(),
            integers.data(), integers.size());
  }
  return {values.reverse(), a.rowwise().reverse()};
}

Vector Tridiagonal::values() const {
  Vector result = diagonal;
  require("dsterf", LAPACK_dsterf, result.size(), result.data(), padded(below).data());
  return result;
}

Vector Tridiagonal::valuesAndVectors(Matrix& vectors) const {
  const Index order = diagonal.size();
  Vector result = diagonal;
  Matrix work = matrixOnHugePages((order + 4) * order + 1, 1);
  std::vector<int> integers(5 * order + 3);
  vectors = matrixOnHugePages(order, order);
  require("dstedc", LAPACK_dstedc, 'I', order, result.data(), padded(below).data(), vectors.data(), order, work.data(),
          work.size(), integers.data(), integers.size());
  return result;
}

// A vector that has not converged shows in its residual, which every caller measures.
void Tridiagonal::findVectors(Vector values, View vectors) const {
  const Index order = diagonal.size();
  const std::vector<int> blocks(order, 1);
  const std::vector<int> ends(order, static_cast<int>(order));
  Vector work(5 * order);
  std::vector<int> integers(order);
  std::vector<int> failed(values.size());
  statusOf(LAPACK_dstein, order, diagonal.data(), padded(below).data(), values.size(), values.data(), blocks.data(),
           ends.data(), vectors.data(), strideOf(vectors), work.data(), integers.data(), failed.data());
}

void Tridiagonal::solveShifted(double shift, Eigen::Ref<Vector> x) const {
  Vector shifted = diagonal.array() - shift;
  if (statusOf(LAPACK_dgtsv, x.size(), 1, padded(below).data(), shifted.data(), padded(below).data(), x.data(),
               x.size()))
    x.setZero();
}

HermitianReduction::HermitianReduction(ComplexMatrix a)
    : reflections_(std::move(a)), tau_(reflections_.rows()), form_{Vector(tau_.size()), Vector(tau_.size())} {
  const Index order = tau_.size();
  ComplexVector work(workSize(order));
  require("zhetrd", LAPACK_zhetrd, 'L', order, reflections_.data(), order, form_.diagonal.data(), form_.below.data(),
          tau_.data(), work.data(), work.size());
  form_.below.conservativeResize(order - 1);
}

ComplexMatrix HermitianReduction::backTransformed(const Matrix& x) {
  ComplexMatrix z = x.cast<Complex>();
  ComplexVector work(workSize(z.cols() + 65));
  require("zunmtr", LAPACK_zunmtr, 'L', 'L', 'N', z.rows(), z.cols(), reflections_.data(), z.rows(), tau_.data(),
          z.data(), z.rows(), work.data(), work.size());
  return z;
}

HermitianEigensystem hermitianEigensystem(ComplexMatrix a) {
  if (a.size() == 0) return {};
  HermitianReduction reduction(std::move(a));
  Matrix vectors;
  const Vector values = reduction.form().valuesAndVectors(vectors);
  return {values.reverse(), reduction.backTransformed(vectors.rowwise().reverse())};
}

GeneralEigensystem generalEigensystem(Matrix a) {
  const Index order = a.rows();
  Vector real(order);
  Vector imaginary(order);
  Vector unused(order);
  Vector work(workSize(order));
  Matrix packed(order, order);
  // No balancing: on a cluster it would scale rounding noise up, and spoil the residuals.
  require("dgeevx", LAPACK_dgeevx, 'N', 'N', 'V', 'N', order, a.data(), order, real.data(), imaginary.data(), nullptr,
          order, packed.data(), order, 0, 0, unused.data(), 0.0, unused.data(), unused.data(), work.data(), work.size(),
          nullptr);
  GeneralEigensystem result{joinParts(real, imaginary), packed.cast<Complex>()};
  for (Index j = 0; j < order; ++j) {
    if (imaginary(j) <= 0) continue;
    result.vectors.col(j).imag() = packed.col(j + 1);
    result.vectors.col(j + 1) = result.vectors.col(j).conjugate();
  }
  return result;
}

SchurForm complexSchur(const Matrix& a) {
  const Index order = a.rows();
  SchurForm form{a.cast<Complex>(), ComplexMatrix(order, order)};
  ComplexVector values(order);
  ComplexVector work(workSize(order));
  Vector realWork(order);
  require("zgees", LAPACK_zgees, 'V', 'N', nullptr, order, form.triangle.data(), order, 0, values.data(),
          form.vectors.data(), order, work.data(), work.size(), realWork.data(), nullptr);
  return form;
}

SchurForm hessenbergForm(ComplexMatrix a) {
  const Index order = a.rows();
  ComplexVector tau(order);
  ComplexVector work(workSize(order + 65));
  require("zgehrd", LAPACK_zgehrd, order, 1, order, a.data(), order, tau.data(), work.data(), work.size());
  SchurForm form{a, std::move(a)};
  require("zunghr", LAPACK_zunghr, order, 1, order, form.vectors.data(), order, tau.data(), work.data(), work.size());
  for (Index j = 0; j + 2 < order; ++j) form.triangle.col(j).tail(order - j - 2).setZero();
  return form;
}

}  // namespace slepcgamma::lapack
