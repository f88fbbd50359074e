// The sizes of a Gamma-Davidson solve, in real columns. A pair takes two, and a quadruple four.
#pragma once

#include "eps/impls/gdavidson/tuning.hpp"
#include "mat/cost.hpp"
#include "modes/task.hpp"

namespace slepcgamma::gdavidson {

struct Plan {
  Plan() = default;

  Plan(const Pencil& pencil, const Task& task) {
    const Index order = pencil.order();
    const Index perValue = pencil.isPaired() && task.selection.aim() == 0.0 ? 1 : 2;
    wanted = std::min((task.count * perValue + 1) / 2 * 2, order);
    // The start vectors of a model leave little for more columns to gain.
    const double columnsPerCall = pencil.model().isStored() ? 0 : pencil.price().columnsPerCall();
    const Index forCalls = 2 * static_cast<Index>(std::min(columnsPerCall, kTuning.mostColumnsForCalls) / 2);
    const Index extra =
        forCalls + kTuning.extraColumns + 2 * std::lround(kTuning.extraShare * static_cast<double>(wanted) / 2);
    tracked = wanted + extra;
    const Index factor = pencil.h().isStored()    ? kTuning.basisFactor
                         : pencil.price().isCheap ? kTuning.cheapShellBasisFactor
                                                  : kTuning.matrixFreeBasisFactor;
    limit = std::max(factor * tracked, cost::isDear(pencil)         ? kTuning.leastDearColumns
                                       : order > kTuning.longColumn ? 0
                                                                    : kTuning.leastColumns);
    if (task.ncv) limit = 2 * task.ncv;
    if (task.mpd) limit = task.ncv ? std::min(limit, 2 * (task.count + task.mpd)) : 2 * (task.count + task.mpd);
    limit = std::min(limit, order);
    if (limit < order) tracked = std::min(tracked, wanted + std::max<Index>(limit - wanted, 0) / 6 * 2);
    tracked = std::min(tracked, order);
    trackedValues = tracked == order ? pencil.eigenvalues() : task.count + (tracked - wanted) / perValue;
    judgedValues = std::max(task.count, trackedValues - forCalls / perValue);

    isBasisDear = !task.ncv && !task.mpd && task.selection.order != Order::kNearTarget && !cost::isDear(pencil) &&
                  cost::product(pencil) < cost::onBasis(pencil, limit);

    const Index rowsOverCorner = !pencil.isPaired()      ? kTuning.rowsOverUnpairedCorner
                                 : pencil.h().isStored() ? kTuning.rowsOverStoredCorner
                                                         : 1;
    const Index leastCorner = std::min(kTuning.leastCorner, pencil.layout().pairs() / rowsOverCorner);
    cornerPairs = std::min(std::max(leastCorner, kTuning.cornerFactor * tracked / 2),
                           static_cast<Index>(kTuning.largestCornerShare * static_cast<double>(order) / 2));
  }

  // A quadruple can straddle the end of the wanted and of the tracked values, and needs four corrections.
  Index leastLimit(Index order) const { return std::min(wanted + 12, order); }

  // Where the work on the basis outweighs the products, the basis shrinks with the block as values converge. It keeps
  // room for as many iterations between two restarts.
  Index limitFor(Index kept, Index added) const {
    if (!isBasisDear) return limit;
    return std::min(limit, 2 * kept + added * std::max<Index>(limit / tracked - 2, kTuning.leastStepsToRestart));
  }

  Index wanted = 0;
  Index tracked = 0;  // the wanted and the extra ones
  Index trackedValues = 0;
  Index judgedValues = 0;  // the others need not converge: they fill calls that cost more than their columns
  Index limit = 0;
  Index cornerPairs = 0;
  bool isBasisDear = false;
  bool allowsSingle = false;
};

}  // namespace slepcgamma::gdavidson
