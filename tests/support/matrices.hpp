// A test problem in each of the forms that PETSc can give it.
#pragma once

#include "support/problems.hpp"

namespace slepcgamma::test {

enum class Form { kConstructor, kNest, kAssembled, kSlepcBse, kSlepcLrep };
enum class Blocks { kDense, kAij, kSbaij, kShell };

struct Shape {
  Form form = Form::kConstructor;
  Blocks blocks = Blocks::kDense;
  bool uneven = false;  // the first of several ranks is empty, and the last has most
};

// Whether this SLEPc has the constructor.
bool isAvailable(Form form);

OwnedMat distributed(const ComplexMatrix& entries, Blocks blocks, bool uneven = false);
OwnedMat nestOf(const std::vector<ComplexMatrix>& fourBlocks, const Shape& shape);
OwnedMat matrixOf(const Problem& problem, const Shape& shape);
OwnedMat massOf(const Problem& problem, const Shape& shape);

// Between a vector in the layout of a matrix and the whole of it, upper half first.
ComplexVector wholeOf(Mat h, Vec x);
OwnedVec vectorFor(Mat h, const ComplexVector& whole);

// Whether PETSc has CUDA or HIP, and the machine a GPU for it.
bool hasGpu();

// Whether dense and AIJ matrices are made on the GPU, where their host copy is out of date.
extern bool buildsOnGpu;

// A shell returns NaN once it has made so many products.
extern Index productsUntilNan;

}  // namespace slepcgamma::test
