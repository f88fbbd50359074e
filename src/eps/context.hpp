// What the two EPS types share: set-up of the problem, and handing the results to SLEPc.
#pragma once

#include <memory>

#include "eps/results.hpp"
#include "sys/compat.hpp"

namespace slepcgamma {

class Context {
 public:
  Context() = default;
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  virtual ~Context() = default;

  // Makes the context the EPS's own, and fills in the table of operations.
  static void attach(EPS eps, std::unique_ptr<Context> context);

  const Pencil& pencil() const { return *pencil_; }
  Results& results() { return *results_; }

  bool checksStructure = true;

 protected:
  virtual bool packs() const = 0;
  virtual void setUp(EPS eps) = 0;
  virtual Results solve(EPS eps) = 0;
  virtual void setFromOptions(EPS eps, compat::OptionItems PetscOptionsObject) = 0;
  virtual void view(PetscViewer viewer) const = 0;

  // Frees what depends on the pencil.
  virtual void release() {}

 private:
  void setUpProblem(EPS eps);
  void setUpSolver(EPS eps);
  void solveProblem(EPS eps);
  void publish(EPS eps, Results results);
  void restoreProblemType(EPS eps);
  void clear();

  std::unique_ptr<Pencil> pencil_;
  std::optional<Results> results_;
  std::optional<std::pair<PetscObjectState, PetscScalar>> prepared_;  // the revision and the shift

  struct UsersProblem {
    EPSProblemType type;
    PetscBool twoSided;
  };
  std::optional<UsersProblem> replaced_;
};

// The context of an EPS of that kind, or else null.
template <class Kind = Context>
Kind* findContext(EPS eps) {
  if (!eps) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The EPS must not be NULL");
  return hasType(eps, "glanczos", "gqr") ? dynamic_cast<Kind*>(static_cast<Context*>(eps->data)) : nullptr;
}

template <class Kind = Context>
Kind& contextOf(EPS eps) {
  if (Kind* context = findContext<Kind>(eps)) return *context;
  const char* type = asObject(eps)->type_name;
  fail(commOf(eps), PETSC_ERR_ARG_WRONG, "This function does not apply to the EPS type %s", type ? type : "(none yet)");
}

// As in SLEPc, a setter does nothing to another type.
template <class Kind, class Value>
void setOption(EPS eps, Value Kind::*option, Value value) {
  Kind* context = findContext<Kind>(eps);
  if (!context || context->*option == value) return;
  context->*option = value;
  eps->state = EPS_STATE_INITIAL;
}

inline PetscBool toPetscBool(bool value) { return value ? PETSC_TRUE : PETSC_FALSE; }

// Reads a Boolean option, and gives it its line in -help.
void readSwitch(EPS eps, compat::OptionItems PetscOptionsObject, const char* option, const char* text,
                const char* setterName, PetscErrorCode (*setter)(EPS, PetscBool), bool current);

}  // namespace slepcgamma
