// Generated problems of known spectrum, over kinds, multiplicities, conditioning, sizes and options.
// SLEPC_GAMMA_SEEDS=first:count chooses which; `make soak` runs ten thousand.
#include <map>
#include <random>

#include "support/expect.hpp"
#include "support/solve.hpp"

namespace slepcgamma::test {
namespace {

class GeneratedCase {
 public:
  explicit GeneratedCase(std::uint64_t seed) : random_(seed) {
    const double squeeze = pick({0.0, 0.3, 1.0, 1.0, 2.0, 3.5});
    wellConditioned = squeeze <= 1;
    condition = 100 * std::exp(2 * squeeze);
    problem = withLowModes(static_cast<Index>(pick({5, 20, 60, 80, 100, 130})), lowModes(), squeeze, seed);
    if (chance(0.1)) problem = generalized(problem);
    const double scale = pick({1.0, 1.0, 1e-7, 1e9});
    problem.a *= scale;
    problem.b *= scale;
    for (Complex& value : problem.known) value *= scale;
    shape = {chance(0.7) ? Form::kConstructor : Form::kAssembled, chance(0.8) ? Blocks::kDense : Blocks::kAij};
    chooseOptions(scale);
  }

  Problem problem;
  Shape shape;
  std::string options;
  Rank rank = magnitude;
  bool wellConditioned;
  double condition;

 private:
  double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }
  bool chance(double probability) { return uniform() < probability; }
  double pick(const std::vector<double>& choices) { return choices[random_() % choices.size()]; }

  std::vector<Complex> lowModes() {
    std::vector<Complex> modes;
    for (auto count = random_() % 6; count > 0; --count) {
      const double size = 0.1 + 1.7 * uniform();
      const Complex kinds[] = {size, size, -size, {0, size}, std::polar(size, 0.1 + 1.3 * uniform()), kGoldstone, 0};
      const Complex mode = kinds[random_() % (chance(0.3) ? 7 : 5)];
      const double split = mode == kGoldstone ? 0 : pick({0, 0, 0, 1e-11, 1e-7, 1e-4});
      const auto copies = static_cast<int>(pick({1, 1, 1, 2, 2, 3, 5}));
      for (int copy = 0; copy < copies; ++copy) modes.push_back(mode * (1 + split * copy));
    }
    return modes;
  }

  void add(const char* format, double first = 0, double second = 0) {
    char text[100];
    snprintf(text, sizeof(text), format, first, second);
    options += text;
  }

  void chooseOptions(double scale) {
    const auto order = static_cast<double>(2 * problem.n());
    if (chance(0.15)) return add("-eps_type gqr -eps_nev %g", order);
    add("-eps_nev %g -eps_tol %g", std::min(order, pick({1, 2, 5, 8, 12, 20})), pick({1e-6, 1e-8, 1e-8, 1e-11}));
    if (chance(0.3)) add(" -eps_glanczos_block_size %g", pick({1, 2, 3}));
    const double way = uniform();
    if (way < 0.35) {
      const Complex target = scale * Complex(pick({0, 1}) * 3 * uniform(), kComplexBuild * pick({0, 0, 1}) * uniform());
      add(target.imag() != 0 ? " -st_type sinvert -eps_target %.17g%+.17gi" : " -st_type sinvert -eps_target %.17g",
          target.real(), target.imag());
      rank = nearest(target);
    } else if (way < 0.45) {
      add(" -eps_largest_magnitude");
      rank = [](Complex z) { return -std::abs(z); };
    } else if (way < 0.6) {
      add(" -eps_gamma_smallest_square");
      rank = [scale](Complex z) { return (z * z).real() / scale; };
    }
  }

  std::mt19937_64 random_;
};

// Three zeros, whose residuals are large beside their values, and which need a refresh.
TEST(Properties, AZeroIsNotTakenForAGhost) {
  const GeneratedCase generated(326);
  EXPECT_EQ(Solve(generated.problem, generated.options, generated.shape).faults(generated.rank), "");
}

// Two copies of an imaginary value come out of the projected problem as one quadruple, just off the axis.
TEST(Properties, CopiesThatLeaveTheirAxisAreCountedAndReturned) {
  for (const std::uint64_t seed : {2055, 5283, 9161}) {
    const GeneratedCase generated(seed);
    Solve solve(generated.problem, generated.options, generated.shape);
    solve.condition = generated.condition;
    ASSERT_EQ(solve.faults(generated.rank), "") << seed;
    for (Index i = 0; i < solve.converged(); ++i) {
      const Complex z = solve.value(i);
      EXPECT_TRUE(z.real() == 0 || std::abs(z.real()) > 1e-6 * std::abs(z)) << seed << ": " << z;
    }
  }
}

// The last of five zeros is unconverged, and shares its columns with the others, when a new start is due.
TEST(Properties, ANewStartHidesNoUnconvergedMode) {
  const GeneratedCase generated(9913);
  EXPECT_EQ(Solve(generated.problem, generated.options, generated.shape).faults(generated.rank), "");
}

TEST(Properties, NoAnswerIsWrong) {
  long first = 0;
  long count = sizeOf(PETSC_COMM_WORLD) > 1 ? 8 : 50;
  if (const char* seeds = std::getenv("SLEPC_GAMMA_SEEDS")) {
    ASSERT_EQ(sscanf(seeds, "%ld:%ld", &first, &count), 2);
  }
  std::map<std::string, long> outcomes[2];
  long wellConditioned = 0;
  long handedOver = 0;
  for (long seed = first; seed < first + count; ++seed) {
    const GeneratedCase generated(seed);
    Solve solve(generated.problem, generated.options, generated.shape);
    solve.condition = generated.condition;
    check(PetscInfo(nullptr, "seed %ld: n = %td, %s\n", seed, generated.problem.n(), generated.options.c_str()));
    const std::string error = solve.error();
    const bool converged = error.empty() && solve.reason() > 0;
    const std::string faults = converged       ? solve.faults(generated.rank)
                               : error.empty() ? solve.faultsOfFirst(solve.converged(), generated.rank)
                                               : "";
    EXPECT_EQ(faults, "") << "seed " << seed << ": " << generated.options;
    const char* outcome = !faults.empty() ? "wrong" : converged ? "solved" : error.empty() ? "diverged" : "error";
    ++outcomes[generated.wellConditioned][outcome];
    wellConditioned += generated.wellConditioned;
    if (converged && generated.problem.n() >= 80)
      handedOver += solve.view().find("solves all of H") != std::string::npos;
    if (!converged && generated.wellConditioned) {
      check(PetscPrintf(PETSC_COMM_WORLD, "seed %ld: %s %s with %s\n", seed, outcome, error.c_str(),
                        generated.options.c_str()));
    }
  }
  for (const bool well : {true, false}) {
    auto& counts = outcomes[well];
    check(PetscPrintf(PETSC_COMM_WORLD, "%s-conditioned: %ld solved, %ld diverged, %ld errors, %ld wrong\n",
                      well ? "well" : "ill", counts["solved"], counts["diverged"], counts["error"], counts["wrong"]));
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "glanczos handed %ld problems with n >= 80 to gqr\n", handedOver));
  EXPECT_GE(1000 * outcomes[true]["solved"], 999 * wellConditioned);
}

}  // namespace
}  // namespace slepcgamma::test
