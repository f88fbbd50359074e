#include "support/matrices.hpp"

#include <petscdevice.h>
#include <slepcgamma.h>

#include <numeric>

#include "sys/compat.hpp"

namespace slepcgamma::test {
namespace {

PetscInt rowsOfThisRank(PetscInt n, bool uneven) {
  const int rank = rankOf(PETSC_COMM_WORLD);
  const int last = sizeOf(PETSC_COMM_WORLD) - 1;
  if (!uneven || last == 0) return PETSC_DECIDE;
  const PetscInt small = n / (2 * last + 1);
  return rank == 0 ? 0 : rank < last ? small : n - small * (last - 1);
}

PetscErrorCode wrappedTimes(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    Mat inner = nullptr;
    check(MatShellGetContext(shell, &inner));
    check(MatMult(inner, x, y));
    if (productsUntilNan-- > 0 || rankOf(commOf(shell)) > 0) return;
    setLocalEntries(y, localEntries(y) * std::numeric_limits<double>::quiet_NaN());
  });
}

OwnedMat wrapped(Mat inner) {
  PetscInt rows = 0;
  check(MatGetLocalSize(inner, &rows, nullptr));
  OwnedMat shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, inner, shell.out()));
  check(PetscObjectCompose(asObject(shell.get()), "inner", asObject(inner)));
  compat::setShellOperation(shell, MATOP_MULT, wrappedTimes);
  return shell;
}

// Where this rank's rows lie in the whole vector.
std::vector<Index> placesOf(Mat h) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt order = 0;
  check(MatGetOwnershipRange(h, &first, &end));
  check(MatGetSize(h, &order, nullptr));
  std::vector<Index> places(end - first);
  std::iota(places.begin(), places.end(), hasType(h, MATNEST) ? first / 2 : first);
  if (hasType(h, MATNEST)) std::iota(places.begin() + (end - first) / 2, places.end(), (order + first) / 2);
  return places;
}

OwnedMat inItsPlace(OwnedMat matrix) {
  if (!buildsOnGpu || hasType(matrix.get(), MATSEQSBAIJ, MATMPISBAIJ)) return matrix;
  const bool isDense = hasType(matrix.get(), MATSEQDENSE, MATMPIDENSE);
  const std::string type =
      PetscDefined(HAVE_CUDA) ? (isDense ? "densecuda" : "aijcusparse") : (isDense ? "densehip" : "aijhipsparse");
  Mat converted = matrix;
  check(MatConvert(matrix, type.c_str(), MAT_INPLACE_MATRIX, &converted));
  for (int twice = 0; twice < 2; ++twice) check(MatScale(matrix, -1.0));
  return matrix;
}

}  // namespace

Index productsUntilNan = std::numeric_limits<Index>::max();
bool buildsOnGpu = false;

bool hasGpu() {
#if defined(PETSC_HAVE_CUDA) || defined(PETSC_HAVE_HIP)
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = PetscDeviceInitialize(PetscDefined(HAVE_CUDA) ? PETSC_DEVICE_CUDA : PETSC_DEVICE_HIP);
  check(PetscPopErrorHandler());
  return !code;
#else
  return false;
#endif
}

bool isAvailable(Form form) {
  if (form == Form::kSlepcLrep) return SLEPC_VERSION_GE(3, 25, 0);
  return form != Form::kSlepcBse || SLEPC_VERSION_GE(3, 22, 0);
}

