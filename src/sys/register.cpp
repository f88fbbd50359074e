// The two ways in: a call from a program that links the library, and -dll_append.
#include <slepcgamma.h>

#include "sys/constructors.hpp"
#include "sys/log.hpp"

PetscErrorCode SlepcGammaRegister(void) {
  using namespace slepcgamma;
  return guarded([] {
    check(DSRegister(DSGQR, createDsGqr));
    check(EPSRegister(EPSGLANCZOS, createEpsGlanczos));
    check(EPSRegister(EPSGQR, createEpsGqr));
    registerEvents();
  });
}

SLEPCGAMMA_EXTERN PetscErrorCode PetscDLLibraryRegister_slepcgamma(void) { return SlepcGammaRegister(); }
