// The measurements that need the library's internals. Each prints lines of numbers, which begin with a keyword.
#pragma once

#include "mat/pencil.hpp"

namespace slepcgamma::benchmark {

// The memory bandwidth and peak flops of all ranks together, and the packed product's times.
void measureKernel(const Pencil& pencil);

// After each step on the inverse of H, the two smallest families' values and residuals: Gamma-Lanczos, then Arnoldi.
void traceSteps(const Pencil& pencil, ST st, Index steps);

}  // namespace slepcgamma::benchmark
