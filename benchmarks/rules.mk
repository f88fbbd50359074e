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

bench: $(BUILD)/benchmarks/driver $(BUILD)/benchmarks/experiments $(LIBRARY) $(PROGRAM)
	@OPENBLAS_NUM_THREADS=1 MPIEXEC='$(MPIEXEC)' $(PYTHON) -B benchmarks/run.py $(BUILD) $(BENCH_FLAGS)
