#include "methods/bounds.hpp"

#include <numeric>

#include "core/normal.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/kriging/local.hpp"

namespace grid {
namespace {

/// How far beyond its bound a normal value is expected, in standard deviations, if the bound lies z above its
/// mean.
double expected_excess(double z) {
  return z > 6 ? 1 / z : normal_density(z) / normal_share(-z) - z;
}

}  // namespace

Column expect_beyond_bounds(const SitesPtr& sites, std::span<const BoundSide> sides, const Space& space) {
  constexpr size_t kFits = 2;
  constexpr size_t kSweeps = 8;
  const Column& limits = sites->values(0);
  std::vector<std::uint32_t> bounded;
  std::vector<std::uint32_t> measured;
  for (std::uint32_t i = 0; i < sides.size(); ++i)
    (sides[i] == BoundSide::None ? measured : bounded).push_back(i);
  Column values = limits;
  if (bounded.empty() || measured.size() < 3) return values;
  const std::vector<Column> at = gather(sites->points().coords, bounded);
  GivenCovariance even;
  even.axes = ModelAxes{};
  Covariance model;
  // The first sweep knows only the measured sites, since bounds that lie together would hold each other back.
  for (size_t sweep = 0; sweep <= kFits * kSweeps; ++sweep) {
    const SitesPtr latent = sweep == 0 ? sites->subset(measured) : sites->with_values(values);
    if (sweep == 0 || sweep % kSweeps == 1) model = fit_covariances({latent}, even, space, Effort::Quick)[0];
    const std::vector<Column> found = evaluate_scattered(
        *local_kriging(latent, model,
                       {.neighbours = 16, .errors = true, .skips_own = sweep > 0, .faults = space.faults}),
        at);
    for (size_t k = 0; k < bounded.size(); ++k) {
      const std::uint32_t i = bounded[k];
      const auto side = static_cast<double>(sides[i]);
      const double spread = found[1][k];
      if (!(spread > 0)) continue;
      const double expected =
          limits[i] + side * spread * expected_excess(side * (limits[i] - found[0][k]) / spread);
      // Half a step, since all the bounds move at once.
      values[i] = sweep == 0 ? expected : std::midpoint(values[i], expected);
    }
  }
  return values;
}

}  // namespace grid
