# make bench [BENCH_FLAGS='--help']. It needs complex scalars, NumPy, SciPy and Matplotlib.

.PHONY: bench
$(BUILD)/benchmarks/driver: benchmarks/driver.c include/slepcgamma.h | $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(MPICC) -O1 -Wall -Wextra $(if $(WERROR),-Werror) -Iinclude $(SYSTEM_INCLUDES) $< -o $@ $(LDFLAGS) $(USE_LIBRARY)

$(BUILD)/benchmarks/experiments: $(call objects_of,$(wildcard benchmarks/internals/*.cpp)) $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(LINK) $^ -o $@ $(SLEPC_LIBS) $(NUMERICAL_LIBS)

# The soak's problems and its judge, without GoogleTest.
SOAK_PARTS := $(addprefix $(BUILD)/tests/,soak/generated.o soak/judge.o support/matrices.o support/problems.o support/solve.o)
$(BUILD)/benchmarks/choice/%.o: EXTRA_FLAGS += -Itests
$(BUILD)/benchmarks/choices: $(BUILD)/benchmarks/choice/main.o $(SOAK_PARTS) $(LIBRARY_OBJECTS)
	@echo "  LD  $@"
	@$(LINK) $^ -o $@ $(SLEPC_LIBS) $(NUMERICAL_LIBS)

# EPS_LREP and EPS_HAMILT need real scalars, and EPS_BSE a newer SLEPc than Debian's. Each of these prefixes holds such a
# SLEPc, its PETSc and its MPI.
CACHE := $(or $(SLEPC_GAMMA_CACHE),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/slepc-gamma)
REAL_SLEPC ?= $(CACHE)/real-slepc
COMPLEX_SLEPC ?= $(CACHE)/complex-slepc
prefix_of = $(if $(filter real,$(1)),$(REAL_SLEPC),$(COMPLEX_SLEPC))
PEER_DRIVERS := $(foreach scalar,real complex,\
  $(if $(wildcard $(call prefix_of,$(scalar))/include/slepceps.h),$(BUILD)/benchmarks/$(scalar)-driver))

$(BUILD)/benchmarks/%-driver: benchmarks/driver.c include/slepcgamma.h
	@mkdir -p $(@D)
	@echo "  CC  $< for the peers with $* scalars"
	@$(CC) -O1 -Wall -Wextra $(if $(WERROR),-Werror) -DPEERS_ONLY -Iinclude -isystem $(call prefix_of,$*)/include $< -o $@ \
	  -L$(call prefix_of,$*)/lib -Wl,-rpath,$(call prefix_of,$*)/lib -lslepc -lpetsc -lmpi -lm

# The Python package, for the races against SciPy. Its compiled parts come from this build.
.PHONY: bench-package
bench-package: $(LIBRARY) $(PROGRAM)
	@rm -rf $(BUILD)/benchmarks/python
	@PETSC_DIR=$(PETSC_DIR) SLEPC_DIR=$(SLEPC_DIR) PETSC_ARCH=$(PETSC_ARCH) "$$(config/python-tools)/python" -m pip install \
	  --quiet --no-deps --root-user-action=ignore --target $(BUILD)/benchmarks/python .

bench: bench-package $(PEER_DRIVERS) $(addprefix $(BUILD)/benchmarks/,driver experiments choices) $(LIBRARY) $(PROGRAM)
	@OPENBLAS_NUM_THREADS=1 MPIEXEC='$(MPIEXEC)' $(PYTHON) -B benchmarks/run.py $(BUILD) $(BENCH_FLAGS)
