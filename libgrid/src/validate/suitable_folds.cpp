#include "validate/suitable_folds.hpp"

#include "core/point_tree.hpp"
#include "core/random.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/means/cell_means.hpp"

namespace grid {
namespace {

/// A patch's rim is no edge of the survey, so only test points that others surround count.
void keep_surrounded(Validation& validation) {
  const Trial& trial = validation.trials[0];
  const Sites& pool = *trial.pool;
  const PointTree tree(pool, 16);
  std::vector<PointTree::Neighbour> near;
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < trial.test.size(); ++i) {
    const Vec p = Positions(trial.test.coords)[i];
    tree.nearest(p, 24, near);
    Vec pull{};
    for (const auto& [distance2, site] : near) {
      for (size_t a = 0; a < 3; ++a)
        pull[a] += (pool.positions()[site][a] - p[a]) / static_cast<double>(near.size());
    }
    if (squared_distance(pull, {}) < square(0.25) * near.back().first) kept.push_back(i);
  }
  if (kept.size() * 4 >= trial.test.size()) validation.keep_tests(kept);
}

/// For sites whose gaps have been measured. Nothing if they are evenly spread, or too many to tell.
std::optional<Validation> survey_folds(const SiteSource& sites, const Gaps& gaps, size_t count,
                                       const FoldBudget& budget) {
  const bool whole = sites.size() <= kSurveyedWhole;
  if (gaps.probes.empty() || (!whole && !gaps.dominant)) return {};
  const SitesPtr seen = whole ? sites.load() : sample_evenly(sites, kSurveyedWhole);
  const bool contours = are_contours(*seen);
  if (!gaps.wide && !contours) return {};
  double width = gaps.median / 3;
  const SitesPtr pool = sites.size() <= kManySites ? sites.load()
                        : contours || budget.has_classes
                            ? seen
                            : few_cell_means(sites, width, kSurveyedWhole, budget.faults).sites;
  // Each trial of few sites holds few cuts, and one of many sites is slow.
  const size_t trials = count == 1                  ? 1
                        : pool->size() < 1000       ? 2 * count
                        : pool->size() > kManySites ? count / 2
                                                    : count;
  return gap_folds(pool, gaps, {budget.purpose, contours, trials, budget.seed});
}

}  // namespace

Validation patch_folds(const SiteSource& sites, bool on_sphere, const FoldBudget& budget) {
  constexpr size_t kPatches = 8;
  std::vector<SitesPtr> patches =
      sample_patches(sites, kPatches, std::clamp<size_t>(budget.most_sites / 25, 800, 20'000));
  const auto is_on_lines = [&](size_t p) {
    const Gaps gaps = measure_gaps(*patches[p], on_sphere);
    return gaps.dominant || (!on_sphere && gaps.probes.empty()) || are_contours(*patches[p]);
  };
  const bool on_lines = is_on_lines(2) && is_on_lines(5);
  if (on_lines)
    patches = sample_patches(sites, kPatches / 2, std::clamp<size_t>(sites.size() / 100, 5000, kSurveyedWhole));
  Validation all;
  std::vector<double> spacings;
  for (const SitesPtr& patch : patches) {
    std::optional<Validation> own;
    if (on_lines) own = survey_folds(*patch, measure_gaps(*patch, on_sphere), 1, budget);
    if (own) {
      all.gap = own->gap;
      all.by_lines = all.by_lines || own->by_lines;
    } else {
      own = random_folds(patch, 5, budget.seed);
      own->trials.resize(1);
      keep_surrounded(*own);
    }
    for (size_t i = 0; i < own->trials[0].test.size(); ++i)
      all.clusters.push_back(scramble(own->clusters[i]) + all.trials.size());
    all.trials.push_back(std::move(own->trials[0]));
    spacings.push_back(own->spacing);
  }
  all.on_patches = true;
  all.spacing = median_of(spacings);
  all.description = fmt::format("{} held out of {} sampled patches", all.gap > 0 ? "blocks" : "random points",
                                patches.size());
  return all;
}

Validation suitable_folds(const SiteSource& sites, bool on_sphere, const FoldBudget& budget) {
  if (sites.size() <= 40) return leave_one_out(sites.load(), budget.seed);
  const Gaps gaps = measure_gaps(sites, on_sphere);
  std::optional<Validation> validation = survey_folds(sites, gaps, 4, budget);
  if (!validation) {
    validation = sites.size() <= budget.most_sites
                     ? random_folds(sites.load(), sites.size() <= 10'000 ? 10 : 5, budget.seed)
                     : patch_folds(sites, on_sphere, budget);
  }
  // A few tight groups may leave nothing to cut, but the means still serve between them.
  if (sites.size() <= budget.most_sites) validation->cell = gaps.cell;
  validation->gaps = gaps;
  return *std::move(validation);
}

}  // namespace grid
