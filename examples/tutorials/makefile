# A SLEPc makefile that uses the installed plugin:
#   make first_solve SLEPCGAMMA_DIR=prefix
# The first file sets PETSC_DIR, SLEPC_DIR and PETSC_ARCH to those that the plugin was built for.

SLEPCGAMMA_DIR ?= /usr/local

default: first_solve

include ${SLEPCGAMMA_DIR}/lib/slepcgamma/conf/variables
include ${SLEPC_DIR}/lib/slepc/conf/slepc_common

CPPFLAGS += ${SLEPCGAMMA_INCLUDE}
LDLIBS = ${SLEPCGAMMA_LIB} ${SLEPC_EPS_LIB}
