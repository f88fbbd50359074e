#include "mat/half_layout.hpp"

#include <numeric>

namespace slepcgamma {
namespace {

std::vector<PetscInt> range(Index first, Index count) {
  std::vector<PetscInt> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

// This rank's rows of the upper blocks, then those of the lower ones.
std::vector<PetscInt> rowsOfNest(Mat h) {
  IS halves[2];
  check(MatNestGetISs(h, halves, nullptr));
  std::vector<PetscInt> rows = indicesOf(halves[0]);
  for (const PetscInt row : indicesOf(halves[1])) rows.push_back(row);
  return rows;
}

std::vector<PetscInt> rowsOfAssembled(MPI_Comm comm, PetscInt order) {
  PetscInt pairs = order / 2;
  PetscInt local = PETSC_DECIDE;
  PetscInt end = 0;
  check(PetscSplitOwnership(comm, &local, &pairs));
  checkMpi(MPI_Scan(&local, &end, 1, MPIU_INT, MPI_SUM, comm));
  std::vector<PetscInt> rows = range(end - local, local);
  for (PetscInt i = end - local; i < end; ++i) rows.push_back(pairs + i);
  return rows;
}

// Each rank holds whole blocks.
std::vector<PetscInt> interleavedRows(PetscLayout owners) {
  std::vector<PetscInt> rows;
  for (PetscInt half = 0; half < 2; ++half) {
    for (PetscInt row = owners->rstart + half; row < owners->rend; row += 2) rows.push_back(row);
  }
  return rows;
}

std::vector<PetscInt> unpairedRows(PetscLayout owners, const Vector& signs) {
  std::vector<PetscInt> rows(2 * signs.size(), -1);
  for (Index i = 0; i < signs.size(); ++i)
    rows[signs(i) > 0 ? i : signs.size() + i] = owners->rstart + static_cast<PetscInt>(i);
  return rows;
}

OwnedSF makeExchange(MPI_Comm comm, PetscLayout owners, std::vector<PetscInt> wanted) {
  OwnedSF exchange;
  check(PetscSFCreate(comm, exchange.out()));
  check(PetscSFSetGraphLayout(exchange, owners, static_cast<PetscInt>(wanted.size()), nullptr, PETSC_COPY_VALUES,
                              wanted.data()));
  check(PetscSFSetUp(exchange));
  return exchange;
}

ScalarMatrix broadcast(PetscSF exchange, const ScalarMatrix& from, Index rows) {
  ScalarMatrix to(rows, from.cols());
  for (Index j = 0; j < from.cols(); ++j) {
    check(PetscSFBcastBegin(exchange, MPIU_SCALAR, from.col(j).data(), to.col(j).data(), MPI_REPLACE));
    check(PetscSFBcastEnd(exchange, MPIU_SCALAR, from.col(j).data(), to.col(j).data(), MPI_REPLACE));
  }
  return to;
}

constexpr const char* kStackedMark = "SlepcGammaStacked";

}  // namespace

std::vector<PetscInt> indicesOf(IS is) {
  PetscInt size = 0;
  const PetscInt* entries = nullptr;
  check(ISGetLocalSize(is, &size));
  check(ISGetIndices(is, &entries));
  std::vector<PetscInt> indices(entries, entries + size);
  check(ISRestoreIndices(is, &entries));
  return indices;
}

void markStacked(Mat h) {
  Handle<PetscContainer, PetscContainerDestroy> mark;
  check(PetscContainerCreate(commOf(h), mark.out()));
  check(PetscObjectCompose(asObject(h), kStackedMark, asObject(mark.get())));
}

bool isMarkedStacked(Mat h) {
  PetscObject mark = nullptr;
  check(PetscObjectQuery(asObject(h), kStackedMark, &mark));
  return mark != nullptr;
}

std::string HalfLayout::obstacleToHalves(Mat h) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  if (!hasType(h, MATNEST)) {
    check(MatGetSize(h, &rows, nullptr));
    return rows % 2 ? "The order of H is odd: " + std::to_string(rows) : "";
  }
  check(MatNestGetSize(h, &rows, &columns));
  if (rows != 2 || columns != 2)
    return "The nest has " + std::to_string(rows) + " x " + std::to_string(columns) + " blocks; it must have 2 x 2";
  IS ofRows[2];
  IS ofColumns[2];
  check(MatNestGetISs(h, ofRows, ofColumns));
  const std::vector<PetscInt> upper = indicesOf(ofRows[0]);
  const std::vector<PetscInt> lower = indicesOf(ofRows[1]);
  const bool fits =
      upper == indicesOf(ofColumns[0]) && lower == indicesOf(ofColumns[1]) && upper.size() == lower.size();
  return onAllRanks(commOf(h), fits)
             ? ""
             : "The blocks differ in size or layout: all four must be square, with the same rows on each rank";
}

HalfLayout::HalfLayout(Mat h, PetscInt seed, MatrixForm form)
    : comm_(commOf(h)),
      rank_(rankOf(comm_)),
      seed_(seed),
      form_(std::move(form)),
      signs_(form_.signature.value_or(Vector())),
      starts_(sizeOf(comm_) + 1) {
  PetscLayout owners = nullptr;
  check(MatGetLayouts(h, &owners, nullptr));
  localRows_ = owners->n;
  if (owners->N <= 0) fail(comm_, PETSC_ERR_ARG_SIZ, "H has no rows");
  if (const std::string obstacle = isPaired() ? obstacleToHalves(h) : ""; !obstacle.empty())
    fail(comm_, PETSC_ERR_ARG_SIZ, "%s", obstacle.c_str());
  if (!isPaired())
    negativeSigns_ = static_cast<Index>(summedScalar(comm_, static_cast<double>((signs_.array() < 0).count())).real());
  rows_ = !isPaired()           ? unpairedRows(owners, signs_)
          : form_.isInterleaved ? interleavedRows(owners)
          : hasType(h, MATNEST) ? rowsOfNest(h)
          : isMarkedStacked(h)  ? range(owners->rstart, owners->n)
                                : rowsOfAssembled(comm_, owners->N);
  const Index local = static_cast<Index>(rows_.size()) / 2;
  checkMpi(MPI_Allgather(&local, sizeof(Index), MPI_BYTE, &starts_[1], sizeof(Index), MPI_BYTE, comm_));
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  if (isPaired() && !onAllRanks(comm_, rows_ == range(owners->rstart, owners->n)))
    exchange_ = makeExchange(comm_, owners, rows_);
}

std::vector<PetscInt> HalfLayout::ofAllPairs(const PetscInt* own) const {
  const std::vector<double> all = Communicator(comm_).concatenated({own, own + localPairs()});
  return {all.begin(), all.end()};
}

Matrix HalfLayout::randomColumns(Index columns, std::uint64_t firstStream) const {
  const bool inPlanes = !isPaired() && columns % 2 == 0;
  Matrix random =
      seededMatrix(2 * localPairs(), inPlanes ? columns / 2 : columns, firstStream + (seed_ << 24), 2 * firstPair());
  return inPlanes ? asPlanes(complexColumns(random), signs_) : random;
}

Vector HalfLayout::orientationsOf(const ConstView& planes) const {
  if (isPaired()) return {};
  return summed(comm_, planeAreas(planes, signs_)).unaryExpr([](double area) { return area < 0 ? -1.0 : 1.0; });
}

Vector HalfLayout::closePlanes(View columns) const {
  Vector orientations = orientationsOf(columns);
  for (Index j = 0; j < orientations.size(); ++j) {
    const Vector own = orientations.segment(j, 1);
    columns.middleCols(2 * j, 2) = asPlanes(fromPlanes(columns.middleCols(2 * j, 2), signs_, own), signs_, own);
  }
  return orientations;
}

ScalarMatrix HalfLayout::gather(const ScalarMatrix& rows) const {
  if (!isPaired()) {
    ScalarMatrix halves(2 * rows.rows(), rows.cols());
    halves.topRows(rows.rows()) = signs_.cwiseMax(0).cast<PetscReal>().asDiagonal() * rows;
    halves.bottomRows(rows.rows()) = (-signs_).cwiseMax(0).cast<PetscReal>().asDiagonal() * rows;
    return halves;
  }
  return isStacked() ? rows : broadcast(exchange_, rows, 2 * localPairs());
}

ScalarMatrix HalfLayout::scatter(const ScalarMatrix& halves) const {
  if (isStacked()) return halves;
  ScalarMatrix rows(localRows_, halves.cols());
  if (!isPaired()) {
    for (Index i = 0; i < localRows_; ++i) rows.row(i) = halves.row(signs_(i) > 0 ? i : localRows_ + i);
    return rows;
  }
  for (Index j = 0; j < halves.cols(); ++j) {
    check(PetscSFReduceBegin(exchange_, MPIU_SCALAR, halves.col(j).data(), rows.col(j).data(), MPI_REPLACE));
    check(PetscSFReduceEnd(exchange_, MPIU_SCALAR, halves.col(j).data(), rows.col(j).data(), MPI_REPLACE));
  }
  return rows;
}

ScalarVector HalfLayout::localPart(Vec half) const {
  PetscLayout owners = nullptr;
  check(VecGetLayout(half, &owners));
  if (owners->N != pairs()) {
    fail(comm_, PETSC_ERR_ARG_SIZ, "The vector has %" PetscInt_FMT " entries, but the order of %s is %td", owners->N,
         isPaired() ? "A" : "H", pairs());
  }
  return broadcast(makeExchange(comm_, owners, range(firstPair(), localPairs())), localEntries(half), localPairs());
}

}  // namespace slepcgamma
