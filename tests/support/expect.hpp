#pragma once

#include <gtest/gtest.h>

#include <string>

namespace slepcgamma::test {

inline testing::AssertionResult says(const std::string& text, const std::string& words) {
  if (text.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << words << "\" is not in \"" << text << '"';
}

}  // namespace slepcgamma::test
