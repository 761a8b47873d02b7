#pragma once
/// The options that say what is known beside positions and values.

#include "core/settings.hpp"
#include "grid/grid_spec.hpp"
#include "io/dates.hpp"
#include "io/extra_columns.hpp"
#include "methods/trend/form.hpp"

namespace grid {

/// One item of `--covariate`.
struct CovariateSpec {
  std::string name;    ///< For people.
  std::string column;  ///< Of the points; may be empty,
  std::string raster;  ///< and so may this.
  bool classes = false;
};

void parse_value(const OptionText& option, CovariateSpec& spec);

/// The column by which `Points::errors` reach the reader.
inline constexpr std::string_view kOwnErrors = "the points' errors";

struct Known {
  Setting<std::string> error, by;
  Setting<std::vector<CovariateSpec>> covariates;
  Setting<TrendForm> trend;
  Setting<DateOrder> date_order;
  Setting<ValueKind> kind;
  bool series = false;

  /// Throws UsageError for options that exclude each other.
  void parse(const Options& options);

  bool has_steps() const { return by || series; }
  /// The first option that is given, or "".
  std::string_view first_given() const;
  bool any() const { return !first_given().empty(); }
  /// If `--error` gives one for all points.
  std::optional<double> common_error() const;
  /// The covariates that are columns, then the error, then the step.
  std::vector<ExtraColumn> columns() const;
};

}  // namespace grid
