// The DS type gqr. DS_MAT_A holds H, of even order n; the upper blocks' lower triangles are read. In the state
// INTERMEDIATE, A and B are tridiagonal. DSSolve() leaves DS_MAT_A as it is, and DSVectors() fills DS_MAT_X or
// DS_MAT_Y. The EPS types hand their real form to the same DSSolve(), past the matrices.
#include "ds/impls/gqr/ds_gqr.hpp"

#include <slepcgamma.h>

#include <numeric>

#include "ds/impls/gqr/ds_context.hpp"
#include "sys/compat.hpp"
#include "sys/eigenpairs.hpp"
#include "sys/log.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::dense {
namespace {

DsContext& solved(DS ds) {
  if (!own(ds).pairs || (ds->state < DS_STATE_CONDENSED && !own(ds).isTrimmed)) {
    fail(commOf(ds), PETSC_ERR_ORDER, "DSSolve() must be called first, in the state RAW or INTERMEDIATE");
  }
  return own(ds);
}

template <class Use>
void withMatrix(DS ds, DSMatType which, Use&& use) {
  PetscScalar* entries = nullptr;
  check(MatDenseGetArray(ds->omat[which], &entries));
  try {
    use(Eigen::Map<ScalarMatrix>(entries, ds->ld, ds->ld));
  } catch (...) {
    static_cast<void>(MatDenseRestoreArray(ds->omat[which], &entries));
    throw;
  }
  check(MatDenseRestoreArray(ds->omat[which], &entries));
}

void allocate(DS ds, PetscInt ld) {
  own(ds).pairs.reset();
  if (own(ds).handed) return;
  requireDense(PETSC_COMM_SELF, static_cast<double>(ld), 2 * sizeof(PetscScalar) + 4 * sizeof(double),
               "The dense eigenproblem");
  check(MatCreateSeqDense(PETSC_COMM_SELF, ld, ld, nullptr, &ds->omat[DS_MAT_A]));
  check(PetscFree(ds->perm));
  check(PetscMalloc1(ld, &ds->perm));
}

// A caller may leave the lower blocks, or the upper triangles of the upper ones, zero.
void requireStructure(DS ds, const Eigen::Ref<const ScalarMatrix>& h) {
  const Index n = h.rows() / 2;
  if (!h.allFinite()) fail(commOf(ds), PETSC_ERR_FP, "An entry of the matrix is not finite");
  const double allowed = (Tolerance::kDsDefect + 100 * kScalarRounding) * h.cwiseAbs().maxCoeff();
  const auto require = [&](const ScalarMatrix& given, const ScalarMatrix& implied, const char* fault) {
    const double defect = (given - implied).cwiseAbs().maxCoeff();
    if (defect > allowed && !given.isZero(0))
      fail(commOf(ds), PETSC_ERR_ARG_WRONG, "%s: an entry is off by %.1e", fault, defect);
  };
  const auto above = [](const ScalarMatrix& x) { return ScalarMatrix(x.triangularView<Eigen::StrictlyUpper>()); };
  const auto a = h.topLeftCorner(n, n);
  const auto b = h.topRightCorner(n, n);
  require(a.diagonal(), a.diagonal().conjugate(), "A is not Hermitian");
  require(above(a), above(a.adjoint()), "A is not Hermitian");
  require(above(b), above(b.transpose()), "B is not symmetric");
  require(h.bottomLeftCorner(n, n), -b.conjugate(), "The lower blocks do not match");
  require(h.bottomRightCorner(n, n), -a.conjugate(), "The lower blocks do not match");
}

bool isTridiagonal(const Eigen::Ref<const ScalarMatrix>& block) {
  for (Index j = 0; j + 2 < block.cols(); ++j) {
    if (!block.col(j).tail(block.rows() - j - 2).isZero(0)) return false;
  }
  return true;
}

void writeValues(const DsContext& context, PetscScalar* real, PetscScalar* imaginary) {
  for (size_t k = 0; k < context.order.size(); ++k) {
    const SplitValue split(context.pairs->value(context.order[k]));
    if (real) real[k] = split.re;
    if (imaginary) imaginary[k] = split.im;
  }
}

// The caller of solveRealForm() gets the exception, and decides whether it is an error.
void solveHanded(DS ds, Handed& handed) {
  try {
    handed.solver = solveWith(ds, std::move(handed.problem));
  } catch (const PetscFailure&) {
    throw;
  } catch (...) {
    handed.failure = std::current_exception();
  }
}

void solve(DS ds, PetscScalar* real, PetscScalar* imaginary) {
  DsContext& context = own(ds);
  context.pairs.reset();
  context.isTrimmed = false;
  if (context.handed) return solveHanded(ds, *context.handed);
  if (!ds->omat[DS_MAT_A])
    fail(commOf(ds), PETSC_ERR_ORDER, "DS_MAT_A is not allocated: call DSReset() and DSAllocate()");
  if (ds->n % 2 || ds->n < 2) fail(commOf(ds), PETSC_ERR_ARG_SIZ, "The order of H is odd or zero: %ld", long(ds->n));
  if (ds->l || ds->compact || ds->extrarow || ds->refined) {
    fail(commOf(ds), PETSC_ERR_SUP,
         "DSGQR does not support locked columns, compact storage, an extra row or refined vectors");
  }
  if (!kComplexBuild && !imaginary) fail(commOf(ds), PETSC_ERR_ARG_NULL, "With real scalars, eigi must not be NULL");
  const Index n = ds->n / 2;
  const bool condensed = ds->state == DS_STATE_INTERMEDIATE;
  RealForm s;
  withMatrix(ds, DS_MAT_A, [&](const auto& h) {
    requireStructure(ds, h.topLeftCorner(2 * n, 2 * n));
    if (condensed && !(isTridiagonal(h.block(0, 0, n, n)) && isTridiagonal(h.block(0, n, n, n)))) {
      fail(commOf(ds), PETSC_ERR_ARG_WRONG, "In the state INTERMEDIATE, A and B must be tridiagonal");
    }
    s = RealForm(h.block(0, 0, n, n).template cast<Complex>(), h.block(0, n, n, n).template cast<Complex>());
  });
  const std::shared_ptr<Solver> solver =
      solveWith(ds, {std::move(s), Accuracy::kRefined, condensed ? Hint::kCondensed : Hint::kDefiniteFirst, true});
  context.pairs.emplace(
      PETSC_COMM_SELF, solver->values(), [solver](Index i) { return solver->vector(i); }, solver->norm());
  context.order.resize(2 * n);
  std::iota(context.order.begin(), context.order.end(), 0);
  writeValues(context, real, imaginary);
}

// Sorts by the values, or by the keys if there are any.
void sort(DS ds, PetscScalar* real, PetscScalar* imaginary, PetscScalar* keys, PetscScalar* imaginaryKeys,
          PetscInt* first) {
  DsContext& context = solved(ds);
  if (!ds->sc->comparison) fail(commOf(ds), PETSC_ERR_ORDER, "The sorting criterion has no comparison function");
  std::vector<Complex> values;
  for (const Index k : context.order) values.push_back(context.pairs->value(k));
  const auto keyAt = [&](Index k) {
    return SplitValue(keys ? joinValue(keys[k], imaginaryKeys && !kComplexBuild ? imaginaryKeys[k] : 0) : values[k]);
  };
  std::vector<Index> places = sortedOrder(values, [&](Index a, Index b) {
    PetscInt result = 0;
    check(SlepcSCCompare(ds->sc, keyAt(a).re, keyAt(a).im, keyAt(b).re, keyAt(b).im, &result));
    return result < 0;
  });
  for (Index& place : places) place = context.order[place];
  context.order = std::move(places);
  if (first) *first = 0;
  writeValues(context, real, imaginary);
}

void vectors(DS ds, DSMatType which, PetscInt* chosen, PetscReal* lastEntry) {
  if (which != DS_MAT_X && which != DS_MAT_Y)
    fail(commOf(ds), PETSC_ERR_SUP, "DSGQR has the vectors DS_MAT_X and DS_MAT_Y");
  DsContext& context = solved(ds);
  const auto count = static_cast<Index>(context.order.size());
  if (chosen && (*chosen < 0 || *chosen >= count))
    fail(commOf(ds), PETSC_ERR_ARG_OUTOFRANGE, "There is no eigenvalue %ld", long(*chosen));
  const Index first = chosen ? *chosen : 0;
  // A real build fills both columns of a conjugate pair, and moves the index on to the second.
  if (chosen && !kComplexBuild && context.pairs->value(context.order[first]).imag() > 0) ++*chosen;
  const Index end = chosen ? *chosen + 1 : count;
  const Index rows = context.pairs->size();
  withMatrix(ds, which, [&](auto x) {
    for (Index k = first; k < end; ++k)
      x.col(k).head(rows) = context.pairs->column(context.order[k], which == DS_MAT_Y);
    if (lastEntry) *lastEntry = x.row(rows - 1).segment(first, end - first).norm();
  });
}

// The largest condition number of an eigenvalue.
void condition(DS ds, PetscReal* largest) {
  DsContext& context = solved(ds);
  *largest = 1;
  for (const Index k : context.order) {
    *largest = std::max<double>(*largest, 1 / std::abs(context.pairs->left(k).dot(context.pairs->right(k))));
  }
}

// Lengthens or shortens a leading part until it ends with the partners of its last value.
void truncateSize(DS ds, PetscInt locked, PetscInt size, PetscInt* kept) {
  const DsContext& context = solved(ds);
  const auto splits = [&](PetscInt count) {
    if (count <= 0 || count >= static_cast<PetscInt>(context.order.size())) return false;
    return context.pairs->familyAt(context.order[count - 1]) == context.pairs->familyAt(context.order[count]);
  };
  PetscInt end = locked + *kept;
  while (splits(end)) ++end;
  if (end >= size && end > locked + *kept) {
    for (end = locked + *kept; splits(end);) --end;
  }
  *kept = end - locked;
}

// The first eigenpairs stay, and their vectors keep their length.
void keepFirst(DS ds, PetscInt size, PetscBool trim) {
  DsContext& context = solved(ds);
  if (!kComplexBuild && size > 0 && context.pairs->value(context.order[size - 1]).imag() > 0) {
    fail(commOf(ds), PETSC_ERR_ARG_WRONG, "That size would split a conjugate pair; call DSGetTruncateSize() first");
  }
  context.order.resize(size);
  context.isTrimmed = trim;
  ds->t = trim ? size : ds->n;
  ds->n = size;
  ds->k = 0;
}

void synchronize(DS ds, PetscScalar* real, PetscScalar* imaginary) {
  const auto broadcast = [&](PetscScalar* entries, Index count) {
    if (entries) checkMpi(MPI_Bcast(entries, mpiCount(count), MPIU_SCALAR, 0, commOf(ds)));
  };
  broadcast(real, ds->n);
  broadcast(imaginary, ds->n);
  for (const DSMatType which : {DS_MAT_A, DS_MAT_X, DS_MAT_Y}) {
    if (onAllRanks(commOf(ds), ds->omat[which])) withMatrix(ds, which, [&](auto x) { broadcast(x.data(), x.size()); });
  }
}

// Shows the DS a problem for as long as the object lives.
struct Lending {
  Lending(DsContext& to, DenseProblem problem) : context(to), handed{std::move(problem)} { context.handed = &handed; }
  Lending(const Lending&) = delete;
  Lending& operator=(const Lending&) = delete;
  ~Lending() { context.handed = nullptr; }

