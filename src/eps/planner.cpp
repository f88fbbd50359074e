#include "eps/planner.hpp"

#include "counting/energy_space.hpp"
#include "mat/cost.hpp"
#include "mat/shifted/factorizer.hpp"
#include "modes/dense_solve.hpp"

namespace slepcgamma {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

// Without a preconditioner or a factorization, small eigenvalues seldom take less than this multiple of the least cost.
constexpr double kInversionWorth = 5;

// The dense solver is preferred up to this multiple of the cost of shift-and-invert, whose steps vary with the
// spectrum.
constexpr double kDenseSolveWorth = 1.5;

// The errors of the other methods follow the norm, so on a stiff pencil Gamma-Davidson may succeed after them.
bool mayOutdoDenseSolver(const Method& method, const Pencil& pencil, const Task& task) {
  return method.kind() == MethodKind::kDavidson && pencil.noise().isStiff() && pencil.survey().diagonal &&
         method.obstacle(pencil, task).empty();
}

std::vector<Attempt> iterateThenSolveDirectly(Method& iterative, Method& direct, const Pencil& pencil,
                                              const Task& task) {
  if (!direct.obstacle(pencil, task).empty()) return {{&iterative, task}};
  if (pencil.eigenvalues() < Planner::kSmallestIteratedOrder) {
    std::vector<Attempt> attempts{{&direct, task, "the order is below 100"}};
    if (mayOutdoDenseSolver(iterative, pencil, task)) attempts.push_back({&iterative, task});
    return attempts;
  }
  if (std::string obstacle = iterative.obstacle(pencil, task); !obstacle.empty()) return {{&direct, task, obstacle}};
  // A size that the user gave fixes the memory. The dense solver then follows only a failure, and only if it needs
  // about as much.
  const Index usersSize = task.ncv ? task.ncv : task.mpd ? task.count + task.mpd : 0;
  if (usersSize && 4 * usersSize < pencil.order()) return {{&iterative, task}};
  std::vector<Attempt> attempts{{&iterative, task}, {&direct, task}};
  attempts[0].task.budget = usersSize ? std::numeric_limits<double>::max() : direct.expectedCost(pencil, task);
  return attempts;
}

// Only unstable modes make these orders differ from that by magnitude, and a count finds them wherever they lie. There
// should be few.
bool mayGoByMagnitude(const Pencil& pencil, const Task& task) {
  const Survey& survey = pencil.survey();
  const bool hasFewUnstableModes = task.selection.order == Order::kSmallestSquare
                                       ? !survey.isStronglyIndefinite()
                                       : task.selection.order == Order::kLowest && survey.diagonal &&
                                             onAllRanks(pencil.comm(), (survey.diagonal->array() > 0).all()) &&
                                             survey.diagonalMean > survey.offDiagonal;
  return hasFewUnstableModes && pencil.h().isStored() && Factorizer::obstacle(pencil).empty();
}

// The methods that suit a problem, the cheapest first. Each may spend what the next safe one would cost.
class ByCost {
 public:
  ByCost(const Pencil& pencil, const Task& task, const Methods& methods)
      : pencil_(pencil), task_(task), lanczos_(*methods.lanczos), davidson_(*methods.davidson), dense_(*methods.dense) {
    // A size that the user gave fixes the memory.
    const bool isSizeOpen = !task.ncv && !task.mpd;
    if (isSizeOpen && dense_.obstacle(pencil, task).empty()) denseCost_ = dense_.expectedCost(pencil, task);
    if (task.selection.order == Order::kSmallestMagnitude || task.selection.order == Order::kNearTarget ||
        mayGoByMagnitude(pencil, task)) {
      inverted_.pole = task.selection.aim() * pencil.valueScale();
      if (isSizeOpen && lanczos_.obstacle(pencil, inverted_).empty())
        invertedCost_ = lanczos_.expectedCost(pencil, inverted_);
      if (kDenseSolveWorth * invertedCost_ > denseCost_) invertedCost_ = kNever;
    }
  }

  std::vector<Attempt> attempts() const {
    std::vector<Attempt> list = cheapestFirst();
    if (list.back().method != &davidson_ && mayOutdoDenseSolver(davidson_, pencil_, task_))
      list.push_back({&davidson_, task_});
    return list;
  }

