#include "engine/binning.hpp"

#include "choose/method_table.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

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
  return parse_method(options.erase("fill").erase("statistic").erase("error").set("method", name));
}

}  // namespace

std::optional<Binning> parse_binning(Caller caller, const Options& options) {
  if (lower(options.text("method")) != "bin" || (caller != kGrid && caller != kFit)) return std::nullopt;
  Binning binning{bin::parse_statistics(options.text("statistic", option_spec("statistic").fallback))};
  if (options.has("clamp") && std::ranges::none_of(binning.statistics, is_level))
    fail_usage("--clamp limits mean, min, max, median and percentiles, and --statistic names none of them");
  for (const std::string_view name : {"error", "uncertainty"}) {
    if (options.has(name) && binning.statistics != std::vector<bin::Statistic>(1))
      fail_usage("--{} applies only to a cell's mean, so with --method bin it takes no other --statistic",
                 name);
  }
  for (const bin::Statistic& statistic : binning.statistics) {
    if (options.has("log") && (statistic.kind == bin::Statistic::Sum || statistic.kind == bin::Statistic::Std))
      fail_usage("--log makes the mean a geometric one, but has no meaning for --statistic {}",
                 statistic.name());
  }
  Binder option{.source = &options};
  option("clamp", binning.clamp);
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
