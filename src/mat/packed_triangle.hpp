// One triangle of the real symmetric S (core/symplectic.hpp), dealt out to the ranks in packed tiles.
//
// Each rank packs from its own rows of A and B: the triangle of its diagonal block, and the blocks that it shares with
// the next half of the ranks around a ring. A product visits those ranks in turn, so none holds a whole vector.
#pragma once

#include <vector>

#include "kernels/packed_tile.hpp"
#include "mat/half_layout.hpp"

namespace slepcgamma {

// Every function but tiles() is collective.
class PackedTriangle {
 public:
  // It begins at this rank's first row, and lies in the columns of the rank `distance` ahead.
  struct Tile {
    int distance;
    Index firstColumn;  // global
    PackedTile entries;
  };

  // All zero, to be filled through tiles().
  PackedTriangle(const HalfLayout& layout, bool real, Workspace& workspace);

  // a and b are this rank's rows.
  PackedTriangle(const HalfLayout& layout, const ConstScalarMap& a, const ConstScalarMap& b, Workspace& workspace);

  std::vector<Tile>& tiles() { return tiles_; }
  bool isReal() const { return real_; }

  // S x
  Matrix times(const ConstView& x, const PanelKernel& kernel, Precision precision = Precision::kDouble) const;

  // As in StructuredMatrix.
  Vector diagonal() const;
  Matrix corner(const std::vector<Index>& pairs) const;

  // This rank's rows of [A B].
  ScalarMatrix unpacked() const;

 private:
  int rankAt(int distance) const;
  Range pairsAt(int distance) const;

  // Sends a matrix to the rank `distance` ahead, and returns that of the rank as far behind.
  Matrix passOn(const ConstView& sent, int distance, Index rows, Index columns) const;

  const HalfLayout& layout_;
  bool real_;
  std::vector<Tile> tiles_;
};

}  // namespace slepcgamma
