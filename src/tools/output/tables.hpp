// The results as tables, for the terminal and as CSV.
#pragma once

#include "tools/results.hpp"

namespace slepcgamma::tools {

std::string table(const Solution& solution);
// The sum of the oscillator strengths and the static polarizability. Empty unless every eigenvalue is known.
std::string sumRules(const Solution& solution);
std::string valuesCsv(const Solution& solution);
std::string spectrumCsv(const Spectrum& spectrum);

}  // namespace slepcgamma::tools
