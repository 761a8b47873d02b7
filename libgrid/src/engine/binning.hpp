/// The settings of `--method bin`, which makes no surface and so is no `Method`.
#pragma once

#include <optional>

#include "methods/bin/statistic.hpp"
#include "methods/method.hpp"

namespace grid {

struct Binning {
  std::vector<bin::Statistic> statistics{};
  MethodPtr fill{};  ///< With its settings; null if empty cells stay so.
  Setting<Clamp> clamp{};
};

/// Nothing unless the options name `bin` and the caller makes grids. Throws UsageError for options that do not
/// apply to it.
std::optional<Binning> parse_binning(Caller caller, const Options& options);

/// Whether a statistic is a value that a point could have, and so obeys `--clamp`.
bool is_level(const bin::Statistic& statistic);

}  // namespace grid
