#include "jobs/bin/bin_job.hpp"

#include "core/text.hpp"
#include "io/input_list.hpp"
#include "io/raster/fidelity.hpp"
#include "jobs/bin/placement.hpp"
#include "jobs/ground.hpp"

namespace grid {
namespace {

/// Whether the options leave nothing of the grid to the points.
bool is_fixed(const GridSettings& grid) {
  return grid.like || (grid.bounds && (grid.spacing || grid.size));
}

BinLayout choose_layout(const Pipeline& pipeline, const RowsRead& read, const Extent& extent,
                        const bin::Source& rows, RunReport& report) {
  // A default grid has four cells for each point that it is told of, and a statistic wants about eight points.
  constexpr size_t kThinning = 32;
  const GridSettings& settings = pipeline.request().job.grid;
  const Frame frame(extent, report.input.coords.size(), read.crs);
  const GridSpec spec = pipeline.grid().choose(frame, report.input.points / kThinning + 1, read.grid, report);
  const bool follows_data = !settings.like && !settings.bounds;
  if (follows_data) pipeline.grid().warn_of_misfit(spec, frame, report);
  return {frame, {pipeline.request().job, read, rows, report}, spec, follows_data};
}

/// Closes the spool, and drops its strays.
void conclude(const PointReader& reader, Spool& spool) {
  spool.close();
  reader.conclude([&](const Sieve& sieve) { spool = spool.sifted(sieve, reader.crs().geographic); });
}

/// A fixed grid takes the rows as they are read. Any other has to wait for the last of them, and so do pipes
/// and jobs of several passes: their points go through a spool.
class FileBinner {
 public:
  FileBinner(const JobSpec& job, const Paths& inputs, const std::string& output, RunReport& report,
             const Progress& progress)
      : job_(job),
        inputs_(inputs),
        output_(output),
        format_(raster_format(output, job.write)),
        report_(report),
        progress_(progress),
        pipeline_(job, report, progress, output),
        purpose_(purpose_of(pipeline_.request())) {}

  BinMap run() {
    purpose_.ground = open_ground(job_.read, inputs_, purpose_.target, pipeline_.request().budget, progress_);
    const bool looks_ahead =
        is_fixed(job_.grid) && !BinBands::needs_all_rows(job_) && std::ranges::none_of(inputs_, is_stream);
    const std::optional<FirstRows> first = looks_ahead ? look_ahead() : std::nullopt;
    if (!first) return spooled();
    narrow_to(first->layout.grid);
    BinMap map = open_map(first->layout);
    if (!map.takes_one_pass(first->expected_rows)) return spooled(&first->layout.grid);
    report_.notes = first->notes;
    stream(map);
    return map;
  }

 private:
  /// What the first points tell.
  struct FirstRows {
    BinLayout layout;
    std::vector<std::string> notes;
    double expected_rows = 0;
  };

  std::optional<FirstRows> look_ahead() const {
    struct Enough : std::exception {};
    RunReport report;
    PointReader reader(job_.read, purpose_, report);
    std::optional<FirstRows> first;
    try {
      reader.read(inputs_, [&](const Points& batch, std::uint64_t expected) {
        Extent extent;
        extent.add(batch.coords, reader.crs().geographic);
        report.notes.clear();
        BinLayout layout = choose_layout(pipeline_, RowsRead::by(reader), extent, {}, report);
        first = {std::move(layout), report.notes, static_cast<double>(expected)};
        throw Enough();
      });
    } catch (const Enough&) {
      first->expected_rows *= static_cast<double>(list_inputs(inputs_).files.size());
    }
    return first;
  }

  /// Which points are strays depends on all the others, so nothing is left out if one could be in the grid.
  void narrow_to(const GridSpec& spec) {
    const Box box = covered_box(spec);
    const bool holds_origin = box.lo[0] <= 0 && box.hi[0] >= 0 && box.lo[1] <= 0 && box.hi[1] >= 0;
    if (*job_.read.strays == StrayRule::Keep || (*job_.read.strays == StrayRule::Warn && !holds_origin))
      purpose_.needed = box;
  }

  BinMap open_map(BinLayout layout) const {
    require_disk_space(output_, layout.grid, layout.bands.names().size(), format_);
    check_fidelity(output_, {.spec = layout.grid}, format_);
    return {pipeline_.request(), std::move(layout)};
  }

  Spool empty_spool() const {
    constexpr double kMostHeld = 32 << 20;
    return {std::min(pipeline_.request().budget.spare / 8, kMostHeld), pipeline_.request().scratch_parent};
  }

  void bin_spool(const Spool& spool, BinMap& map) const {
    map.compute([&](const Box& needed, const bin::Feed& feed) {
      if (progress_) progress_("binning", 0);
      spool.replay(needed, feed);
    });
  }

