#include "validate/fair_folds.hpp"

#include <bit>
#include <map>

#include "core/random.hpp"
#include "core/text.hpp"
#include "methods/faults/faults.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/nearest.hpp"

namespace grid {
namespace {

void drop_unreachable(Validation& validation, const Faults& faults) {
  std::vector<std::uint32_t> kept;
  std::uint32_t place = 0;
  for (const Trial& trial : validation.trials) {
    std::vector<bool> is_held(faults.blocks());
    for (const std::uint32_t block : faults.blocks_of(trial.training()->positions())) {
      if (block != Faults::kNoBlock) is_held[block] = true;
    }
    for (const std::uint32_t block : faults.blocks_of(trial.test.coords)) {
      if (block != Faults::kNoBlock && is_held[block]) kept.push_back(place);
      ++place;
    }
  }
  if (kept.empty())
    fail("the faults cut every held-out point off from all the others, so cross-validation is not possible");
  validation.keep_tests(kept);
}

}  // namespace

void make_fair(Validation& validation, const SiteSource& sites, const FitContext& context) {
  validation.unexplained = unexplained_variance(sites, context);
  if (context.space.faults) drop_unreachable(validation, *context.space.faults);
}

Column lines_at(const NearestSites& lines, const Positions& at) {
  Column labels(at.size);
  for (size_t i = 0; i < at.size; ++i) labels[i] = lines.sites().points().values.back()[lines.find(at[i]).site];
  return labels;
}

Validation named_line_folds(const SitesPtr& sites, const NearestSites& named, size_t trials) {
  // Each line is numbered by its first site, so that its name has no effect on the map.
  Column lines = lines_at(named, sites->positions());
  std::map<std::uint64_t, size_t> numbers;
  for (double& line : lines)
    line =
        static_cast<double>(numbers.emplace(std::bit_cast<std::uint64_t>(line), numbers.size()).first->second);
  Validation validation = group_folds(sites, lines, 7, 1);
  validation.trials.resize(std::min(trials, validation.trials.size()));
  validation.clusters.resize(validation.tests().size());
  validation.description = fmt::format("{} of whole groups", counted(validation.trials.size(), "fold"));
  validation.by_lines = true;
  return validation;
}

Validation fair_folds(const Observations& data, const FitContext& context,
                      const std::function<Validation(const SiteSource&)>& split) {
  const SiteSource& sites = *data.sites;
  const std::vector<SourcePtr>& others = data.other_steps;
  Validation all = split(sites);
  if (all.trials.empty()) return all;
  if (others.empty()) {
    make_fair(all, sites, context);
    return all;
  }
  // Each gives its share of about twice as many trials, and other ones than the last.
  const size_t each = ceil_div(2 * all.trials.size(), others.size() + 1);
  const auto trim = [&](Validation& own, size_t turn) {
    std::vector<std::uint32_t> kept;
    std::uint32_t place = 0;
    for (size_t t = 0; t < own.trials.size(); ++t) {
      for (size_t i = 0; i < own.trials[t].test.size(); ++i, ++place) {
        if ((t + turn * each) % own.trials.size() < each) kept.push_back(place);
      }
    }
    own.keep_tests(kept);
  };
  trim(all, 0);
  for (size_t k = 0; k < others.size(); ++k) {
    Validation own = split(*others[k]);
    trim(own, k + 1);
    all.trials.insert(all.trials.end(), own.trials.begin(), own.trials.end());
    for (const std::uint64_t cluster : own.clusters) all.clusters.push_back(scramble(cluster) + k + 1);
  }
  all.leaves_one_out = false;
  all.description += fmt::format(", spread over {} maps", others.size() + 1);
  make_fair(all, sites, context);
  return all;
}

}  // namespace grid
