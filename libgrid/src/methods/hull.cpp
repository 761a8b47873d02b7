#include "methods/hull.hpp"

namespace grid {

Hull::Hull(const Positions& sites) {
  std::vector<Xy> sorted(sites.size);
  for (size_t i = 0; i < sites.size; ++i) sorted[i] = xy_of(sites[i]);
  std::ranges::sort(sorted, {}, [](Xy p) { return std::pair(p.x, p.y); });
  // Andrew's monotone chain: the south side from west to east, and the north side back.
  for (int side = 0; side < 2; ++side) {
    const size_t first = corners_.size();
    for (const Xy p : sorted) {
      while (corners_.size() >= first + 2 && orientation(corners_.end()[-2], corners_.back(), p) <= 0)
        corners_.pop_back();
      corners_.push_back(p);
    }
    corners_.pop_back();
    std::ranges::reverse(sorted);
  }
  if (corners_.size() < 3) corners_.clear();
  for (size_t i = 0; i < corners_.size(); ++i)
    ways_.push_back(unit(corners_[(i + 1) % corners_.size()] - corners_[i]));
}

double Hull::area() const {
  double twice = 0;
  for (size_t i = 2; i < corners_.size(); ++i)
    twice += cross(corners_[i - 1] - corners_[0], corners_[i] - corners_[0]);
  return twice / 2;
}

double Hull::depth_of(Xy p) const {
  double depth = corners_.empty() ? 0 : kInfinity;
  for (size_t i = 0; i < corners_.size(); ++i) depth = std::min(depth, cross(ways_[i], p - corners_[i]));
  return depth;
}

Xy Hull::nearest_to(Xy p) const {
  if (depth_of(p) >= 0) return p;
  Xy nearest = corners_[0];
  for (size_t i = 0; i < corners_.size(); ++i) {
    const double length = dot(ways_[i], corners_[(i + 1) % corners_.size()] - corners_[i]);
    const Xy foot = corners_[i] + std::clamp(dot(ways_[i], p - corners_[i]), 0.0, length) * ways_[i];
    if (dot(foot - p, foot - p) < dot(nearest - p, nearest - p)) nearest = foot;
  }
  return nearest;
}

}  // namespace grid