  /// `fixed` is the grid, if that is known.
  BinMap spooled(const GridSpec* fixed = nullptr) {
    PointReader reader(job_.read, purpose_, report_, progress_);
    Spool spool = empty_spool();
    reader.read(inputs_,
                [&](const Points& batch, std::uint64_t) { spool.add(batch, reader.crs().geographic); });
    if (fixed && report_.input.points == 0) fail_empty_grid(*fixed);
    conclude(reader, spool);
    BinMap map = open_map(choose_layout(pipeline_, RowsRead::by(reader), spool.extent(),
                                        std::bind_front(&Spool::replay, &spool), report_));
    bin_spool(spool, map);
    return map;
  }

  void read_again(const PointReader::Sink& sink) const {
    RunReport unused;
    PointReader(job_.read, purpose_, unused, progress_).read(inputs_, sink);
  }

  void stream(BinMap& map) {
    PointReader reader(job_.read, purpose_, report_, progress_);
    map.compute([&](const Box& /*needed*/, const bin::Feed& feed) {
      const auto sink = [&](const Points& batch, std::uint64_t) { feed_points(batch, feed); };
      if (report_.input.files.empty()) return reader.read(inputs_, sink);
      read_again(sink);
    });
    reader.conclude([&](const Sieve& sieve) {
      Spool spool = empty_spool();
      read_again([&](Points batch, std::uint64_t) {
        sieve(batch);
        spool.add(batch, reader.crs().geographic);
      });
      spool.close();
      bin_spool(spool, map);
    });
  }

  const JobSpec& job_;
  const Paths& inputs_;
  const std::string& output_;
  RasterFormat format_;
  RunReport& report_;
  const Progress& progress_;
  Pipeline pipeline_;
  ReadPurpose purpose_;
};

void write_map(BinMap& map, const JobSpec& job, const std::string& output, RunReport& report,
               const Progress& progress) {
  map.plan(report, progress);
  GridWriter writer(output, map.info(report), job.write);
  map.render(
      [&](const Window& block, const BlockRenderer::Fill& fill) { writer.write(block, fill, progress); });
  if (std::ranges::all_of(writer.report().bands, [](const ColumnSummary& band) { return band.min > band.max; }))
    fail(
        "no cell gets a value: the mask leaves none that holds a point. Check --mask, --invert-mask and --crs");
  writer.finish();
  writer.commit(report);
  if (job.save_settings)
    write_file(*job.save_settings, settings_text(job.given, {}, {}, folder_of(*job.save_settings)));
}

}  // namespace

void bin_files(const JobSpec& job, const Paths& inputs, const std::string& output, RunReport& report,
               const Progress& progress) {
  BinMap map = FileBinner(job, inputs, output, report, progress).run();
  write_map(map, job, output, report, progress);
}

void bin_rows(const JobSpec& job, const RowsRead& read, const Extent& extent, const bin::Source& rows,
              const std::string& output, RunReport& report) {
  const Pipeline pipeline(job, report, {}, output);
  BinMap map(pipeline.request(), choose_layout(pipeline, read, extent, rows, report));
  map.compute(rows);
  write_map(map, job, output, report, {});
}

BinnedPoints::BinnedPoints(JobSpec job, const Points& points, const Progress& progress) : job_(std::move(job)) {
  const Pipeline pipeline(job_, report_);
  ReadPurpose purpose = purpose_of(pipeline.request());
  std::unique_ptr<Table> table;
  std::tie(table, purpose.columns) = table_of(points, purpose);
  PointReader reader(job_.read, purpose, report_);
  reader.read_table(*table, "the points",
                    [&](const Points& batch, std::uint64_t) { spool_.add(batch, reader.crs().geographic); });
  conclude(reader, spool_);
  layout_ = choose_layout(pipeline, RowsRead::by(reader), spool_.extent(),
                          std::bind_front(&Spool::replay, &spool_), report_);
  raster_ = make_raster(*layout_, report_, progress);
}

Raster BinnedPoints::raster(const GridSpec& spec) const {
  if (spec.dims != layout_->grid.dims) fail_usage("this model needs a {}-D grid", layout_->grid.dims);
  RunReport unused;
  return make_raster({layout_->frame, layout_->bands, spec}, unused, {});
}

Raster BinnedPoints::make_raster(const BinLayout& layout, RunReport& report, const Progress& progress) const {
  const GridSpec& spec = layout.grid;
  const size_t bands = layout.bands.names().size();
  const MemoryBudget budget = MemoryBudget::from(job_.memory);
  budget.require(16.0 * static_cast<double>(bands) * static_cast<double>(spec.cells()),
                 "a raster of " + counted(spec.cells(), "cell"));
  BinMap map({.job = job_, .budget = budget, .scratch_parent = temporary_folder()}, layout);
  map.compute(std::bind_front(&Spool::replay, &spool_));
  map.plan(report, progress);
  const RasterInfo info = map.info(report);
  Raster raster{spec,       info.crs,  info.band_names, Array<double>(bands * spec.cells()),
                info.steps, info.kind, info.legend};
  map.render([&](const Window& block, const BlockRenderer::Fill& fill) { fill_raster(raster, block, fill); });
  return raster;
}

}  // namespace grid
