// Times the type gamma and each named method on the soak's problems. Prints a line for each seed:
//
//   choice  seed  n  seconds of gamma  seconds of each named method
//
// A method that gives no right answer has the time 0.
#include "soak/judge.hpp"

namespace slepcgamma::test {
namespace {

constexpr double kNoAnswer = std::numeric_limits<double>::infinity();

// The least of some runs. A method that has taken `longEnough` cannot be the best, and is not repeated.
double secondsOf(const Generated& generated, const std::string& method, Index rounds, double longEnough) {
  double least = kNoAnswer;
  for (Index round = 0; round < rounds && (round == 0 || least < longEnough); ++round) {
    Solve solve(generated.problem, generated.options + " -eps_gamma_verify 0 " + method, generated.shape);
    const double start = MPI_Wtime();
    std::string fault = solve.error();
    least = std::min(least, MPI_Wtime() - start);
    if (round > 0) continue;
    if (fault.empty() && solve.reason() > 0) fault = faultOf(generated, answerOf(solve));
    if (!fault.empty() || solve.reason() <= 0) return kNoAnswer;
  }
  return least;
}

void race(Index seed, Kind kind, Index rounds) {
  const Generated generated = generate(seed, Way::kAutomatic, kind == Kind::kPaired ? 600 : 300, kind);
  const double ours = secondsOf(generated, "", rounds, kNoAnswer);
  std::vector<std::string> methods{"gqr -eps_gqr_all_pairs 0", "glanczos", "gdavidson", "glanczos -st_type sinvert"};
  if (generated.options.find("-eps_smallest_magnitude") != std::string::npos)
    methods.back() += " -eps_target_magnitude -eps_target 0";
  const auto print = [](double seconds) {
    check(PetscPrintf(PETSC_COMM_WORLD, " %g", seconds < kNoAnswer ? seconds : 0));
  };
  check(PetscPrintf(PETSC_COMM_WORLD, "choice %td %td", seed, generated.problem.n()));
  print(ours);
  for (const std::string& method : methods) {
    const std::string options = "-eps_gamma_hand_over 0 -eps_max_it 60 -eps_type " + method;
    print(secondsOf(generated, options, rounds, 2 * ours));
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "\n"));
}

}  // namespace
}  // namespace slepcgamma::test

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(SlepcGammaRegister());
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt rounds = 1;
  PetscInt kind = 0;
  const char* const kinds[] = {"paired", "unpaired", "Hermitian"};
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-first", &first, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-end", &end, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-rounds", &rounds, nullptr));
  PetscCall(PetscOptionsGetEList(nullptr, nullptr, "-form", kinds, 3, &kind, nullptr));
  PetscCall(slepcgamma::guarded([&] {
    for (PetscInt seed = first; seed < end; ++seed)
      slepcgamma::test::race(seed, static_cast<slepcgamma::test::Kind>(kind), rounds);
  }));
  PetscCall(SlepcFinalize());
  return 0;
}
