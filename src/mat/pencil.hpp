// The problem H x = lambda N x in real form, scaled by powers of two so that both matrices have a norm near 1:
//
//   J S w = mu N w,     lambda = i mu valueScale().
#pragma once

#include "mat/noise.hpp"
#include "mat/price.hpp"
#include "mat/recognition.hpp"

namespace slepcgamma {

struct PencilOptions {
  bool pack = true;
  bool checkStructure = true;
  double tolerance = 1e-8;  // of the structure check
  double uncertainty = 0;   // of the entries, relative to the norm
  PetscInt seed = 0;        // of the random vectors
  std::shared_ptr<Workspace> workspace = std::make_shared<Workspace>();
  std::optional<MatrixForm> form{};                // if the problem type states it
  bool estimatesDiagonal = false;                  // of an H that gives none
  std::optional<ProductSeconds> productSeconds{};  // if the user has stated them
};

class Pencil {
 public:
  // `mass` may be null.
  Pencil(Mat h, Mat mass, const PencilOptions& options);
  Pencil(const Pencil&) = delete;
  Pencil& operator=(const Pencil&) = delete;

  const HalfLayout& layout() const { return layout_; }
  MPI_Comm comm() const { return layout_.comm(); }
  bool isPaired() const { return layout_.isPaired(); }
  Pairing pairing() const { return isPaired() ? Pairing::kPaired : Pairing::kUnpaired; }

  // The order of H, and that of the real form, which is twice as much in an unpaired problem.
  Index eigenvalues() const { return isPaired() ? order() : layout_.pairs(); }
  Index order() const { return 2 * layout_.pairs(); }
  Index localRows() const { return 2 * layout_.localPairs(); }

  // For the large arrays of whatever solves this problem.
  Workspace& workspace() const { return *workspace_; }

  const StructuredMatrix& h() const { return h_; }
  const StructuredMatrix* mass() const { return mass_ ? &*mass_ : nullptr; }

  // What has the entries for a preconditioner: the model of H if it has one, and else H.
  const StructuredMatrix& model() const { return model_ ? *model_ : h_; }

  // S x, J S x and N x. See StructuredMatrix::timesInSingle().
  Matrix energyTimes(const ConstView& x, bool inSingle) const;
  Matrix hamiltonianTimes(const ConstView& x) const;
  Matrix massTimes(const ConstView& x) const;

  // S x for the columns of a search space. A folded plane (core/unpaired.hpp) counts as two products.
  Matrix basisEnergyTimes(const ConstView& x, bool inSingle) const;

  // J N x
  Matrix gammaTimes(const ConstView& x) const;

  // i J S w - lambda N w for columns in real form, each with its own value. With `onUsersMatrix`, no copy of H is used.
  ComplexMatrix residuals(const ComplexVector& values, const ComplexMatrix& w, bool onUsersMatrix = false) const;

  // Their norms. Collective.
  Vector residualNorms(const ComplexVector& values, const ComplexMatrix& w, bool onUsersMatrix = false) const;
  double residualNorm(Complex value, const ComplexVector& w) const {
    return residualNorms(ComplexVector::Constant(1, value), w)(0);
  }

  // Makes the products use a packed copy, or frees it. Collective.
  void usePackedCopy(bool wanted) const;

  const Survey& survey() const { return *survey_; }
  const Price& price() const { return price_; }

  // Whether A, B and M are real.
  bool isReal() const { return isReal_; }

  // Whether the structure has been verified.
  bool isChecked() const { return isChecked_; }

  double scale() const { return scale_; }
  double massScale() const { return massScale_; }
  double valueScale() const { return scale_ / massScale_; }
  double norm() const { return norm_; }

  const Noise& noise() const { return *noise_; }

  // Grows whenever H, N or one of their blocks is changed.
  PetscObjectState revision() const { return h_.revision() + (mass_ ? mass_->revision() : 0); }

  // Whether a matrix has changed in a way that revision() does not show. Collective.
  bool isStale() const { return h_.isStale() || (mass_ && mass_->isStale()); }

  // The real vectors that H has multiplied.
  Index products() const { return products_; }

 private:
  Pencil(Mat h, Mat mass, const PencilOptions& options, const Recognized& recognized);

  std::shared_ptr<Workspace> workspace_;
  HalfLayout layout_;
  StructuredMatrix h_;
  std::unique_ptr<StructuredMatrix> model_;
  std::optional<StructuredMatrix> mass_;
  std::optional<Survey> survey_;
  Price price_;
  bool isReal_ = false;
  bool isChecked_;
  double norm_ = 0;
  double scale_ = 1;
  double massScale_ = 1;
  std::optional<Noise> noise_;
  mutable Index products_ = 0;
};

}  // namespace slepcgamma
