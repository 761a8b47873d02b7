/// Lines in a plane.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace grid::carto {

using Spot = std::array<double, 2>;
using Polyline = std::vector<Spot>;

/// The part of a segment within the box from `least` to `greatest`, edges included.
std::optional<std::array<Spot, 2>> clip_segment(const Spot& from, const Spot& to, const Spot& least,
                                                const Spot& greatest);
/// The parts of a line within that box.
std::vector<Polyline> clip_line(const Polyline& line, const Spot& least, const Spot& greatest);

double length_of(const Polyline& line);
/// Keeps both ends, and the vertices that lie at least `step` along either axis from the last one kept.
Polyline thinned(const Polyline& line, const Spot& step);

}  // namespace grid::carto
