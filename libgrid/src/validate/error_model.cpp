#include "validate/error_model.hpp"

#include <numeric>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "validate/fair_folds.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

struct Miss {
  double error;
  double predictor;
  double rough;
};

/// What is known of the predictor and the tests.
struct Evidence {
  bool own_errors;  ///< It is the method's own standard error,
  bool is_local;    ///< which already follows the roughness.
  bool in_gaps;
  bool by_lines;
};

/// Minus twice the log likelihood of normal errors, at the shape's best size.
double cost_of(const ErrorModel& shape, const std::vector<Miss>& misses) {
  double logs = 0;
  double squares = 0;
  for (const Miss& miss : misses) {
    const double spread = std::max(shape.at(miss.predictor, miss.rough), 1e-6);
    logs += 2 * std::log(spread);
    squares += square(miss.error / spread);
  }
  return logs + static_cast<double>(misses.size()) * std::log(squares);
}

/// Held-out lines lie further from the rest than a map's cells do. They cannot show how the error falls towards
/// a line, so it is taken to fall as the method's own does, or else with the root of the distance.
ErrorModel likeliest_shape(const std::vector<Miss>& misses, double typical, const Evidence& evidence) {
  const auto [own_errors, is_local, in_gaps, by_lines] = evidence;
  using Numbers = std::vector<double>;
  const Numbers powers = by_lines     ? Numbers{own_errors ? 2.0 : 1.0}
                         : own_errors ? (in_gaps ? Numbers{1, 2, 3} : Numbers{1, 2})
                                      : Numbers{0.5, 1, 1.5, 2, 3};
  const Numbers floors = by_lines     ? Numbers{own_errors ? 0 : 0.2}
                         : own_errors ? Numbers{0}
                                      : Numbers{0.001, 0.1, 0.3, 1, 3, 10};
  std::pair<double, ErrorModel> best{kInfinity, {}};
  for (const double local : by_lines || is_local ? Numbers{0} : Numbers{0, 0.5, 1}) {
    for (const double power : powers) {
      for (const double floor : floors) {
        const ErrorModel shape{floor, std::pow(typical, -power), power, local};
        // The roughness has seen the held-out values, so it must do clearly better.
        const double cost =
            cost_of(shape, misses) + (local > 0 ? 0.06 * static_cast<double>(misses.size()) : 0);
        if (cost < best.first) best = {cost, shape};
      }
    }
  }
  return best.second;
}

double mean_square_of(const std::vector<Miss>& misses) {
  double sum = 0;
  for (const Miss& miss : misses) sum += square(miss.error);
  return sum / static_cast<double>(misses.size());
}

/// The likeliest shape, at the size that best serves both of the promises of a standard error: that it is the
/// RMS error, and that 1.96 of it hold 95 % of the errors.
ErrorModel fit_errors(const std::vector<Miss>& misses, double spread, const Evidence& evidence) {
  const auto n = static_cast<double>(misses.size());
  const double mean_square = mean_square_of(misses);
  std::vector<double> numbers(misses.size());
  std::ranges::transform(misses, numbers.begin(), &Miss::predictor);
  const double typical = median_of(numbers);
  if (!(mean_square > 0 && typical > 0)) return {mean_square, 0};

  ErrorModel model = likeliest_shape(misses, typical, evidence);
  double stated = 0;
  std::vector<double> ratios;
  for (size_t i = 0; i < misses.size(); ++i) {
    numbers[i] = model.at(misses[i].predictor, misses[i].rough);
    stated += square(numbers[i]) / n;
    ratios.push_back(std::abs(misses[i].error) / std::max(numbers[i], 1e-6));
  }
  std::ranges::sort(ratios);
  const double by_rms = std::sqrt(mean_square / stated);
  const double by_coverage = ratios[static_cast<size_t>(0.95 * n)] / 1.96;
  // That the settings were chosen on these points flatters them, but each fold also lacked some of the data.
  // A quantile of few errors is itself uncertain.
  const double factor = std::clamp(std::lerp(by_rms, by_coverage, 0.1 + 0.4 * smooth_step(n, 100, 250)),
                                   0.9 * by_rms, 1.1 * by_rms);
  model.scale_variance(square(factor));
  // Hot spots may be missed by more than the values' spread, but then errors that large were seen near the
  // data.
  for (size_t i = 0; i < misses.size(); ++i) {
    const bool counts = evidence.own_errors || misses[i].predictor < 2 * typical;
    numbers[i] = counts ? std::min(factor * numbers[i], std::abs(misses[i].error)) : 0;
  }
  std::ranges::sort(numbers);
  model.cap =
      std::max({1.1 * spread, 1.3 * numbers[static_cast<size_t>(0.99 * n)], 1.5 * std::sqrt(mean_square)});
  return model;
}

