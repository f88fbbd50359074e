// Which methods take a task, in which order and with which budgets, and when to solve densely instead. An EPS type that
// names a method only narrows this choice. docs/choosing.md has the rules in words.
#pragma once

#include <memory>

#include "eps/method.hpp"

namespace slepcgamma {

// Null where an EPS type lacks the method.
struct Methods {
  std::unique_ptr<Method> lanczos;
  std::unique_ptr<Method> davidson;
  std::unique_ptr<Method> dense;

  std::vector<Method*> all() const;
  Method* of(MethodKind kind) const;
};

struct Attempt {
  Method* method;
  Task task;
  std::string reason{};  // why it comes first, if it is not the method that the type names
};

struct Planner {
  static constexpr Index kSmallestIteratedOrder = 100;

  // The best first. Without `mayHandOver` there is one. Collective.
  std::vector<Attempt> attempts(const Pencil& pencil, const Task& task) const;

  // For a task of our own making, such as a slice, whose values lie around the target.
  std::optional<Complex> poleAt(Complex target) const;

  // Whether to find all eigenpairs densely, unasked, rather than spend so much on counts or a search. Collective.
  bool prefersDense(const Pencil& pencil, double otherCost) const;

  // Whether the method that would come first is likely to beat SLEPc's Krylov-Schur. Collective.
  bool hasAdvantage(const Pencil& pencil, const Task& task) const;

  // Whether every iteration that could come first wants a packed copy, which then speeds up the survey of H too.
  // A small H waits for the method, which is often the dense one.
  bool packsAtOnce(Index order) const;

  Methods methods;
  std::optional<MethodKind> named;  // by the EPS type
  bool mayHandOver = true;
  bool hasPreconditioner = false;  // the ST has the type precond

 private:
  std::vector<Attempt> choose(const Pencil& pencil, const Task& task) const;
};

}  // namespace slepcgamma
