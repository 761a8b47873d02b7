#include "choose/method_table.hpp"

#include "choose/automatic.hpp"
#include "choose/blend.hpp"
#include "core/text.hpp"
#include "methods/idw.hpp"
#include "methods/kriging.hpp"
#include "methods/means/from_means.hpp"
#include "methods/multiscale.hpp"
#include "methods/natural.hpp"
#include "methods/nearest.hpp"
#include "methods/poly.hpp"
#include "methods/shaping.hpp"
#include "methods/shepard.hpp"
#include "methods/spline.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

bool takes(const Method& method, std::string_view option) {
  return std::ranges::count(method.option_names(), option) > 0;
}

/// A method that has no gradient of its own gets one by differences.
bool has_slopes(const Method& method) {
  return method.can().continuous || method.can().combines || method.can().chooses;
}

std::string names_of(const std::function<bool(const Method&)>& wanted, std::string_view separator = ", ") {
  std::vector<std::string> names;
  for (const MethodPtr& method : method_table()) {
    if (wanted(*method)) names.emplace_back(method->can().name);
  }
  return join(names, separator);
}

}  // namespace

std::span<const MethodPtr> method_table() {
  static const std::vector<MethodPtr> table{
      tin_method(),
      nearest_method(),
      poly_method(),
      shaping_method(),
      with_means(shepard_method()),
      with_means(idw_method()),
      natural_method(),
      spline_method(),
      with_means(kriging_method()),
      multiscale_method(),
      blend_method(),
      automatic_method(),
  };
  return table;
}

std::vector<MethodInfo> methods() {
  std::vector<MethodInfo> list;
  for (const MethodPtr& method : method_table()) {
    const Capabilities& can = method->can();
    list.push_back({can.name, can.summary, method->option_names(), can.three_d, has_slopes(*method), can.sphere,
                    can.continuous, can.smooth, can.exact, can.overshoots});
  }
  return list;
}

MethodPtr find_method(std::string_view name) {
  const auto found = std::ranges::find(method_table(), name, [](const MethodPtr& m) { return m->can().name; });
  return found == method_table().end() ? nullptr : *found;
}

MethodPtr parse_method(const Options& options) {
  const std::string name = lower(options.text("method", option_spec("method").fallback));
  const MethodPtr method = find_method(name);
  if (name == "bin") {
    fail_usage(
        "bin gives a statistic for each cell of a grid, and no surface to sample, compare, blend or warp by; "
        "use "
        "it with 'scatgrid grid', or choose a method that interpolates");
  }
  if (!method)
    fail_usage("--method must be one of {}, bin, not '{}'", names_of([](const Method&) { return true; }),
               printable(name));
  for (const std::string_view need : {"breaklines", "faults", "within", "error"}) {
    const auto obeys = [&](const Method& m) {
      return need == "error" ? m.can().weighs : takes(m, need == "within" ? "faults" : need);
    };
    if (options.has(need) && !obeys(*method))
      fail_usage("--{} does not apply to --method {}; it needs --method {}", need, name,
                 names_of(obeys, " or "));
  }
  for (const OptionInfo& option : option_table()) {
    if (option.group != OptionGroup::Method || option.name == "method") continue;
    if (!options.has(option.name) || takes(*method, option.name)) continue;
    const std::string owners = names_of([&](const Method& m) { return takes(m, option.name); }, " or ");
    fail_usage("--{} does not apply to --method {}; it needs --method {}", option.name, name,
               owners.empty() ? "bin" : owners);
  }
  if (options.has("gradient") && !has_slopes(*method)) {
    fail_usage("--gradient does not apply to --method {}; it needs --method {}", name,
               names_of(has_slopes, " or "));
  }
  return method->with(options);
}

MethodPtr parse_method_words(std::span<const std::string_view> words, std::string_view option) {
  Options options;
  for (const std::string_view word : words.subspan(1)) {
    const size_t equals = word.find('=');
    const auto found = std::ranges::find(option_table(), word.substr(0, equals), &OptionInfo::name);
    if (equals == std::string_view::npos || found == option_table().end() ||
        found->group != OptionGroup::Method ||
        option_spec(found->name).type.kind == OptionType::Kind::InputPath) {
      fail_usage("--{}: '{}' is not an option of a method; write NAME=VALUE, as in tension=0.5", option,
                 printable(word));
    }
    options.set(found->name, word.substr(equals + 1));
  }
  return parse_method(options.set("method", words[0]));
}

void require_suitable(const Method& method, const SiteSource& sites, const FitContext& context) {
  if (method.suits(sites, context)) return;
  const std::string others = names_of([&](const Method& m) { return m.suits(sites, context); });
  if (context.space.faults && !method.can().faults)
    fail_usage("--method {} cannot obey faults; use {}", method.can().name, others);
  if (sites.has_errors() && !method.can().weighs)
    fail_usage("--method {} cannot weigh points by their errors; use {}", method.can().name, others);
  if (!context.space.is_sphere())
    fail_usage("--method {} works in 2-D only; in 3-D use {}", method.can().name, others);
  fail(
      "the points cover too much of the globe for --method {}, which works on a map; use --method {}, which "
      "measure on the sphere, or choose a projection with --to-crs",
      method.can().name, others);
}

Plan make_plan(const Method& method, const Observations& data, const FitContext& context) {
  require_suitable(method, *data.sites, context);
  Plan plan = method.plan(data, context);
  plan.extends = plan.extends || context.extends();
  return plan;
}

}  // namespace grid
