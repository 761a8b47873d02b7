#include "methods/bin/cells.hpp"

namespace grid::bin {

/// Edges are found as the nodes of the other registration. They are then correctly rounded decimals, so a point
/// at 0.3 is on the edge at 0.3, although 3 × 0.1 is more.
Cells::Axis::Axis(const GridSpec& spec, size_t axis) : inverse_spacing_(1 / spec.spacing[axis]) {
  const bool of_nodes = spec.registration == Registration::Node;
  GridSpec dual = spec;
  dual.registration = of_nodes ? Registration::Cell : Registration::Node;
  if (of_nodes) {
    GridSpec mirrored = dual;
    mirrored.origin[axis] = -spec.origin[axis];
    edges_.push_back(-mirrored.node(axis, 0));
  }
  for (size_t i = 0; edges_.size() <= spec.size[axis]; ++i) edges_.push_back(dual.node(axis, i));
  if (axis == 1 && spec.north_edge) edges_.back() = *spec.north_edge;
}

/// Arithmetic gives a guess, and the edges have the last word.
inline size_t Cells::Axis::index(double x) const {
  const auto last = static_cast<std::int64_t>(size()) - 1;
  auto i = static_cast<std::int64_t>(std::min(static_cast<double>(last), (x - edges_[0]) * inverse_spacing_));
  while (x < edges_[i]) --i;
  while (x >= edges_[i + 1] && i < last) ++i;
  return static_cast<size_t>(i);
}

Cells::Cells(const GridSpec& spec) {
  for (size_t a = 0; a < spec.dims; ++a) axes_.emplace_back(spec, a);
}

void Cells::locate(const Positions& positions, const Window& window, std::uint32_t* cells) const {
  const Axis& across = axes_[0];
  const Axis& along = axes_[1];
  const Axis* up = axes_.size() > 2 ? &axes_[2] : nullptr;
  const auto [xs, ys, zs] = positions.axis;
  for (size_t i = 0; i < positions.size; ++i) {
    cells[i] = kOutside;
    if (!across.holds(xs[i]) || !along.holds(ys[i]) || (up && !up->holds(zs[i]))) continue;
    const size_t level = up ? up->index(zs[i]) : 0;
    const size_t row = (level + 1) * along.size() - 1 - along.index(ys[i]) - window.first_row;
    const size_t column = across.index(xs[i]) - window.first_column;
    if (row < window.rows && column < window.columns)
      cells[i] = static_cast<std::uint32_t>(row * window.columns + column);
  }
}

Box Cells::box(const Window& window) const {
  const size_t height = axes_[1].size();
  const size_t last_row = window.first_row + window.rows - 1;
  const size_t first_level = window.first_row / height;
  const size_t last_level = last_row / height;
  const bool one_level = first_level == last_level;
  const bool solid = axes_.size() > 2;
  return {{axes_[0].edge(window.first_column), axes_[1].edge(one_level ? height - 1 - last_row % height : 0),
           solid ? axes_[2].edge(first_level) : -kInfinity},
          {axes_[0].edge(window.first_column + window.columns),
           axes_[1].edge(one_level ? height - window.first_row % height : height),
           solid ? axes_[2].edge(last_level + 1) : kInfinity}};
}

}  // namespace grid::bin
