# Formatting and static checks of the C and C++ code. A file is checked again only when it, or a header, changes.

.PHONY: format lint
CODE := $(sort $(shell find include src tests examples benchmarks -name '*.cpp' -o -name '*.hpp' -o -name '*.[ch]'))
MPI_INCLUDES = $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(MPICXX) -show)))

format:
	clang-format -i $(CODE)

lint: $(patsubst %,$(BUILD)/tidy/%.ok,$(filter %.cpp %.c,$(CODE)))
	clang-format --dry-run --Werror $(CODE)

$(BUILD)/tidy/%.ok: % $(filter %.hpp %.h,$(CODE)) .clang-tidy
	@mkdir -p $(@D)
	@echo "  TIDY $<"
	@clang-tidy --quiet $< -- $(if $(filter %.c,$<),$(filter-out -std=%,$(PREPROCESS)),$(PREPROCESS)) -Itests \
	  $(MPI_INCLUDES) $(EXTRA_FLAGS) 2>$@.log || { cat $@.log; false; }
	@touch $@
