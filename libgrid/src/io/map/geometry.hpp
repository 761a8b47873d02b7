/// Lines in a plane.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace grid {

using Xy = std::array<double, 2>;
using Polyline = std::vector<Xy>;

/// The part of a segment within the box from `least` to `greatest`, edges included.
std::optional<std::array<Xy, 2>> clip_segment(const Xy& from, const Xy& to, const Xy& least,
                                              const Xy& greatest);
/// The parts of a line within that box.
std::vector<Polyline> clip_line(const Polyline& line, const Xy& least, const Xy& greatest);

double length_of(const Polyline& line);
/// Keeps both ends, and the vertices that lie at least `step` along either axis from the last one kept.
Polyline thinned(const Polyline& line, const Xy& step);

}  // namespace grid
