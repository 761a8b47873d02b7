#include "validate/folds.hpp"

#include <bit>
#include <map>
#include <numeric>

#include "core/random.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

/// Deals the clusters out to the folds in a seeded order, each to the fold that has fewest sites.
Validation deal(const SitesPtr& sites, const std::vector<std::uint64_t>& cluster_of, size_t count,
                std::uint64_t seed) {
  std::map<std::uint64_t, std::vector<std::uint32_t>> clusters;
  for (std::uint32_t i = 0; i < sites->size(); ++i)
    clusters[scramble(cluster_of[i] + scramble(seed))].push_back(i);
  if (clusters.size() < 2)
    fail("all points fall in one {}, so none can be held out", sites->size() < 2 ? "place" : "group or block");
  Validation validation{.description = "",
                        .trials = std::vector<Trial>(std::min(count, clusters.size()), Trial{sites, {}, {}})};
  for (const auto& [key, members] : clusters) {
    auto& left_out = std::ranges::min_element(validation.trials, {}, [](const Trial& trial) {
                       return trial.left_out.size();
                     })->left_out;
    left_out.insert(left_out.end(), members.begin(), members.end());
  }
  for (Trial& trial : validation.trials) {
    std::ranges::sort(trial.left_out);
    trial.test = sites->subset(trial.left_out)->points();
    for (const std::uint32_t i : trial.left_out) validation.clusters.push_back(cluster_of[i]);
  }
  validation.spacing = even_spacing(sites->box(), sites->size());
  return validation;
}

std::vector<std::uint64_t> each_alone(size_t count) {
  std::vector<std::uint64_t> clusters(count);
  std::iota(clusters.begin(), clusters.end(), 0);
  return clusters;
}

}  // namespace

SitesPtr Trial::training() const {
  if (left_out.empty()) return pool;
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0, next = 0; i < pool->size(); ++i) {
    if (next < left_out.size() && left_out[next] == i) {
      ++next;
    } else {
      kept.push_back(i);
    }
  }
  return pool->subset(kept);
}

Points Validation::tests() const {
  Points all;
  for (const Trial& trial : trials) append_points(all, trial.test, 0, trial.test.size());
  return all;
}

Column Validation::weights() const {
  Column weights = tests().errors;
  for (double& weight : weights) weight = 1 / (1 + square(weight) / unexplained);
  const double mean =
      std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
  for (double& weight : weights) weight /= mean;
  return weights;
}

void Validation::keep_tests(const std::vector<std::uint32_t>& kept) {
  auto next = kept.begin();
  std::uint32_t first = 0;
  for (Trial& trial : trials) {
    std::vector<std::uint32_t> own;
    for (; next != kept.end() && *next < first + trial.test.size(); ++next) own.push_back(*next - first);
    first += trial.test.size();
    trial.test = gather(trial.test, own);
  }
  std::erase_if(trials, [](const Trial& trial) { return trial.test.size() == 0; });
  for (size_t i = 0; i < kept.size(); ++i) clusters[i] = clusters[kept[i]];
  clusters.resize(kept.size());
}

Validation random_folds(const SitesPtr& sites, size_t count, std::uint64_t seed) {
  Validation validation = deal(sites, each_alone(sites->size()), count, seed);
  validation.description = fmt::format("{} random folds", validation.trials.size());
  return validation;
}

Validation leave_one_out(const SitesPtr& sites, std::uint64_t seed) {
  constexpr size_t kMost = 500;
  if (sites->size() < 2) fail("there is only one point, so none can be held out");
  std::vector<std::uint32_t> chosen = shuffled_indices(sites->size(), seed);
  chosen.resize(std::min(chosen.size(), kMost));
  std::ranges::sort(chosen);
  Validation validation{.description = sites->size() <= kMost
                                           ? "leave-one-out"
                                           : fmt::format("leave-one-out of {} points", kMost),
                        .trials = {},
                        .leaves_one_out = true,
                        .spacing = even_spacing(sites->box(), sites->size()),
                        .clusters = each_alone(chosen.size())};
  for (const std::uint32_t i : chosen)
    validation.trials.push_back({sites, {i}, sites->subset(std::array{i})->points()});
  return validation;
}

Validation block_folds(const SitesPtr& sites, double side, size_t count, std::uint64_t seed) {
  std::vector<std::uint64_t> blocks(sites->size());
  for (size_t i = 0; i < blocks.size(); ++i) {
    for (size_t a = 0; a < sites->dims(); ++a) {
      blocks[i] = scramble(blocks[i] + static_cast<std::uint64_t>(std::min(
                                           (sites->positions()[i][a] - sites->box().lo[a]) / side, 1e18)));
    }
  }
  Validation validation = deal(sites, blocks, count, seed);
  validation.block_side = side;
  validation.description = fmt::format("{} folds of spatial blocks", validation.trials.size());
  return validation;
}

Validation group_folds(const SitesPtr& sites, const Column& labels, size_t count, std::uint64_t seed) {
  std::vector<std::uint64_t> groups(labels.size());
  std::ranges::transform(labels, groups.begin(),
                         [](double label) { return std::bit_cast<std::uint64_t>(label); });
  Validation validation = deal(sites, groups, count, seed);
  validation.description = fmt::format("{} folds of whole groups", validation.trials.size());
  return validation;
}

Validation test_set(const SitesPtr& sites, Points test) {
  std::vector<std::uint64_t> clusters = each_alone(test.size());
  return {.description = "a test file",
          .trials = {{sites, {}, std::move(test)}},
          .spacing = even_spacing(sites->box(), sites->size()),
          .clusters = std::move(clusters)};
}

}  // namespace grid
