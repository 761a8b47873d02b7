#include "io/map/geometry.hpp"

#include <algorithm>
#include <cmath>

namespace grid::carto {

std::optional<std::array<Spot, 2>> clip_segment(const Spot& from, const Spot& to, const Spot& least,
                                                const Spot& greatest) {
  double enter = 0;
  double leave = 1;
  for (size_t a = 0; a < 2; ++a) {
    const double run = to[a] - from[a];
    if (!std::isfinite(run) || (run == 0 && (from[a] < least[a] || from[a] > greatest[a]))) return std::nullopt;
    if (run == 0) continue;
    enter = std::max(enter, ((run > 0 ? least : greatest)[a] - from[a]) / run);
    leave = std::min(leave, ((run > 0 ? greatest : least)[a] - from[a]) / run);
  }
  if (enter > leave) return std::nullopt;
  const auto at = [&](double share) {
    return Spot{std::clamp(std::lerp(from[0], to[0], share), least[0], greatest[0]),
                std::clamp(std::lerp(from[1], to[1], share), least[1], greatest[1])};
  };
  return std::array{at(enter), at(leave)};
}

std::vector<Polyline> clip_line(const Polyline& line, const Spot& least, const Spot& greatest) {
  std::vector<Polyline> parts;
  for (size_t i = 1; i < line.size(); ++i) {
    const auto inside = clip_segment(line[i - 1], line[i], least, greatest);
    if (!inside) continue;
    if (parts.empty() || parts.back().back() != inside->front()) parts.push_back({inside->front()});
    parts.back().push_back(inside->back());
  }
  return parts;
}

double length_of(const Polyline& line) {
  double length = 0;
  for (size_t i = 1; i < line.size(); ++i)
    length += std::hypot(line[i][0] - line[i - 1][0], line[i][1] - line[i - 1][1]);
  return length;
}

Polyline thinned(const Polyline& line, const Spot& step) {
  Polyline kept;
  for (const Spot& vertex : line) {
    if (kept.empty() || &vertex == &line.back() || std::abs(vertex[0] - kept.back()[0]) >= step[0] ||
        std::abs(vertex[1] - kept.back()[1]) >= step[1])
      kept.push_back(vertex);
  }
  return kept;
}

}  // namespace grid::carto
