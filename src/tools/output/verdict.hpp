// One line on stability. One mode proves an instability; only the whole spectrum proves stability.
#pragma once

#include "tools/results.hpp"

namespace slepcgamma::tools {

std::string verdict(const Solution& solution);

}  // namespace slepcgamma::tools
