#include "mat/real_mumps.hpp"

#ifdef SLEPCGAMMA_HAVE_REAL_MUMPS
#include "sys/log.hpp"

namespace slepcgamma {
namespace {

enum Job { kEnd = -2, kBegin = -1, kAnalyse = 1, kFactor = 2, kSolve = 3 };

// MUMPS's manual counts from one.
constexpr int kStatus = 1 - 1;
constexpr int kExtraPercent = 14 - 1;
constexpr int kEliminationFlops = 3 - 1;
constexpr int kFactorEntries = 29 - 1;

bool lacksWorkspace(MUMPS_INT status) { return status == -8 || status == -9; }

}  // namespace

RealMumps::RealMumps(Index order) {
  state_.sym = 2;
  state_.par = 1;
  state_.comm_fortran = MPI_Comm_c2f(PETSC_COMM_SELF);
  run(kBegin);
  std::fill_n(state_.icntl, 4, 0);  // it prints nothing
  state_.n = static_cast<MUMPS_INT>(order);
}

RealMumps::~RealMumps() {
  state_.job = kEnd;
  dmumps_c(&state_);
}

void RealMumps::add(Index row, Index column, double value) {
  if (column > row || (value == 0 && column != row)) return;
  rows_.push_back(static_cast<MUMPS_INT>(row + 1));
  columns_.push_back(static_cast<MUMPS_INT>(column + 1));
  values_.push_back(value);
}

RealMumps::Outcome RealMumps::run(int job) {
  state_.job = job;
  dmumps_c(&state_);
  const MUMPS_INT status = state_.infog[kStatus];
  if (status >= 0) return Outcome::kDone;
  if (status == -6 || status == -10) return Outcome::kSingular;
  if (status == -5 || status == -7 || status == -13 || lacksWorkspace(status)) return Outcome::kOutOfMemory;
  fail(PETSC_COMM_SELF, PETSC_ERR_LIB, "MUMPS failed with INFOG(1) = %ld, INFOG(2) = %ld", long(status),
       long(state_.infog[kStatus + 1]));
}

RealMumps::Outcome RealMumps::analyse() {
  state_.nnz = static_cast<MUMPS_INT8>(values_.size());
  state_.irn = rows_.data();
  state_.jcn = columns_.data();
  state_.a = values_.data();
  return run(kAnalyse);
}

// Delayed pivots need more room than the analysis foresees.
RealMumps::Outcome RealMumps::factor() {
  Outcome outcome = run(kFactor);
  for (MUMPS_INT percent = 100; lacksWorkspace(state_.infog[kStatus]) && percent < 3000; percent *= 3) {
    state_.icntl[kExtraPercent] = percent;
    outcome = run(kFactor);
  }
  if (outcome == Outcome::kDone) logFlops(state_.rinfog[kEliminationFlops]);
  return outcome;
}

void RealMumps::solve(Matrix& x) {
  state_.rhs = x.data();
  state_.nrhs = static_cast<MUMPS_INT>(x.cols());
  state_.lrhs = state_.n;
  if (run(kSolve) != Outcome::kDone) throw std::bad_alloc();
  logFlops(4 * storedEntries() * static_cast<double>(x.cols()));
}

// A negative count is in millions.
double RealMumps::storedEntries() const {
  const auto count = static_cast<double>(state_.infog[kFactorEntries]);
  return count < 0 ? -1e6 * count : count;
}

}  // namespace slepcgamma
#endif
