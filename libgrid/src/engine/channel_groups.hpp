#pragma once

#include "engine/dataset.hpp"
#include "validate/error_model.hpp"

namespace grid {

class CovariateTrend;

/// Channels that were measured at the same sites, and so share one fit.
struct ChannelGroup {
  std::vector<size_t> channels{};
  std::shared_ptr<const SiteSource> sites{};
  Plan plan{};
  PlanRecord record{};
  std::vector<ErrorModel> errors{};  ///< For each channel, if asked for.
  /// For each channel, if there are covariates: what the sites' values are the residuals of. May be null.
  std::vector<std::shared_ptr<const CovariateTrend>> trends{};
};

/// Groups the value channels that are not empty. Sites on disk that lack a value are written again without it.
std::vector<ChannelGroup> group_channels(const Dataset& dataset, bool each_alone);

/// The store of the group that begins with a channel, if the group is not the whole dataset.
std::string group_path(const std::string& folder, size_t first_channel);

}  // namespace grid
