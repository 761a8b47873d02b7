/// Shapes in the order of painting, from which both SVG and PNG are made. Lengths are pixels, and y runs down.
#pragma once

#include <variant>

#include "io/map/geometry.hpp"
#include "io/picture.hpp"

namespace grid::carto {

struct Paint {
  Rgb colour{};
  double opacity = 1;
};

inline constexpr Paint kInk{{29, 36, 48}};
inline constexpr Paint kFaintInk{{84, 95, 112}};
inline constexpr Paint kPaper{{255, 255, 255}};

struct Rectangle {
  double left = 0, top = 0, width = 0, height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  Polyline outline() const {
    return {{left, top}, {right(), top}, {right(), bottom()}, {left, bottom()}, {left, top}};
  }
};

struct Strokes {
  std::vector<Polyline> lines{};
  Paint paint = kInk;
  double width = 1;
  bool dashed = false;
};

struct Patch {
  Polyline outline{};
  Paint paint{};
};

struct Dots {
  std::vector<Spot> centres{};
  double radius = 1;
  Paint paint = kInk;
};

struct Image {
  Rectangle place;
  Picture picture;
};

enum class Anchor { Start, Middle, End };

struct Label {
  std::string text{};
  Spot place{};  ///< Of the anchor, halfway up the digits.
  double size = 13;
  Anchor anchor = Anchor::Start;
  Paint paint = kInk;
  double angle = 0;  ///< Clockwise, in degrees.
  bool bold = false;
  bool halo = false;

  double baseline() const { return 0.36 * size; }
};

struct Drawing {
  Spot size{};
  std::vector<std::variant<Strokes, Patch, Dots, Image, Label>> shapes{};

  template <class Shape>
  void add(Shape shape) {
    shapes.emplace_back(std::move(shape));
  }
};

/// Users' text as one line that XML and Cairo both accept.
std::string drawable(std::string_view text);
/// About that of DejaVu Sans, which is wider than the fonts that may stand in for it.
double text_width(std::string_view text, double size, bool bold = false);
/// Cut short with an ellipsis where it would be wider than `width`.
std::string fitted(std::string_view text, double width, double size, bool bold = false);

/// One `svg` element. Unless it `stands_alone` it is for a page of HTML, and takes the width that it is given.
std::string svg_of(const Drawing& drawing, const std::string& title, bool stands_alone);

/// Loads Cairo, or throws DataError.
void require_cairo();
/// The first label that a PNG shows wrongly or as boxes; else "".
std::string undrawable_label(const Drawing& drawing);
std::string png_of(const Drawing& drawing);

}  // namespace grid::carto
