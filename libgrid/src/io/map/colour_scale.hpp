/// From values to colours, and the legend that leads back.
#pragma once

#include <map>

#include "io/map/drawing.hpp"
#include "io/map/ticks.hpp"

namespace grid::carto {

class ColourScale {
 public:
  /// The first six are ramps over the values' range; that of differences is centred on zero.
  enum class Kind { Values, Differences, Depths, Heat, Grey, Errors, Probabilities, Angles, Classes };

  /// Suits the scale to the planes. `names` are those of the classes 1, 2, 3…, if they have any.
  ColourScale(Kind kind, std::string title, const std::vector<const Plane*>& planes,
              const std::vector<std::string>& names = {});

  Rgb colour(double value) const;
  /// Stretches a plane over so many pixels, and leaves those without a value clear. Values are lightly shaded.
  Picture paint(const Plane& plane, size_t width, size_t height) const;

  /// The room that the legend takes beside maps that are `height` tall.
  Spot legend_size(double height) const;
  void draw_legend(Drawing& drawing, const Spot& corner, double height) const;

 private:
  struct Class {
    std::string name;
    Rgb colour;
  };

  void list_classes(std::span<const double> values, const std::vector<std::string>& names);
  void choose_range(std::vector<double>& values);
  /// Where a value lies along the bar, from 0 to 1.
  double share_of(double value) const;
  Rgb colour_at(double share) const;
  std::vector<Tick> ticks(double height) const;
  void draw_bar(Drawing& drawing, const Spot& corner, double height) const;
  void draw_classes(Drawing& drawing, const Spot& corner) const;

  Kind kind_;
  std::string title_;
  Range range_{0, 360};
  std::array<bool, 2> exceeded_{};  ///< Whether values lie beyond each end.
  std::map<double, Class> classes_;
  bool is_logarithmic_ = false;
  bool is_empty_ = false;
};

}  // namespace grid::carto
