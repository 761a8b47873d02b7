#include <filesystem>

#include "engine/planning.hpp"
#include "engine/remarks.hpp"
#include "grid/model.hpp"
#include "io/input.hpp"
#include "jobs/compare/html_report.hpp"
#include "jobs/pipeline.hpp"
#include "jobs/report/page.hpp"

namespace grid {
namespace {

/// The options of `scatgrid grid` that make an entry's grid.
Options grid_options(const Design& design, const Recipe& recipe, bool extends) {
  Options own = spell_choice(design, recipe, extends);
  for (const auto& [name, value] : design.job.given.entries()) {
    const OptionSpec& spec = option_spec(name);
    const bool repeated =
        spec.info.group == OptionGroup::Coverage ? own.has(name) : spec.info.group != OptionGroup::Run;
    // These two mean something else to `grid`.
    if (repeated && (spec.callers & kGrid) != 0 && name != "report" && name != "seed") own.set(name, value);
  }
  // A grid needs a raster for each covariate that was only a column.
  std::vector<std::string> covariates = own.list("covariate");
  const std::vector<CovariateSpec>& specs = *design.job.known.covariates;
  if (std::ranges::any_of(specs, [](const CovariateSpec& spec) { return spec.raster.empty(); })) {
    for (size_t k = 0; k < specs.size(); ++k) covariates.at(k) += specs[k].raster.empty() ? "=RASTER" : "";
    own.set("covariate", join(covariates, ","));
  }
  return own;
}

/// The design for one method's map.
Design with_method(Design design, const MethodPtr& method, const GridSpec& spec) {
  design.job.method = method;
  design.grid = spec;
  design.align_lattice(spec);
  return design;
}

/// Of a series, that of its first step.
Raster small_map(const Design& whole, const MethodPtr& method, bool with_error) {
  const GridSpec map = small_grid(*whole.grid);
  Design design = with_method(whole, method, map);
  plan_design(design);
  if (with_error || design.sets.size() > 1)
    return render_raster(alone_with_errors(design, design.sets[0]), map);
  return render_raster(design, map);
}

/// Options begin with a dash, and must stay as they are.
std::string quoted_field(std::string_view options) {
  std::string field = "\"";
  for (const char c : options) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string csv_table(const ComparisonReport& comparison) {
  std::string text = "name,rmse,mae,bias,seconds,ties_best,options\n";
  for (const MethodScore& s : comparison.methods) {
    text += fmt::format("{},{},{},{},{:.3f},{},{}\n", csv_field(s.name), s.rmse, s.mae, s.bias, s.seconds,
                        s.ties_best, quoted_field(s.options));
  }
  return text;
}

/// The default's entry, unless the user's own way of testing shows another to be clearly better.
auto advised(const Ranking& ranking, const ComparisonReport& comparison, const CompareSettings& settings) {
  const auto& entries = ranking.entries;
  const auto own =
      std::ranges::find_if(entries, [](const Candidate& c) { return c.method && c.method->can().chooses; });
  const bool own_tests = settings.test || settings.folds || settings.blocks || settings.group;
  if (own != entries.end() &&
      (!own_tests || comparison.methods[static_cast<size_t>(own - entries.begin())].ties_best))
    return own;
  return std::ranges::find_if(entries, [](const Candidate& entry) { return entry.method != nullptr; });
}

/// `source` is the inputs themselves, or points.
template <class Source>
RunReport compare_methods(const JobSpec& job, const Source& source, const Paths& inputs,
                          const Progress& progress) {
  return run_job(job, inputs, {}, [&](RunReport& report) {
    const CompareSettings& settings = job.compare;
    const Pipeline pipeline(job, report, progress);
    Design design = pipeline.design(pipeline.load(source));
    if constexpr (std::is_same_v<Source, Points>) {
      pipeline.clean(design, {{}, &source});
    } else {
      pipeline.clean(design, {inputs});
    }
    const GridSpec& spec = *design.grid;
    design.align_lattice(spec);  // as `grid` does, so that `auto` chooses alike
    const Ranking ranking = rank_methods(design, report, progress);
    ComparisonReport& comparison = *report.comparison;
    const auto winner = advised(ranking, comparison, settings);
    if (winner == ranking.entries.end()) {
      fail("no method could be scored{}",
           comparison.failed.empty()
               ? ""
               : fmt::format("; {}: {}", comparison.failed[0].name, comparison.failed[0].failure));
    }
    const bool is_default = winner->method->can().chooses;
    const MethodPtr& advice = is_default ? ranking.chosen.method : winner->method;
    report.method.name = advice->can().name;
    report.method.options = comparison.methods[static_cast<size_t>(winner - ranking.entries.begin())].options;
    comparison.command = "scatgrid grid";
    if (inputs.empty()) comparison.command += " INPUT";
    for (const std::string& input : inputs) comparison.command += " " + shell_path(input);
    comparison.command +=
        " " +
        grid_options(design, (is_default ? ranking.stages_of_default : ranking.stages).with_method(advice),
                     is_default && ranking.chosen.extends)
            .command_line() +
        " -o out.tif";
    for (const CovariateSpec& covariate : *job.known.covariates) {
      if (!covariate.raster.empty()) continue;
      report.notes.push_back(fmt::format(
          "a grid needs '{0}' at every cell; in the suggested command, put a raster of it in place of RASTER",
          printable(covariate.column)));
    }

    std::vector<Raster> maps(ranking.entries.size());
    const auto featured = static_cast<size_t>(advised(ranking, comparison, {}) - ranking.entries.begin());
    for (size_t m = 0; m < maps.size(); ++m) {
      const MethodPtr& method = ranking.entries[m].method;
      if (!method) continue;
      if (progress) progress("mapping", static_cast<double>(m) / static_cast<double>(maps.size()));
      if (job.report) maps[m] = small_map(design, method, m == featured);
      if (!settings.grids) continue;
      std::error_code ignored;  // writing into it says what is wrong
      std::filesystem::create_directories(*settings.grids, ignored);
      const auto tried =
          std::ranges::find(settings.tries, ranking.entries[m].name, &std::pair<std::string, MethodPtr>::first);
      const std::string path = fmt::format(
          "{}/{}{}.tif", *settings.grids, method->can().name,
          tried == settings.tries.end() ? "" : fmt::format("-try{}", tried - settings.tries.begin() + 1));
      refuse_overwriting(inputs, {path});
      RunReport inner = report;
      const Pipeline own(job, inner);
      Design map = with_method(design, method, spec);
      own.plan(map);
      own.write(map, path);
    }
    if (settings.csv) write_file(*settings.csv, csv_table(comparison));
    if (job.report) write_file(*job.report, html_report(design, ranking, maps, featured, inputs, report));
  });
}

}  // namespace

RunReport run_compare(const Paths& inputs, const Options& options, const Progress& progress) {
  return compare_methods({kCompare, options}, inputs, inputs, progress);
}

RunReport compare(const Points& points, const Options& options, const Progress& progress) {
  return compare_methods({kComparePoints, with_own_errors(options, points)}, points, {}, progress);
}

}  // namespace grid
