// Pi Gamma H is complex symmetric, and unitarily equivalent to the real symmetric S. So a Cholesky preconditioner can
// apply its inverse through the LDL^T factors of S, at a quarter of the flops and half of the memory.
#pragma once

#include <memory>

#include "sys/handle.hpp"

namespace slepcgamma {

class RealFormFactors;

// For a PCCHOLESKY with MUMPS whose matrix is Pi Gamma H: makes it use the real form for as long as the result lives.
// Does nothing on several ranks, without MUMPS's real routines, or if an option addresses PETSc's interface to MUMPS.
std::shared_ptr<RealFormFactors> factorInRealForm(PC pc);

}  // namespace slepcgamma
