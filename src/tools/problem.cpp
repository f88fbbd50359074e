#include "tools/problem.hpp"

#include <slepcgamma.h>

#include <filesystem>

#include "tools/collective.hpp"
#include "tools/load_matrix.hpp"

namespace slepcgamma::tools {
namespace {

using File = std::unique_ptr<MatrixFile>;

std::string sizeText(const File& file) { return joined(file->shape().rows, " x ", file->shape().columns); }

File openSquare(const std::string& source, const char* role, const Settings& settings) {
  File file = openMatrixFile(source, {role, settings.hdf5_column_major});
  if (file->shape().rows != file->shape().columns)
    refuse(source, ": ", role, " must be square, and is ", sizeText(file));
  return file;
}

File openDipole(const Settings& settings, Index length) {
  File file = openMatrixFile(settings.dipole, {"dipole", settings.hdf5_column_major});
  const Shape shape = file->shape();
  if (!(shape.columns == length && shape.rows <= 3) && !(shape.rows == length && shape.columns <= 3)) {
    refuse(settings.dipole, ": the dipole must be 3 x ", length, " to match the matrix, and is ", sizeText(file));
  }
  return file;
}

std::string shortName(const std::string& source) { return std::filesystem::path(pathOf(source)).filename(); }

}  // namespace

Problem loadProblem(const Settings& settings) {
  const bool assembled = !settings.h.empty(), blocks = !settings.a.empty();
  const std::string& first_source = assembled ? settings.h : blocks ? settings.a : settings.k;
  const std::string& second_source = assembled ? settings.h : blocks ? settings.b : settings.m;
  File first, second, dipole;
  Index half = 0;
  together([&] {
    first = openSquare(first_source, assembled ? "H" : blocks ? "A" : "K", settings);
    half = first->shape().rows;
    if (assembled) {
      if (half % 2) refuse(first_source, ": the order of H must be even, and is ", half);
      half /= 2;
    } else {
      second = openSquare(second_source, blocks ? "B" : "M", settings);
      if (second->shape().rows != half) {
        refuse("the sizes differ: ", first_source, " is ", sizeText(first), " and ", second_source, " is ",
               sizeText(second));
      }
    }
    if (!settings.dipole.empty()) dipole = openDipole(settings, half);
  });

  std::vector<MatrixRecipe> recipes;
  if (assembled) {
    recipes = {{{{first.get(), 1.0}}}};
  } else if (blocks) {
    recipes = {{{{first.get(), 1.0}}, settings.triangle, true}, {{{second.get(), 1.0}}, settings.triangle, false}};
  } else {
    recipes = {{{{second.get(), 0.5}, {first.get(), 0.5}}, settings.triangle, true},
               {{{second.get(), 0.5}, {first.get(), -0.5}}, settings.triangle, false}};
  }

  // Even the smallest solve keeps some vectors, which for a sparse matrix outweigh the entries.
  constexpr double least_vectors = 16;
  double bytes = least_vectors * 2 * static_cast<double>(ownShare(half).size()) * sizeof(PetscScalar);
  for (const MatrixRecipe& recipe : recipes) bytes += bytesToLoad(recipe);
  requireMemory(bytes, joined(first_source, ": a problem of this size (", sizeText(first), ")"));

  Problem problem;
  if (assembled) {
    problem.h = loadMatrix(recipes[0]);
  } else {
    const OwnedMat a = loadMatrix(recipes[0]), b = loadMatrix(recipes[1]);
    check(MatCreateGammaBSE(a, b, problem.h.out()));
  }
  if (dipole) problem.dipole = loadVectors(*dipole, half);
  problem.order = static_cast<PetscInt>(2 * half);
  problem.dense = recipes[0].dense();
  problem.name = shortName(first_source);
  if (shortName(second_source) != problem.name) problem.name += ", " + shortName(second_source);
  return problem;
}

}  // namespace slepcgamma::tools
