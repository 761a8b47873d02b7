#include "engine/lines.hpp"
#include "engine/positions.hpp"
#include "engine/remarks.hpp"
#include "io/write_layer.hpp"
#include "jobs/pipeline.hpp"

namespace grid {

namespace {

TextColumn in_words(std::string name, const Column& codes, const std::vector<std::string>& legend) {
  TextColumn column{std::move(name), {}};
  for (const double code : codes)
    column.texts.push_back(std::isnan(code) ? "" : legend[static_cast<size_t>(code) - 1]);
  return column;
}

}  // namespace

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
    SecondTable positions = job.step ? read_sections(at, dataset, *job.step, report)
                                     : read_second_table(at, dataset, job.read, false, report, *job.keep);
    Design design = pipeline.design(std::move(dataset));
    pipeline.clean(design, {inputs});
    pipeline.plan(design);
    std::vector<Column> values(design.band_names.size());
    design.for_each_part([&](const Design& part, std::span<const size_t> bands) {
      BlockRenderer renderer(part);
      std::vector<Column> own = renderer.sample(positions.points);
      for (size_t b = 0; b < own.size(); ++b) values[bands.empty() ? b : bands[b]] = std::move(own[b]);
      renderer.report_degraded(report);
    });
    if (design.mask) design.mask->remark(report);
    warn_of_empty_blocks(design, positions.points.coords, report);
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
    std::vector<TextColumn> words;
    for (size_t b = 0; b < values.size(); ++b) {
      widen(report.output.bands.emplace_back(ColumnSummary{design.band_names[b], kInfinity, -kInfinity}),
            values[b]);
      names.push_back(format == "CSV" && std::ranges::count(names, design.band_names[b]) == 0
                          ? design.band_names[b]
                          : unused(design.band_names[b], "_value"));
      if (b < design.layout.channels && !design.dataset.coding.legend.empty()) {
        words.push_back(in_words(names.back(), values[b], design.dataset.coding.legend));
        words.back().before = dims;
      } else {
        columns.push_back(std::move(values[b]));
      }
    }
    for (TextColumn& column : positions.kept) column.name = names.emplace_back(unused(column.name, "_at"));
    const auto first_band = names.begin() + static_cast<std::ptrdiff_t>(dims);
    names.erase(first_band, first_band + std::ssize(words));
    names.resize(columns.size());
    positions.kept.insert(positions.kept.begin(), words.begin(), words.end());
    if (job.step) {
      names.insert(names.begin() + static_cast<std::ptrdiff_t>(dims), unused("chainage", "_at"));
      columns.insert(columns.begin() + static_cast<std::ptrdiff_t>(dims), std::move(positions.chainages));
    }
    judge_values(design, report.output, report);
    write_accounts(design, {inputs}, report, progress);
    if (format == "CSV") return write_table(output, names, columns, ',', positions.kept);
    write_layer(output, names, columns, dims, positions.kept, positions.written_crs, report.warnings);
  });
}

}  // namespace grid
