// The eigenvectors as the columns of a complex 2n x k matrix, in NumPy's or Matrix Market's format.
#pragma once

#include "tools/output/output_files.hpp"
#include "tools/results.hpp"

namespace slepcgamma::tools {

void checkVectorFormat(const std::string& path);

// Collective. Rank 0 holds one whole vector at a time.
void writeVectors(OutputFiles& files, const std::string& path, EPS eps, const Solution& solution);

}  // namespace slepcgamma::tools
