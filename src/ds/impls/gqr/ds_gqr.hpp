// The way into a DSGQR for the EPS types, which hold their problem in real form already.
#pragma once

#include <slepcds.h>

#include <memory>

#include "ds/impls/gqr/solver.hpp"

namespace slepcgamma::gqr {

// Solves on this rank, under the event GammaQR, and adds to the statistics that DSView() shows. The DS need not be
// allocated. Throws what Solver's constructor throws.
std::shared_ptr<Solver> solveRealForm(DS ds, RealForm s, Accuracy accuracy, Route route = Route::kGeneral);

}  // namespace slepcgamma::gqr
