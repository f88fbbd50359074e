#include "tools/settings.hpp"

#include <strings.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "sys/error.hpp"
#include "tools/formats/text_numbers.hpp"
#include "tools/output/vectors.hpp"

namespace slepcgamma::tools {

const char* const usage =
    R"(slepc-gamma: eigenvalues, stability and spectrum of H = [A B; -conj(B) -conj(A)]
Use: slepc-gamma -A a.mtx -B b.mtx [-eps_nev 8] [any SLEPc option]
Input: Matrix Market, PETSc binary, .npy, file.npz:name or file.h5:name
  -A file -B file         the blocks; or -K and -M for A-B and A+B; or -H file
  -triangle upper|lower   complete the blocks from that triangle
  -hdf5_column_major      the HDF5 datasets were written from Fortran
  -dipole file            3 x n, for oscillator strengths and the spectrum
Solver: glanczos, lowest Re(lambda^2) first
  -eps_nev 8              how many eigenvalues; +lambda and -lambda are two
  -eps_type gqr           all eigenvalues of a dense problem
  -st_type sinvert -eps_target 0    those nearest a target, by a factorization
Output
  -values file.csv        the table
  -vectors file.npy|.mtx  the eigenvectors, with |X|^2 - |Y|^2 = +1 or -1
  -plot file.svg          the eigenvalues in the complex plane
  -spectrum file.csv  -spectrum_plot file.svg    the absorption spectrum, with
    -spectrum_range low,high  -spectrum_points 1001  -broadening half_width
    -spectrum_tol 1e-7  -spectrum_max_steps n  -spectrum_only (no eigenvalues)
  -progress true|false    default: when standard error is a terminal
Exit status: 0 solved, 1 error, 2 not converged
)";

namespace {

// The value of an option that needs one, or "" if the option is absent.
std::string text(const char* name) {
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &value, &given));
  if (given && (!value || !*value)) refuse(name, " needs a value; see slepc-gamma -help");
  return given ? value : "";
}

bool flag(const char* name, bool fallback = false) {
  PetscBool value = fallback ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, name, &value, nullptr));
  return value;
}

std::optional<double> positive(const char* name) {
  const std::string word = text(name);
  if (word.empty()) return std::nullopt;
  const double value = located([&] { return name; }, [&] { return parseReal(word); });
  if (!(value > 0) || !std::isfinite(value)) refuse(name, " must be positive, and is ", word);
  return value;
}

PetscInt count(const char* name, PetscInt least, PetscInt fallback) {
  constexpr Index most = 10'000'000;
  const std::string word = text(name);
  if (word.empty()) return fallback;
  const Index value = located([&] { return name; }, [&] { return parseCount(word); });
  if (value < least || value > most) refuse(name, " must be from ", least, " to ", most, ", and is ", word);
  return static_cast<PetscInt>(value);
}

std::optional<std::pair<double, double>> range(const char* name) {
  const std::string pair = text(name);
  if (pair.empty()) return std::nullopt;
  const size_t comma = pair.find(',');
  if (comma == std::string::npos) refuse(name, " needs two numbers, as in 0,1.5");
  const auto bound = [&](const std::string& word) {
    return located([&] { return name; }, [&] { return parseReal(word); });
  };
  const double low = bound(pair.substr(0, comma)), high = bound(pair.substr(comma + 1));
  if (!(low < high) || !std::isfinite(high - low)) refuse(name, " must ascend and be finite, and is ", pair);
  return {{low, high}};
}

Triangle triangle() {
  const std::string word = text("-triangle");
  if (word.empty()) return Triangle::Both;
  if (strcasecmp(word.c_str(), "upper") == 0) return Triangle::Upper;
  if (strcasecmp(word.c_str(), "lower") == 0) return Triangle::Lower;
  refuse("-triangle is 'upper' or 'lower', not ", excerpt(word));
}

void checkConsistent(const Settings& s) {
  if (!(s.a + s.b).empty() + !(s.k + s.m).empty() + !s.h.empty() > 1) {
    refuse("give the matrix in one way only: -A and -B, or -K and -M, or -H");
  }
  if (s.a.empty() != s.b.empty()) refuse("-A and -B go together, and ", s.a.empty() ? "-A" : "-B", " is missing");
  if (s.k.empty() != s.m.empty()) refuse("-K and -M go together, and ", s.k.empty() ? "-K" : "-M", " is missing");
  if (!s.h.empty() && s.triangle != Triangle::Both) refuse("-triangle completes blocks, and cannot be used with -H");
  if (!s.vectors.empty()) checkVectorFormat(s.vectors);
  if (s.wantsSpectrum() && s.dipole.empty()) refuse("a spectrum needs -dipole");
  if (!s.spectrum_only) return;
  if (!s.wantsSpectrum()) refuse("-spectrum_only needs -spectrum or -spectrum_plot");
  if (!s.broadened.range) refuse("-spectrum_only needs -spectrum_range, having no eigenvalues to take it from");
  if (!(s.values + s.vectors + s.plot).empty()) refuse("-spectrum_only leaves nothing for -values, -vectors or -plot");
}

std::vector<std::string> withoutEmpty(std::vector<std::string> names) {
  names.erase(std::remove(names.begin(), names.end(), ""), names.end());
  return names;
}

}  // namespace

std::vector<std::string> Settings::inputs() const { return withoutEmpty({a, b, k, m, h, dipole}); }
std::vector<std::string> Settings::outputs() const {
  return withoutEmpty({values, vectors, plot, spectrum, spectrum_plot});
}

Settings readSettings() {
  Settings s;
  s.a = text("-A");
  s.b = text("-B");
  s.k = text("-K");
  s.m = text("-M");
  s.h = text("-H");
  s.dipole = text("-dipole");
  s.triangle = triangle();
  s.hdf5_column_major = flag("-hdf5_column_major");
  s.values = text("-values");
  s.vectors = text("-vectors");
  s.plot = text("-plot");
  s.spectrum = text("-spectrum");
  s.spectrum_plot = text("-spectrum_plot");
  s.spectrum_only = flag("-spectrum_only");
  s.progress = flag("-progress", isatty(STDERR_FILENO));
  if (s.wantsSpectrum()) {
    s.broadened.range = range("-spectrum_range");
    s.broadened.broadening = positive("-broadening");
    s.broadened.points = count("-spectrum_points", 2, s.broadened.points);
    s.broadened.tolerance = positive("-spectrum_tol").value_or(s.broadened.tolerance);
    s.broadened.max_steps = count("-spectrum_max_steps", 1, s.broadened.max_steps);
  }
  checkConsistent(s);
  return s;
}

bool optionGiven(const char* name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &given));
  return given;
}

void warnOfUnusedOptions() {
  constexpr std::array<std::string_view, 8> read_at_exit{"options_",     "malloc_",   "log_",    "memory_view",
                                                         "objects_dump", "citations", "mpidump", "get_total_flops"};
  PetscInt unused = 0;
  char **names = nullptr, **values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &unused, &names, &values));
  std::string list;
  for (PetscInt i = 0; i < unused; ++i) {
    const std::string_view name = names[i];
    const auto begins = [&](std::string_view prefix) { return name.substr(0, prefix.size()) == prefix; };
    if (std::none_of(read_at_exit.begin(), read_at_exit.end(), begins)) list += joined(" -", name);
  }
  check(PetscOptionsLeftRestore(nullptr, &unused, &names, &values));
  if (list.empty()) return;
  check(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "slepc-gamma: warning: options not used:%s\n", list.c_str()));
}

}  // namespace slepcgamma::tools
