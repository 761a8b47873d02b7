#include "methods/legacy/pattern/features.hpp"

namespace grid {
namespace {

template <size_t N, class... Values>
requires(sizeof...(Values) <= N) void put(std::array<FeatureLanes, N>& to, size_t lane, Values... values) {
  size_t i = 0;
  ((to[i++][lane] = static_cast<float>(values)), ...);
}

/// From −1 to 1 as the first outgrows the second.
double contrast(double a, double b) {
  return (a - b) / (a + b);
}

}  // namespace

double describe(const Surroundings& around, const LocalEstimate& estimate, const Residuals& residuals,
                const SurveySummary& survey, Features& features, size_t lane) {
  const double own_rise = estimate.value - around.base;
  std::array<const Residual*, kAround> known{};
  std::array<double, kAround> closeness{};
  double mass = 0, close_mass = 0, errors2 = 0, leads = 0, leads2 = 0;
  for (size_t j = 0; j < kAround; ++j) {
    const Surroundings::Neighbour& n = around.neighbours[j];
    known[j] = &residuals[n.site];
    closeness[j] = 1 / (1 + 8 * dot(n.offset, n.offset));
    const double weight = square(n.depth);
    mass += weight;
    close_mass += weight * closeness[j];
    errors2 += weight * square(known[j]->error);
    leads += weight * (n.rise - own_rise);
    leads2 += weight * square(n.rise - own_rise);
  }
  // The units of values: the root of the local sill, the standard error (kept above 0), and the local relief.
  const double sill = errors2 / mass + 0.02 * square(survey.error);
  const double error = std::sqrt(sill * (around.variance + 0.01 * around.semivariance));
  const double relief = std::sqrt(leads2 / mass + 0.1 * sill * around.semivariance);
  const double per_roughness = 1 / std::sqrt(sill), per_error = 1 / error, per_relief = 1 / relief;

  const auto [gradient, centre] = around.slope();
  const double steepness = dot(gradient * per_relief, gradient * per_relief);
  const Arrow uphill = gradient * (per_relief / std::sqrt(steepness + 0.2));
  const Arrow level{-uphill.imag(), uphill.real()};
  const double per_mass = 1 / mass, per_close_mass = 1 / close_mass;
  for (size_t j = 0; j < kAround; ++j) {
    const Surroundings::Neighbour& n = around.neighbours[j];
    const Residual& residual = *known[j];
    const double lead = n.rise - own_rise;
    const double surprise = residual.error * per_roughness;
    const double close_share = square(n.depth) * closeness[j] * per_close_mass;
    const Arrow slope = residual.gradient * (around.radius * per_relief);
    const double climb = dot(slope, n.offset);
    put(features.neighbours[j], lane, 2 * square(n.depth) * per_mass, 2 * close_share,
        3 * n.weight[kFitted] * lead * per_error, 4 * n.weight[kFitted] * surprise,
        3 * close_share * lead * per_error, lead * per_relief, 0.7 * lead * per_error,
        (lead - climb * relief / 2) * per_error, 2 * n.depth - 1, 3 * closeness[j] - 0.7, 4 * n.weight[kFitted],
        4 * n.weight[kTight], 4 * n.weight[kLoose], surprise,
        2 * surprise * residual.rival[kTight] * per_roughness,
        2 * surprise * residual.rival[kLoose] * per_roughness,
        2 * contrast(3 * residual.variance, around.semivariance), dot(uphill, n.offset),
        square(dot(level, n.offset)), climb, dot(slope, uphill), 2 * dot(centre, n.offset));
  }

  const auto lead_of = [&](Predictor opinion) { return 3 * (around.rise[opinion] - own_rise) * per_error; };
  const auto room = [&](double gap) { return 2 * gap / (std::abs(gap) + 2 * error) - 2; };
  const double noise = residuals.covariance().noise();
  put(features.place, lane, lead_of(kFitted), lead_of(kRough), lead_of(kTight), lead_of(kLoose),
      leads * per_mass * per_error, 2 * leads * per_mass * per_relief, 3 * contrast(2 * error, relief),
      2 * contrast(3 * around.variance, around.semivariance), 2 * noise / around.variance - 1,
      2 * noise / around.semivariance - 0.5, 2 * contrast(std::sqrt(sill), survey.error),
      3 * contrast(std::sqrt(estimate.variance), error), (estimate.value - survey.mean) / survey.spread,
      2 * contrast(3 * relief, survey.spread), room(estimate.value - survey.least),
      room(survey.greatest - estimate.value), steepness, 3 * dot(centre, centre), 2 * dot(centre, uphill),
      contrast(2 * around.radius, 1));
  for (size_t h = 0; h < SurveySummary::kStatistics; ++h)
    features.place[kPlaceFeatures - SurveySummary::kStatistics + h][lane] =
        static_cast<float>(survey.statistics[h]);

  // The variance, unlike its root, leaves no cone at a site of a smooth field. Among the sites the mass is 7.
  return around.on_site ? 0 : sill * around.variance * per_error * mass / (mass + 0.2);
}

}  // namespace grid
