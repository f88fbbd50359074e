# Formatting and static checks of the C and C++ code.

.PHONY: format lint compile-alone
CODE := $(sort $(shell find include src tests examples benchmarks -name '*.cpp' -o -name '*.hpp' -o -name '*.[ch]'))
MPI_INCLUDES = $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(MPICXX) -show)))
# A file with a main() is checked alone. The others are checked in a few large units, since nearly all of the time goes
# into the templates of Eigen, which a unit's files share.
TIDY_FILES := $(filter %.c tests/tools/% benchmarks/choice/%,$(filter %.c %.cpp,$(CODE)))
TIDY_SOURCES := $(filter-out $(TIDY_FILES),$(filter %.cpp,$(CODE)))
TIDY_UNITS := dense operators solvers tools tests benchmarks
TIDY_dense := $(filter src/core/% src/dense/% src/counting/%,$(TIDY_SOURCES))
TIDY_operators := $(filter src/kernels/% src/mat/%,$(TIDY_SOURCES))
TIDY_tools := $(filter src/tools/%,$(TIDY_SOURCES))
TIDY_solvers := $(filter-out $(TIDY_dense) $(TIDY_operators) $(TIDY_tools),$(filter src/%,$(TIDY_SOURCES)))
TIDY_tests := $(filter tests/%,$(TIDY_SOURCES))
TIDY_benchmarks := $(filter-out src/% tests/%,$(TIDY_SOURCES))

format:
	clang-format -i $(CODE)

lint: $(addprefix tidy/,$(TIDY_UNITS) $(TIDY_FILES))
	clang-format --dry-run --Werror $(CODE)

$(addprefix tidy/,$(TIDY_UNITS)): tidy/%:
	@mkdir -p $(BUILD)/tidy
	@printf '#include "%s"\n' $(TIDY_$*) > $(BUILD)/tidy/$*.cpp
	@config/tidy $(BUILD)/tidy/$*.cpp $(PREPROCESS) -I. -Itests $(MPI_INCLUDES) $(EXTRA_FLAGS)

$(addprefix tidy/,$(TIDY_FILES)): tidy/%: %
	@config/tidy $< $(filter-out $(if $(filter %.c,$<),-std=%),$(PREPROCESS)) -Itests $(MPI_INCLUDES)

# A folder is built as one unit, which hides a missing #include.
# Eigen's header is precompiled, since it takes most of the time.
ALONE := $(BUILD)/alone
$(ALONE)/eigen.hpp.gch: $(BUILD)/features
	@mkdir -p $(@D)
	@echo '#include <Eigen/Core>' > $(basename $@)
	@$(MPICXX) $(PREPROCESS) -x c++-header -c $(basename $@) -o $@

alone/%: % $(ALONE)/eigen.hpp.gch
	@$(MPICXX) $(PREPROCESS) -include $(ALONE)/eigen.hpp -fsyntax-only $<

compile-alone: $(addprefix alone/,$(filter-out src/tools/%,$(filter src/%.cpp,$(CODE))))
	! grep -rnE '#include ([<"](petsc|slepc)|"(sys|mat|modes|eps|ds)/)' src/core src/kernels src/dense
