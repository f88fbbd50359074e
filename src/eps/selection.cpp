#include "eps/selection.hpp"

#include <slepcgamma.h>

#include "sys/compat.hpp"
#include "sys/scalars.hpp"

namespace slepcgamma {
namespace {

int compareRealSquares(Complex a, Complex b) {
  const auto key = [](Complex z) {
    return static_cast<long double>(z.real()) * z.real() - static_cast<long double>(z.imag()) * z.imag();
  };
  return (key(a) > key(b)) - (key(a) < key(b));
}

PetscErrorCode compareSmallestSquare(PetscScalar ar, PetscScalar ai, PetscScalar br, PetscScalar bi, PetscInt* result,
                                     void* /*context*/) {
  return guarded([&] { *result = compareRealSquares(joinValue(ar, ai), joinValue(br, bi)); });
}

bool hasTarget(EPS eps) {
  return eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL || eps->which == EPS_TARGET_IMAGINARY;
}

auto comparisonFor(EPS eps) {
  switch (eps->which) {
    case EPS_LARGEST_MAGNITUDE:
      return SlepcCompareLargestMagnitude;
    case EPS_LARGEST_REAL:
      return SlepcCompareLargestReal;
    case EPS_SMALLEST_REAL:
      return SlepcCompareSmallestReal;
    case EPS_LARGEST_IMAGINARY:
      return SlepcCompareLargestImaginary;
    case EPS_SMALLEST_IMAGINARY:
      return SlepcCompareSmallestImaginary;
    case EPS_TARGET_MAGNITUDE:
      return SlepcCompareTargetMagnitude;
    case EPS_TARGET_REAL:
      return SlepcCompareTargetReal;
#ifdef PETSC_USE_COMPLEX
    case EPS_TARGET_IMAGINARY:
      return SlepcCompareTargetImaginary;
#endif
    default:
      return SlepcCompareSmallestMagnitude;
  }
}

}  // namespace

bool Selection::comesBefore(Complex a, Complex b) const {
  const int result = compare(a, b);
  return (result ? result : compareRealSquares(a, b)) < 0;
}

bool Selection::isClearlyBetter(Complex a, Complex b, double margin) const {
  for (const Complex direction : {Complex(0), Complex(1), Complex(-1), kI, -kI}) {
    if (compare(a + margin * direction, b) >= 0) return false;
  }
  return true;
}

Selection selectionOf(EPS eps, double scale) {
  const auto compare = [criterion = eps->sc, scale](Complex a, Complex b) {
    const SplitValue first(a * scale);
    const SplitValue second(b * scale);
    PetscInt result = 0;
    check(SlepcSCCompare(criterion, first.re, first.im, second.re, second.im, &result));
    return (result > 0) - (result < 0);
  };
  return {compare, Complex(eps->target) / scale};
}

PetscErrorCode setUpSort(EPS eps) {
  return guarded([&] {
    eps->sc->map = nullptr;
    eps->sc->mapobj = nullptr;
    if (eps->which == EPS_WHICH_USER) return;
    eps->sc->comparison = comparisonFor(eps);
    eps->sc->comparisonctx = hasTarget(eps) ? &eps->target : nullptr;
  });
}

bool selectsSmallestSquare(EPS eps) {
  return eps->which == EPS_WHICH_USER && eps->sc->comparison == compareSmallestSquare;
}

Index membersPerWantedValue(EPS eps) {
  const bool byMagnitude = eps->which == EPS_SMALLEST_MAGNITUDE || eps->which == EPS_LARGEST_MAGNITUDE ||
                           (eps->which == EPS_TARGET_MAGNITUDE && eps->target == 0.0);
  if (byMagnitude || selectsSmallestSquare(eps)) return 1;
  const Complex target = eps->target;
  return hasTarget(eps) && target.real() != 0 && target.imag() != 0 ? 4 : 2;
}

}  // namespace slepcgamma

PetscErrorCode EPSGammaSetSmallestSquare(EPS eps) {
  using namespace slepcgamma;
  return guarded([&] {
    if (!selectsSmallestSquare(eps)) eps->state = EPS_STATE_INITIAL;
    check(EPSSetEigenvalueComparison(eps, compareSmallestSquare, nullptr));
  });
}

PetscErrorCode EPSGammaGetSmallestSquare(EPS eps, PetscBool* chosen) {
  using namespace slepcgamma;
  return guarded([&] { *chosen = selectsSmallestSquare(eps) ? PETSC_TRUE : PETSC_FALSE; });
}
