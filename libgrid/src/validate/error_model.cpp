#include "validate/error_model.hpp"

#include <numeric>
#include <utility>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/nearest.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

/// The likeliest shape for normal errors, at the size that best serves both of the promises of a standard
/// error: that it is the RMS error, and that 1.96 of it hold 95 % of the errors.
ErrorModel fit_errors(const Column& errors, const Column& predictors, bool own_errors) {
  const auto n = static_cast<double>(errors.size());
  const double mean_square = std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0) / n;
  std::vector<double> sorted(predictors.begin(), predictors.end());
  const double typical = median_of(sorted);
  if (!(mean_square > 0 && typical > 0)) return {mean_square, 0};

  std::pair<double, ErrorModel> best{kInfinity, {}};
  for (const double power : own_errors ? std::vector{1.0, 2.0} : std::vector{0.5, 1.0, 1.5, 2.0, 3.0}) {
    for (const double floor : own_errors ? std::vector{0.0} : std::vector{0.001, 0.1, 0.3, 1.0, 3.0, 10.0}) {
      const ErrorModel shape{floor, std::pow(typical, -power), power};
      double logs = 0;
      double squares = 0;
      for (size_t i = 0; i < errors.size(); ++i) {
        const double spread = std::max(shape.at(predictors[i]), 1e-6);
        logs += 2 * std::log(spread);
        squares += square(errors[i] / spread);
      }
      if (const double cost = logs + n * std::log(squares); cost < best.first) best = {cost, shape};
    }
  }
  const ErrorModel& shape = best.second;
  double stated = 0;
  std::vector<double> ratios;
  for (size_t i = 0; i < errors.size(); ++i) {
    stated += square(shape.at(predictors[i])) / n;
    ratios.push_back(std::abs(errors[i]) / std::max(shape.at(predictors[i]), 1e-6));
  }
  std::ranges::sort(ratios);
  const double by_rms = std::sqrt(mean_square / stated);
  const double by_coverage = ratios[static_cast<size_t>(0.95 * n)] / 1.96;
  // That the settings were chosen on these points flatters them, but each fold also lacked some of the data.
  const double factor = square(std::clamp(std::midpoint(by_rms, by_coverage), 0.9 * by_rms, 1.1 * by_rms));
  return {factor * shape.floor, factor * shape.scale, shape.power};
}

}  // namespace

std::vector<ErrorModel> calibrate_errors(const SiteSource& sites, const Plan& plan, const FitContext& context) {
  if (plan.errors_are_final) return {ErrorModel{}};
  constexpr size_t kMostToValidate = 100'000;
  const size_t channels = sites.channels();
  // A trend cannot be judged on patches, but a sample of the whole gives the same trend.
  const SitesPtr thinned =
      plan.method->can().global_trend ? sample_all_scales(sites, kMostToValidate) : nullptr;
  std::vector<Column> errors(channels);
  Column predictors;
  // Single points show the errors near the data; blocks, where the data have gaps, those far from them.
  std::string done;
  for (const bool blocks : {false, true}) {
    try {
      const Validation validation =
          suitable_folds(thinned ? *thinned : sites, context.on_sphere(), kMostToValidate, blocks);
      if (std::exchange(done, validation.description) == validation.description) break;
      const std::vector<Column> bands = predict_held_out(*plan.method, validation, context, true,
                                                         plan.has_errors ? nullptr : distance_surface);
      const Points tests = validation.tests();
      for (size_t i = 0; i < tests.size(); ++i) {
        if (std::isnan(bands[0][i])) continue;
        predictors.push_back(bands.back()[i]);
        for (size_t c = 0; c < channels; ++c)
          errors[c].push_back(bands[BandLayout::value(c)][i] - tests.values[c][i]);
      }
    } catch (const Error& error) {
      if (!predictors.empty()) break;
      fail("--uncertainty needs to predict held-out points, and without them: {}", error.what());
    }
  }
  if (predictors.empty()) fail("--uncertainty needs to predict held-out points, but the method reaches none");
  std::vector<ErrorModel> models;
  models.reserve(channels);
  for (const Column& channel : errors) models.push_back(fit_errors(channel, predictors, plan.has_errors));
  return models;
}

}  // namespace grid
