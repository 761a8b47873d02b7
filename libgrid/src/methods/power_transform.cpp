#include "methods/power_transform.hpp"

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "grid/report.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/kriging/local.hpp"

namespace grid {
namespace {

SitesPtr transformed_sites(const Sites& sites, const PowerTransform& transform) {
  Points points{.coords = sites.points().coords, .values = {sites.values(0)}};
  transform.apply(points);
  return std::make_shared<Sites>(std::move(points), sites.curve());
}

/// Minus the logarithm of the density of each value above zero, given its neighbours, for their best variance.
double cost_of_transform(const Sites& sites, const PowerTransform& transform, const Covariance& model,
                         const Space& space) {
  const SitesPtr own = transformed_sites(sites, transform);
  const std::vector<Column> found = evaluate_scattered(
      *local_kriging(own, model, {.neighbours = 16, .errors = true, .skips_own = true, .faults = space.faults}),
      own->points().coords);
  double squares = 0;
  double logs = 0;
  double count = 0;
  for (size_t i = 0; i < own->size(); ++i) {
    if (sites.values(0)[i] == 0 || !(found[1][i] > 0)) continue;
    squares += square((found[0][i] - own->values(0)[i]) / found[1][i]);
    logs += std::log(transform.slope(sites.values(0)[i]));
    ++count;
  }
  return count * std::log(squares / count) / 2 - logs;
}

}  // namespace

double PowerTransform::forward(double value) const {
  if (is_identity()) return value;
  if (value > top) return forward(top) + (value - top) * slope(top);
  if (value < 0) return -kInfinity;
  return power == 0 ? std::log(value + shift) : (std::pow(value + shift, power) - 1) / power;
}

double PowerTransform::slope(double value) const {
  return is_identity() ? 1 : std::pow(std::min(value, top) + shift, power - 1);
}

double PowerTransform::inverse(double transformed) const {
  if (is_identity()) return transformed;
  const double value =
      (power == 0 ? std::exp(transformed) : std::pow(std::max(1 + power * transformed, 0.0), 1 / power)) -
      shift;
  return value > top ? top + (transformed - forward(top)) / slope(top) : value < 1e-9 * shift ? 0 : value;
}

void PowerTransform::apply(Points& points) const {
  for (size_t i = 0; i < points.errors.size(); ++i) points.errors[i] *= slope(points.values[0][i]);
  for (double& value : points.values[0]) value = forward(value);
}

PowerTransform fit_power_transform(const SiteSource& sites, const Space& space) {
  constexpr size_t kFewest = 10;
  ColumnSummary range{"", kInfinity, -kInfinity};
  sites.for_each_slice([&](const Points& slice) {
    const auto [least, greatest] = std::ranges::minmax(slice.values[0]);
    range = {"", std::min(range.min, least), std::max(range.max, greatest)};
  });
  const SitesPtr sample = sample_all_scales(sites, 3000);
  std::vector<double> positive;
  std::ranges::copy_if(sample->values(0), std::back_inserter(positive), [](double value) { return value > 0; });
  if (range.min < 0 || range.min == range.max || positive.size() < kFewest) return {};
  std::ranges::sort(positive);
  const double shift = range.min > 0 ? 0 : rounded(positive[positive.size() / 10], 2);
  GivenCovariance even;
  even.axes = ModelAxes{};
  const Covariance model =
      fit_covariances({transformed_sites(*sample, {0.3, shift})}, even, space, Effort::Quick)[0];
  // A second model costs as much as the first, so it must be clearly likelier. Zeros need one in any case.
  double least = positive.size() < sample->size() * 19 / 20 ? kInfinity
                                                            : cost_of_transform(*sample, {}, model, space) - 2 -
                                                                  0.01 * static_cast<double>(sample->size());
  PowerTransform best;
  for (const double power : {0.9, 0.7, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0}) {
    const PowerTransform own{power, shift, range.max};
    const double cost = cost_of_transform(*sample, own, model, space);
    if (cost < least) std::tie(least, best) = std::pair(cost, own);
  }
  return best;
}

}  // namespace grid
