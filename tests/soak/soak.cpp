// Every solver on generated problems, and the proof that the judge notices faults.
// SLEPC_GAMMA_SEEDS=first:end chooses the seeds, and lifts the limit on the order.
#include <map>

#include "soak/judge.hpp"
#include "support/expect.hpp"

namespace slepcgamma::test {
namespace {

constexpr Index kQuickOrder = 100;

struct Tally {
  long right = 0;
  long diverged = 0;
  long wrong = 0;

  void print(const std::string& label) const {
    const long all = right + diverged + wrong;
    const double percent = 100.0 / static_cast<double>(all);
    check(PetscPrintf(PETSC_COMM_WORLD, "%-20s %6ld solves: %6.2f%% right, %6.2f%% diverged, %6.2f%% wrong (%ld)\n",
                      label.c_str(), all, percent * right, percent * diverged, percent * wrong, wrong));
  }
};

// The eigenvectors that follow the first four, which invite a solver to pass over those.
void startFromOthers(Solve& solve, const Generated& generated) {
  Solve exact(generated.problem, generated.options + " -eps_type gqr -st_type shift -eps_tol 1e-3", generated.shape);
  if (!exact.error().empty()) return;
  std::vector<OwnedVec> vectors;
  for (Index i = 4; i < std::min(4 + generated.wanted, exact.converged()); ++i)
    vectors.push_back(vectorFor(solve.h(), exact.vector(i)));
  std::vector<Vec> handles(vectors.begin(), vectors.end());
  check(EPSSetInitialSpace(solve, static_cast<PetscInt>(handles.size()), handles.data()));
}

// An error counts as wrong, since every problem is valid. A solver that always gave up would never be wrong, so each
// has a bound on the share that may diverge: of the problems with a dominant diagonal, and of the others.
void soak(Kind kind, Way way, const char* name, double ofDominant = 0, double ofOthers = 0) {
  long first = 0;
  long end = (sizeOf(PETSC_COMM_WORLD) > 1 ? 4 : 16) / (kind == Kind::kPaired ? 1 : 2);
  const char* seeds = std::getenv("SLEPC_GAMMA_SEEDS");
  ASSERT_TRUE(!seeds || (sscanf(seeds, "%ld:%ld", &first, &end) == 2 && first < end)) << "the seeds are first:end";
  Tally total;
  double mayDiverge = 0;
  std::map<std::string, Tally> families;
  for (long seed = first; seed < end; ++seed) {
    const Generated generated = generate(seed, way, !seeds ? kQuickOrder : kind == Kind::kPaired ? 600 : 200, kind);
    const std::string label = "seed " + std::to_string(seed) + ", " + generated.family +
                              (generated.isDominant ? ", dominant" : "") +
                              ", n = " + std::to_string(generated.problem.n()) + ", condition " +
                              std::to_string(std::lround(generated.condition)) + ": " + generated.options;
    Solve solve(generated.problem, generated.options, generated.shape);
    if (generated.startsFromOthers) startFromOthers(solve, generated);
    mayDiverge += generated.isDominant ? ofDominant : ofOthers;
    Answer answer;
    std::string fault = solve.error();
    if (fault.empty()) fault = errorOf([&] { answer = answerOf(solve); });
    if (fault.empty()) fault = faultOf(generated, answer);
    if (!fault.empty()) ADD_FAILURE() << "wrong: " << label << ": " << fault;
    if (fault.empty() && !answer.converged) check(PetscPrintf(PETSC_COMM_WORLD, "diverged: %s\n", label.c_str()));
    for (Tally* tally : {&total, &families[generated.family]})
      ++(!fault.empty() ? tally->wrong : answer.converged ? tally->right : tally->diverged);
  }
  total.print(name);
  for (const auto& [family, tally] : families) {
    if (seeds) tally.print("  " + family);
  }
  EXPECT_LE(total.diverged, mayDiverge + 2 * std::sqrt(mayDiverge));
}

class Soak : public testing::TestWithParam<Kind> {};

std::string nameOf(const testing::TestParamInfo<Kind>& kind) {
  return std::array{"Paired", "Unpaired", "Hermitian"}[kind.index];
}

INSTANTIATE_TEST_SUITE_P(, Soak, testing::Values(Kind::kPaired, Kind::kUnpaired, Kind::kHermitian), nameOf);

TEST_P(Soak, Lanczos) {
  const double share = GetParam() == Kind::kUnpaired ? 0.04 : 0.02;
  soak(GetParam(), Way::kLanczos, "glanczos", share, share);
}
TEST_P(Soak, ShiftAndInvert) {
  const double share = GetParam() == Kind::kUnpaired ? 0.015 : 0.001;
  soak(GetParam(), Way::kShiftAndInvert, "shift-and-invert", share, share);
}
TEST_P(Soak, Dense) { soak(GetParam(), Way::kDense, "gqr"); }
TEST_P(Soak, DenseFew) { soak(GetParam(), Way::kDenseFew, "gqr, a few vectors"); }
TEST_P(Soak, Davidson) {
  const bool isPaired = GetParam() == Kind::kPaired;
  soak(GetParam(), Way::kDavidson, "gdavidson", isPaired ? 0.02 : 0.3, isPaired ? 0.42 : 0.65);
}
TEST_P(Soak, Automatic) { soak(GetParam(), Way::kAutomatic, "gamma"); }
TEST_P(Soak, Interval) { soak(GetParam(), Way::kInterval, "intervals"); }
TEST_P(Soak, Unstable) { soak(GetParam(), Way::kUnstable, "unstable modes"); }

void expectRight(const Generated& generated, const char* family) {
  ASSERT_EQ(generated.family, family);
  Solve solve(generated.problem, generated.options, generated.shape);
  if (generated.startsFromOthers) startFromOthers(solve, generated);
  ASSERT_EQ(solve.error(), "");
  EXPECT_EQ(faultOf(generated, answerOf(solve)), "");
}

// More Goldstone modes than start vectors, and an instability that is far below the norm but not below its own rows.
TEST(SoakSeed, AWeakInstabilityIsNoCopyOfAZeroBesideAStiffMode) {
  expectRight(generate(232, Way::kLanczos, 600), "soft and stiff");
}

// Rounding splits the copies of a Jordan block far wider than their residuals.
TEST(SoakSeed, DefectiveCopiesAwayFromZeroAreCopies) {
  expectRight(generate(51, Way::kLanczos, 200, Kind::kUnpaired), "low modes");
}

// The projected problem leaves such a value a little off zero, and its residual must show that.
TEST(SoakSeed, ASemisimpleZeroBesideADefectiveOneIsAZero) {
  expectRight(generate(92, Way::kAutomatic, 200, Kind::kUnpaired), "low modes");
}

// Gamma-orthogonal vectors of opposite signs can drift until they are nearly parallel. The next method then takes over.
TEST(SoakSeed, CopiesOfOppositeSignsHaveVectorsOfTheirOwn) {
  for (const int seed : {286, 17}) {  // in the second, nev falls between the two
    Generated generated = generate(seed, Way::kLanczos, 600);
    expectRight(generated, "mixed signatures");
    generated.options += " -eps_gamma_hand_over 1";
    expectRight(generated, "mixed signatures");
    EXPECT_EQ(Solve(generated.problem, generated.options, generated.shape).faults(), "");
  }
}

// Gamma-Lanczos hands one copy of each value over to shift-and-invert, which must not start from the same random
// vector.
TEST(SoakSeed, AHandOverLosesNoCopy) {
  expectRight(generate(17, Way::kAutomatic, 200, Kind::kUnpaired), "mixed signatures");
}

// The bound for a Jordan block of order 3 reaches from this collision into the interval.
TEST(SoakSeed, ACollisionFarOutsideAnIntervalIsLeftOut) {
  expectRight(generate(573, Way::kInterval, 600), "collision");
}

// Each cut falls into the error bound of these Jordan blocks, and moves out of it to the end of the slice.
TEST(SoakSeed, ASliceThatCannotBeCutIsSolvedWhole) {
  if (sizeOf(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "every rank takes the same cuts";
  expectRight(generate(1165, Way::kInterval, 200, Kind::kUnpaired), "many zeros");
}

// The same bound reaches from this collision to zero, the more surely the looser the tolerance is.
TEST(SoakSeed, ACollisionIsNoZeroMode) {
  for (const char* tolerance : {"1e-6", "1e-5", "1e-4"}) {
    Generated generated = generate(686, Way::kShiftAndInvert, kQuickOrder);
    generated.tolerance = std::stod(tolerance);
    generated.options += std::string(" -eps_tol ") + tolerance;
    expectRight(generated, "collision");
  }
}

// A right answer for the 12 smallest values of a problem whose first ones are copies of both signatures.
class PlantedFault : public testing::Test {
 protected:
  void SetUp() override {
    std::uint64_t seed = 0;
    do {
      generated = generate(seed++, Way::kLanczos, kQuickOrder);
    } while (generated.family != "mixed signatures");
    generated.criterion = {};
    generated.wanted = 12;
    generated.tolerance = 1e-8;
    Solve solve(generated.problem, "-eps_nev 24 -eps_tol 1e-8");
    ASSERT_EQ(solve.error(), "");
    answer = answerOf(solve);
    ASSERT_TRUE(answer.converged);
    ASSERT_EQ(faultOf(generated, answer), "");
    while (std::abs(answer.pairs[copy].value - generated.spectrum[0].value) > 1e-6 * generated.unit) ++copy;
    ASSERT_LT(copy, generated.wanted);
  }

  Generated generated;
  Answer answer;
  Index copy = 0;
};

TEST_F(PlantedFault, ADroppedCopy) {
  const Complex value = answer.pairs[copy].value;
  for (const Complex member : {value, -value}) {
    const auto hasValue = [&](const Reported& pair) { return pair.value == member; };
    answer.pairs.erase(std::find_if(answer.pairs.begin(), answer.pairs.end(), hasValue));
  }
  EXPECT_TRUE(says(faultOf(generated, answer), "is missing"));
}

TEST_F(PlantedFault, AFlippedSign) {
  answer.pairs[copy].sign *= -1;
  EXPECT_TRUE(says(faultOf(generated, answer), "wrong sign"));
}

TEST_F(PlantedFault, ARoundingErrorTakenForGrowth) {
  answer.pairs[copy].kind = EPS_GAMMA_COMPLEX;
  EXPECT_TRUE(says(faultOf(generated, answer), "wrong kind"));
}

TEST_F(PlantedFault, AValueThatIsSlightlyOff) {
  for (Reported& pair : answer.pairs) pair.value *= 1 + 1e-7;
  EXPECT_TRUE(says(faultOf(generated, answer), "residual"));
}

TEST_F(PlantedFault, AMemberMissingFromASet) {
  generated.criterion = {Criterion::kInterval, generated.spectrum[0].value, 1e-3 * generated.unit};
  const auto isOutside = [&](const Reported& pair) {
    return std::abs(pair.value - generated.criterion.target) > generated.criterion.radius;
  };
  EXPECT_TRUE(says(faultOf(generated, answer), "is not of the set"));
  answer.pairs.erase(std::remove_if(answer.pairs.begin(), answer.pairs.end(), isOutside), answer.pairs.end());
  EXPECT_EQ(faultOf(generated, answer), "");
  answer.pairs.pop_back();
  EXPECT_TRUE(says(faultOf(generated, answer), "is missing"));
}

TEST_F(PlantedFault, AVerdictOfStability) {
  answer.verdict = EPS_GAMMA_STABLE;
  answer.proved = true;
  EXPECT_TRUE(says(faultOf(generated, answer), "the verdict"));
}

}  // namespace
}  // namespace slepcgamma::test
