// The words of a line, and numbers as C and Fortran print them.
#pragma once

#include "tools/formats/matrix_file.hpp"

namespace slepcgamma::tools {

// Splits at blanks, up to a comment. Fortran's "(re,im)" gives two words; the line is changed for that.
void splitWords(std::string& line, std::vector<std::string_view>& words);

// Takes 1.5, +1.5e3, 1.5D+03, and the 1.5+103 that Fortran prints for an exponent of three digits.
double parseReal(std::string_view word);

Index parseCount(std::string_view word);

}  // namespace slepcgamma::tools
