// MatCreateGammaCallback()
#include <slepcgamma.h>

#include "operators/expected.hpp"

namespace slepcgamma::test {
namespace {

// A user's code, which counts what it is asked for.
struct Client {
  explicit Client(const Problem& problem, bool uneven = false)
      : stored(matrixOf(problem, {Form::kNest, Blocks::kDense, uneven})) {
    Mat a = nullptr;
    check(MatNestGetSubMat(stored, 0, 0, &a));
    check(MatGetLocalSize(a, &rows, nullptr));
    check(MatCreateVecs(a, diagonal.out(), nullptr));
    check(MatGetDiagonal(a, diagonal));
    check(MatCreateGammaCallback(PETSC_COMM_WORLD, rows, PETSC_DETERMINE, apply, this, diagonal, h.out()));
  }

  static PetscErrorCode apply(PetscInt count, const PetscScalar x[], PetscScalar y[], void* context) {
    auto& client = *static_cast<Client*>(context);
    const ScalarMatrix operand = Eigen::Map<const ScalarMatrix>(x, 2 * Index{client.rows}, count);
    Eigen::Map<ScalarMatrix>(y, operand.rows(), count) = PlainMatrix(client.stored).times(operand);
    ++client.calls;
    client.columns += count;
    client.sawComplex |= !hasOnlyRealEntries(mapOf(operand));
    return static_cast<PetscErrorCode>(client.failing ? PETSC_ERR_USER : 0);
  }

  OwnedMat stored;
  OwnedVec diagonal;
  OwnedMat h;
  PetscInt rows = 0;
  int calls = 0;
  Index columns = 0;
  bool sawComplex = false;
  bool failing = false;
};

TEST(CallbackLayout, OneCallForABlockAndNoColumnTooMany) {
  for (const bool real : {false, true}) {
    const Problem problem = real ? realPartOf(mixed(17)) : mixed(17);
    Client client(problem, true);
    check(MatGammaSetReal(client.h, real ? PETSC_TRUE : PETSC_FALSE));
    const HalfLayout layout(client.h);
    StructuredMatrix matrix(client.h, layout, -1);
    Workspace workspace;
    matrix.pack(workspace);
    matrix.times(layout.randomColumns(7, 0));
    EXPECT_FALSE(matrix.isStale());
    EXPECT_EQ(client.calls, 1);
    EXPECT_EQ(client.columns, real || !kComplexBuild ? 7 : 4);
    expectProducts(matrix, problem);
    expectDiagonal(matrix, problem);
    EXPECT_FALSE(real && client.sawComplex);
    EXPECT_EQ(matrix.isKnownReal(), real || !kComplexBuild);
  }
}

TEST(CallbackLayout, IsAnOrdinaryMat) {
  Client client(mixed(11));
  check(MatScale(client.h, 3));
  OwnedVec x;
  OwnedVec y;
  check(MatCreateVecs(client.h, x.out(), y.out()));
  setLocalEntries(x, toScalars(randomMatrix(2 * Index{client.rows}, 1, 3)).col(0));
  for (const auto multiply : {MatMult, MatMultTranspose}) {
    check(multiply(client.h, x, y));
    const ScalarVector ours = localEntries(y);
    check(multiply(client.stored, x, y));
    EXPECT_LT((ours - 3 * localEntries(y)).norm(), 1e-13);
  }
  const PlainMatrix ours(client.h);
  const PlainMatrix theirs(client.stored);
  EXPECT_LT((ours.diagonal().value_or(localEntries(x)) - 3 * theirs.diagonal().value_or(localEntries(x))).norm(),
            1e-13);
  const ScalarMatrix block = toScalars(randomMatrix(2 * Index{client.rows}, 4, 3));
  client.calls = 0;
  EXPECT_LT((ours.times(block) - 3 * theirs.times(block)).norm(), 1e-13);
  EXPECT_EQ(client.calls, 1);
  EXPECT_NE(errorOf([&] { check(MatShift(client.h, 1)); }), "");
}

TEST(Callback, ServesEachSolver) {
  const Client client(withLowModes(50, {0.5, Complex(0, 0.75)}));
  for (const std::string type : {EPSGLANCZOS, EPSGQR, EPSKRYLOVSCHUR})
    expectLowest(client.h, "-eps_smallest_magnitude -eps_gamma_hand_over 0 -eps_type " + type, {0.5, 0.5, 0.75, 0.75});
}

TEST(CallbackLayout, RefusesBadArguments) {
  Client client(mixed(6));
  const auto creating = [&](PetscInt local, PetscInt n, MatGammaApplyFn* apply, Vec diagonal) {
    return errorOf([&] {
      OwnedMat h;
      check(MatCreateGammaCallback(PETSC_COMM_WORLD, local, n, apply, &client, diagonal, h.out()));
    });
  };
  EXPECT_EQ(creating(PETSC_DECIDE, 6, Client::apply, nullptr), "");
  EXPECT_TRUE(says(creating(PETSC_DECIDE, 6, nullptr, nullptr), "must not be NULL"));
  EXPECT_TRUE(says(creating(PETSC_DECIDE, PETSC_DETERMINE, Client::apply, nullptr), "must be positive"));
  EXPECT_TRUE(says(creating(1, 6, Client::apply, nullptr), "add up to"));
  EXPECT_TRUE(says(creating(PETSC_DECIDE, 7, Client::apply, client.diagonal), "has 6 entries"));
  EXPECT_TRUE(says(errorOf([&] { check(MatGammaSetReal(client.stored, PETSC_TRUE)); }), "must come from"));

  const HalfLayout layout(client.h);
  const StructuredMatrix matrix(client.h, layout, -1);
  const auto multiplying = [&] { return errorOf([&] { matrix.times(layout.randomColumns(2, 0)); }); };
  check(MatGammaSetReal(client.h, PETSC_TRUE));
  EXPECT_TRUE(!kComplexBuild || says(multiplying(), "to a complex one"));
  client.failing = rankOf(PETSC_COMM_WORLD) == 0;
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  EXPECT_THROW(matrix.times(layout.randomColumns(2, 0)), PetscFailure);
  check(PetscPopErrorHandler());
}

}  // namespace
}  // namespace slepcgamma::test
