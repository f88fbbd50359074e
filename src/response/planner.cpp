#include "response/planner.hpp"

#include "eps/context.hpp"
#include "eps/planner.hpp"
#include "eps/settings.hpp"
#include "mat/cost.hpp"
#include "modes/dense_solve.hpp"

namespace slepcgamma::response {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

struct Candidate {
  EPSGammaResponseMethod method;
  double cost;  // the budget of the one before
  std::string reason;
};

const char* nameOf(EPSGammaResponseMethod method) {
  if (method == EPS_GAMMA_RESPONSE_SUBSPACE) return "the subspace";
  if (method == EPS_GAMMA_RESPONSE_CHEBYSHEV) return "the Chebyshev series";
  return method == EPS_GAMMA_RESPONSE_RECURRENCE ? "the recurrence" : "the sum over eigenpairs";
}

double costOfRecurrence(const Pencil& pencil, const Request& request) {
  const double steps = mostStepsOfRecurrence(pencil, request);
  const bool areReal = onAllRanks(pencil.comm(), request.vectors.imag().isZero(0));
  return steps * cost::responseStep(pencil, (areReal ? 1 : 2) * request.count(), request.points() * request.entries());
}

// A preconditioner helps only at the few poles near a window. The diagonal tells how many it holds, and the subspace
// needs a few columns for each, as far as the broadening resolves them.
double costOfSubspace(const Pencil& pencil, const Request& request) {
  const Vector real = request.frequencies.real().cwiseAbs();
  const double width = request.frequencies.imag().cwiseAbs().minCoeff();
  double poles = 0;
  if (const std::optional<Vector>& diagonal = pencil.survey().diagonal; diagonal && !pencil.mass()) {
    const Eigen::ArrayXd levels = diagonal->array().abs() / pencil.scale();
    poles = static_cast<double>((levels >= real.minCoeff() && levels <= real.maxCoeff()).count());
  }
  const auto count = static_cast<double>(request.count());
  const double resolved = std::fmin((real.maxCoeff() - real.minCoeff()) / width, static_cast<double>(request.points()));
  const double columns = 30 * count + 4 * std::min(summedScalar(pencil.comm(), poles).real(), 2 * count * resolved);
  const auto order = static_cast<Index>(std::min(columns, static_cast<double>(pencil.order())));
  return static_cast<double>(order) *
             (cost::product(pencil) + cost::tall(8.0 * static_cast<double>(pencil.order() * order))) +
         3 * cost::responseProjection(pencil, order, request.count(), request.points());
}

// The cheapest first, and nothing after the eigenpairs, which cannot fail to converge.
std::vector<Candidate> candidatesFor(const Pencil& pencil, const Request& request, Choice choice,
                                     bool hasPreconditioner, bool hasEigenpairs) {
  // A spectrum with gaps takes far fewer steps, which only a trial shows.
  constexpr double kLuckOfRecurrence = 4;
  const std::string obstacle = obstacleToRecurrence(pencil, request);
  const bool isSeries = choice.named == EPS_GAMMA_RESPONSE_CHEBYSHEV;
  if ((isSeries || choice.named == EPS_GAMMA_RESPONSE_RECURRENCE) && !obstacle.empty())
    fail(pencil.comm(), PETSC_ERR_SUP, "The %s does not apply, since %s", isSeries ? "Chebyshev series" : "recurrence",
         obstacle.c_str());
  if (choice.named != EPS_GAMMA_RESPONSE_ANY) return {{choice.named, kNever, "it was named"}};
  if (hasEigenpairs) return {{EPS_GAMMA_RESPONSE_EIGENPAIRS, 0, "all eigenpairs are known"}};
  if (choice.allowsEigenpairs && pencil.h().isStored() && pencil.eigenvalues() < Planner::kSmallestIteratedOrder)
    return {{EPS_GAMMA_RESPONSE_EIGENPAIRS, 0, "the order is below 100"}};

  const bool isPreconditioned = hasPreconditioner || pencil.survey().isDiagonallyDominant();
  std::vector<Candidate> all;
  if (isPreconditioned) {
    all.push_back({EPS_GAMMA_RESPONSE_SUBSPACE, hasPreconditioner ? 0 : costOfSubspace(pencil, request),
                   hasPreconditioner ? "there is a preconditioner" : "the diagonal dominates"});
  }
  if (obstacle.empty()) {
    all.push_back({EPS_GAMMA_RESPONSE_RECURRENCE, costOfRecurrence(pencil, request) / kLuckOfRecurrence,
                   "the spectrum is narrow enough for the broadening"});
  } else if (!isPreconditioned) {
    all.push_back(
        {EPS_GAMMA_RESPONSE_SUBSPACE, costOfSubspace(pencil, request), "the recurrence does not apply: " + obstacle});
  }
  if (choice.allowsEigenpairs && hasRoomForDenseSolve(pencil))
    all.push_back({EPS_GAMMA_RESPONSE_EIGENPAIRS, cost::denseSolveOfAll(pencil), "it is the cheapest"});
  std::stable_sort(all.begin(), all.end(), [](const Candidate& a, const Candidate& b) { return a.cost < b.cost; });
  for (size_t k = 0; k < all.size(); ++k) {
    if (all[k].method == EPS_GAMMA_RESPONSE_RECURRENCE) all[k].cost *= kLuckOfRecurrence;
    if (all[k].method == EPS_GAMMA_RESPONSE_EIGENPAIRS) all.resize(k + 1, all[k]);
  }
  return all;
}

// What stands behind a shell may change without a sign, so only a stored matrix keeps its eigenpairs.
std::shared_ptr<dense::Solver> solvedDensely(EPS eps, const Pencil& pencil) {
  SolveRecord record;
  Controls controls = readControls(eps);
  controls.record = &record;
  const Results owner = solveDensely(controls, pencil);
  std::shared_ptr<dense::Solver> solver = record.eigensystem.lock();
  if (pencil.h().isStored() && (!pencil.mass() || pencil.mass()->isStored())) partOf(eps).keepEigensystem(solver);
  return solver;
}

Answer run(EPS eps, const Pencil& pencil, const Request& request, EPSGammaResponseMethod method, double budget) {
  constexpr Index kLowLevels = 16;  // their spread keeps the diagonal's pivots away from zero
  if (method == EPS_GAMMA_RESPONSE_EIGENPAIRS) {
    const std::shared_ptr<dense::Solver> known = partOf(eps).eigensystem();
    return byEigenpairs(pencil, request, known ? known : solvedDensely(eps, pencil));
  }
  pencil.usePackedCopy(true);
  if (method == EPS_GAMMA_RESPONSE_RECURRENCE) return byRecurrence(pencil, request, budget);
  if (method == EPS_GAMMA_RESPONSE_CHEBYSHEV) return byChebyshevSeries(pencil, request, budget);
  const std::unique_ptr<gdavidson::Preconditioner> preconditioner =
      hasType(eps->st, STPRECOND)
          ? gdavidson::makeUsersPreconditioner(eps->st, pencil, Complex(eps->st->sigma) / pencil.valueScale())
          : gdavidson::makeDiagonalPreconditioner(eps->ds, pencil, Selection::nearest(0, pencil.pairing()), 0,
                                                  kLowLevels);
  return bySubspace(pencil, request, *preconditioner, budget);
}

void refusePoles(const Pencil& pencil, const Request& request, const Answer& answer) {
  const double peak = answer.values.cwiseAbs().maxCoeff<Eigen::PropagateNumbers>();
  Index worst = -1;
  for (Index point = 0; point < request.points(); ++point) {
    const bool isFinite = answer.values.col(point).allFinite();
    if (!isFinite || (isOnPole(pencil, request, answer, point, peak) &&
                      (worst < 0 || answer.lengths(point) > answer.lengths(worst))))
      worst = point;
    if (!isFinite) break;
  }
  worst = static_cast<Index>(agreedNumber(pencil.comm(), static_cast<double>(worst)));
  if (worst < 0) return;
  const Complex z = request.frequencies(worst) * pencil.valueScale();
  fail(pencil.comm(), PETSC_ERR_ARG_OUTOFRANGE,
       "Frequency %td, which is %.10g%+.10gi, lies on a pole, as far as the rounding errors of H let one tell: move "
       "it, or give it a larger imaginary part",
       worst, z.real(), z.imag());
}

}  // namespace

