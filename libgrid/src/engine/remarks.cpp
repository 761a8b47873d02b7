#include "engine/remarks.hpp"

#include "core/sampling.hpp"
#include "engine/support.hpp"
#include "io/columns.hpp"
#include "io/raster/variables.hpp"
#include "methods/kriging/covariance.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

/// In the value's own unit; NaN if there is none. The error of a logarithm is a relative one.
double expected_error_of(const Design& design, const ChannelGroup& group) {
  if (design.dataset.coding.kind != ValueKind::Number) return kNaN;
  if (!design.job.coverage.log) return group.plan.expected_error;
  const SiteSource& sites =
      design.dataset.variables.empty() ? *group.sites : *design.dataset.variables[group.channels[0]];
  const SitesPtr sample = sample_evenly(sites, std::min(sites.size(), kManySites));
  double squares = 0;
  for (const double logarithm : sample->values(0)) squares += square(std::exp(logarithm));
  return group.plan.expected_error * std::sqrt(squares / static_cast<double>(sample->size()));
}

/// As when the settings for logarithms are given without `--log`.
void doubt_given_sill(const Design& design, const ChannelGroup& group, RunReport& report) {
  Covariance model;
  if (!design.job.given.has("sill") || !design.job.uncertainty || !group.plan.method->covariance(model)) return;
  const double variance =
      square(spread_of(sample_evenly(*group.sites, std::min<size_t>(group.sites->size(), 5000))->values(0)));
  if (model.sill + model.nugget >= 1e-3 * variance) return;
  report.warnings.push_back(fmt::format(
      "--sill {:.4g} is far below the values' variance of {:.4g}, so the standard errors are too small; check "
      "its unit, and give --log if it is a model of logarithms",
      model.sill, variance));
}

void state_accuracy(const Design& design, std::span<const ChannelGroup> groups, MethodReport& method) {
  std::vector<std::string> figures;
  for (const ChannelGroup& group : groups) {
    const double error = expected_error_of(design, group);
    if (std::isnan(error)) continue;
    if (&group == groups.data()) method.expected_error = error;
    const std::string name = design.job.known.has_steps() ? design.dataset.steps.variable
                                                          : design.dataset.value_names[group.channels[0]];
    const std::string unit = printable(design.job.write.unit.value_or(split_unit(name).second));
    const std::string of_what = unit.empty()        ? " in the unit of " + printable(name)
                                : groups.size() > 1 ? " for " + printable(name)
                                                    : "";
    figures.push_back(fmt::format("{:g}{}{}{}", rounded(error, 3), unit.empty() ? "" : " ", unit, of_what));
  }
  if (!figures.empty())
    method.accuracy =
        fmt::format("Expected error: {} (RMSE between the points, by cross-validation)", join(figures, "; "));
}

}  // namespace

Options spell_choice(const Design& design, const Method& method, bool extends) {
  Coverage coverage = design.job.coverage;
  if (extends) coverage.outside = Outside::Extend;
  if (!method.uses_distances()) coverage.stretching.anisotropy.given = false;
  const std::string_view unit = design.dataset.frame.crs().geographic ? "m" : "";
  Options options = method.spelled(unit);
  Binder binder{.spelled = &options, .unit = unit};
  coverage.bind(binder);
  if (design.dataset.covariates)
    options.set("trend", spell_value(option_spec("trend"), *design.job.known.trend));
  return options;
}

void describe_method(const Design& design, RunReport& report) {
  MethodReport& method = report.method;
  const auto spelled = [&](const ChannelGroup& group) {
    Options options = spell_choice(design, *group.plan.method, group.plan.extends);
    if (design.dataset.covariates && !group.trends[0]) options.set("trend", "none");
    return options.command_line();
  };
  // Steps and components have the method of their first.
  const size_t components = design.dataset.coding.components();
  std::vector<ChannelGroup> groups;
  for (const ChannelGroup& group : design.groups) {
    if (groups.empty() || (!design.job.known.has_steps() && group.channels[0] % components == 0))
      groups.push_back(group);
  }
  const bool alike = std::ranges::all_of(
      groups, [&](const ChannelGroup& group) { return spelled(group) == spelled(groups[0]); });
  method.name = groups[0].plan.method->can().name;
  std::vector<std::string> options;
  std::vector<std::string> reasons;
  std::vector<std::string> descriptions;
  for (const ChannelGroup& group : groups) {
    const std::string label = printable(design.dataset.value_names[group.channels[0] / components]) + ": ";
    if (&group.plan.method->can() != &groups[0].plan.method->can()) method.name = design.job.method->can().name;
    if (!alike || options.empty()) options.push_back((alike ? "" : label) + spelled(group));
    if (!group.plan.reason.empty()) reasons.push_back((groups.size() > 1 ? label : "") + group.plan.reason);
    if (!group.plan.description.empty())
      descriptions.push_back((groups.size() > 1 ? label : "") + group.plan.description);
    for (const std::string& note : group.plan.notes)
      report.notes.push_back((groups.size() > 1 ? label : "") + note);
    method.details.insert(method.details.end(), group.plan.details.begin(), group.plan.details.end());
  }
  method.options = join(options, "; ");
  method.reason = join(reasons, "; ");
  method.description = join(descriptions, "; ");
  state_accuracy(design, groups, method);
  doubt_given_sill(design, groups[0], report);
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
  report.output.legend = design.dataset.coding.legend;
  if (output.grid) judge_support(design, report);
  const Known& known = design.job.known;
  if (design.dataset.covariates) design.dataset.covariates->remark(output.grid ? "cells" : "positions", report);
  if (!design.context.breaklines.empty() || known.covariates || *known.kind != ValueKind::Number) return;
  // A series is judged as one variable.
  const auto as_one = [&](std::span<const ColumnSummary> columns) {
    ColumnSummary all{design.dataset.steps.variable, kInfinity, -kInfinity};
    for (const ColumnSummary& own : columns)
      all = {all.name, std::min(all.min, own.min), std::max(all.max, own.max)};
    return std::vector{all};
  };
  RunReport judged;
  judged.input.values = known.has_steps() ? as_one(report.input.values) : report.input.values;
  judged.output.bands = known.has_steps() ? as_one(values) : output.bands;
  note_overshoot(judged, "Limit it with --max-distance, --outside nodata or --clamp, or try another --method");
  report.notes.insert(report.notes.end(), judged.notes.begin(), judged.notes.end());
  report.warnings.insert(report.warnings.end(), judged.warnings.begin(), judged.warnings.end());
}

void hint_at_directions(const JobSpec& job, RunReport& report) {
  if (job.known.kind || (option_spec("kind").callers & job.caller) == 0) return;
  for (const ColumnSummary& value : report.input.values) {
    const bool goes_round = value.min >= -180 && value.max <= 360 && value.max - value.min > 180;
    if (!goes_round || !is_direction_name(value.name)) continue;
    report.warnings.push_back(
        fmt::format("'{}' looks like a direction, and the mean of 350 and 10 degrees is not 180; if it is one "
                    "give --kind angle, and else --kind number",
                    printable(value.name)));
  }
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
  if (sites == 0 || std::ranges::any_of(
                        report.notes, [](const std::string& note) { return note.ends_with("a lower degree"); }))
    return;
  report.notes.push_back(
      fmt::format("at {} the neighbours lie on a line or a plane, so the fit there drops to a lower degree",
                  counted(sites, "point")));
}

}  // namespace grid
