// The true residuals of the listed modes, on the matrix that was read.
#pragma once

#include "tools/problem.hpp"
#include "tools/progress.hpp"
#include "tools/results.hpp"

namespace slepcgamma::tools {

void measureResiduals(EPS eps, const Problem& problem, std::vector<Mode>& modes, Progress& progress);

}  // namespace slepcgamma::tools