OwnedMat distributed(const ComplexMatrix& entries, Blocks blocks, bool uneven) {
  if (blocks == Blocks::kShell) return wrapped(distributed(entries, Blocks::kDense, uneven));
  const auto rows = static_cast<PetscInt>(entries.rows());
  const auto columns = static_cast<PetscInt>(entries.cols());
  OwnedMat matrix;
  check(MatCreateDense(PETSC_COMM_WORLD, rowsOfThisRank(rows, uneven), rowsOfThisRank(columns, uneven), rows, columns,
                       nullptr, matrix.out()));
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar* array = nullptr;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatDenseGetArray(matrix, &array));
  Eigen::Map<ScalarMatrix>(array, end - first, columns) = toScalars(entries.middleRows(first, end - first));
  check(MatDenseRestoreArray(matrix, &array));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  if (blocks == Blocks::kDense) return inItsPlace(std::move(matrix));

  OwnedMat sparse;
  check(MatCreate(PETSC_COMM_WORLD, sparse.out()));
  PetscInt ownColumns = 0;
  check(MatGetLocalSize(matrix, nullptr, &ownColumns));
  check(MatSetSizes(sparse, end - first, ownColumns, rows, columns));
  check(MatSetType(sparse, blocks == Blocks::kAij ? MATAIJ : MATSBAIJ));
  const std::vector<PetscInt> own(end - first, ownColumns);
  const std::vector<PetscInt> others(end - first, columns - ownColumns);
  check(MatXAIJSetPreallocation(sparse, 1, own.data(), others.data(), own.data(), others.data()));
  for (PetscInt i = first; i < end; ++i) {
    for (PetscInt j = blocks == Blocks::kAij ? 0 : i; j < columns; ++j) {
      if (entries(i, j) != 0.0 || i == j) check(MatSetValue(sparse, i, j, toScalar(entries(i, j)), INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(sparse, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(sparse, MAT_FINAL_ASSEMBLY));
  if (blocks == Blocks::kSbaij && entries != entries.transpose())
    check(MatSetOption(sparse, MAT_HERMITIAN, PETSC_TRUE));
  return inItsPlace(std::move(sparse));
}

OwnedMat nestOf(const std::vector<ComplexMatrix>& fourBlocks, const Shape& shape) {
  OwnedMat owned[4];
  Mat blocks[4] = {};
  for (int i = 0; i < 4; ++i) {
    if (fourBlocks[i].size()) blocks[i] = owned[i] = distributed(fourBlocks[i], shape.blocks, shape.uneven);
  }
  OwnedMat nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks, nest.out()));
  return nest;
}

OwnedMat matrixOf(const Problem& problem, const Shape& shape) {
  if (problem.signature.size()) {
    OwnedMat h = distributed(problem.h(), shape.blocks, shape.uneven);
    check(MatGammaSetSignature(h, vectorFor(h, problem.signature.cast<Complex>())));
    return h;
  }
  if (shape.form == Form::kAssembled) return distributed(problem.h(), shape.blocks, shape.uneven);
  if (shape.form == Form::kNest)
    return nestOf({problem.a, problem.b, -problem.b.conjugate(), -problem.a.conjugate()}, shape);
  const OwnedMat a = distributed(problem.a, shape.blocks, shape.uneven);
  const OwnedMat b = distributed(problem.b, shape.blocks, shape.uneven);
  OwnedMat h;
  if (shape.form == Form::kConstructor) check(MatCreateGammaBSE(a, b, h.out()));
#if SLEPC_VERSION_GE(3, 22, 0)
  if (shape.form == Form::kSlepcBse) check(MatCreateBSE(a, b, h.out()));
#endif
#if SLEPC_VERSION_GE(3, 25, 0)
  if (shape.form == Form::kSlepcLrep) check(MatCreateLREP(a, b, PETSC_FALSE, h.out()));
#endif
  return h;
}

OwnedMat massOf(const Problem& problem, const Shape& shape) {
  if (problem.m.size() == 0) return {};
  if (shape.form == Form::kAssembled || problem.signature.size())
    return distributed(problem.mass(), shape.blocks, shape.uneven);
  return nestOf({problem.m, {}, {}, problem.m.conjugate()}, shape);
}

ComplexVector wholeOf(Mat h, Vec x) {
  PetscInt order = 0;
  check(VecGetSize(x, &order));
  ComplexVector whole = ComplexVector::Zero(order);
  whole(placesOf(h)) = localEntries(x).cast<Complex>();
  return summed(PETSC_COMM_WORLD, whole);
}

OwnedVec vectorFor(Mat h, const ComplexVector& whole) {
  OwnedVec x;
  check(MatCreateVecs(h, x.out(), nullptr));
  setLocalEntries(x, toScalars(whole(placesOf(h))).col(0));
  return x;
}

}  // namespace slepcgamma::test
