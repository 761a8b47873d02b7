/// What a raster's bands mean: which are values, which belong to them, and in what unit.
#pragma once

#include "io/raster/formats.hpp"

namespace grid {

/// One quantity: a band or, in a series, a run of bands with one for each step.
struct RasterVariable {
  /// A level is a quantile or a realisation, in the unit of the value.
  enum class Role { Value, Error, Slope, Distance, Level, Probability, Other };

  std::string name{};
  Role role = Role::Value;
  size_t first = 0;
  size_t stride = 1;
  bool has_steps = false;
  ValueKind kind = ValueKind::Number;
  std::string unit{};
  std::optional<size_t> error{};  ///< For a value: which of the variables is its standard error.

  size_t band(size_t step) const { return has_steps ? first + step * stride : first; }
};

/// What the band of `--uncertainty` is called.
std::string error_name(ValueKind kind);

/// The values first. Without `RasterInfo::layout`, errors, slopes and distances are known by their names.
std::vector<RasterVariable> variables_of(const RasterInfo& info);
/// The variable of each band.
std::vector<RasterVariable> variables_by_band(const RasterInfo& info);

/// Splits "zinc (ppm)", "depth [m]" or "rain_mm". The unit is empty unless it is a well-known one.
std::pair<std::string, std::string> split_unit(const std::string& name);

/// Whether all are the start of a day.
bool are_whole_days(const std::vector<double>& times);

}  // namespace grid
