#include "tools/formats/byte_source.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace slepcgamma::tools {
namespace {

class FileBytes final : public ByteSource {
 public:
  explicit FileBytes(const std::string& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) refuse("cannot open it: ", std::strerror(errno));
    if (S_ISDIR(status.st_mode)) refuse("this is a folder, not a file");
    if (!S_ISREG(status.st_mode)) refuse("a pipe or a device cannot be read by position: save it to a file first");
    size_ = status.st_size;
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0) refuse("cannot open it: ", std::strerror(errno));
  }
  FileBytes(const FileBytes&) = delete;
  ~FileBytes() override { close(descriptor_); }
  Index size() const override { return size_; }

 private:
  void fetch(Index offset, Index count, char* out) override {
    for (Index done = 0; done < count;) {
      const ssize_t got = pread(descriptor_, out + done, count - done, offset + done);
      if (got < 0 && errno == EINTR) continue;
      if (got <= 0) refuse("byte ", offset + done, ": ", got ? std::strerror(errno) : "the file shrank while in use");
      done += got;
    }
  }

  int descriptor_ = -1;
  Index size_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> openBytes(const std::string& path) { return std::make_unique<FileBytes>(path); }

}  // namespace slepcgamma::tools
