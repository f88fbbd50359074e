// The eigenpairs that a solve returns, in the order of SLEPc's arrays.
#pragma once

#include "eps/selection.hpp"
#include "mat/pencil.hpp"
#include "sys/eigenpairs.hpp"

namespace slepcgamma {

class Results {
 public:
  // The lists are laid out as for Eigenpairs. The pencil must outlive the results.
  Results(const Pencil& pencil, std::vector<Complex> values, std::vector<double> errors,
          Eigenpairs::VectorSource vectors);

  Index size() const { return static_cast<Index>(order_.size()); }
  Complex value(Index k) const { return pairs_.value(order_[k]); }
  double& error(Index k) { return errors_[pairs_.origin(order_[k])]; }
  ComplexVector right(Index k) { return pairs_.right(order_[k]); }
  ComplexVector left(Index k) { return pairs_.left(order_[k]); }
  const Eigenpairs& pairs() const { return pairs_; }

  void sort(const Selection& selection);

  // Keeps the first values. A real build does not split a conjugate pair.
  void keepFirst(Index count);

  // Keeps the first values and all their partners.
  void keepFamiliesOfFirst(Index count);

  // Write into the first columns, in the row layout of H. Collective.
  void writeVectors(BV target, bool ofLeft);
  void writeOrthonormalBasis(BV target);

 private:
  Index familyAt(Index k) const { return pairs_.familyOf(order_[k]); }

  const HalfLayout* layout_;
  Eigenpairs pairs_;
  std::vector<double> errors_;
  std::vector<Index> order_;
};

}  // namespace slepcgamma
