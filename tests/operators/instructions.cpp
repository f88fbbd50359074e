// Every kernel that this processor can run, and the code for eight lanes on whatever instructions it has.
#include "kernels/panel_kernel_table.hpp"
#include "kernels/tall_table.hpp"
#include "kernels/triangle_product.hpp"
#include "operators/expected.hpp"
#include "support/tall_products.hpp"

namespace slepcgamma::test {
namespace {

// The compiler splits each operation of the AVX-512 kernels into narrower ones.
struct EightLanes {
  static constexpr const char* kName = "eight lanes on narrower instructions";
  static constexpr int kBytes = 64;
  static constexpr int kRegisters = 32;
#ifdef __x86_64__
  using Host = target::Avx2;
#else
  using Host = target::Portable;
#endif
  template <class Work>
  static auto run(Work work) {
    return Host::run(work);
  }
};

TEST(Instructions, EachPanelKernelMatchesThePlainProduct) {
  std::vector<PanelKernel> kernels = panelKernels();
  if (EightLanes::Host::isPresent()) addPanelKernels<EightLanes>(kernels);
  for (const Problem& problem : {mixed(7), mixed(130), realPartOf(mixed(170))}) {
    const OwnedMat h = matrixOf(problem, {});
    const HalfLayout layout(h);
    StructuredMatrix(h, layout, -1).withDenseRows([&](const ConstScalarMap& a, const ConstScalarMap& b) {
      Workspace workspace;
      const PackedTriangle packed(layout, a, b, workspace);
      for (const Index vectors : {1, 4, 7, 12, 16, 29, 40, 131}) {
        const Matrix x = layout.randomColumns(vectors, 0);
        const Matrix expected = expectedProduct(problem, layout, vectors);
        for (const PanelKernel& kernel : kernels) {
          SCOPED_TRACE(testing::Message() << kernel.name << ", " << vectors << " vectors");
          EXPECT_LE((packed.times(x, kernel) - expected).norm(), 1e-14 * expected.norm());
          EXPECT_LE((packed.times(x, kernel, Precision::kSingle) - expected).norm(), 1e-6 * expected.norm());
        }
      }
    });
  }
}

// What lies above the diagonal must not be used, and for a skew-symmetric matrix not the diagonal either.
template <class Target>
void expectTriangleProducts() {
  constexpr Index kOrder = 2 * TriangleStrip::kRowUnit;
  const Matrix lower = seededMatrix(kOrder, kOrder, 0).triangularView<Eigen::Lower>();
  Matrix stored = lower;
  stored.triangularView<Eigen::StrictlyUpper>().setConstant(NAN);
  for (const double sign : {1, -1}) {
    Matrix whole = lower + sign * lower.transpose();
    whole.diagonal() /= 2;
    for (const Index vectors : {1, 2, 4}) {
      const Matrix u = seededMatrix(kOrder, vectors, 100);
      Matrix y = u;
      for (Index j = 0; j < kOrder; j += TriangleStrip::kWidth)
        triangleKernelOf<Target>(vectors)({stored.col(j).data(), j, kOrder, kOrder, sign, u.data(), y.data()});
      EXPECT_LT((y - u - whole * u).norm(), 1e-13) << Target::kName << ", sign " << sign << ", vectors " << vectors;
    }
  }
}

TEST(Instructions, EachTriangleKernelMatchesThePlainProduct) {
  target::forEachPresent([](auto present) { expectTriangleProducts<decltype(present)>(); });
  if (EightLanes::Host::isPresent()) expectTriangleProducts<EightLanes>();
}

TEST(Instructions, EightLanesMakeTheTallProducts) {
  if (!EightLanes::Host::isPresent()) GTEST_SKIP();
  const tall::Kernels kernels = tall::kernelsOf<EightLanes>();
  for (const Index rows : {2, 2062}) expectTallProducts(kernels, rows, 11, 7, 1e-11);
  expectTallProducts(kernels);
}

}  // namespace
}  // namespace slepcgamma::test
