#pragma once

#include <array>
#include <string>
#include <vector>

namespace grid {

/// A small SVG plot.
class Chart {
 public:
  using Range = std::array<double, 2>;

  /// Without labels it has no axes, as for a map.
  Chart(Range x, Range y, double height, const std::string& x_label = "", const std::string& y_label = "");

  void dot(double x, double y, double radius, const std::string& css_class);
  void line(const std::vector<std::array<double, 2>>& points);
  std::string svg(const std::string& title) const;

 private:
  std::array<double, 2> place(double x, double y) const;

  Range x_;
  Range y_;
  double height_;
  double margin_;
  std::string body_;
};

}  // namespace grid
