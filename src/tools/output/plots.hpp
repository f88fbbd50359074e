// The two plots, as SVG text.
#pragma once

#include "tools/results.hpp"

namespace slepcgamma::tools {

std::string eigenvaluePlot(const Solution& solution, const std::string& name);
std::string spectrumPlot(const Spectrum& spectrum, const Solution& solution, const std::string& name);

}  // namespace slepcgamma::tools
