// The lines of a text file as people save it: LF, CRLF or CR, in UTF-8, UTF-16 or a legacy code page.
#pragma once

#include "tools/formats/byte_source.hpp"

namespace slepcgamma::tools {

class TextLines {
 public:
  explicit TextLines(ByteSource& bytes);
  // Gets the next line, with typographic blanks and minus signs made plain. False at the end of the file.
  bool next(std::string& line);
  Index number() const { return number_; }
  // Whether the file ended in this line, with no line break.
  bool unfinished() const { return unfinished_; }

 private:
  static constexpr int end_of_file = -1;
  int nextByte();
  int nextUnit();

  ByteSource& bytes_;
  std::string buffer_;
  size_t used_ = 0;
  Index offset_ = 0, number_ = 0;
  bool utf16_ = false, big_endian_ = false, after_return_ = false, unfinished_ = false;
};

}  // namespace slepcgamma::tools
