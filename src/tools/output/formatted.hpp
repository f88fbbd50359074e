// Numbers as text.
#pragma once

#include <array>
#include <charconv>
#include <cstdio>
#include <string>

namespace slepcgamma::tools {

template <class... Values>
std::string formatted(const char* format, Values... values) {
  std::string text(snprintf(nullptr, 0, format, values...), '\0');
  snprintf(text.data(), text.size() + 1, format, values...);
  return text;
}

// The shortest text that reads back as the same number.
inline std::string exact(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace slepcgamma::tools
