#include "dense/gammaqr/inverse_iteration.hpp"

#include <array>

#include "core/symplectic.hpp"
#include "core/workspace.hpp"
#include "dense/distributed/cyclic.hpp"
#include "dense/gammaqr/band_factors.hpp"
#include "dense/refine/cluster.hpp"
#include "dense/refine/grouping.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tall.hpp"
#include "kernels/threads.hpp"

namespace slepcgamma::dense {
namespace {

// One column for a real mu, or two for a complex one. The earlier columns of its cluster span an invariant subspace,
// so orthogonalizing against them deflates it.
struct Search {
  Complex mu;
  Index clusterStart;
  Index first;
  Index turn;  // how many searches of its cluster come before

  Index end() const { return first + (mu.imag() == 0 ? 1 : 2); }
};

// Returns how far the earlier iterate lies from the subspace with the new one, if it is asked to.
template <class Iterate>
double takeIterate(const Search& search, const Iterate& iterate, bool measures, Matrix& basis) {
  Matrix before = basis.middleCols(search.first, measures ? iterate.cols() : 0);
  basis.middleCols(search.first, iterate.cols()) = iterate;
  for (Index j = search.first; j < search.end(); ++j) {
    const auto earlier = basis.middleCols(search.clusterStart, j - search.clusterStart);
    for (int pass = 0; pass < 2 && earlier.cols() > 0; ++pass) {
      basis.col(j).noalias() -= earlier * Vector(earlier.transpose() * basis.col(j));
    }
    if (const double length = basis.col(j).norm(); length > 1e-100 && length < 1e100) {
      basis.col(j) *= 1 / length;
    } else {
      basis.col(j).stableNormalize();
    }
  }
  if (!measures) return 1;
  // Both iterates are orthogonal to the earlier columns of the cluster.
  for (Index k = 0; k < before.cols(); ++k) {
    for (Index j = search.first; j < search.end(); ++j) before.col(k) -= basis.col(j).dot(before.col(k)) * basis.col(j);
  }
  return before.norm();
}

// Each solve gains the ratio of the shift's error to the gap, which two moves of the iterate show. Within a cluster it
// may keep moving.
bool isSettled(int solves, double move, double moveBefore) {
  return move * move < Tuning::kIterateError * moveBefore || (solves > 2 && !(move < moveBefore / 4)) ||
         solves == Tuning::kMostSolves;
}

// The searches belong to different clusters.
void searchTogether(BandFactors& factors, const Search* searches, int count, Matrix& basis) {
  const Index order = basis.rows();
  ComplexLanes mu{};
  for (int lane = 0; lane < count; ++lane) {
    const Search& search = searches[lane];
    mu.real[lane] = search.mu.real();
    mu.imaginary[lane] = search.mu.imag();
    basis.middleCols(search.first, search.end() - search.first) =
        seededMatrix(order, search.end() - search.first, 2 * (search.end() - search.clusterStart));
  }
  factors.factor(mu);
  std::array<double, kShifts> moves{};  // the last one of each search, or zero once it has settled
  std::fill_n(moves.begin(), count, 1.0);
  for (int solves = 1; moves != decltype(moves){}; ++solves) {
    std::vector<ComplexLanes> x(order + BandFactors::kPadding);
    const auto partsOf = [&](int lane) {
      return Eigen::Map<Matrix, 0, Eigen::Stride<kShifts, 2 * kShifts>>(
          reinterpret_cast<double*>(x.data()) + lane, order, searches[lane].end() - searches[lane].first);
    };
    for (int lane = 0; lane < count; ++lane)
      partsOf(lane) = basis.middleCols(searches[lane].first, partsOf(lane).cols());
    factors.solve(x);
    for (int lane = 0; lane < count; ++lane) {
      if (moves[lane] == 0) continue;
      const double move = takeIterate(searches[lane], partsOf(lane), solves > 1, basis);
      moves[lane] = isSettled(solves, move, moves[lane]) ? 0 : move;
    }
  }
}

std::vector<std::vector<Complex>> clustersOf(const std::vector<Complex>& values, double separation) {
  std::vector<Index> itself(values.size());
  std::iota(itself.begin(), itself.end(), 0);
  Grouping grouping(static_cast<Index>(values.size()));
  grouping.joinClose(values, itself, separation, Tuning::kSquaredRadiusShare * separation);
  std::vector<std::vector<Complex>> clusters;
  for (const std::vector<Index>& members : grouping.groups()) {
    clusters.emplace_back();
    for (const Index member : members) clusters.back().push_back(values[member]);
  }
  return clusters;
}

Index dimensionOfAll(const std::vector<Complex>& values) {
  return std::accumulate(values.begin(), values.end(), Index{0},
                         [](Index sum, Complex v) { return sum + dimensionOf(v); });
}

std::vector<std::vector<Complex>> ownClusters(const std::vector<Complex>& values, double separation,
                                              const Communicator& comm) {
  std::vector<std::vector<Complex>> clusters = clustersOf(values, separation);
  if (comm.isAlone()) return clusters;
  std::stable_sort(clusters.begin(), clusters.end(),
                   [](const auto& a, const auto& b) { return std::norm(a[0]) < std::norm(b[0]); });
  std::vector<Index> dimensions(clusters.size());
  std::transform(clusters.begin(), clusters.end(), dimensions.begin(), dimensionOfAll);
  const std::vector<size_t> starts = evenShares(dimensions, comm.size());
  clusters.resize(starts[comm.rank() + 1]);
  clusters.erase(clusters.begin(), clusters.begin() + static_cast<Index>(starts[comm.rank()]));
  return clusters;
}

// The subspaces of the clusters, side by side.
Matrix findBases(const Condensed& form, const std::vector<std::vector<Complex>>& clusters) {
  std::vector<Search> searches;
  Index filled = 0;
  for (const std::vector<Complex>& cluster : clusters) {
    const Index start = filled;
    Index turn = 0;
    for (Complex value : cluster) {
      const bool isReal = value.imag() == 0;
      if (isReal || value.real() > 0) value.real(std::max(value.real() + Tuning::kShiftOffset, Tuning::kSmallestShift));
      if (!isReal) value.imag(std::max(value.imag() + Tuning::kShiftOffset, Tuning::kSmallestShift));
      for (int side = 0; side < (isReal ? 1 : 2); ++side) {
        searches.push_back({(side ? kI : -kI) * value, start, filled, turn++});
        filled = searches.back().end();
      }
    }
  }
  std::stable_sort(searches.begin(), searches.end(), [](const Search& a, const Search& b) { return a.turn < b.turn; });
  Matrix basis = matrixOnHugePages(2 * form.planes(), filled);
  // The searches of one turn do not depend on each other.
  for (auto first = searches.begin(), end = first; first != searches.end(); first = end) {
    while (end != searches.end() && end->turn == first->turn) ++end;
    constexpr double kFlopsPerRow = 500;
    const double flops = kFlopsPerRow * static_cast<double>(basis.rows() * (end - first));
    const int shares = threads::isBlasSerial() ? threads::worthFor(flops) : 1;
    threads::run(shares, [&](int share) {
      BandFactors factors(form);
      const Range own = threads::shareOf(end - first, share, shares, kShifts);
      for (Index k = own.first; k < own.end; k += kShifts)
        searchTogether(factors, &first[k], static_cast<int>(std::min<Index>(kShifts, own.end - k)), basis);
    });
  }
  return basis;
}

}  // namespace

Subspaces invariantSubspaces(const Condensed& form, const std::vector<Complex>& values, double separation,
                             const Communicator& comm) {
  const std::vector<std::vector<Complex>> clusters = ownClusters(values, separation, comm);
  Subspaces result{findBases(form, clusters), {}};
  Index filled = 0;
  for (const std::vector<Complex>& cluster : clusters) {
    std::vector<Index>& columns = result.groups.emplace_back(dimensionOfAll(cluster));
    std::iota(columns.begin(), columns.end(), filled);
    filled += static_cast<Index>(columns.size());
  }
  return result;
}

std::vector<Complex> wholeClusters(const std::vector<Complex>& values, const std::vector<bool>& marks, double reach,
                                   double separation, Index mostColumns) {
  std::vector<Complex> marked;
  for (size_t k = 0; k < values.size(); ++k) {
    if (marks[k]) marked.push_back(values[k]);
  }
  const auto isWithinReach = [&](Complex value) {
    return std::any_of(marked.begin(), marked.end(), [&](Complex z) { return std::norm(z - value) <= reach * reach; });
  };
  std::vector<Complex> chosen;
  for (const std::vector<Complex>& cluster : clustersOf(values, separation)) {
    if (std::none_of(cluster.begin(), cluster.end(), isWithinReach)) continue;
    if (dimensionOfAll(cluster) > Tuning::kLargestCluster) return {};
    chosen.insert(chosen.end(), cluster.begin(), cluster.end());
  }
  return dimensionOfAll(chosen) <= mostColumns ? chosen : std::vector<Complex>();
}

std::vector<Complex> polishValues(const Condensed& form, const std::vector<Complex>& values, double separation,
                                  const Communicator& comm, Matrix& probe) {
  constexpr size_t kBatch = size_t{8} * kShifts;
  const std::vector<std::vector<Complex>> clusters = ownClusters(values, separation, comm);
  std::vector<Complex> polished;
  probe.setZero(2 * form.planes(), 2);
  for (size_t next = 0; next < clusters.size();) {
    std::vector<std::vector<Complex>> batch;
    for (; next < clusters.size() && batch.size() < kBatch; ++next) {
      if (dimensionOfAll(clusters[next]) <= Tuning::kLargestCluster) {
        batch.push_back(clusters[next]);
      } else {
        polished.insert(polished.end(), clusters[next].begin(), clusters[next].end());
      }
    }
    const Matrix bases = findBases(form, batch);
    Index first = 0;
    for (std::vector<Complex>& cluster : batch) {
      const auto x = bases.middleCols(first, dimensionOfAll(cluster));
      first += x.cols();
      const Matrix quotient = lapack::solve(timesJ(x).transpose() * x, x.transpose() * form.times(x));
      if (quotient.allFinite()) {
        cluster = clusterValues(quotient, Tuning::kPolishingNoiseShare * separation);
        Matrix weights = seededMatrix(x.cols(), 2, 0, static_cast<Index>(polished.size()));
        weights.col(1) = quotient * Vector(weights.col(0));
        tall::subtractProduct(probe, x, weights);
      }
      polished.insert(polished.end(), cluster.begin(), cluster.end());
    }
  }
  return gathered(comm, std::move(polished));
}

}  // namespace slepcgamma::dense
