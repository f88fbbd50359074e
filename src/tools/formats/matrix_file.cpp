#include "tools/formats/matrix_file.hpp"

#include <algorithm>
#include <filesystem>

#include "tools/formats/byte_source.hpp"
#include "tools/formats/readers.hpp"

namespace slepcgamma::tools {
namespace {

class NamedFile final : public MatrixFile {
 public:
  NamedFile(std::string name, std::unique_ptr<MatrixFile> file) : name_(std::move(name)), file_(std::move(file)) {}
  Shape shape() const override { return file_->shape(); }
  void read(const Window& window, const EntrySink& sink) override {
    located([&] { return name_; }, [&] { file_->read(window, sink); });
  }

 private:
  std::string name_;
  std::unique_ptr<MatrixFile> file_;
};

bool holdsAt(ByteSource& bytes, Index offset, std::string_view mark) {
  return offset + static_cast<Index>(mark.size()) <= bytes.size() && bytes.text(offset, mark.size()) == mark;
}

// MATLAB puts a text block of 512 bytes first, and HDF5 allows any larger power of two.
bool isHdf5(ByteSource& bytes) {
  for (Index offset = 0; offset < bytes.size(); offset = std::max<Index>(512, 2 * offset)) {
    if (holdsAt(bytes, offset, "\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

std::unique_ptr<MatrixFile> openByContent(const std::string& path, const std::string& array,
                                          const OpenOptions& options) {
  auto bytes = openBytes(path);
  if (bytes->size() == 0) refuse("the file is empty");
  if (holdsAt(*bytes, 0, "PK")) return openNpy(openNpzMember(path, array, options.usual_name));
  const bool npy = holdsAt(*bytes, 0, npy_mark), petsc = isPetscBinary(*bytes);
  if (!npy && !petsc && isHdf5(*bytes)) return openHdf5(path, array, options);
  if (!array.empty()) refuse("only .npz and HDF5 files hold named arrays, and this is neither");
  if (npy) return openNpy(std::move(bytes));
  if (petsc) return openPetscBinary(std::move(bytes));
  if (holdsAt(*bytes, 0, "\x1f\x8b")) refuse("the file is compressed: unpack it with gunzip");
  if (holdsAt(*bytes, 0, "MATLAB 5")) refuse("MATLAB files are read in their HDF5 form only: save with -v7.3");
  return openMatrixMarket(std::move(bytes));
}

}  // namespace

std::string pathOf(const std::string& source) {
  std::error_code unreadable;
  const size_t colon = source.rfind(':');
  return colon == std::string::npos || std::filesystem::exists(source, unreadable) ? source : source.substr(0, colon);
}

std::string chooseArray(const std::vector<std::string>& present, const std::string& asked, const std::string& usual) {
  const std::string& wanted = asked.empty() ? usual : asked;
  if (std::find(present.begin(), present.end(), wanted) != present.end()) return wanted;
  if (present.empty()) refuse("the file holds no array");
  if (asked.empty() && present.size() == 1) return present.front();
  constexpr size_t most_listed = 20;
  std::string list;
  for (size_t i = 0; i < std::min(present.size(), most_listed); ++i) list += (i ? ", " : "") + excerpt(present[i]);
  refuse("no array is named ", excerpt(wanted), ": write file:name with one of ", list,
         present.size() > most_listed ? ", ..." : "");
}

std::unique_ptr<MatrixFile> openMatrixFile(const std::string& source, const OpenOptions& options) {
  const std::string path = pathOf(source);
  const std::string array = source.substr(std::min(source.size(), path.size() + 1));
  auto file = located([&] { return source; },
                      [&] {
                        auto opened = openByContent(path, array, options);
                        if (!opened->shape().rows || !opened->shape().columns) refuse("the matrix is empty");
                        return opened;
                      });
  return std::make_unique<NamedFile>(source, std::move(file));
}

}  // namespace slepcgamma::tools
