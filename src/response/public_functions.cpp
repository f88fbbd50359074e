// The C interface of the response, and the absorption spectrum as a thin layer over it.
#include <slepcgamma.h>

#include "eps/context.hpp"
#include "kernels/threads.hpp"
#include "response/planner.hpp"
#include "sys/memory.hpp"

namespace slepcgamma::response {
namespace {

void require(MPI_Comm comm, bool holds, const char* rule) {
  if (!onAllRanks(comm, holds)) fail(comm, PETSC_ERR_ARG_OUTOFRANGE, "%s", rule);
}

void requireVector(const Pencil& pencil, Vec vector, bool hasRowsOfH) {
  requireObject(vector, VEC_CLASSID, "A vector");
  requireSameRanks(pencil.h().whole(), vector, "A vector");
  PetscLayout ofVector = nullptr;
  PetscLayout ofMatrix = nullptr;
  check(VecGetLayout(vector, &ofVector));
  check(MatGetLayouts(pencil.h().whole(), &ofMatrix, nullptr));
  if (hasRowsOfH && !onAllRanks(pencil.comm(), ofVector->n == ofMatrix->n)) {
    fail(pencil.comm(), PETSC_ERR_ARG_SIZ, "A vector has %ld entries; it needs %ld, in the row layout of H",
         long(ofVector->N), long(ofMatrix->N));
  }
}

// The halves of the vectors, on this rank. The lower half of a paired problem's dipole is left to the caller.
ComplexMatrix halvesOf(const Pencil& pencil, Index count, const Vec vectors[], bool areDipoles) {
  const HalfLayout& layout = pencil.layout();
  ComplexMatrix halves = ComplexMatrix::Zero(pencil.localRows(), count);
  for (Index j = 0; j < count; ++j) {
    requireVector(pencil, vectors[j], !areDipoles);
    const ScalarVector own = areDipoles ? layout.localPart(vectors[j]) : localEntries(vectors[j]);
    if (areDipoles && pencil.isPaired()) {
      halves.col(j).head(own.size()) = own.cast<Complex>();
    } else {
      halves.col(j) = layout.gather(own).cast<Complex>();
    }
  }
  return halves;
}

// The vectors are divided by the power of two that comes with the request.
std::pair<Request, double> requestOf(const Pencil& pencil, const EPSGammaResponseRequest& given) {
  MPI_Comm comm = pencil.comm();
  require(comm, given.count > 0 && given.points > 0 && given.vectors && given.frequencies,
          "A response needs at least one vector and one frequency");
  const Eigen::Map<const ComplexVector> frequencies(reinterpret_cast<const Complex*>(given.frequencies), given.points);
  require(comm, frequencies.allFinite(), "A frequency is not finite");
  require(comm, given.tol >= 0 && given.tol < 1 && given.max_it >= 0,
          "The tolerance must lie between 0 and 1, and the limit on iterations must not be negative");
  require(comm, given.method >= EPS_GAMMA_RESPONSE_ANY && given.method <= EPS_GAMMA_RESPONSE_CHEBYSHEV,
          "The method of the response is unknown");
  const Complex sum = (frequencies / static_cast<double>(given.points)).sum();
  for (const double value : {double(given.count), double(given.points), sum.real(), sum.imag(), given.tol,
                             double(given.max_it), double(given.method), double(given.diagonal_only)})
    requireSameOnAllRanks(comm, value);
  const bool hasCrossTerms = !given.diagonal_only && given.count > 1;
  const auto count = static_cast<double>(given.count);
  const double numbers = 6 * static_cast<double>(pencil.localRows()) + 4.0 * given.points * (hasCrossTerms ? count : 2);
  requireMemory(comm, count * numbers * sizeof(Complex), "A response of so many vectors and frequencies");

  ComplexMatrix halves = halvesOf(pencil, given.count, given.vectors, given.are_dipoles);
  if (given.imaginary_vectors) halves += kI * halvesOf(pencil, given.count, given.imaginary_vectors, given.are_dipoles);
  if (given.are_dipoles && pencil.isPaired())
    halves.bottomRows(halves.rows() / 2) = halves.topRows(halves.rows() / 2).conjugate();
  if (!onAllRanks(comm, halves.allFinite())) fail(comm, PETSC_ERR_FP, "An entry of a vector is not finite");
  const double size = binaryScale(largestOverRanks(comm, halves.size() ? halves.cwiseAbs().maxCoeff() : 0));

  Request request{fromHalves(halves * (1 / size)), frequencies / pencil.valueScale(), hasCrossTerms};
  if (given.tol > 0) request.tolerance = given.tol;
  request.maxIterations = given.max_it;
  if (given.monitor) {
    request.monitor = [&given](Index iteration, double error) {
      const threads::SerialBlasPermit permit(false);
      check(given.monitor(static_cast<PetscInt>(iteration), error, given.context));
    };
  }
  return {std::move(request), size};
}

void writeSolutions(const Pencil& pencil, const Request& request, const Answer& answer, double factor,
                    const EPSGammaResponse& response) {
  for (Index point = 0; point < request.points(); ++point) {
    const ComplexMatrix halves = toHalves(answer.solutions(point), factor);
    for (const auto& [vectors, phase] : {std::pair(response.solutions, Complex(1)),
                                         std::pair(response.imaginary_solutions, kComplexBuild ? 0 : -kI)}) {
      const ScalarMatrix rows = pencil.layout().scatter(toScalars(phase * halves));
      for (Index j = 0; vectors && j < rows.cols(); ++j) {
        requireVector(pencil, vectors[point * rows.cols() + j], true);
        setLocalEntries(vectors[point * rows.cols() + j], rows.col(j));
      }
    }
  }
}

// The intensity is 2 w / (3 pi) times the imaginary part of the trace of chi, and the tolerance is relative to its
// peak.
void absorptionSpectrum(EPS eps, PetscInt count, const Vec dipole[], PetscInt points, const PetscReal energy[],
                        PetscReal broadening, PetscReal tol, PetscInt maxSteps, PetscReal intensity[], PetscInt* steps,
                        PetscBool* converged) {
  constexpr Index kSmallestOrderPerVector = 32;
  if (!dipole || !energy || !intensity)
    fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "dipole, energy and intensity must not be NULL");
  const Vector energies =
      Eigen::Map<const Eigen::VectorX<PetscReal>>(energy, std::max<Index>(points, 0)).cast<double>();
  require(commOf(eps), count >= 1, "There must be a dipole vector");
  require(commOf(eps), points > 0 && energies.allFinite(), "There must be energies, all of them finite");
  require(commOf(eps), broadening > 0 && std::isfinite(broadening), "The broadening must be positive");
  require(commOf(eps), (tol < 0 || tol > 0) && maxSteps != 0, "The tolerance and the limit on steps must be positive");
  const ComplexVector frequencies = energies.cast<Complex>().array() + Complex(0, broadening);
  EPSGammaResponseRequest given{};
  given.count = count;
  given.vectors = dipole;
  given.points = points;
  given.frequencies = reinterpret_cast<const double*>(frequencies.data());
  given.are_dipoles = given.diagonal_only = PETSC_TRUE;
  given.tol = tol < 0 ? EPS_GAMMA_SPECTRUM_TOL : std::min<double>(tol, 0.5);
  given.max_it = std::max<PetscInt>(maxSteps, 0);

