// The program's own options. SLEPc reads the rest.
#pragma once

#include <petscsys.h>

#include <optional>
#include <string>
#include <vector>

namespace slepcgamma::tools {

extern const char* const usage;

enum class Triangle { Both, Upper, Lower };

struct SpectrumSettings {
  std::optional<std::pair<double, double>> range;
  std::optional<double> broadening;
  PetscInt points = 1001;
  PetscReal tolerance = PETSC_DEFAULT;
  PetscInt max_steps = PETSC_DEFAULT;
};

// A file name is empty if its option was not given.
struct Settings {
  std::string a, b, k, m, h, dipole;
  Triangle triangle = Triangle::Both;
  bool hdf5_column_major = false;

  std::string values, vectors, plot, spectrum, spectrum_plot;
  SpectrumSettings broadened;
  bool spectrum_only = false;
  bool progress = false;

  bool hasMatrix() const { return !(a + b + k + m + h).empty(); }
  bool wantsSpectrum() const { return !(spectrum + spectrum_plot).empty(); }
  std::vector<std::string> inputs() const;
  std::vector<std::string> outputs() const;
};

// Refuses options that contradict each other.
Settings readSettings();

bool optionGiven(const char* name);

// Names the options that nothing has read, which are most often misspelt.
void warnOfUnusedOptions();

}  // namespace slepcgamma::tools
