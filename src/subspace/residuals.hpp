// The residuals of the blocks of a projected eigensystem.
//
// In a real paired problem a real mode has the vector (a, ib), with real a and b, and so has its residual. It is kept
// *folded*, as the one real column (a, b). In an unpaired problem the plane of a real mode's residual is folded too
// (core/unpaired.hpp), and multiplied by sqrt(2) to keep its norm. Any other block has a column for each of its own.
#pragma once

#include "core/eigensystem.hpp"

namespace slepcgamma {

struct Residuals {
  struct Place {
    Index first;
    Index width;
    bool isFolded() const { return width == 1; }
  };

  auto of(Index block) const { return columns.middleCols(places[block].first, places[block].width); }

  void append(const Residuals& more) {
    for (const Place& place : more.places) places.push_back({columns.cols() + place.first, place.width});
    columns = sideBySide(columns, more.columns);
  }

  Matrix columns;
  std::vector<Place> places;
};

}  // namespace slepcgamma
