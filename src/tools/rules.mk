# The program slepc-gamma. It reads .npz if libzip is installed, and HDF5 if PETSc has it.

.PHONY: demo install-program
PROGRAM := $(BUILD)/bin/slepc-gamma
PROGRAM_OBJECTS := $(call objects_of,$(sort $(shell find src/tools -name '*.cpp')))
FORMAT_OBJECTS := $(call objects_of,$(wildcard src/tools/formats/*.cpp))

ZIP_LIBS := $(shell pkg-config --libs libzip 2>/dev/null)
HDF5_LIBS := $(call petsc_variable,HDF5_LIB)
FORMAT_LIBS := $(ZIP_LIBS) $(HDF5_LIBS)
FORMAT_FLAGS := $(patsubst -I%,-isystem %, \
  $(if $(ZIP_LIBS),-DSLEPCGAMMA_HAVE_LIBZIP $(shell pkg-config --cflags libzip)) \
  $(if $(HDF5_LIBS),-DSLEPCGAMMA_HAVE_HDF5 $(call petsc_variable,HDF5_INCLUDE)))
$(FORMAT_OBJECTS) tidy/src/tools/formats: EXTRA_FLAGS += $(FORMAT_FLAGS)

# Installing libzip after a first build must rebuild the readers.
$(FORMAT_OBJECTS): $(BUILD)/format-flags
$(BUILD)/format-flags: always
	@mkdir -p $(@D)
	@echo '$(FORMAT_FLAGS)' | cmp -s - $@ || echo '$(FORMAT_FLAGS)' > $@

all: $(PROGRAM)

$(PROGRAM): $(PROGRAM_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(if $(ZIP_LIBS),,echo "      libzip was not found, so this slepc-gamma will not read .npz files")
	@$(LINK) -pthread $(PROGRAM_OBJECTS) -o $@ $(USE_LIBRARY) $(FORMAT_LIBS) $(BLAS_LIBS)

install-program: $(PROGRAM)
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 $(PROGRAM) "$(DESTDIR)$(PREFIX)/bin"

DEMO_PLOT ?= build/c2_triplet.svg
demo: $(PROGRAM)
	@mkdir -p $(dir $(DEMO_PLOT))
	$(PROGRAM) -A examples/data/c2_triplet.npz:A -B examples/data/c2_triplet.npz:B -eps_nev 24 -plot $(DEMO_PLOT)

include tests/tools/rules.mk
