/// Each site less what the sites before it, in a random order, predict for it (Vecchia, 1988). Were the
/// readings level, these differences would be independent.
#pragma once

#include "core/sites.hpp"
#include "methods/space.hpp"

namespace grid {

struct Contrast {
  static constexpr size_t kMostParents = 16;
  std::array<std::uint32_t, kMostParents> parents{};
  std::array<double, kMostParents> weights{};  ///< They add up to 1.
  size_t count = 0;                            ///< 0 for the first few sites.
  double variance = 0;

  double of(size_t site, const Column& values) const {
    double difference = values[site];
    for (size_t k = 0; k < count; ++k) difference -= weights[k] * values[parents[k]];
    return difference;
  }
};

/// One for each site, by ordinary kriging with a model that is fitted to the first channel.
std::vector<Contrast> contrasts_of(const SitesPtr& sites, const Space& space);

}  // namespace grid