Outcome respond(EPS eps, const Pencil& pencil, const Request& request, Choice choice) {
  if (onAllRanks(pencil.comm(), request.vectors.isZero(0))) {
    const auto zeros = [&request](Index) { return request.vectors; };
    return {
        {ComplexMatrix::Zero(request.entries(), request.points()), {}, zeros}, choice.named, "the vectors are zero"};
  }
  std::vector<Candidate> candidates =
      candidatesFor(pencil, request, choice, hasType(eps->st, STPRECOND), partOf(eps).eigensystem() != nullptr);
  const bool mayHandOver = partOf<Planner>(eps).mayHandOver && choice.named == EPS_GAMMA_RESPONSE_ANY;
  if (!mayHandOver) candidates.resize(1, candidates.front());
  Outcome outcome{};
  std::string failures;
  for (auto candidate = candidates.begin(); candidate != candidates.end(); ++candidate) {
    double budget = kNever;
    for (auto later = candidate + 1; later != candidates.end(); ++later) budget = std::min(budget, later->cost);
    outcome.method = candidate->method;
    outcome.reason =
        std::string(nameOf(outcome.method)) + ", because " + (failures.empty() ? candidate->reason : failures);
    check(PetscInfo(eps, "the response by %s\n", outcome.reason.c_str()));
    outcome.answer = {};
    outcome.answer = run(eps, pencil, request, outcome.method, budget);
    if (outcome.answer.failure.empty()) {
      refusePoles(pencil, request, outcome.answer);
      return outcome;
    }
    failures += (failures.empty() ? "" : ", and ") + std::string(nameOf(outcome.method)) + " gave up, since " +
                outcome.answer.failure;
    // The series is never the faster of the two, but a Goldstone mode does not spoil it.
    if (mayHandOver && outcome.answer.isLostToRounding)
      candidate = candidates.insert(candidate + 1, {EPS_GAMMA_RESPONSE_CHEBYSHEV, 0, ""}) - 1;
  }
  outcome.answer.failure = failures;
  return outcome;
}

}  // namespace slepcgamma::response
