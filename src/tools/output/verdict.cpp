#include "tools/output/verdict.hpp"

#include <algorithm>

#include "tools/user_error.hpp"

namespace slepcgamma::tools {
namespace {

std::string finding(const Solution& solution) {
  if (!solution.structured)
    return joined("none: ", solution.solver, " does not classify eigenvalues; use glanczos or gqr");

  double growth = 0;
  int growing = 0, zeros = 0;
  const Mode* negative = nullptr;
  for (const Mode& mode : solution.converged) {
    if (mode.grows()) growth = std::max(growth, std::abs(mode.value.imag()));
    if (mode.hasNegativeEnergy() && !negative) negative = &mode;
    growing += mode.grows();
    zeros += mode.kind == EPS_GAMMA_ZERO;
  }
  const bool all = solution.complete();
  const std::string scope =
      all ? joined("all ", solution.order, " eigenvalues")
          : joined("the ", solution.converged.size(), " of ", solution.order, " eigenvalues computed");
  if (growing) {
    return joined("dynamically unstable: ", growing, " of ", all ? "the " : "", solution.converged.size(),
                  all ? "" : " computed", " eigenvalues are not real; growth rate ", all ? "" : "at least ", growth);
  }
  if (negative) {
    return joined("energetically unstable: the mode at ", std::abs(negative->value.real()), " has negative norm; ",
                  scope, " are real", all ? "" : ", but the others need not be");
  }
  if (!solution.failure.empty()) return "none: the solver has not converged";

  // The sign of the energy along a defective zero is not in its eigenvector.
  const std::string but = zeros ? joined(", apart from ", zeros, " zero eigenvalues that are not judged") : "";
  if (all) return joined("stable", but, ": ", scope, " are real, and no mode has negative energy");
  return joined("stable in ", scope, but, "; ",
                solution.lowest_first ? "complex or negative-energy modes may lie above them"
                                      : "unstable modes may lie among the others");
}

}  // namespace

std::string verdict(const Solution& solution) { return "Verdict: " + finding(solution) + ".\n"; }

}  // namespace slepcgamma::tools