/// Distance alone cannot carry errors from held-out lines over to the map, since the ground is steepest where
/// contours lie closest. A held-out line lies in a gap twice as wide as the map's, and is missed by a good
/// twice as much.
void size_for_map(ErrorModel& model, const std::vector<Miss>& misses, const Gaps& gaps) {
  const double held_out = mean_square_of(misses);
  if (held_out == 0) return;
  model.cap = 1.2 * std::sqrt(held_out);
  for (int round = 0; round < 3; ++round) {
    double stated = 0;
    for (const Gaps::Probe& probe : gaps.probes)
      stated += square(model.at(probe.distance, 1)) / static_cast<double>(gaps.probes.size());
    model.scale_variance(held_out / 4.5 / stated);
  }
}

}  // namespace

std::vector<ErrorModel> calibrate_errors(const Observations& data, const Plan& plan,
                                         const FitContext& context) {
  if (plan.errors_are_final) return {ErrorModel{}};
  const SiteSource& sites = *data.sites;
  constexpr size_t kMostToValidate = 100'000;
  Observations held = Subject::of(data).data;
  // A trend cannot be judged on patches, but a sample of the whole gives the same trend.
  if (plan.method->can().global_trend) held.sites = sample_all_scales(*held.sites, kMostToValidate);
  Validation validation;
  Estimates estimates;
  try {
    validation = fair_folds(held, context, [&](const SiteSource& step) {
      if (data.lines) return named_line_folds(at_most(step, kManySites), *data.lines, 4);
      return suitable_folds(
          step, context.space.is_sphere(),
          {.most_sites = kMostToValidate, .purpose = Purpose::Sizing, .faults = context.space.faults.get()});
    });
    estimates = cross_validate(*plan.method, data, validation, context);
  } catch (const Error& error) {
    fail("--uncertainty needs to predict held-out points, but the method fails once they are removed: {}",
         error.what());
  }
  const Points tests = validation.tests();
  const SitesPtr sample = at_most(sites, kManySites);
  std::vector<ErrorModel> models;
  for (size_t c = 0; c < sites.channels(); ++c) {
    // Errors and jumps would pass for roughness.
    Roughness roughness =
        sites.has_errors() || context.space.faults ? Roughness() : measure_roughness(sites, c, validation.cell);
    const Column rough = roughness.misses.empty()
                             ? Column(tests.size(), 1.0)
                             : evaluate_scattered(*roughness_surface(roughness, sites.dims()), tests.coords)[0];
    std::vector<Miss> misses;
    for (size_t i = 0; i < tests.size(); ++i) {
      // Part of the miss is the test's own error.
      const double own = tests.errors.empty() ? 0 : square(tests.errors[i]) / validation.unexplained;
      const double error = (estimates[c].value[i] - tests.values[c][i]) / std::sqrt(1 + own);
      if (!std::isnan(error))
        misses.push_back(
            {error, (plan.has_errors ? estimates[c].own_error : estimates[c].distance)[i], rough[i]});
    }
    if (misses.empty())
      fail(
          "--uncertainty needs to predict held-out points, but the method gives a value at none of them; allow "
          "it to use more distant points");
    models.push_back(
        fit_errors(misses, spread_of(sample->values(c)),
                   {plan.has_errors, plan.errors_are_local, validation.gap > 0, validation.by_lines}));
    if (validation.by_lines && !plan.has_errors && (validation.cell > 0 || validation.contours))
      size_for_map(models.back(), misses, validation.gaps);
    models.back().cell = validation.cell;
    if (models.back().local > 0) models.back().roughness = std::move(roughness);
  }
  return models;
}

}  // namespace grid
