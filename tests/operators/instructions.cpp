// Every kernel that this processor can run, and the code for eight lanes on whatever instructions it has.
#include "kernels/panel_kernel_table.hpp"
#include "kernels/tall_table.hpp"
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

TEST(Instructions, EightLanesMultiplyAPanelThatIsNotPacked) {
  if (!EightLanes::Host::isPresent()) GTEST_SKIP();
  std::vector<PanelKernel> kernels;
  addPanelKernels<EightLanes>(kernels);
  const Matrix panel = seededMatrix(29, kPanelWidth, 0);
  const Matrix xRows = seededMatrix(16, 29, 20);
  const Matrix xColumns = seededMatrix(16, kPanelWidth, 60);
  for (const PanelKernel& kernel : kernels) {
    Matrix yRows = 0 * xRows;
    Matrix yColumns = 0 * xColumns;
    kernel.apply({panel.data(), 29, 1, 29}, {xRows.data(), yRows.data(), 16}, {xColumns.data(), yColumns.data(), 16},
                 16);
    EXPECT_LT((yRows - xColumns * panel.transpose()).norm() + (yColumns - xRows * panel).norm(), 1e-13) << kernel.name;
  }
}

TEST(Instructions, EightLanesMakeTheTallProducts) {
  if (!EightLanes::Host::isPresent()) GTEST_SKIP();
  const tall::Kernels kernels = tall::kernelsOf<EightLanes>();
  for (const Index rows : {2, 2062}) expectTallProducts(kernels, rows, 11, 7, 1e-11);
  expectTallProducts(kernels);
}

}  // namespace
}  // namespace slepcgamma::test
