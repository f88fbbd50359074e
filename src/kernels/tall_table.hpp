// The kernels of kernels/tall.hpp for one instruction set.
#pragma once

#include "kernels/tall_complex.hpp"

namespace slepcgamma::tall {

// The streaming loops take a product that has few columns on one side, and the rows that do not fill a tile.
template <class Target>
Kernels kernelsOf() {
  using Lanes = LanesOf<double, Target::kBytes>;
  constexpr int kY = Target::kRegisters / 8;
  return {Target::kName,
          [](const ConstView& x, const ConstView& y, Matrix& sum, bool withJ) {
            if (isWide(x, y.cols())) return Target::run([&] { Blocked<Target>::addTransposeTimes(x, y, sum, withJ); });
            const Columns right{y.data(), y.outerStride()};
            if (withJ)
              return Target::run([&] { sweep<InnerProducts<true>, Lanes, kY>(x, right, y.cols(), sum.data()); });
            Target::run([&] { sweep<InnerProducts<false>, Lanes, kY>(x, right, y.cols(), sum.data()); });
          },
          [](const ConstView& x, const ConstView& z, const Vector& signs, Matrix& sum) {
            const double* const ofPairs = signs.size() ? signs.data() : nullptr;
            Target::run([&] { Blocked<Target>::addTransposeTimesPlanes(x, z, ofPairs, sum); });
          },
          [](View& w, const ConstView& x, const Matrix& h) {
            const Index rest = isWide(x, h.cols()) ? x.rows() % Blocked<Target>::kTileRows : x.rows();
            if (rest < x.rows()) Target::run([&] { Blocked<Target>::addProduct(w, x, h); });
            const ConstView last = x.bottomRows(rest);
            const Columns sums{w.data() + (x.rows() - rest), w.outerStride()};
            Target::run([&] { sweep<Update, Lanes, kY>(last, sums, w.cols(), const_cast<double*>(h.data())); });
          },
          [](View& w, const ConstView& x, const ComplexMatrix& h, const Vector& signs) {
            Target::run([&] { ThreeProducts<Target>::add(w, x, h, signs.size() ? signs.data() : nullptr); });
          }};
}

}  // namespace slepcgamma::tall
