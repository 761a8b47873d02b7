#include "engine/positions.hpp"
#include "engine/remarks.hpp"
#include "io/write_layer.hpp"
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
    const std::string format = point_format(output);
    const Pipeline pipeline(job, report, progress, output);
    Dataset dataset = pipeline.load(inputs);
    SecondTable positions = read_second_table(at, dataset, job.read, false, report, *job.keep);
    Design design = pipeline.design(std::move(dataset));
    pipeline.plan(design);
    BlockRenderer renderer(design);
    std::vector<Column> values = renderer.sample(positions.points.coords);
    renderer.report_degraded(report);

    report.output = {
        .path = output, .format = format, .grid = {}, .bands = {}, .cells = values[0].size(), .preview = {}};
    report.output.nodata =
        static_cast<std::uint64_t>(std::ranges::count_if(values[0], [](double v) { return std::isnan(v); }));
    std::vector<std::string> names = positions.coord_names;
    std::vector<Column> columns = std::move(positions.as_written);
    const size_t dims = columns.size();
    const auto unused = [&](std::string name, std::string_view suffix) {
      while (std::ranges::count(names, lower(name), lower) > 0) name += suffix;
      return name;
    };
    for (size_t b = 0; b < values.size(); ++b) {
      widen(report.output.bands.emplace_back(ColumnSummary{design.band_names[b], kInfinity, -kInfinity}),
            values[b]);
      names.push_back(format == "CSV" && std::ranges::count(names, design.band_names[b]) == 0
                          ? design.band_names[b]
                          : unused(design.band_names[b], "_value"));
      columns.push_back(std::move(values[b]));
    }
    for (TextColumn& column : positions.kept) column.name = names.emplace_back(unused(column.name, "_at"));
    names.resize(columns.size());
    judge_values(design, report.output, report);
    if (format == "CSV") return write_table(output, names, columns, ',', positions.kept);
    write_layer(output, names, columns, dims, positions.kept, positions.written_crs);
  });
}

}  // namespace grid
