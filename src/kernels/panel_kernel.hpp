// The fused product with a panel P (rows x kPanelWidth) of a symmetric matrix, of which one triangle is stored:
//
//   yRows += P xColumns,     yColumns += P^T xRows.
//
// Each entry of P is read once and used twice for every vector. The vectors lie side by side in the SIMD lanes, so
// the loop needs no shuffles and no horizontal sums.
#pragma once

#include <cstddef>
#include <vector>

namespace slepcgamma {

constexpr std::ptrdiff_t kPanelWidth = 12;
constexpr std::ptrdiff_t kMostStripRows = 144;

// Its rows have kPanelWidth entries. Even and odd ones lie apart, since a core reads two streams from memory much
// faster than one.
struct Panel {
  const double* evenRows;
  const double* oddRows;
  std::ptrdiff_t rows;
};

// Row i of the vectors starts at x + i * stride, and likewise in y.
struct LaneRows {
  const double* x;
  double* y;
  std::ptrdiff_t stride;

  LaneRows from(std::ptrdiff_t row) const { return {x + row * stride, y + row * stride, stride}; }
};

// Packed panels of one height, which is a multiple of their width, one after the other.
struct Strip {
  const double* even;
  const double* odd;
  std::ptrdiff_t rows;
  std::ptrdiff_t panels;
};

// Vectors in groups of one register each. Row i of group g starts at x + g * stride + i * lanes, and likewise in y.
template <class Number>
struct LaneGroups {
  const Number* x;
  Number* y;
  std::ptrdiff_t stride;

  LaneGroups plus(std::ptrdiff_t offset) const { return {x + offset, y + offset, stride}; }
};

// For two groups or more. Only in single precision are the entries multiplied by `scale`, as they are converted.
template <class Number>
using StripProduct = void (*)(const Strip& strip, LaneGroups<Number> rows, LaneGroups<Number> columns,
                              std::ptrdiff_t groups, double scale);

struct PanelKernel {
  const char* name;
  std::ptrdiff_t width;      // `lanes` must be a multiple of it
  std::ptrdiff_t stripRows;  // whole panels; the vectors of so many rows stay in the first-level cache
  void (*apply)(const Panel& panel, const LaneRows& rows, const LaneRows& columns, std::ptrdiff_t lanes);
  StripProduct<double> applyWide;
  StripProduct<float> applySingle;  // its groups have twice the width

  std::ptrdiff_t lanesFor(std::ptrdiff_t vectors) const { return (vectors + width - 1) / width * width; }
};

// The kernels that this processor can run, widest first.
const std::vector<PanelKernel>& panelKernels();

// The narrowest kernel that takes so many vectors in one pass, or else the widest.
const PanelKernel& panelKernelFor(std::ptrdiff_t vectors);

}  // namespace slepcgamma
