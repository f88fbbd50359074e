#include "mat/pencil.hpp"

#include <cassert>

#include "core/symplectic.hpp"
#include "mat/model.hpp"
#include "mat/structure_check.hpp"

namespace slepcgamma {

namespace {

std::optional<double> toleranceOfCheck(const PencilOptions& options) {
  return options.checkStructure ? std::optional(std::max(options.tolerance, options.uncertainty)) : std::nullopt;
}

}  // namespace

Pencil::Pencil(Mat h, Mat mass, const PencilOptions& options)
    : Pencil(h, mass, options, recognizeForm(h, options.form, toleranceOfCheck(options))) {}

Pencil::Pencil(Mat h, Mat mass, const PencilOptions& options, const Recognized& recognized)
    : workspace_(options.workspace),
      layout_(h, options.seed, recognized.form),
      h_(h, layout_, -1),
      model_(modelOf(h_)),
      isChecked_(options.checkStructure) {
  double defect = std::max(recognized.defect, kScalarRounding);
  if (options.pack) h_.pack(*workspace_);
  survey_.emplace(h_, options.estimatesDiagonal);
  price_ = Price(h_, *survey_, h_.isStored() ? std::nullopt : options.productSeconds);
  isReal_ = survey_->isReal;
  if (isReal_) h_.noteReal();
  norm_ = survey_->norm;
  scale_ = binaryScale(norm_);
  std::optional<Survey> ofMass;
  if (mass) {
    mass_.emplace(mass, layout_, 1);
    if (const std::optional<double> tolerance = toleranceOfCheck(options))
      defect = std::max(defect, checkMass(*mass_, *tolerance));
    if (options.pack) mass_->pack(*workspace_);
    ofMass.emplace(*mass_);
    isReal_ = isReal_ && ofMass->isReal;
    massScale_ = binaryScale(ofMass->norm);
    if (options.checkStructure) checkDefiniteness(*mass_, *ofMass);
  }
  noise_.emplace(comm(), *survey_, ofMass ? &*ofMass : nullptr, defect, options.uncertainty);
}

Matrix Pencil::energyTimes(const ConstView& x, bool inSingle) const {
  products_ += x.cols();
  Matrix product = inSingle ? h_.timesInSingle(x) : h_.times(x);
  product *= 1 / scale_;
  return product;
}

Matrix Pencil::basisEnergyTimes(const ConstView& x, bool inSingle) const {
  if (!isPaired()) products_ += x.cols();
  return energyTimes(x, inSingle);
}

Matrix Pencil::hamiltonianTimes(const ConstView& x) const {
  products_ += x.cols();
  Matrix product = h_.times(x);
  applyJ(product, 1 / scale_);
  return product;
}

Matrix Pencil::massTimes(const ConstView& x) const { return mass_ ? Matrix(mass_->times(x) / massScale_) : Matrix(x); }

Matrix Pencil::gammaTimes(const ConstView& x) const { return mass_ ? timesJ(massTimes(x)) : timesJ(x); }

ComplexMatrix Pencil::residuals(const ComplexVector& values, const ComplexMatrix& w, bool onUsersMatrix) const {
  assert(values.size() == w.cols() && w.rows() == localRows());
  // A record of exact products is as good as the user's matrix.
  onUsersMatrix = onUsersMatrix && !(h_.isRecorded() && noise_->defect() < Noise::kLowestFloor);
  const auto times = [&](const Matrix& x) {
    return onUsersMatrix ? Matrix(timesJ(h_.timesUnpacked(x)) / scale_) : hamiltonianTimes(x);
  };
  return kI * onBothParts(w, times) -
         onBothParts(w, [&](const Matrix& x) { return massTimes(x); }) * values.asDiagonal();
}

Vector Pencil::residualNorms(const ComplexVector& values, const ComplexMatrix& w, bool onUsersMatrix) const {
  return summed(comm(), Vector(residuals(values, w, onUsersMatrix).colwise().squaredNorm().transpose())).cwiseSqrt();
}

void Pencil::usePackedCopy(bool wanted) const {
  for (const StructuredMatrix* matrix : {&h_, mass()}) {
    if (matrix) wanted ? matrix->pack(*workspace_) : matrix->dropCopy();
  }
}

}  // namespace slepcgamma
