#include "validate/map_folds.hpp"

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "validate/fair_folds.hpp"

namespace grid {
namespace {

/// The map's gaps, as far as the `pool` has them too. `share` becomes theirs among all the gaps.
Gaps gaps_within(const SitesPtr& pool, const SiteSource& sites, const FitContext& context, double& share) {
  const std::vector<Vec> probes = map_probes(*pool, context.space.is_sphere(), 1500);
  const std::vector<double> to_pool = distances_to_sites(*pool, probes);
  const bool is_whole = pool->size() == sites.size();
  const std::vector<double> to_sites = is_whole ? to_pool : distances_to_sites(sites, probes);
  // The cells that a raster has are kept, and have no error.
  const double known = context.lattice && fill_nodes(sites, *context.lattice)
                           ? 0.75 * std::ranges::max(context.lattice->step)
                           : 0;
  // In a sample, the points beyond the nearest are further off than they are on the map. So the gaps that the
  // sites have among themselves anyway are left to the patches.
  const double finest =
      is_whole ? 0 : std::max(neighbour_distance(*pool, 0.5) / 2, 3 * neighbour_distance(sites, 0.5));
  Gaps gaps;
  std::vector<double> distances;
  size_t wanted = 0;
  for (size_t i = 0; i < probes.size(); ++i) {
    wanted += to_sites[i] >= known ? 1 : 0;
    if (to_sites[i] >= std::max(known, finest))
      gaps.probes.push_back({probes[i], distances.emplace_back(to_sites[i])});
  }
  if (distances.size() < 10) {
    share = is_whole ? 1 : 0;
    return {};
  }
  share = static_cast<double>(distances.size()) / static_cast<double>(wanted);
  gaps.median = median_of(distances);
  return gaps;
}

Validation folds_across(const SiteSource& sites, const Observations& data, const FitContext& context,
                        double& share) {
  // Few sites need more trials for as many tests.
  const size_t trials = std::clamp<size_t>(8000 / sites.size(), 2, 8);
  if (data.lines) return named_line_folds(at_most(sites, kMostValidated), *data.lines, trials);
  SitesPtr pool = at_most(sites, kSurveyedWhole);
  // What a trend leaves of a contour is not level.
  const bool contours = data.covariates == 0 && are_contours(*pool);
  if (!contours) pool = at_most(sites, kMostValidated);
  const Gaps gaps = gaps_within(pool, sites, context, share);
  if (share == 0) return {};
  std::optional<Validation> folds;
  if (!gaps.probes.empty()) folds = gap_folds(pool, gaps, {Purpose::Sizing, contours, contours ? 4 : trials});
  if (!folds) return random_folds(pool, pool->size() < kMostValidated ? 8 : 2, 1);
  folds->gaps = gaps;
  if (contours) folds->cell = gaps.median;
  return *std::move(folds);
}

}  // namespace

double MapFolds::expected_error(double rmse_across, double rmse_patches) const {
  // A held-out line lies in a gap twice as wide as the map's widest. On smooth ground it is missed by twice as
  // much, and by little more if each line has an offset of its own.
  const double narrowing = across.contours ? 0.5 : across.by_lines ? 0.75 : 1;
  return std::sqrt(share_across * square(narrowing * rmse_across) + (1 - share_across) * square(rmse_patches));
}

double MapFolds::expected_error(const Method& method, const Observations& data,
                                const FitContext& context) const {
  return expected_error(held_out_rmse(method, data, across, context),
                        held_out_rmse(method, data, patches, context));
}

std::string MapFolds::description() const {
  if (across.trials.empty()) return patches.description;
  return patches.trials.empty() ? across.description
                                : fmt::format("{} and {}", across.description, patches.description);
}

MapFolds map_folds(const Observations& given, const FitContext& context) {
  const Observations data = Subject::of(given).data;
  const SiteSource& sites = *data.sites;
  MapFolds folds;
  folds.across = fair_folds(data, context, [&](const SiteSource& step) {
    double of_other_step = 1;
    return folds_across(step, data, context, &step == &sites ? folds.share_across : of_other_step);
  });
  if (folds.across.by_lines) folds.share_across = 1;
  if (folds.share_across < 1) {
    folds.patches = patch_folds(sites, context.space.is_sphere(),
                                {.purpose = Purpose::Sizing, .faults = context.space.faults.get()});
    make_fair(folds.patches, sites, context);
  }
  return folds;
}

double held_out_rmse(const Method& method, const Observations& data, const Validation& validation,
                     const FitContext& context) {
  if (validation.trials.empty()) return 0;
  const Candidate tried = try_setting(method.clone(), data, validation, context);
  if (!tried.failure.empty()) fail("{}", tried.failure);
  return tried.rmse;
}

}  // namespace grid
