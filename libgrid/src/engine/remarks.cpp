#include "engine/remarks.hpp"

#include "core/sampling.hpp"
#include "engine/support.hpp"
#include "io/columns.hpp"
#include "io/raster/variables.hpp"
#include "methods/kriging/covariance.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

/// As when the settings for logarithms are given without `--log`.
void doubt_given_sill(const Design& design, const Leaf& leaf, RunReport& report) {
  Covariance model;
  if (!design.job.given.has("sill") || !design.job.uncertainty || !leaf.plan.method->covariance(model)) return;
  const double variance = square(spread_of(at_most(*leaf.data.sites, 5000)->values(0)));
  if (model.sill + model.nugget >= 1e-3 * variance) return;
  report.warnings.push_back(fmt::format(
      "--sill {:.4g} is far below the values' variance of {:.4g}, so the standard errors are too small; check "
      "its unit, and give --log if it is a model of logarithms",
      model.sill, variance));
}

void state_accuracy(const Design& design, std::span<const Findings> findings, MethodReport& method) {
  std::vector<std::string> figures;
  for (size_t m = 0; m < findings.size(); ++m) {
    const double error = findings[m].expected_error;
    if (std::isnan(error)) continue;
    if (m == 0) method.expected_error = error;
    const std::string& name = design.models[m].values[0];
    const std::string unit = unit_of(design, name);
    const std::string of_what = unit.empty()          ? " in the unit of " + printable(name)
                                : findings.size() > 1 ? " for " + printable(name)
                                                      : "";
    figures.push_back(fmt::format("{:g}{}{}{}", rounded(error, 3), unit.empty() ? "" : " ", unit, of_what));
  }
  if (!figures.empty())
    method.accuracy =
        fmt::format("Expected error: {} (RMSE between the points, by cross-validation)", join(figures, "; "));
}

}  // namespace

std::string unit_of(const Design& design, const std::string& value) {
  return printable(design.job.write.unit.value_or(split_unit(value).second));
}

Options spell_choice(const Design& design, const Recipe& recipe, bool extends) {
  const Method& method = *recipe.first_leaf().method;
  Coverage coverage = design.job.coverage;
  if (extends) coverage.outside = Outside::Extend;
  if (!method.uses_distances()) coverage.stretching.anisotropy.given = false;
  const std::string_view unit = design.dataset.frame.crs().geographic ? "m" : "";
  Options options = method.spelled(unit);
  Binder binder{.spelled = &options, .unit = unit};
  coverage.bind(binder);
  for (const Recipe* node = &recipe; node->stage; node = node->parts.data()) {
    Options own;
    binder.spelled = &own;
    node->stage->clone()->bind(binder);
    for (const auto& [name, value] : own.entries()) {
      if (option_spec(name).info.group == OptionGroup::Coverage) options.set(name, value);
    }
  }
  return options;
}

void describe_method(const Design& design, RunReport& report) {
  MethodReport& method = report.method;
  // Steps and components have the method of their first.
  std::vector<const Recipe*> recipes;
  const size_t steps = std::max<size_t>(design.dataset.steps.labels.size(), 1);
  for (size_t s = 0; s < design.sets.size(); ++s) {
    if (s == 0 || design.sets[s].channels[0] / steps != design.sets[s - 1].channels[0] / steps)
      recipes.push_back(&design.sets[s].recipe);
  }
  const auto spelled = [&](const Recipe* recipe) {
    return spell_choice(design, *recipe, recipe->first_leaf().leaf->plan.extends).command_line();
  };
  const bool alike =
      std::ranges::all_of(recipes, [&](const Recipe* own) { return spelled(own) == spelled(recipes[0]); });
  method.name = recipes[0]->first_leaf().method->can().name;
  method.covariates.clear();
  std::vector<Findings> findings;
  std::vector<std::string> options;
  std::vector<std::string> reasons;
  std::vector<std::string> descriptions;
  for (size_t m = 0; m < recipes.size(); ++m) {
    const Findings& found = findings.emplace_back(recipes[m]->findings());
    const std::string label = recipes.size() > 1 ? printable(design.models[m].values[0]) + ": " : "";
    if (recipes[m]->first_leaf().method->can().name != method.name) method.name = design.job.method->can().name;
    if (!alike || options.empty()) options.push_back((alike ? "" : label) + spelled(recipes[m]));
    if (!found.reason.empty()) reasons.push_back(label + found.reason);
    if (!found.description.empty()) descriptions.push_back(label + found.description);
    for (const std::string& note : found.notes) report.notes.push_back(label + note);
    report.warnings.insert(report.warnings.end(), found.warnings.begin(), found.warnings.end());
    for (const CovariateGain& gain : found.gains) method.covariates.emplace_back(gain).name.insert(0, label);
    method.details.insert(method.details.end(), found.details.begin(), found.details.end());
  }
  method.options = join(options, "; ");
  method.reason = join(reasons, "; ");
  method.description = join(descriptions, "; ");
  state_accuracy(design, findings, method);
  doubt_given_sill(design, *recipes[0]->first_leaf().leaf, report);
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
  if (design.job.cleaning.onto) return;  // most of the values are the older raster's
  if (output.grid) judge_support(design, report);
  const Known& known = design.job.known;
  if (design.dataset.covariates) design.dataset.covariates->remark(output.grid ? "cells" : "positions", report);
  if (!design.context.breaklines.empty() || design.job.cleaning.tie || design.origin->waters ||
      known.covariates || *known.kind != ValueKind::Number)
    return;
  // The steps of a variable are judged as one.
  const auto as_one = [&](std::span<const ColumnSummary> columns) {
    const size_t steps = design.dataset.steps.labels.size();
    std::vector<ColumnSummary> all(values.size() / steps, {"", kInfinity, -kInfinity});
    for (size_t c = 0; c < columns.size(); ++c) {
      const size_t v = c * all.size() / columns.size();
      all[v] = {design.value_name(v * steps), std::min(all[v].min, columns[c].min),
                std::max(all[v].max, columns[c].max)};
    }
    return all;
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
