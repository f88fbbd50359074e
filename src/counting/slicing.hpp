// All real eigenvalues in an interval, by spectrum slicing. Since -lambda comes with lambda, the slices cover moduli,
// unless the problem is unpaired.
// Values are those of the scaled pencil.
#pragma once

#include "counting/inertia_counter.hpp"

namespace slepcgamma {

struct Interval {
  double low;
  double high;
};

// A disc on the real axis, with the number of all the eigenvalues in it.
struct Slice {
  double centre;
  double radius;
  Index count;
  Index real;  // of the kinds real and zero
};

class Slicing {
 public:
  // Counts at the ends. The counter must know the unstable modes.
  Slicing(InertiaCounter& counter, const Pencil& pencil, Interval interval);

  // Of cutting and solving (mat/cost.hpp).
  double cost() const;

  // Counts at the cuts. There are at least `fewest` slices if the eigenvalues allow it, and none is empty.
  std::vector<Slice> slices(Index fewest);

 private:
  struct Cut {
    double at;
    Index pairsBelow;  // or values
  };

  Cut cutAt(double at, double away);
  Cut outerEnd(double farthest, double nearest);
  Cut endOfUnpaired(double end, double outward);
  std::vector<Cut> cutsBetween(Cut low, Cut high, Index size);
  void divide(Cut low, Cut high, Index size, std::vector<Slice>& slices);

  InertiaCounter& counter_;
  const Pencil& pencil_;
  Cut low_{0, 0};
  Cut high_{0, 0};
};

// Whether the first values are in the disc, and no others, as far as their bounds can tell, and enough of them real.
bool matchesCount(Results& results, const Slice& slice);

// Keeps the real values in the interval, with those that rounding cannot tell from its ends.
void keepInterval(Results& results, Interval interval);

}  // namespace slepcgamma
