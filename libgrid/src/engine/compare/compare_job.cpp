#include <filesystem>

#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/compare/html_report.hpp"
#include "engine/grid_choice.hpp"
#include "engine/job.hpp"
#include "grid/model.hpp"

namespace grid {
namespace {

LoadRequest checked_request(const Options& options, const Crs& target) {
  const std::vector<const Method*> methods = methods_to_compare(options);
  const auto given = [&](const char* name) { return options.has(name) ? 1 : 0; };
  const bool one_by_one = options.text("folds") == "loo";
  if (given("group") + given("blocks") + given("test") + (one_by_one ? 1 : 0) > 1 ||
      given("test") + given("folds") > 1) {
    fail_usage("--test, --group, --blocks and --folds loo are different ways to hold points out; give one");
  }
  if (!one_by_one) options.count("folds", 2, 1000);
  if (options.has("blocks") && Length::parse(options.text("blocks"), "blocks").amount <= 0)
    fail_usage("--blocks must be above zero");
  LoadRequest request = load_request(options, target);
  request.purpose.group = options.text("group");
  return request;
}

/// The options of `scatgrid grid` that make an entry's grid.
Options grid_options(const Options& options, const Candidate& entry, const Frame& frame) {
  Options own = user_options(entry.options, frame);
  for (const OptionInfo& option : option_table()) {
    const bool kept = takes_option(Job::Grid, option) && option.group != OptionGroup::Run;
    if (kept && options.has(option.name)) own.set(option.name, options.text(option.name));
  }
  if (own.text("method") == "poly") own.erase("anisotropy");
  return own;
}

/// A small grid over the same ground; for a cube, its middle level.
Plane small_map(const Design& whole, const Options& options, const GridSpec& spec) {
  constexpr size_t kSide = 300;
  const Box nodes = node_box(spec);
  GridSpec map = spec;
  map.north_edge.reset();
  for (size_t a = 0; a < spec.dims; ++a) {
    const double length = nodes.extent(a) + spec.spacing[a];
    map.size[a] =
        a == 2 ? 1
               : std::max<size_t>(
                     8, static_cast<size_t>(kSide * length /
                                            (std::max(nodes.extent(0), nodes.extent(1)) + spec.spacing[a])));
    map.spacing[a] = length / static_cast<double>(map.size[a]);
    map.origin[a] = nodes.lo[a] - spec.spacing[a] / 2;
  }
  map.registration = Registration::Cell;
  RunReport unused;
  Design design = outline_design(whole.dataset, options, map, whole.budget);
  plan_design(design, unused);
  const Raster raster = render_raster(design, Renderer(design), map);
  return {map.size[0], map.size[1], {raster.values.begin(), raster.values.end()}};
}

std::string csv_table(const ComparisonReport& comparison) {
  std::string text = "name,rmse,mae,bias,seconds,ties_best,options\n";
  for (const MethodScore& s : comparison.methods) {
    text += fmt::format("{},{},{},{},{:.3f},{},\"{}\"\n", s.name, s.rmse, s.mae, s.bias, s.seconds, s.ties_best,
                        s.options);
  }
  return text;
}

RunReport compare_loaded(const Paths& inputs, const Options& options, const Progress& progress,
                         const std::function<Dataset(const LoadRequest&, RunReport&)>& load) {
  return run_job(Job::Compare, options, inputs, {}, [&](RunReport& report) {
    const GridRequest grid(options);
    Dataset dataset = load(checked_request(options, grid.crs()), report);
    if (dataset.value_names.size() > 1) fail_usage("compare takes one --value at a time");
    const GridSpec spec = grid.choose(dataset.frame, dataset.sites->size(), dataset.input_grid, report);
    Design design =
        outline_design(std::move(dataset), options, grid.is_empty() ? std::nullopt : std::optional(spec),
                       MemoryBudget::from({}));
    design.parts = split_into_parts(design.dataset, true);
    const Ranking ranking = rank_methods(design, report, progress);
    ComparisonReport& comparison = *report.comparison;
    const auto winner = std::ranges::find_if(
        ranking.entries, [](const Candidate& entry) { return entry.options.has("method"); });
    if (winner == ranking.entries.end()) {
      fail("no method could be scored{}",
           comparison.failed.empty()
               ? ""
               : fmt::format("; {}: {}", comparison.failed[0].name, comparison.failed[0].failure));
    }
    const Options best = grid_options(options, *winner, design.dataset.frame);
    report.method.name = best.text("method");
    report.method.options = user_options(winner->options, design.dataset.frame).command_line();
    comparison.command = "scatgrid grid";
    if (inputs.empty()) comparison.command += " INPUT";
    for (const std::string& input : inputs) comparison.command += " " + shell_word(input);
    comparison.command += " " + best.command_line() + " -o out.tif";

    std::vector<Plane> maps(ranking.entries.size());
    for (size_t m = 0; m < maps.size(); ++m) {
      if (!ranking.entries[m].options.has("method")) continue;
      if (progress) progress("mapping", static_cast<double>(m) / static_cast<double>(maps.size()));
      const Options own = grid_options(options, ranking.entries[m], design.dataset.frame);
      if (options.has("report")) maps[m] = small_map(design, own, spec);
      if (!options.has("grids")) continue;
      std::error_code ignored;  // writing into it says what is wrong
      std::filesystem::create_directories(options.text("grids"), ignored);
      const std::string path = fmt::format("{}/{}.tif", options.text("grids"), own.text("method"));
      refuse_overwriting(inputs, {path});
      RunReport inner = report;
      write_grid(outline_design(design.dataset, own, spec, design.budget), spec, path, own, inner, {});
    }
    if (options.has("csv")) write_file(options.text("csv"), csv_table(comparison));
    if (!options.has("report")) return;
    Box extent = node_box(spec);
    for (size_t a = 0; a < spec.dims; ++a) {
      extent.lo[a] -= spec.spacing[a] / 2;
      extent.hi[a] += spec.spacing[a] / 2;
    }
    write_file(options.text("report"), html_report(design, ranking, maps, extent, report));
  });
}

}  // namespace

RunReport run_compare(const Paths& inputs, const Options& options, const Progress& progress) {
  return compare_loaded(inputs, options, progress, [&](const LoadRequest& request, RunReport& report) {
    return load_dataset(inputs, request, report, progress);
  });
}

RunReport compare(const Points& points, const Options& options, const Progress& progress) {
  check_options(options, suits_points);
  return compare_loaded({}, options, progress, [&](const LoadRequest& request, RunReport& report) {
    return load_dataset(points, request, report);
  });
}

}  // namespace grid
