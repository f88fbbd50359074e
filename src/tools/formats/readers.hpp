// The reader of each format. openMatrixFile() chooses among them.
#pragma once

#include "tools/formats/byte_source.hpp"
#include "tools/formats/matrix_file.hpp"

namespace slepcgamma::tools {

inline constexpr std::string_view npy_mark = "\x93NUMPY";

std::unique_ptr<MatrixFile> openMatrixMarket(std::unique_ptr<ByteSource> bytes);
std::unique_ptr<MatrixFile> openNpy(std::unique_ptr<ByteSource> bytes);
std::unique_ptr<ByteSource> openNpzMember(const std::string& path, const std::string& asked, const std::string& usual);
bool isPetscBinary(ByteSource& bytes);
std::unique_ptr<MatrixFile> openPetscBinary(std::unique_ptr<ByteSource> bytes);
std::unique_ptr<MatrixFile> openHdf5(const std::string& path, const std::string& asked, const OpenOptions& options);

}  // namespace slepcgamma::tools
