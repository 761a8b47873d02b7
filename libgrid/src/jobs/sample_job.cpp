#include "engine/positions.hpp"
#include "engine/remarks.hpp"
#include "io/text/write_table.hpp"
#include "jobs/pipeline.hpp"

namespace grid {

RunReport run_sample(const Paths& inputs, const std::string& at, const std::string& output,
                     const Options& options, const Progress& progress) {
  Paths sources = inputs;
  sources.push_back(at);
  const JobSpec job(kSample, options);
  return run_job(job, sources, {output}, [&](RunReport& report) {
    if (!job.grid.is_empty() && !job.method->can().on_lattice) {
      fail_usage(
          "options for a grid do not apply to sample with --method {}; only spline, shaping and auto solve on "
          "one",
          job.method->can().name);
    }
    const Pipeline pipeline(job, report, progress, output);
    Dataset dataset = pipeline.load(inputs);
    SecondTable positions = read_second_table(at, dataset, job.read, false, report);
    Design design = pipeline.design(std::move(dataset));
    pipeline.plan(design);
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
