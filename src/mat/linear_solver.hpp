// Solves with a H + b N through the KSP of an ST: H - sigma N for shift-and-invert, or N alone.
//
// Where the user chose nothing it picks the factorization: LAPACK for dense blocks on one rank, and else MUMPS, with
// LDL^T for a nest at sigma = 0.
#pragma once

#include "mat/pencil.hpp"
#include "mat/real_form_factors.hpp"

namespace slepcgamma {

class LinearSolver {
 public:
  LinearSolver(ST st, const Pencil& pencil);
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;
  ~LinearSolver();

  // Returns false if the factorization finds the matrix singular.
  bool factor(double ofH, Complex ofMass);

  // The solutions for complex columns in real form, of the scaled pencil: (ofH i J S + ofMass N) y = x. With
  // `mirrored`, ofMass is conjugated. Fails, naming the KSP's reason, if a solve does.
  ComplexMatrix solve(const ComplexMatrix& x, bool mirrored);

  // The same, but gives nothing in place of failing.
  std::optional<ComplexMatrix> trySolve(const ComplexMatrix& x, bool mirrored);

  const char* lastFailure() const;
  Index solves() const { return solves_; }

 private:
  static PetscErrorCode shellTimes(Mat shell, Vec x, Vec y);
  static PetscErrorCode shellTransposeTimes(Mat shell, Vec x, Vec y);
  static PetscErrorCode shellDiagonal(Mat shell, Vec diagonal);

  bool factorsDirectly() const;
  bool isMatrixFree() const;
  bool mayHoldUsersMumps() const;
  void chooseFactorization();
  void switchFactorization(PCType type);
  OwnedMat makeShell();
  OwnedMat makeExplicit() const;
  bool setUp();
  ScalarMatrix solveRows(const ScalarMatrix& rows, bool transposed);
  ScalarMatrix toSystemRows(const ScalarMatrix& halves) const;
  ScalarMatrix toStackedHalves(const ScalarMatrix& rows) const;
  void multiply(Vec x, Vec y, bool transposed) const;

  ST st_;
  OwnedKSP ksp_;
  PC pc_ = nullptr;
  std::shared_ptr<RealFormFactors> realFactors_;
  const Pencil& pencil_;
  double ofH_ = 0;
  Complex ofMass_;
  bool factored_ = false;
  bool dense_ = false;
  bool symmetric_ = false;
  bool switchedToCholesky_ = false;
  bool stackedRows_ = false;
  KSPConvergedReason reason_ = KSP_CONVERGED_ITERATING;
  Index solves_ = 0;
};

}  // namespace slepcgamma
