#include "sys/eigenpairs.hpp"
#include "core/unpaired.hpp"

#include <algorithm>

namespace slepcgamma {

std::vector<Index> sortedOrder(const std::vector<Complex>& values, const std::function<bool(Index, Index)>& before) {
  const auto hasFollower = [&](Index k) { return !kComplexBuild && values[k].imag() > 0; };
  std::vector<Index> leaders;
  for (Index k = 0; k < static_cast<Index>(values.size()); k += 1 + hasFollower(k)) leaders.push_back(k);
  std::stable_sort(leaders.begin(), leaders.end(), before);
  std::vector<Index> order;
  for (const Index k : leaders) {
    order.push_back(k);
    if (hasFollower(k)) order.push_back(k + 1);
  }
  return order;
}

Eigenpairs::Eigenpairs(MPI_Comm comm, std::vector<Complex> values, VectorSource vectors, double norm, Mass mass,
                       std::optional<Vector> signature)
    : comm_(comm),
      values_(std::move(values)),
      vectors_(std::move(vectors)),
      norm_(norm),
      mass_(std::move(mass)),
      signature_(std::move(signature)) {
  while (order_.size() < values_.size()) {
    const Index i = size();
    const bool offImaginaryAxis = values_[i].real() != 0;
    if (signature_) {
      const Index last = i + (values_[i].imag() != 0);
      for (Index member = i; member <= last; ++member) {
        order_.push_back(member);
        conjugate_.push_back(i + last - member);
      }
    } else if (offImaginaryAxis && values_[i].imag() != 0) {
      order_.insert(order_.end(), {i, i + 2, i + 3, i + 1});
      conjugate_.insert(conjugate_.end(), {i + 2, i + 3, i, i + 1});
    } else {
      order_.insert(order_.end(), {i, i + 1});
      conjugate_.insert(conjugate_.end(), {i + !offImaginaryAxis, i + offImaginaryAxis});
    }
    families_.resize(order_.size(), i);
  }
}

std::vector<Complex> Eigenpairs::values() const {
  std::vector<Complex> result;
  for (const Index origin : order_) result.push_back(values_[origin]);
  return result;
}

Mode Eigenpairs::mode(Index family) const {
  return {values_[family], vectors_(family),
          signature_ ? vectors_(conjugate_[family]).conjugate() : vectors_(family + 1)};
}

// Only rounding errors have a part in the mirror sector.
ComplexVector Eigenpairs::unitHalves(Index origin) const {
  ComplexVector w = vectors_(origin);
  if (signature_) w = inOwnSector(ownPart(w, *signature_), *signature_);
  return toHalves(w, 1 / lengthOf(comm_, asReal(w)));
}

ComplexVector Eigenpairs::right(Index k) {
  return isSecondOfRealPair(k) ? right(k - 1).conjugate().eval() : vectorOf(order_[k]);
}

// The left vector of lambda is Gamma times the right vector of conj(lambda).
ComplexVector Eigenpairs::left(Index k) {
  return isSecondOfRealPair(k) ? left(k - 1).conjugate().eval()
                               : ComplexVector(timesGamma(vectorOf(conjugate_[order_[k]])));
}

ScalarVector Eigenpairs::column(Index k, bool ofLeft) {
  ComplexVector x = ofLeft ? left(k) : right(k);
  if (isSecondOfRealPair(k)) x *= kI;
  return x.unaryExpr([](Complex entry) { return toScalar(entry); });
}

Complex Eigenpairs::massProduct(const ComplexVector& y, const ComplexVector& x) const {
  return summedScalar(comm_, y.dot(mass_ ? ComplexVector(toHalves(onBothParts(fromHalves(x), mass_))) : x));
}

ComplexVector Eigenpairs::unit(const ComplexVector& x) const { return x / lengthOf(comm_, x); }

ComplexVector Eigenpairs::vectorOf(Index origin) {
  if (kComplexBuild || values_[origin].imag() != 0) return unitHalves(origin);
  if (realVectors_.empty()) makeVectorsReal();
  if (!signature_ && values_[origin].real() < 0) return timesPi(realVectors_.at(origin - 1).cast<Complex>());
  return realVectors_.at(origin).cast<Complex>();
}

// A real H has real eigenvectors for real eigenvalues, but the solvers return complex combinations of them. Each
// vector is made orthogonal to the earlier ones of its eigenvalue, and then gives up the larger of its real parts.
void Eigenpairs::makeVectorsReal() {
  std::vector<Index> origins;
  for (Index i = 0; i < size(); ++i) {
    if (values_[i].imag() == 0 && (signature_ || values_[i].real() >= 0)) origins.push_back(i);
  }
  std::stable_sort(origins.begin(), origins.end(),
                   [&](Index a, Index b) { return values_[a].real() < values_[b].real(); });
  std::vector<std::pair<Index, Complex>> earlier;
  for (const Index origin : origins) {
    const double value = values_[origin].real();
    const auto euclidean = [&](const ComplexVector& y, const ComplexVector& x) {
      return summedScalar(comm_, y.dot(x));
    };
    const auto product = [&](const ComplexVector& y, const ComplexVector& x) {
      return value == 0 ? euclidean(y, x) : massProduct(timesGamma(y), x);
    };
    ComplexVector x = unitHalves(origin);
    double remaining = 1;
    // The Gamma-norms of the two real parts cancel in that of x if their signs differ.
    const double ofParts = std::max(std::abs(product(x, x)), std::abs(product(x.conjugate(), x)));
    const bool wellConditioned = value == 0 || ofParts > 1e-4 * std::abs(massProduct(x, x));
    for (auto other = earlier.rbegin(); other != earlier.rend() && wellConditioned; ++other) {
      const double otherValue = values_[other->first].real();
      if (value - otherValue > 1e-5 * norm_ || (value == 0) != (otherValue == 0)) break;
      const ComplexVector y = realVectors_[other->first].cast<Complex>();
      const ComplexVector rest = x - y * (product(y, x) / other->second);
      const double length = lengthOf(comm_, rest);
      remaining *= length;
      if (length > 1e-4) x = unit(rest);
    }
    // A defective zero has more copies than vectors. What remains of a repeated one is its rounding errors.
    const bool isRepeated = value == 0 && remaining < 0.1;
    if (isRepeated) x = unitHalves(origin);
    const Complex square = wellConditioned ? product(x.conjugate(), x) * std::copysign(1.0, product(x, x).real())
                                           : euclidean(x.conjugate(), x);
    x = unit((std::polar(1.0, -std::arg(square) / 2) * x).real().cast<Complex>());
    realVectors_[origin] = x.real();
    if (wellConditioned && !isRepeated) earlier.emplace_back(origin, product(x, x));
  }
}

}  // namespace slepcgamma
