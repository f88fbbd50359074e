// An SVG chart: a titled frame with two linear axes, a legend below, and marks placed in the axes' units.
#pragma once

#include <string>
#include <vector>

namespace slepcgamma::tools {

struct ChartAxis {
  double low, high;
  std::string label;
};

enum class Marker { Disc, Ring, Square, Diamond, Cross, Line, Stick };

struct Style {
  Marker marker;
  const char* colour;
  const char* meaning;
};

class Chart {
 public:
  Chart(const std::string& title, const std::string& subtitle, const ChartAxis& x, const ChartAxis& y);
  // A stick rises from zero to the point.
  void mark(double x, double y, const Style& style, const std::string& tooltip);
  void curve(const std::vector<double>& x, const std::vector<double>& y, const Style& style);
  std::string svg() const;

 private:
  double pixelX(double x) const;
  double pixelY(double y) const;
  void drawAxes();
  void addToLegend(const Style& style);

  ChartAxis x_, y_;
  std::string body_;
  std::vector<Style> legend_;
};

}  // namespace slepcgamma::tools
