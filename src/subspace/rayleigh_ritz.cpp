#include "subspace/rayleigh_ritz.hpp"

#include "ds/impls/gqr/ds_gqr.hpp"

namespace slepcgamma {

RitzModes ritzModes(DS ds, const Matrix& k, const Matrix& omega, const Selection& selection, Index count,
                    const Vector& orientations) {
  if (k.rows() < 2) return {{Matrix(k.rows(), 0), {}}};
  dense::DenseProblem problem = dense::projectedProblem(k, omega, selection.pairing, orientations);
  problem.accuracy = dense::Accuracy::kPolished;
  problem.hint = dense::Hint::kDefiniteFirst;
  if (count < k.rows())
    problem.wanted = [&](const std::vector<Complex>& modes) { return selection.marksOfFirst(modes, count); };
  const std::shared_ptr<dense::Solver> solver = dense::solveRealForm(ds, std::move(problem));
  const Eigensystem& all = solver->eigensystem();

  std::vector<Complex> values;
  std::vector<Index> owners;
  for (size_t b = 0; b < all.blocks.size(); ++b) {
    for (const Mode& mode : all.blocks[b].modes) values.push_back(mode.value);
    owners.resize(values.size(), static_cast<Index>(b));
  }
  RitzModes system{{}, solver->statistics().definite > 0};
  std::vector<Index> columns;
  std::vector<bool> taken(all.blocks.size());
  for (const Index mode : selection.modesOfFirst(values, count)) {
    if (taken[owners[mode]]) continue;
    taken[owners[mode]] = true;
    for (Index& column : system.blocks.emplace_back(all.blocks[owners[mode]]).columns) {
      columns.push_back(column);
      column = static_cast<Index>(columns.size()) - 1;
    }
  }
  system.basis = all.basis(kAll, columns);
  return system;
}

}  // namespace slepcgamma
