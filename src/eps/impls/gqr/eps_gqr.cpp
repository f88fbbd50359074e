// The EPS type gqr: it hands the whole of H to the DS, and returns every eigenpair.
#include <slepcgamma.h>

#include "eps/context.hpp"
#include "eps/convergence.hpp"
#include "eps/whole_space.hpp"
#include "sys/constructors.hpp"

namespace slepcgamma {
namespace {

class GqrContext : public Context {
 public:
  bool refines = true;

 private:
  bool packs() const override { return false; }

  void setUp(EPS eps) override {
    requireRoomForWholeSpace(pencil(), refines);
    eps->ncv = eps->mpd = eps->n;
    if (compat::isOpen(eps->max_it)) eps->max_it = 1;
  }

  Results solve(EPS eps) override {
    Results results = solveWholeSpace(eps, pencil(), refines);
    eps->its = 1;
    eps->reason = EPS_CONVERGED_TOL;
    monitor(eps, results);
    return results;
  }

  void setFromOptions(EPS eps, compat::OptionItems items) override {
    readSwitch(eps, items, "-eps_gqr_refine", "Refine every eigenpair against H", "EPSGQRSetRefine", EPSGQRSetRefine,
               refines);
  }

  void view(PetscViewer viewer) const override {
    check(PetscViewerASCIIPrintf(viewer, "  refinement: %s\n", refines ? "on" : "off"));
  }
};

}  // namespace

PetscErrorCode createEpsGqr(EPS eps) {
  return guarded([&] { Context::attach(eps, std::make_unique<GqrContext>()); });
}

}  // namespace slepcgamma

PetscErrorCode EPSGQRSetRefine(EPS eps, PetscBool refine) {
  using namespace slepcgamma;
  return guarded([&] { setOption(eps, &GqrContext::refines, refine == PETSC_TRUE); });
}

PetscErrorCode EPSGQRGetRefine(EPS eps, PetscBool* refine) {
  using namespace slepcgamma;
  return guarded([&] { *refine = toPetscBool(contextOf<GqrContext>(eps).refines); });
}