 private:
  std::vector<Attempt> cheapestFirst() const {
    if (isDenseSolveCheap()) return {{&dense_, task_, "it costs no more than an iteration would"}};
    const bool isInterior = task_.selection.order == Order::kNearTarget || pencil_.survey().isStronglyIndefinite();
    if (suitsDavidson() && !pencil_.survey().isStronglyIndefinite())
      return withSafeMethods(
          {&davidson_, task_, pencil_.isPaired() ? "the diagonal of A dominates" : "the diagonal dominates"});
    if (isInterior && invertedCost_ < kNever)
      return safeMethods("other eigenvalues surround the wanted ones, so it factors H - target");
    if (invertedCost_ < kInversionWorth * lanczos_.expectedCost(pencil_, task_) && isSparseAndWide())
      return safeMethods("the factors of H are cheap");
    if (pencil_.survey().isStronglyIndefinite() && denseCost_ < kNever &&
        task_.selection.order == Order::kSmallestMagnitude)
      return safeMethods("other eigenvalues surround the wanted ones");
    if (!lanczos_.obstacle(pencil_, task_).empty()) return iterateThenSolveDirectly(lanczos_, dense_, pencil_, task_);
    return withSafeMethods({&lanczos_, task_, whyNotDavidson()});
  }

  // An iteration may go badly, except at an end of the spectrum. It has then wasted no dear products, since the dense
  // solver gets them. On a stiff pencil the dense solver is slow, and may fail.
  bool isDenseSolveCheap() const {
    constexpr double kSlowdownIfStiff = 4;
    const double iteration = lanczos_.expectedCost(pencil_, task_);
    if (pencil_.noise().isStiff() && suitsDavidson()) return kSlowdownIfStiff * denseCost_ < iteration;
    const bool isAtEnd = task_.selection.order == Order::kLargestMagnitude || task_.selection.order == Order::kLowest;
    if (isAtEnd) return denseCost_ < iteration;
    return denseCost_ < (cost::isDear(pencil_) ? 1 : 2) * (iteration + cost::leastCycles());
  }

  // Inversion separates the smallest eigenvalues only if they lie far below the norm. They do not if the spectrum of S
  // stays away from zero.
  bool isSparseAndWide() const {
    if (!std::isfinite(pencil_.h().entriesPerRow())) return false;
    const auto [lowest, highest] = energyRange(pencil_);
    return cost::kWidthToInvert * lowest < highest && cost::kWidthToInvert * highest > lowest;
  }

  bool hasRoomForDavidson() const {
    return (!task_.ncv && !task_.mpd) ||
           static_cast<double>(std::max(task_.ncv, task_.mpd)) >= task_.wantedColumns() + 8;
  }

  bool suitsDavidson() const {
    return pencil_.survey().isDiagonallyDominant() && hasRoomForDavidson() &&
           davidson_.obstacle(pencil_, task_).empty();
  }

  std::string whyNotDavidson() const {
    if (!pencil_.survey().diagonal)
      return pencil_.survey().isDiagonalEstimated ? "H gives no diagonal, and an estimate of it does not dominate"
                                                  : "H gives no diagonal to precondition with";
    if (!pencil_.survey().isDiagonallyDominant()) return "the diagonal of A would make a poor preconditioner";
    if (std::string obstacle = davidson_.obstacle(pencil_, task_); !obstacle.empty()) return obstacle;
    return hasRoomForDavidson() ? "H is strongly indefinite" : "ncv is small for Gamma-Davidson";
  }

  // Those whose cost hardly depends on the spectrum.
  std::vector<Attempt> safeMethods(const std::string& reason = "") const {
    std::vector<Attempt> list;
    if (invertedCost_ < kNever) list.push_back({&lanczos_, inverted_, reason});
    if (invertedCost_ < kNever) list.back().task.budget = denseCost_;
    if (denseCost_ < kNever) list.push_back({&dense_, task_, reason});
    return list;
  }

