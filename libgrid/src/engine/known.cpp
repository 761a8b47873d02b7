#include "engine/known.hpp"

#include <filesystem>

#include "core/text.hpp"

namespace grid {
namespace {

bool names_a_raster(const std::string& text) {
  const std::string type = extension(text);
  std::error_code ignored;
  return (text.find_first_of("./") != std::string::npos && std::filesystem::exists(text, ignored)) ||
         (!type.empty() && std::string_view(".tif .tiff .vrt .nc .asc .grd .img .hgt ").find(type + " ") !=
                               std::string_view::npos);
}

}  // namespace

void parse_value(const OptionText& option, CovariateSpec& spec) {
  constexpr std::string_view kClass = "class:";
  spec.classes = option.text.starts_with(kClass);
  const std::string text = option.text.substr(spec.classes ? kClass.size() : 0);
  std::error_code ignored;
  const size_t equals = std::filesystem::exists(text, ignored) ? std::string::npos : text.find('=');
  if (text.empty() || equals == 0 || equals == text.size() - 1)
    fail_usage("--covariate takes rasters, columns, or both as in elev=dem.tif, not '{}'",
               printable(option.text));
  if (equals != std::string::npos) {
    spec.column = text.substr(0, equals);
    spec.raster = text.substr(equals + 1);
  } else {
    (names_a_raster(text) ? spec.raster : spec.column) = text;
  }
  spec.name = spec.column.empty() ? std::filesystem::path(text).filename().string() : spec.column;
}

void Known::parse(const Options& options) {
  Binder option{.source = &options};
  option("error", error);
  option("covariate", covariates);
  option("by", by);
  option("series", series);
  option("date-order", date_order);
  option("kind", kind);
  if (common_error().value_or(0) < 0) fail_usage("--error cannot be below zero");
}

std::optional<double> Known::common_error() const {
  return error ? parse_number(*error) : std::nullopt;
}

std::vector<ExtraColumn> Known::columns() const {
  using Holds = ExtraColumn::Holds;
  std::vector<ExtraColumn> list;
  for (const CovariateSpec& spec : *covariates) {
    if (!spec.column.empty())
      list.push_back({spec.column, "covariate", spec.classes ? Holds::Classes : Holds::Either});
  }
  if (error && !common_error()) list.push_back({*error, "error", Holds::Numbers});
  if (by) list.push_back({*by, "by", Holds::Texts});
  return list;
}

}  // namespace grid
