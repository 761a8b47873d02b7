/// Gives the training the very features that the library will compute. Loaded by examples.py.
#include "core/parallel.hpp"
#include "methods/kriging/adaptive.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/pattern/network.hpp"

namespace {

using namespace grid;

std::vector<Column> columns_of(const double* table, size_t rows, size_t first, size_t count) {
  std::vector<Column> columns;
  for (size_t c = first; c < first + count; ++c) columns.emplace_back(table + c * rows, table + (c + 1) * rows);
  return columns;
}

}  // namespace

extern "C" {

extern const std::array<size_t, 7> kShape{kNetworkWidth, kAround,      kNeighbourFeatures, kPlaceFeatures,
                                          kPools,        kCorrections, kPlaceCorrections};

/// `known` holds x, y and the values, and `places` x and y, a column after another. The model is the
/// `rank`-th likeliest. Gives adaptive kriging's estimate, its unit of correction, and the features of each
/// place.
void describe_survey(const double* known, size_t known_count, const double* places, size_t place_count,
                     size_t rank, double* estimates, double* units, float* neighbour_features,
                     float* place_features) {
  with_threads(1, [&] {
    const SitesPtr sites =
        prepare({columns_of(known, known_count, 0, 2), columns_of(known, known_count, 2, 1)});
    const std::vector<Column> at = columns_of(places, place_count, 0, 2);
    const Adaptation adapt{.direction = true, .skew = true};
    const Covariance model = leave_room_to_adapt(fit_covariances(*sites, {}, false).at(rank), {}, adapt);
    const std::vector<Column> bands =
        evaluate_scattered(*adaptive_kriging(sites, model, adapt, kAdaptiveNeighbours, true), at);
    std::ranges::copy(bands[0], estimates);
    const Residuals residuals(sites, model);
    const SurveySummary survey = SurveySummary::of(*sites, model);
    Features features;
    residuals.for_each_surroundings(at, false, [&](size_t i, const Surroundings& around) {
      units[i] = describe(around, {bands[0][i], square(bands[1][i])}, residuals, survey, features, 0);
      for (const auto& neighbour : features.neighbours) {
        for (const FeatureLanes& feature : neighbour) *neighbour_features++ = feature[0];
      }
      for (const FeatureLanes& feature : features.place) *place_features++ = feature[0];
    });
  });
}
}