  std::vector<Attempt> withSafeMethods(Attempt first) const {
    std::vector<Attempt> list = safeMethods();
    first.task.budget = denseCost_;
    first.task.budgetIfInversionHelps = invertedCost_;
    if (list.empty() && first.method == &davidson_ && lanczos_.obstacle(pencil_, task_).empty()) {
      first.task.budget = 500 * (task_.wantedColumns() + 4) * cost::product(pencil_) +
                          50 * cost::projections(pencil_, task_.wantedColumns());
      list.push_back({&lanczos_, task_});
    }
    list.insert(list.begin(), std::move(first));
    return list;
  }

  const Pencil& pencil_;
  const Task& task_;
  Method& lanczos_;
  Method& davidson_;
  Method& dense_;
  Task inverted_ = task_;
  double denseCost_ = kNever;
  double invertedCost_ = kNever;
};

}  // namespace

std::vector<Method*> Methods::all() const {
  std::vector<Method*> list;
  for (Method* method : {lanczos.get(), davidson.get(), dense.get()}) {
    if (method) list.push_back(method);
  }
  return list;
}

Method* Methods::of(MethodKind kind) const {
  return (kind == MethodKind::kDense ? dense : kind == MethodKind::kLanczos ? lanczos : davidson).get();
}

std::vector<Attempt> Planner::attempts(const Pencil& pencil, const Task& task) const {
  std::vector<Attempt> list = choose(pencil, task);
  for (Attempt& attempt : list) {
    if (attempt.method == methods.lanczos.get() && attempt.task.pole == 0.0 && mayGoByMagnitude(pencil, task))
      attempt.task.selection = Selection::nearest(0, pencil.pairing());
  }
  return list;
}

std::vector<Attempt> Planner::choose(const Pencil& pencil, const Task& task) const {
  if (named == MethodKind::kDense || (named && !mayHandOver)) return {{methods.of(*named), task}};
  Method* asked = named ? methods.of(*named) : nullptr;
  std::string reason;
  if (!named && (hasPreconditioner || task.pole)) {
    asked = methods.of(hasPreconditioner ? MethodKind::kDavidson : MethodKind::kLanczos);
    reason = hasPreconditioner ? "the ST is a preconditioner" : "shift-and-invert was asked for";
  } else if (named == MethodKind::kDavidson && !hasPreconditioner) {
    reason = asked->obstacle(pencil, task);
    if (!reason.empty()) asked = methods.lanczos.get();
  }
  std::vector<Attempt> list =
      asked ? iterateThenSolveDirectly(*asked, *methods.dense, pencil, task) : ByCost(pencil, task, methods).attempts();
  if (list.front().reason.empty()) list.front().reason = reason;
  if (!mayHandOver) {
    list.erase(list.begin() + 1, list.end());
    list.front().task.budget = list.front().task.budgetIfInversionHelps = kNever;
  }
  return list;
}

// The KSP of a preconditioner is no solver, and Gamma-Davidson needs no pole.
std::optional<Complex> Planner::poleAt(Complex target) const {
  const bool isForDavidson = hasPreconditioner || (named == MethodKind::kDavidson && !mayHandOver);
  return isForDavidson ? std::nullopt : std::optional(target);
}

bool Planner::prefersDense(const Pencil& pencil, double otherCost) const {
  return mayHandOver && cost::denseSolveOfAll(pencil) < otherCost && hasRoomForDenseSolve(pencil);
}

// Beside Krylov-Schur, Gamma-Lanczos gains nothing on a Hermitian matrix. Nor do blocks of vectors on a shell, so there
// the products that Gamma-Davidson saves must pay for its other work.
bool Planner::hasAdvantage(const Pencil& pencil, const Task& task) const {
  if (!pencil.layout().isHermitian()) return true;
  const MethodKind first = attempts(pencil, task).front().method->kind();
  if (first == MethodKind::kDavidson && !pencil.h().isStored() && !hasPreconditioner &&
      task.selection.order != Order::kNearTarget)
    return 0.75 * cost::iteration(pencil, task.wantedColumns()) < cost::krylovSchur(pencil, task.count);
  return first == MethodKind::kDavidson || (first == MethodKind::kDense && pencil.h().isDense());
}

bool Planner::packsAtOnce(Index order) const {
  constexpr Index kLeastOrder = 1000;
  if (named) return methods.of(*named)->wantsPackedCopy();
  return order >= kLeastOrder && methods.lanczos->wantsPackedCopy() && methods.davidson->wantsPackedCopy();
}

}  // namespace slepcgamma
