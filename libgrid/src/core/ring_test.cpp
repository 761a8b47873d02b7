#include "core/ring_test.hpp"

namespace grid {

RingTest::RingTest(const std::vector<Edge>& edges)
    : bands_(1 + static_cast<size_t>(4 * std::sqrt(edges.size()))) {
  for (const Edge& edge : edges) {
    for (const Vec& end : edge) box_.add(Vec{end[0], end[1], 0});
  }
  tolerance_ = edges.empty() ? 0 : 1e-14 * std::sqrt(box_.squared_reach({}));
  for (const Edge& edge : edges) {
    const auto [south, north] = std::minmax(edge[0][1], edge[1][1]);
    for (size_t b = band_of(south - tolerance_); b <= band_of(north + tolerance_); ++b)
      bands_[b].push_back(edge);
  }
}

size_t RingTest::band_of(double y) const {
  const auto count = static_cast<double>(bands_.size());
  return static_cast<size_t>(std::clamp((y - box_.lo[1]) / (box_.extent(1) + 1e-100) * count, 0.0, count - 1));
}

bool RingTest::contains(double x, double y) const {
  if (box_.empty() || std::isnan(x + y) || box_.squared_gap(Vec{x, y, 0}) > square(tolerance_)) return false;
  bool is_inside = false;
  for (const auto& [a, b] : bands_[band_of(y)]) {
    const double side = (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
    const double slack = tolerance_ * (std::abs(b[0] - a[0]) + std::abs(b[1] - a[1]));
    if (slack > 0 && std::abs(side) <= slack && (x - a[0]) * (x - b[0]) + (y - a[1]) * (y - b[1]) <= slack)
      return true;
    if ((a[1] > y) != (b[1] > y) && (side > 0) == (b[1] > a[1])) is_inside = !is_inside;
  }
  return is_inside;
}

}  // namespace grid
