#include "engine/binning.hpp"

#include "choose/method_table.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

void refuse_foreign_options(const Options& options) {
  constexpr std::array<std::array<std::string_view, 2>, 13> kReasons{
      {{"duplicates", "counts every row, repeated positions too; choose a --statistic"},
       {"uncertainty", "has no model of its errors; --statistic std,count describes each cell"},
       {"gradient", "makes no surface to take slopes of"},
       {"breaklines", "makes no triangles"},
       {"faults", "takes each cell on its own"},
       {"error", "counts every row alike"},
       {"covariate", "takes the values as they are"},
       {"by", "makes one map; choose a step with --where"},
       {"group", "holds no points out"},
       {"series", "makes one map of each --value"},
       {"kind", "has statistics of numbers only"},
       {"distance", "keeps no points; --statistic count shows where they are"},
       {"log", "takes the values as they are; --statistic median suits skewed ones"}}};
  for (const auto& [name, reason] : kReasons) {
    if (options.has(name)) fail_usage("--{} does not apply to --method bin, which {}", name, reason);
  }
}

void refuse_interpolating_options(const Options& options) {
  const auto is_among = [](std::string_view names, std::string_view name) {
    return std::ranges::count(split_words(names), name) > 0;
  };
  for (const OptionInfo& option : option_table()) {
    const bool interpolates = option.group == OptionGroup::Method
                                  ? !is_among("method statistic", option.name)
                                  : is_among("outside max-distance max-edge anisotropy z-scale", option.name);
    if (interpolates && options.has(option.name))
      fail_usage("--{} does not apply to --method bin, which interpolates nothing without --fill", option.name);
  }
}

MethodPtr parse_fill(Options options) {
  const std::string name = lower(options.text("fill"));
  if (!find_method(name)) {
    std::vector<std::string> names;
    for (const MethodPtr& method : method_table()) names.emplace_back(method->can().name);
    fail_usage("--fill must be one of {}, not '{}'", join(names), printable(name));
  }
  return parse_method(options.erase("fill").erase("statistic").set("method", name));
}

}  // namespace

std::optional<Binning> parse_binning(Caller caller, const Options& options) {
  if (lower(options.text("method")) != "bin" || (caller != kGrid && caller != kFit)) return std::nullopt;
  refuse_foreign_options(options);
  Binning binning{bin::parse_statistics(options.text("statistic", option_spec("statistic").fallback))};
  if (options.has("clamp") && std::ranges::none_of(binning.statistics, is_level))
    fail_usage("--clamp limits mean, min, max, median and percentiles, and --statistic names none of them");
  if (!options.has("fill")) {
    refuse_interpolating_options(options);
    return binning;
  }
  if (std::ranges::all_of(binning.statistics, &bin::Statistic::is_zero_if_empty))
    fail_usage("--fill does not apply to count, density and sum, which are 0 in an empty cell");
  binning.fill = parse_fill(options);
  return binning;
}

bool is_level(const bin::Statistic& statistic) {
  return !statistic.is_zero_if_empty() && statistic.kind != bin::Statistic::Std;
}

}  // namespace grid
