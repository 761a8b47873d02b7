#include "engine/slopes.hpp"

#include "core/sampling.hpp"
#include "methods/gaps.hpp"

namespace grid {
namespace {

/// The mean of the rises on either side. A much larger one has crossed a fault, and a NaN has left the surface;
/// the other one then counts alone.
double central_rise(double before, double after) {
  if (std::isnan(after) || std::abs(after) > 3 * std::abs(before)) return before;
  if (std::isnan(before) || std::abs(before) > 3 * std::abs(after)) return after;
  return (before + after) / 2;
}

}  // namespace

Vec slope_steps(const Dataset& dataset) {
  const SiteSource& sites = *dataset.sites;
  const Frame& frame = dataset.frame;
  // Short beside the surface's features, yet long enough to rise above the rounding of its values.
  const double spacing = sites.size() > 1 ? even_spacing(sites.box(), sites.size()) : 0;
  const double step =
      spacing > 0 ? std::clamp(neighbour_distance(sites, 0.5) / 4, 2e-4 * spacing, 0.02 * spacing) : 0;
  const Vec middle = frame.data_box().centre();
  Vec steps{};
  for (size_t a = 0; a < frame.dims(); ++a) {
    constexpr double kShift = 0.01;
    Vec shifted = middle;
    shifted[a] += kShift;
    const double scale = std::sqrt(squared_distance(frame.to_work(middle), frame.to_work(shifted))) / kShift;
    steps[a] = step > 0 && scale > 0 ? step / scale : 1e-6 * (1 + std::abs(middle[a]));
  }
  // Near a pole, a degree of longitude is hardly any distance.
  if (frame.crs().geographic) steps[0] = std::min(steps[0], 10 * steps[1]);
  return steps;
}

SlopeStencil::SlopeStencil(const Frame& frame, const Vec& steps, std::vector<Column> at,
                           const ValuesAt& values_at)
    : frame_(frame), steps_(steps), at_(std::move(at)) {
  for (size_t a = 0; a < at_.size(); ++a) {
    for (const double sign : {-1, 1}) {
      std::vector<Column> shifted = at_;
      for (double& coordinate : shifted[a]) coordinate += sign * steps[a];
      (sign < 0 ? before_ : after_)[a] = values_at(shifted);
    }
  }
}

Vec SlopeStencil::gradient(size_t channel, size_t i, double centre) const {
  const size_t place = channel * at_[0].size() + i;
  Vec slope{};
  for (size_t a = 0; a < at_.size(); ++a)
    slope[a] = central_rise(centre - before_[a][place], after_[a][place] - centre) / steps_[a];
  if (!frame_.crs().geographic) return slope;
  const auto [east, north] = frame_.metres_per_degree(std::clamp(at_[1][i], -89.999, 89.999));
  return {slope[0] / east, slope[1] / north, slope[2]};
}

}  // namespace grid
