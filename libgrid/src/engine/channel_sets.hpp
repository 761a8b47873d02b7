#pragma once

#include "engine/dataset.hpp"
#include "model/recipe.hpp"

namespace grid {

/// Channels that were measured at the same sites, and so share one fit.
struct ChannelSet {
  std::vector<size_t> channels{};
  SourcePtr sites{};  ///< As the dataset holds them, with any covariates and labels.
  Recipe recipe{};    ///< Once planned.
};

/// The sets of the value channels that are not empty. Sites on disk that lack a value are written again without
/// it.
std::vector<ChannelSet> channel_sets(const Dataset& dataset, bool each_alone);

}  // namespace grid
