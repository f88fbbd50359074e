// libFuzzer's entry: any bytes are either refused with a UserError, or deliver entries inside the window only.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "tools/formats/matrix_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  using namespace slepcgamma::tools;
  static const int descriptor = memfd_create("matrix", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, data, size, 0) != static_cast<ssize_t>(size)) abort();
  try {
    const auto file = openMatrixFile(joined("/proc/self/fd/", descriptor), {"A"});
    const Shape shape = file->shape();
    for (const Window window : {Window{{0, shape.rows}, {0, shape.columns}},
                                Window{{shape.rows / 2, shape.rows}, {shape.columns / 3, shape.columns}}}) {
      Index delivered = 0;
      file->read(window, [&](Index row, Index column, Complex) {
        if (!window.holds(row, column) || ++delivered > shape.entries) abort();
      });
    }
  } catch (const UserError&) {
  }
  return 0;
}
