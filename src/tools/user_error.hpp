// A fault in what the user gave. Its text is printed as it is, with no traceback.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace slepcgamma::tools {

struct UserError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class... Parts>
std::string joined(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw UserError(joined(parts...));
}

// Runs the body, and puts the place that where() names before the text of its error.
template <class Where, class Body>
auto located(Where&& where, Body&& body) {
  try {
    return body();
  } catch (const UserError& error) {
    refuse(where(), ": ", error.what());
  }
}

// Text from a file, made short and safe for a terminal.
inline std::string excerpt(std::string_view text) {
  constexpr size_t longest = 48;
  std::string shown;
  for (const char c : text.substr(0, longest)) shown += c >= ' ' && c <= '~' ? c : '?';
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

}  // namespace slepcgamma::tools