  DsContext& context;
  mutable Handed handed;
};

// Makes a C entry point of a function that throws.
template <auto Function, class... Arguments>
PetscErrorCode entry(Arguments... arguments) {
  return guarded([&] { Function(arguments...); });
}

// For the operations around which SLEPc turns floating-point traps off, and after an error would leave them so.
template <auto Function, class... Arguments>
PetscErrorCode untrappedEntry(Arguments... arguments) {
  const PetscErrorCode code = entry<Function>(arguments...);
  if (code) static_cast<void>(PetscFPTrapPop());
  return code;
}

}  // namespace

DenseProblem projectedProblem(Matrix energy, const Matrix& gammaForm, Pairing pairing, const Vector& orientations) {
  DenseProblem problem;
  if (pairing == Pairing::kPaired) {
    problem.s = RealForm(std::move(energy));
    problem.gammaForm = gammaForm;
  } else {
    problem.unpaired = {fromPlanes(energy, orientations, orientations), orientations,
                        kI * fromPlanes(gammaForm, orientations, orientations)};
    if (UnpairedProblem& own = *problem.unpaired; own.gram.size() && orientations.size() == 0 && own.gram.isIdentity(0))
      own = {std::move(own.k), Vector::Ones(own.gram.rows())};
  }
  return problem;
}

