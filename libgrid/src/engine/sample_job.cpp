#include "core/parallel.hpp"
#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/grid_choice.hpp"
#include "engine/job.hpp"
#include "engine/positions.hpp"
#include "io/text/write_table.hpp"

namespace grid {

RunReport run_sample(const Paths& inputs, const std::string& at, const std::string& output,
                     const Options& options, const Progress& progress) {
  Paths sources = inputs;
  sources.push_back(at);
  return run_job(Job::Sample, options, sources, {output}, [&](RunReport& report) {
    const Method& method = check_method_options(options);
    const GridRequest grid(options);
    if (!grid.is_empty() && !method.on_lattice) {
      fail_usage(
          "options for a grid do not apply to sample with --method {}; only spline, shaping and auto solve on "
          "one",
          method.info.name);
    }
    LoadRequest request = load_request(options, grid.crs());
    request.budget = MemoryBudget::from(options);
    request.scratch_parent = scratch_parent(options, output);

    Dataset dataset = load_dataset(inputs, request, report, progress);
    SecondTable positions = read_second_table(at, dataset, options, false, report);
    std::optional<GridSpec> spec;
    if (!grid.is_empty()) spec = grid.choose(dataset.frame, dataset.sites->size(), std::nullopt, report);
    Design design = outline_design(std::move(dataset), options, spec, request.budget);
    plan_design(design, report, progress);
    BlockRenderer renderer(design);
    std::vector<Column> values = renderer.sample(positions.points.coords);
    renderer.report_degraded(report);

    report.output = {
        .path = output, .format = "CSV", .grid = {}, .bands = {}, .cells = values[0].size(), .preview = {}};
    report.output.nodata =
        static_cast<std::uint64_t>(std::ranges::count_if(values[0], [](double v) { return std::isnan(v); }));
    std::vector<std::string> names = positions.coord_names;
    std::vector<Column> columns = std::move(positions.as_written);
    for (size_t b = 0; b < values.size(); ++b) {
      widen(report.output.bands.emplace_back(ColumnSummary{design.band_names[b], kInfinity, -kInfinity}),
            values[b]);
      names.push_back(std::ranges::count(names, design.band_names[b]) > 0 ? design.band_names[b] + "_value"
                                                                          : design.band_names[b]);
      columns.push_back(std::move(values[b]));
    }
    judge_values(design, report.output, report);
    write_table(output, names, columns, ',');
  });
}

}  // namespace grid
