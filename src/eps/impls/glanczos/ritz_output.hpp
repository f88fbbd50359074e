// What the user sees of the Ritz pairs: the monitors' lists, and the results.
#pragma once

#include "eps/convergence.hpp"
#include "eps/impls/glanczos/ritz.hpp"

namespace slepcgamma::glanczos {

void monitorRitzPairs(EPS eps, const RitzSet& ritz, const Convergence& convergence, Index converged);

// The first `count` values, with their partners if `count` reaches nev.
Results resultsOf(EPS eps, const RitzSet& ritz, const Convergence& convergence, Index count);

}  // namespace slepcgamma::glanczos
