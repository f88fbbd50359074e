// The functions that fill in the table of operations of each type.
#pragma once

#include <slepceps.h>

namespace slepcgamma {

PetscErrorCode createDsGqr(DS ds);
PetscErrorCode createEpsGlanczos(EPS eps);
PetscErrorCode createEpsGqr(EPS eps);

}  // namespace slepcgamma