  const Untrapped untrapped;
  const Pencil& pencil = partOf(eps).pencilForResponse(eps);
  auto [request, size] = requestOf(pencil, given);
  const auto shapeOf = [&](const ComplexMatrix& values) -> Vector {
    return energies.cwiseProduct(values.imag().colwise().sum().transpose());
  };
  request.peaks = [&](const ComplexMatrix& values) -> Vector {
    const double peak = shapeOf(values).cwiseAbs().maxCoeff() / static_cast<double>(count);
    return energies.unaryExpr([=](double w) { return w == 0 ? PETSC_MAX_REAL : peak / std::abs(w); });
  };
  const bool isTiny = pencil.order() <= kSmallestOrderPerVector * count;
  const Outcome outcome = respond(eps, pencil, request, {EPS_GAMMA_RESPONSE_ANY, maxSteps < 0 || isTiny});
  Eigen::Map<Eigen::VectorX<PetscReal>>(intensity, points) =
      (2 / (3 * M_PI) * size * (size / pencil.scale()) * shapeOf(outcome.answer.values)).cast<PetscReal>();
  if (steps) *steps = static_cast<PetscInt>(outcome.answer.iterations);
  if (converged) *converged = toPetscBool(outcome.answer.failure.empty());
  if (!converged && !outcome.answer.failure.empty())
    fail(pencil.comm(), PETSC_ERR_NOT_CONVERGED, "The spectrum has not converged: %s", outcome.answer.failure.c_str());
}

}  // namespace
}  // namespace slepcgamma::response

