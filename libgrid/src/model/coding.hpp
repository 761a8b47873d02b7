#pragma once
/// Angles and classes cannot be averaged, so methods work on components of them: an angle's cosine and sine,
/// and for each class whether a point belongs to it.

#include <span>

#include "core/box.hpp"
#include "grid/grid_spec.hpp"

namespace grid {

struct Coding {
  ValueKind kind = ValueKind::Number;
  std::vector<double> classes{};      ///< Their codes as read, in the order of the legend.
  std::vector<std::string> legend{};  ///< If any is a word.
  bool picks = false;                 ///< The method only picks a point's value, so the class itself can serve.

  /// Whether the methods work on anything but the values themselves.
  bool has_components() const { return kind != ValueKind::Number && !picks; }
  size_t components() const {
    return kind == ValueKind::Angle ? 2 : kind == ValueKind::Class && !picks ? classes.size() : 1;
  }
  /// What the map holds for the class at this place in the list.
  double code(size_t place) const { return legend.empty() ? classes[place] : static_cast<double>(place + 1); }
  void encode(Column& values, size_t component) const;
  /// The angle or the class that the components at a place stand for; NaN if they stand for none.
  double decode(std::span<const Column> components, size_t place) const;
  /// How far a prediction is from the truth: for angles the short way round, and for classes 0 or 1.
  double miss(double predicted, double observed) const;
};

}  // namespace grid
