#include "methods/lattice/precisions.hpp"

namespace grid {

LatticePoints with_lonely_precisions_raised(LatticePoints points, const Lattice& lattice, double spacing) {
  constexpr double kLeastMean = 0.1;
  constexpr double kSpacingsInBin = 4;
  const std::array side{std::max(kSpacingsInBin * spacing / lattice.step[0], 2.0),
                        std::max(kSpacingsInBin * spacing / lattice.step[1], 2.0)};
  const auto bins = [&](size_t a) {
    return static_cast<size_t>(static_cast<double>(lattice.size[a]) / side[a]) + 2;
  };
  const size_t columns = bins(0);
  std::vector<std::array<double, 2>> sums(columns * bins(1));  // of precisions, and of points
  const auto for_corners = [&](size_t i, auto visit) {
    const double x = std::max(points.x[i], 0.0) / side[0];
    const double y = std::max(points.y[i], 0.0) / side[1];
    const size_t first = static_cast<size_t>(y) * columns + static_cast<size_t>(x);
    const std::array u{1 - (x - std::floor(x)), x - std::floor(x)};
    const std::array v{1 - (y - std::floor(y)), y - std::floor(y)};
    for (size_t k = 0; k < 4; ++k) visit(sums[first + k % 2 + k / 2 * columns], u[k % 2] * v[k / 2]);
  };
  for (size_t i = 0; i < points.counts.size(); ++i) {
    for_corners(i, [&](auto& sum, double share) {
      sum[0] += share * std::min(points.counts[i], 1.0F);
      sum[1] += share;
    });
  }
  for (size_t i = 0; i < points.counts.size(); ++i) {
    std::array<double, 2> around{};
    for_corners(i, [&](const auto& sum, double share) {
      around = {around[0] + share * sum[0], around[1] + share * sum[1]};
    });
    if (points.counts[i] < 1)
      points.counts[i] = std::min(
          points.counts[i] * static_cast<float>(std::max(kLeastMean * around[1] / around[0], 1.0)), 1.0F);
  }
  return points;
}

}  // namespace grid