PetscErrorCode EPSGammaComputeResponse(EPS eps, const EPSGammaResponseRequest* request, EPSGammaResponse* response) {
  using namespace slepcgamma;
  return guarded([&] {
    Context& context = partOf(eps);
    if (!request || !response || !response->chi)
      fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The request, the response and its chi must not be NULL");
    if (!kComplexBuild && response->solutions && !response->imaginary_solutions)
      fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "With real scalars, the solutions need their imaginary parts too");
    const Untrapped untrapped;
    const Pencil& pencil = context.pencilForResponse(eps);
    auto [own, size] = response::requestOf(pencil, *request);
    own.wantsSolutions = response->solutions != nullptr;
    const Index before = pencil.products();
    const response::Outcome outcome = response::respond(eps, pencil, own, {request->method});
    const response::Answer& answer = outcome.answer;
    response->method = outcome.method;
    response->iterations = static_cast<PetscInt>(answer.iterations);
    response->products = static_cast<PetscInt>(pencil.products() - before);
    response->reason = (context.responseReason = outcome.reason).c_str();
    if (!answer.failure.empty())
      fail(pencil.comm(), PETSC_ERR_NOT_CONVERGED, "The response has not converged: %s", answer.failure.c_str());
    Eigen::Map<ComplexMatrix>(reinterpret_cast<Complex*>(response->chi), own.entries(), own.points()) =
        size * (size / pencil.scale()) * answer.values;
    if (own.wantsSolutions) response::writeSolutions(pencil, own, answer, size / pencil.scale(), *response);
  });
}

PetscErrorCode MatGammaAbsorptionSpectrum(Mat H, PetscInt count, const Vec dipole[], PetscInt points,
                                          const PetscReal energy[], PetscReal broadening, PetscReal tol,
                                          PetscInt max_steps, PetscReal intensity[], PetscInt* steps,
                                          PetscBool* converged) {
  using namespace slepcgamma;
  return guarded([&] {
    requireObject(H, MAT_CLASSID, "H");
    OwnedEPS eps;
    check(EPSCreate(commOf(H), eps.out()));
    setGammaType(eps);
    check(EPSSetOperators(eps, H, nullptr));
    // It is that of the check of the structure.
    check(EPSSetTolerances(eps, std::max<PetscReal>(tol, EPS_GAMMA_SPECTRUM_TOL), PETSC_DEFAULT));
    response::absorptionSpectrum(eps, count, dipole, points, energy, broadening, tol, max_steps, intensity, steps,
                                 converged);
  });
}

PetscErrorCode EPSGammaAbsorptionSpectrum(EPS eps, PetscInt count, const Vec dipole[], PetscInt points,
                                          const PetscReal energy[], PetscReal broadening, PetscReal tol,
                                          PetscInt max_steps, PetscReal intensity[], PetscInt* steps,
                                          PetscBool* converged) {
  using namespace slepcgamma;
  return guarded([&] {
    partOf(eps).results(eps);
    response::absorptionSpectrum(eps, count, dipole, points, energy, broadening, tol, max_steps, intensity, steps,
                                 converged);
  });
}
