

#include "dense/cholesky/share.hpp"
#include "dense/cholesky/tridiagonalization.hpp"
#include "dense/unpaired/routes.hpp"

namespace slepcgamma::dense {
namespace {

using Cholesky = Eigen::LLT<ComplexMatrix>;

struct HermitianPairs {
  Vector values;
  ComplexMatrix vectors;
  bool isComplete;
  double middle;  // the geometric mean of the least and the largest modulus of all values
};

// Inverse iteration for a few vectors, and divide and conquer for many. At a small order the values alone take half
// as long as all pairs. Also gives all values.
Share wantedOf(const lapack::Tridiagonal& form, const Wanted& wanted, Vector& values) {
  Matrix vectors;
  const bool findsAll = !wanted || form.diagonal.size() <= Tuning::kOrderOfAllVectors;
  values = findsAll ? form.valuesAndVectors(vectors) : form.values();
  const std::vector<Complex> modes(values.begin(), values.end());
  std::vector<bool> marks = wanted ? wanted(modes) : std::vector<bool>(modes.size(), true);
  std::vector<Index> chosen;
  for (Index j = 0; j < values.size(); ++j) {
    if (marks[j]) chosen.push_back(j);
  }
  if (!findsAll && 3 * static_cast<Index>(chosen.size()) < values.size()) {
    const double radius = Tuning::kClusterRadius * values.cwiseAbs().maxCoeff();
    const auto isGap = [&](Index k) { return values(k) - values(k - 1) > radius; };
    return ownShare({}, form, values, modes, cutAtGaps(values.size(), isGap), [&](const auto&) { return marks; });
  }
  if (!findsAll) values = form.valuesAndVectors(vectors);
  return {values(chosen), vectors(kAll, chosen), chosen.size() == marks.size()};
}

// A real matrix gets real vectors, at a quarter of the work.
HermitianPairs hermitianPairs(ComplexMatrix m, const Wanted& wanted) {
  const auto through = [&](const lapack::Tridiagonal& form, auto&& backTransformed) {
    Vector values;
    Share share = wantedOf(form, wanted, values);
    return HermitianPairs{share.values, backTransformed(share.vectors), share.isComplete,
                          std::sqrt(values.cwiseAbs().minCoeff() * values.cwiseAbs().maxCoeff())};
  };
  if (m.rows() > 1 && isReal(m)) {
    const Tridiagonalization reduction({Communicator(), m.rows()}, m.real(), Symmetry::kSymmetric);
    return through(reduction.form(), [&](Matrix& x) {
      reduction.backTransform(x);
      return ComplexMatrix(x.cast<Complex>());
    });
  }
  lapack::HermitianReduction reduction(std::move(m));
  return through(reduction.form(), [&](const Matrix& x) { return reduction.backTransformed(x); });
}

ComplexMatrix gammaTimes(const UnpairedProblem& problem, const ComplexMatrix& z) {
  if (problem.gram.size()) return problem.gram * z;
  return problem.signs.asDiagonal() * z;
}

// A factor that is nearly singular, as beside a Goldstone mode, spoils the modes. Their residuals show it.
Answer measured(const UnpairedProblem& problem, HermitianPairs pairs, double cubes) {
  ComplexMatrix& z = pairs.vectors;
  z.colwise().normalize();
  const ComplexMatrix weighted = gammaTimes(problem, z);
  ComplexMatrix residuals = problem.k * z;
  residuals -= weighted * pairs.values.asDiagonal();
  Refinement solved{{asPlanes(M_SQRT1_2 * z, problem.signs), {}}, {}};
  for (Index j = 0; j < z.cols(); ++j) {
    const double residual = residuals.col(j).norm();
    if (!(residual <= Tolerance::kAcceptedResidual &&
          std::abs(z.col(j).dot(weighted.col(j))) >= Tuning::kSmallestWeight))
      return {"the Cholesky factor is too ill-conditioned"};
    solved.system.blocks.push_back(unpairedBlock(pairs.values(j), 2 * j));
    solved.residuals.push_back(residual);
    solved.residual = std::max(solved.residual, residual);
  }
  Answer answer{{}, {}, std::move(solved), pairs.isComplete};
  const auto order = static_cast<double>(z.rows());
  answer.flops = order * order * (cubes * order + 16 * static_cast<double>(z.cols()));
  return answer;
}

// The values of the inverse problem that rounding cannot tell from zero stand for infinite ones.
Wanted ofInverses(const Wanted& wanted) {
  return [&wanted](const std::vector<Complex>& inverses) {
    const double least = kEpsilon * std::max(std::abs(inverses.front()), std::abs(inverses.back()));
    std::vector<Complex> values;
    for (const Complex inverse : inverses) {
      if (std::abs(inverse) > least) values.emplace_back(1 / inverse.real());
    }
    const std::vector<bool> ofValues = wanted ? wanted(values) : std::vector<bool>(values.size(), true);
    std::vector<bool> marks(inverses.size());
    for (size_t j = 0, next = 0; j < marks.size(); ++j) marks[j] = std::abs(inverses[j]) > least && ofValues[next++];
    return marks;
  };
}

}  // namespace

ComplexMatrix reducedBy(const Cholesky& factor, ComplexMatrix m) {
  factor.matrixL().solveInPlace(m);
  m.adjointInPlace();
  factor.matrixL().solveInPlace(m);
  return m;
}

Answer solveHermitian(const UnpairedProblem& problem, const Wanted& wanted) {
  const char* const indefinite = "Gamma is not definite";
  if (problem.gram.size() == 0) {
    if ((problem.signs.array() < 0).any()) return {indefinite};
    return measured(problem, hermitianPairs(problem.k, wanted), 16.0 / 3);
  }
  const Cholesky factor(problem.gram);
  if (factor.info() != Eigen::Success) return {indefinite};
  HermitianPairs pairs = hermitianPairs(reducedBy(factor, problem.k), wanted);
  factor.matrixU().solveInPlace(pairs.vectors);
  return measured(problem, std::move(pairs), 15);
}

Answer solveDefinite(const UnpairedProblem& problem, const Wanted& wanted) {
  const Cholesky factor(problem.k);
  if (factor.info() != Eigen::Success) return {"Gamma H is not positive definite"};
  if (problem.gram.size()) {
    ComplexMatrix inverse = reducedBy(factor, problem.gram);
    if (!inverse.allFinite()) return {"the Cholesky factor is too ill-conditioned"};
    HermitianPairs pairs = hermitianPairs(std::move(inverse), ofInverses(wanted));
    if (pairs.values.size() == 0) return {"the projection of Gamma vanishes"};
    pairs.values = pairs.values.cwiseInverse();
    factor.matrixU().solveInPlace(pairs.vectors);
    return measured(problem, std::move(pairs), 15);
  }
  const ComplexMatrix lower = factor.matrixL();
  const ComplexMatrix turned = gammaTimes(problem, lower);
  HermitianPairs pairs = hermitianPairs(lower.adjoint() * turned, wanted);

  // Both L^-H u and Gamma L u are the vector. The first has the smaller errors for the small values.
  const ComplexMatrix ofLarge = turned * pairs.vectors;
  factor.matrixU().solveInPlace(pairs.vectors);
  for (Index j = 0; j < pairs.values.size(); ++j) {
    if (std::abs(pairs.values(j)) > pairs.middle) pairs.vectors.col(j) = ofLarge.col(j);
  }
  return measured(problem, std::move(pairs), 15);
}

}  // namespace slepcgamma::dense
