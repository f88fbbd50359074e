# make bench [BENCH_FLAGS='--small --only NAME --ranks N']. It needs complex scalars, NumPy and SciPy.

.PHONY: bench
$(BUILD)/benchmarks/driver: benchmarks/driver.c include/slepcgamma.h | $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(MPICC) -O1 -Wall -Wextra $(if $(WERROR),-Werror) -Iinclude $(SYSTEM_INCLUDES) $< -o $@ $(LDFLAGS) $(USE_LIBRARY)

bench: $(BUILD)/benchmarks/driver $(LIBRARY)
	@OPENBLAS_NUM_THREADS=1 MPIEXEC='$(MPIEXEC)' $(PYTHON) -B benchmarks/run.py $< $(BENCH_FLAGS)
