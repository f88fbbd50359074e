// What the products with a matrix-free H cost, in the units of mat/cost.hpp.
#pragma once

#include <optional>

#include "mat/survey.hpp"

namespace slepcgamma {

// Of one real vector, and of each call beside its vectors.
struct ProductSeconds {
  double perColumn = 0;
  double perCall = 0;
};

struct Price {
  Price() = default;

  // Without a stated time it is that of a dense matrix, unless the set-up has measured a far higher or lower one, or it
  // lies on a GPU. So the noise of a clock seldom changes a decision. All ranks get the same. Collective.
  Price(const StructuredMatrix& matrix, const Survey& survey, std::optional<ProductSeconds> stated);

  // The columns that cost as much as the call itself.
  double columnsPerCall() const { return perCall > 0 ? perCall / perColumn : 0; }

  double perColumn = 0;
  double perCall = 0;
  bool isCheap = false;  // far below the price of a dense matrix on the host
  bool isKnown = false;  // stated or measured
};

}  // namespace slepcgamma
