#include "methods/method.hpp"

#include "core/text.hpp"
#include "methods/blend.hpp"
#include "methods/idw.hpp"
#include "methods/kriging.hpp"
#include "methods/natural.hpp"
#include "methods/nearest.hpp"
#include "methods/poly.hpp"
#include "methods/shaping.hpp"
#include "methods/shepard.hpp"
#include "methods/spline.hpp"
#include "methods/tin.hpp"
#include "validate/automatic.hpp"

namespace grid {
namespace {

bool takes(const Method& method, std::string_view option) {
  return std::ranges::find(method.info.options, option) != method.info.options.end();
}

std::string names_of(const std::function<bool(const Method&)>& wanted, std::string_view separator) {
  std::vector<std::string> names;
  for (const Method& method : method_table()) {
    if (wanted(method)) names.emplace_back(method.info.name);
  }
  return join(names, separator);
}

}  // namespace

std::span<const Method> method_table() {
  static const std::vector<Method> table{
      tin_method(),     nearest_method(), poly_method(),    shaping_method(), shepard_method(),   idw_method(),
      natural_method(), spline_method(),  kriging_method(), blend_method(),   automatic_method(),
  };
  return table;
}

std::vector<MethodInfo> methods() {
  std::vector<MethodInfo> list;
  for (const Method& method : method_table()) list.push_back(method.info);
  return list;
}

const Method& chosen_method(const Options& options) {
  const std::string name = lower(options.text("method", "auto"));
  const auto table = method_table();
  const auto method = std::ranges::find(table, name, [](const Method& m) { return m.info.name; });
  if (method == table.end()) {
    fail_usage("--method must be one of {}, not '{}'", names_of([](const Method&) { return true; }, ", "),
               printable(name));
  }
  for (const OptionInfo& option : option_table()) {
    if (option.group != OptionGroup::Method || option.name == "method") continue;
    if (!options.has(option.name) || takes(*method, option.name)) continue;
    fail_usage("--{} does not apply to --method {}; it needs --method {}", option.name, name,
               names_of([&](const Method& m) { return takes(m, option.name); }, " or "));
  }
  if (options.has("gradient") && !method->info.gradient) {
    fail_usage("--gradient does not apply to --method {}; it needs --method {}", name,
               names_of([](const Method& m) { return m.info.gradient; }, " or "));
  }
  return *method;
}

Plan make_plan(const SiteSource& sites, const Options& options, const FitContext& context) {
  const Method& method = chosen_method(options);
  if (context.sphere_radius > 0 && !method.info.worldwide) {
    fail(
        "the points cover too much of the globe for --method {}, which works on a map; use --method {}, which "
        "measure "
        "on the sphere, or choose a projection with --to-crs",
        method.info.name, names_of([](const Method& m) { return m.info.worldwide; }, ", "));
  }
  if (sites.dims() == 3 && !method.info.three_d) {
    fail_usage("--method {} works in 2-D only; in 3-D use {}", method.info.name,
               names_of([](const Method& m) { return m.info.three_d; }, ", "));
  }
  Plan plan = method.plan(sites, options, context);
  if (!plan.method) plan.method = &method;
  plan.options.set("method", plan.method->info.name);
  return plan;
}

SurfacePtr fit_surface(const SiteSource& sites, const Options& options, const FitContext& context) {
  const Plan plan = make_plan(sites, options, context);
  return plan.method->fit(sites, plan, context);
}

bool extends(const Options& options) {
  return options.choice("outside", {"nodata", "extend"}) == 1;
}

}  // namespace grid
