# The tutorials, built against the library in $(BUILD) and checked against known values.

.PHONY: tutorials test-tutorials
TUTORIALS := $(patsubst examples/tutorials/%.c,$(BUILD)/tutorials/%,$(wildcard examples/tutorials/*.c))
MPIFC ?= $(call petsc_variable,FC)
ifneq ($(wildcard $(SLEPC_DIR)/$(PETSC_ARCH)/include/slepceps.mod),)
TUTORIALS += $(BUILD)/tutorials/from_fortran
endif

tutorials: $(TUTORIALS)

$(BUILD)/tutorials/%: examples/tutorials/%.c include/slepcgamma.h | $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(MPICC) -O1 $(SANITIZERS) -Wall -Wextra $(if $(WERROR),-Werror) -Iinclude $(SYSTEM_INCLUDES) $< -o $@ \
	  $(LDFLAGS) $(USE_LIBRARY) -lm

$(BUILD)/tutorials/%: examples/tutorials/%.F90 | $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  FC  $<"
	@$(MPIFC) $(SANITIZERS) -ffree-line-length-none -Wall $(if $(WERROR),-Werror) $(SLEPC_CFLAGS) $< -o $@ \
	  $(LDFLAGS) $(USE_LIBRARY)

test-tutorials: $(LIBRARY) $(TUTORIALS)
	@$(PYTEST) tests/tools/test_tutorials.py