std::shared_ptr<Solver> solveRealForm(DS ds, DenseProblem problem) {
  const LoggedEvent event(Event::kProjected);
  const auto order = static_cast<PetscInt>(problem.unpaired ? problem.unpaired->k.rows() : problem.s.order());
  const Lending lending(own(ds), std::move(problem));
  PetscScalar unused[2];
  check(DSAllocate(ds, std::max<PetscInt>(order, 1)));
  check(DSSetDimensions(ds, order, 0, 0));
  check(DSSetState(ds, DS_STATE_RAW));
  check(DSSolve(ds, unused, unused + 1));
  if (lending.handed.failure) std::rethrow_exception(lending.handed.failure);
  return lending.handed.solver;
}

std::shared_ptr<Solver> solveRealForm(DS ds, RealForm s, Accuracy accuracy, Hint hint) {
  return solveRealForm(ds, {std::move(s), accuracy, hint});
}

}  // namespace slepcgamma::dense

PetscErrorCode slepcgamma::dense::create(DS ds) {
  return guarded([&] {
    ds->data = new DsContext;
    ds->ops->allocate = entry<allocate>;
    // A number that is no method gets our message too.
    for (auto& method : ds->ops->solve) method = untrappedEntry<solve>;
    ds->ops->setfromoptions = entry<setFromOptions>;
    ds->ops->sort = untrappedEntry<sort>;
    ds->ops->vectors = untrappedEntry<vectors>;
    ds->ops->cond = untrappedEntry<condition>;
    ds->ops->gettruncatesize = entry<truncateSize>;
    ds->ops->truncate = untrappedEntry<keepFirst>;
    ds->ops->synchronize = entry<synchronize>;
    ds->ops->view = entry<viewSettings>;
    ds->ops->destroy = [](DS self) {
      return guarded([&] { delete static_cast<DsContext*>(std::exchange(self->data, nullptr)); });
    };
    setDefaults(ds);
  });
}
