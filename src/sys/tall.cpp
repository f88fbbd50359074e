#include "sys/tall.hpp"

namespace slepcgamma::tall {

Matrix transposeTimes(const ConstView& x, const ConstView& y) { return x.transpose() * y; }

void subtractProduct(View w, const ConstView& x, const Matrix& h) { w.noalias() -= x * h; }

void combineInPlace(View x, const Matrix& h) {
  constexpr Index kRows = 768;
  Matrix strip;
  for (Index first = 0; first < x.rows(); first += kRows) {
    auto rows = x.middleRows(first, std::min(kRows, x.rows() - first));
    strip.noalias() = rows * h;
    rows.leftCols(h.cols()) = strip;
  }
}

}  // namespace slepcgamma::tall
