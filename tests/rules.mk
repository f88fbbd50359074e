# The tests of the library. Each folder makes one GoogleTest program, which may use the library's internals.

.PHONY: test-library
TEST_FOLDERS := $(patsubst tests/%/,%,$(wildcard tests/ds/ tests/lanczos/ tests/eps/))
TEST_SUPPORT := $(call objects_of,tests/main.cpp $(wildcard tests/support/*.cpp))
TEST_RANKS ?= 1 2 3
$(BUILD)/tests/%: EXTRA_FLAGS += -Itests

define test_program
$(BUILD)/tests/test_$(1): $(call objects_of,$(wildcard tests/$(1)/*.cpp)) $(TEST_SUPPORT) $(LIBRARY_OBJECTS)
	@echo "  LD  $$@"
	@$$(LINK) $$^ -o $$@ -lgtest -pthread $$(SLEPC_LIBS) $$(BLAS_LIBS)
endef
$(foreach folder,$(TEST_FOLDERS),$(eval $(call test_program,$(folder))))

test-library: $(addprefix $(BUILD)/tests/test_,$(TEST_FOLDERS))
	@set -e; for program in $^; do for ranks in $(TEST_RANKS); do \
	  $(MPIEXEC) -n $$ranks $$program --gtest_brief=1; done; done

test: test-library test-tools test-tutorials
