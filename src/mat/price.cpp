#include "mat/price.hpp"

namespace slepcgamma {

Price::Price(const StructuredMatrix& matrix, const Survey& survey, std::optional<ProductSeconds> stated) {
  constexpr double kFlopsPerSecond = 3e10;  // of one rank
  constexpr double kFarOff = 8;
  constexpr double kLongTime = 0.02;  // in seconds: a wait for a core or a message can take nearly as long
  const HalfLayout& layout = matrix.layout();
  const double rate = kFlopsPerSecond * sizeOf(layout.comm());
  const double ofDense = (layout.isPaired() ? 3 : 1.5) * std::pow(2 * static_cast<double>(layout.pairs()), 2);
  perColumn = ofDense;
  if (stated) {
    perColumn = std::max(rate * stated->perColumn, 1.0);
    perCall = rate * stated->perCall;
    isKnown = true;
  } else if (!matrix.isStored()) {
    const double seconds = largestOverRanks(layout.comm(), survey.secondsPerProduct);
    const double call = seconds > kLongTime ? seconds * largestOverRanks(layout.comm(), matrix.shareOfCall()) : 0;
    const double measured = rate * (seconds - call);
    if (call > 0 || matrix.isOnDevice() || kFarOff * measured < ofDense ||
        (measured > kFarOff * ofDense && seconds > kLongTime)) {
      perColumn = measured;
      perCall = rate * call;
      isKnown = true;
    }
  }
  // On a device the time of one vector is mostly that of the call, and work on the host to save vectors costs more.
  isCheap = (matrix.isOnDevice() && !stated) || kFarOff * (perColumn + perCall) < ofDense;
}

}  // namespace slepcgamma
