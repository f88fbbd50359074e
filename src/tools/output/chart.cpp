#include "tools/output/chart.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "tools/output/formatted.hpp"

namespace slepcgamma::tools {
namespace {

constexpr double width = 760, height = 520, left = 86, right = 730, top = 64, bottom = 430, legend_level = 500;

// The length of the character that starts the text, or 0 if it is not UTF-8 or XML forbids it.
size_t characterLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= 0x20;
  const size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || length > text.size()) return 0;
  unsigned code = lead & (0x7fU >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  const bool allowed = length == 4
                           ? code >= 0x10000 && code <= 0x10ffff
                           : length == 2 || (code >= 0x800 && code < 0xd800) || (code >= 0xe000 && code < 0xfffe);
  return allowed ? length : 0;
}

// File names reach the title, and may hold anything.
std::string escaped(std::string_view text, size_t most_characters = 200) {
  std::string safe;
  for (size_t characters = 0; !text.empty(); ++characters) {
    if (characters == most_characters) return safe + "…";
    const size_t length = characterLength(text);
    const char c = text[0];
    safe += !length ? "?" : c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : text.substr(0, length);
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return safe;
}

std::string label(double x, double y, const char* attributes, const std::string& escaped_text) {
  return formatted("<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, attributes, escaped_text.c_str());
}

std::string line(double x1, double y1, double x2, double y2, const char* colour, double thickness = 1) {
  return formatted("<path d='M%.2f %.2fL%.2f %.2f' stroke='%s' stroke-width='%g'/>", x1, y1, x2, y2, colour, thickness);
}

std::string symbol(double x, double y, const Style& style) {
  const char* colour = style.colour;
  switch (style.marker) {
    case Marker::Disc:
      return formatted("<circle cx='%.2f' cy='%.2f' r='4' fill='%s'/>", x, y, colour);
    case Marker::Ring:
      return formatted("<circle cx='%.2f' cy='%.2f' r='6' fill='none' stroke='%s' stroke-width='2'/>", x, y, colour);
    case Marker::Square:
      return formatted("<path d='M%.2f %.2fh9v9h-9z' fill='%s'/>", x - 4.5, y - 4.5, colour);
    case Marker::Diamond:
      return formatted("<path d='M%.2f %.2fl6 6l-6 6l-6-6z' fill='%s'/>", x, y - 6, colour);
    case Marker::Cross:
      return line(x - 5, y - 5, x + 5, y + 5, colour, 2) + line(x - 5, y + 5, x + 5, y - 5, colour, 2);
    case Marker::Line:
      return line(x - 8, y, x + 8, y, colour, 2);
    case Marker::Stick:
      break;
  }
  return line(x, y - 7, x, y + 7, colour, 1.5);
}

// Multiples of 1, 2 or 5 times a power of ten.
std::vector<double> ticks(const ChartAxis& axis) {
  const double rough = (axis.high - axis.low) / 8, decade = std::pow(10.0, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
  std::vector<double> values;
  for (int i = 0; i < 10; ++i) {
    const double value = (std::ceil(axis.low / step - 1e-9) + i) * step;
    if (value <= axis.high + 1e-9 * step) values.push_back(value + 0.0);
  }
  return values;
}

}  // namespace

Chart::Chart(const std::string& title, const std::string& subtitle, const ChartAxis& x, const ChartAxis& y)
    : x_(x), y_(y) {
  body_ = "<title>" + escaped(title) + "</title>\n<rect width='100%' height='100%' fill='white'/>\n";
  body_ += label(left, 28, "font-size='16' font-weight='bold'", escaped(title, 66));
  body_ += label(left, 49, "fill='#444'", escaped(subtitle, 96));
  drawAxes();
}

double Chart::pixelX(double x) const { return left + (x - x_.low) / (x_.high - x_.low) * (right - left); }
double Chart::pixelY(double y) const { return bottom - (y - y_.low) / (y_.high - y_.low) * (bottom - top); }

void Chart::drawAxes() {
  for (const double x : ticks(x_)) {
    body_ += line(pixelX(x), top, pixelX(x), bottom, x == 0 ? "#999" : "#e6e6e6");
    body_ += label(pixelX(x), bottom + 18, "text-anchor='middle'", formatted("%.8g", x));
  }
  for (const double y : ticks(y_)) {
    body_ += line(left, pixelY(y), right, pixelY(y), y == 0 ? "#999" : "#e6e6e6");
    body_ += label(left - 7, pixelY(y) + 4, "text-anchor='end'", formatted("%.6g", y));
  }
  body_ += formatted("<path d='M%g %gH%gV%gH%gz' fill='none' stroke='#444'/>\n", left, top, right, bottom, left);
  body_ += label((left + right) / 2, bottom + 42, "text-anchor='middle' font-size='14'", escaped(x_.label));
  body_ +=
      label(-(top + bottom) / 2, 22, "text-anchor='middle' font-size='14' transform='rotate(-90)'", escaped(y_.label));
}

void Chart::addToLegend(const Style& style) {
  const auto same = [&](const Style& known) { return std::strcmp(known.meaning, style.meaning) == 0; };
  if (std::none_of(legend_.begin(), legend_.end(), same)) legend_.push_back(style);
}

void Chart::mark(double x, double y, const Style& style, const std::string& tooltip) {
  addToLegend(style);
  const std::string shape = style.marker == Marker::Stick
                                ? line(pixelX(x), pixelY(0), pixelX(x), pixelY(y), style.colour, 1.5)
                                : symbol(pixelX(x), pixelY(y), style);
  body_ += "<g class='mark'><title>" + escaped(tooltip) + "</title>" + shape + "</g>\n";
}

void Chart::curve(const std::vector<double>& x, const std::vector<double>& y, const Style& style) {
  addToLegend(style);
  body_ +=
      formatted("<polyline fill='none' stroke='%s' stroke-width='2' stroke-linejoin='round' points='", style.colour);
  for (size_t i = 0; i < x.size(); ++i) body_ += formatted("%.2f,%.2f ", pixelX(x[i]), pixelY(y[i]));
  body_ += "'/>\n";
}

std::string Chart::svg() const {
  std::string text = formatted(
      "<?xml version='1.0' encoding='UTF-8'?>\n<svg xmlns='http://www.w3.org/2000/svg' width='%g' height='%g' "
      "viewBox='0 0 %g %g' font-family='sans-serif' font-size='12'>\n",
      width, height, width, height);
  text += body_;
  double x = left + 8;
  for (const Style& style : legend_) {
    constexpr double character_width = 6.6;
    text += symbol(x, legend_level - 4, style) + label(x + 13, legend_level, "", style.meaning);
    x += 40 + character_width * static_cast<double>(std::strlen(style.meaning));
  }
  return text + "</svg>\n";
}

}  // namespace slepcgamma::tools
