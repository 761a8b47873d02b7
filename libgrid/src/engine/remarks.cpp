#include "engine/remarks.hpp"

namespace grid {

Options spell_choice(const Design& design, const Method& method, bool extends) {
  Coverage coverage = design.job.coverage;
  if (extends) coverage.outside = Outside::Extend;
  if (!method.uses_distances()) coverage.stretching.anisotropy.given = false;
  const std::string_view unit = design.dataset.frame.crs().geographic ? "m" : "";
  Options options = method.spelled(unit);
  Binder binder{.spelled = &options, .unit = unit};
  coverage.bind(binder);
  return options;
}

void describe_method(const Design& design, RunReport& report) {
  MethodReport& method = report.method;
  const auto spelled = [&](const ChannelGroup& group) {
    return spell_choice(design, *group.plan.method, group.plan.extends).command_line();
  };
  const bool alike = std::ranges::all_of(
      design.groups, [&](const ChannelGroup& group) { return spelled(group) == spelled(design.groups[0]); });
  method.name = design.groups[0].plan.method->can().name;
  std::vector<std::string> options;
  std::vector<std::string> reasons;
  for (const ChannelGroup& group : design.groups) {
    const std::string label = printable(design.dataset.value_names[group.channels[0]]) + ": ";
    if (&group.plan.method->can() != &design.groups[0].plan.method->can())
      method.name = design.job.method->can().name;
    if (!alike || options.empty()) options.push_back((alike ? "" : label) + spelled(group));
    if (!group.plan.reason.empty())
      reasons.push_back((design.groups.size() > 1 ? label : "") + group.plan.reason);
    method.details.insert(method.details.end(), group.plan.details.begin(), group.plan.details.end());
  }
  method.options = join(options, "; ");
  method.reason = join(reasons, "; ");
}

void judge_values(const Design& design, const OutputReport& output, RunReport& report) {
  const Frame& frame = design.dataset.frame;
  const auto values = std::span(output.bands).first(design.layout.channels);
  if (const auto& spec = output.grid;
      spec && std::ranges::all_of(values, [](const ColumnSummary& band) { return band.min > band.max; })) {
    fail(
        "no cell gets a value: the grid covers {}, and the points cover {}. Check --bounds, --spacing, --crs "
        "and any mask "
        "or limit on distances, or give --outside extend",
        describe_box({spec->origin, {spec->upper_bound(0), spec->upper_bound(1), spec->upper_bound(2)}},
                     spec->dims),
        describe_box(frame.data_box(), frame.dims()));
  }
  report.output = output;
  if (design.context.breaklines.empty())
    note_overshoot(report,
                   "Limit it with --max-distance, --outside nodata or --clamp, or try another --method");
}

void note_overshoot(RunReport& report, std::string_view remedy) {
  const std::vector<ColumnSummary>& values = report.output.bands;
  for (size_t c = 0; c < report.input.values.size(); ++c) {
    const ColumnSummary& data = report.input.values[c];
    if (data.min > data.max) continue;  // a column without values
    const double rounding = 1e-6 * std::max(std::abs(data.min), std::abs(data.max));
    const double excess = std::max(data.min - values[c].min, values[c].max - data.max) - rounding;
    const double range = data.max - data.min;
    // Summits do lie between points. But a depth above the sea, or a grade below zero, matters sooner.
    const bool changes_sign = (data.min >= 0 && values[c].min < -0.01 * range - rounding) ||
                              (data.max <= 0 && values[c].max > 0.01 * range + rounding);
    if (!(excess > 0.1 * range || changes_sign)) continue;
    const bool far = excess > range;
    (far ? report.warnings : report.notes)
        .push_back(fmt::format(
            "{} overshoots: it runs from {:.6g} to {:.6g}, and leaves the data's range of {:.6g} to {:.6g}{}",
            printable(data.name), values[c].min, values[c].max, data.min, data.max,
            far ? fmt::format(" by far. {}", remedy) : ""));
  }
}

void note_degraded(std::uint64_t sites, RunReport& report) {
  if (sites == 0) return;
  report.notes.push_back(
      fmt::format("at {} the neighbours lie on a line or a plane, so the fit there drops to a lower degree",
                  counted(sites, "point")));
}

}  // namespace grid
