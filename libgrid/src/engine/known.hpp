#pragma once
/// The options that say what is known beside positions and values.

#include "core/settings.hpp"
#include "grid/grid_spec.hpp"
#include "io/dates.hpp"
#include "io/extra_columns.hpp"
#include "model/covariates.hpp"

namespace grid {

void parse_value(const OptionText& option, CovariateSpec& spec);

/// The column by which `Points::errors` reach the reader.
inline constexpr std::string_view kOwnErrors = "the points' errors";

/// Stands for a file in the options when its lines are given in memory.
inline constexpr std::string_view kInMemory = "the lines in memory";

struct Known {
  Setting<std::string> error, by;
  Setting<std::vector<CovariateSpec>> covariates;
  Setting<DateOrder> date_order;
  Setting<ValueKind> kind;
  bool series = false;

  void parse(const Options& options);

  bool has_steps() const { return by || series; }
  bool any() const { return error || covariates || has_steps() || *kind != ValueKind::Number; }
  /// If `--error` gives one for all points.
  std::optional<double> common_error() const;
  /// The covariates that are columns, then the error, then the step.
  std::vector<ExtraColumn> columns() const;
};

}  // namespace grid
