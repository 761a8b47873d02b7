#include "jobs/cluster/cluster_job.hpp"

#include <filesystem>

#include "core/parallel.hpp"
#include "engine/remarks.hpp"
#include "engine/store/row_file.hpp"
#include "engine/variables.hpp"
#include "io/offline.hpp"
#include "io/raster/contour_file.hpp"
#include "jobs/bin/bin_job.hpp"
#include "jobs/cluster/mosaic.hpp"
#include "jobs/cluster/schedule.hpp"
#include "jobs/ground.hpp"
#include "jobs/pipeline.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

void add_survey(Survey& all, const Survey& one) {
  InputReport& input = all.report.input;
  const InputReport& more = one.report.input;
  if (more.coords.size() != input.coords.size())
    fail("{}: it has another number of coordinates than the first file", more.files[0].path);
  if (more.values.size() != input.values.size())
    fail("{}: --value chooses another number of columns than in the first file", more.files[0].path);
  if (!one.continues_file) input.files.push_back(more.files[0]);
  input.rows += more.rows;
  input.points += more.points;
  input.skipped += more.skipped;
  input.filtered += more.filtered;
  for (const auto& [ranges, others] : {std::pair{&input.coords, &more.coords}, {&input.values, &more.values}}) {
    for (size_t i = 0; i < ranges->size(); ++i)
      (*ranges)[i] = {(*ranges)[i].name, std::min((*ranges)[i].min, (*others)[i].min),
                      std::max((*ranges)[i].max, (*others)[i].max)};
  }
  for (const auto& [own, others] :
       {std::pair{&all.report.notes, &one.report.notes}, {&all.report.warnings, &one.report.warnings}}) {
    for (const std::string& remark : *others) {
      if (!one.continues_file || std::ranges::count(*own, remark) == 0) own->push_back(remark);
    }
  }
  all.extent.add(one.extent);
  all.outskirts.add(one.outskirts);
  all.spills.push_back(one.spills[0]);
  all.input_grid.clear();
  all.bounds.insert(all.bounds.end(), one.bounds.begin(), one.bounds.end());
  all.triangles.insert(all.triangles.end(), one.triangles.begin(), one.triangles.end());
  all.words.insert(one.words.begin(), one.words.end());
  all.class_words.insert(one.class_words.begin(), one.class_words.end());
}

/// Without what grows with the number of inputs.
Survey abridged(Survey survey) {
  survey.report.input.files.clear();
  survey.report.notes.clear();
  survey.report.warnings.clear();
  survey.outskirts = {};
  survey.spills.clear();
  survey.words.clear();
  survey.class_words.clear();
  return survey;
}

Preparation preparation_of(const Survey& survey, const JobSpec& job) {
  const InputReport& input = survey.report.input;
  return {job, survey.extent, input.coords.size(), parse_crs(survey.crs), input.values.size()};
}

DiskSort sorter_of(const std::string& folder, const Survey& survey, const JobSpec& job) {
  return {folder, survey.channels, preparation_of(survey, job), survey.splitters, survey.bucket_size};
}

/// Without its sites.
Dataset dataset_of(const std::string& folder, const Survey& survey, const JobSpec& job) {
  const Preparation preparation = preparation_of(survey, job);
  Dataset dataset{.frame = preparation.frame,
                  .roles = preparation.roles,
                  .empty_channels = empty_channels(survey.report.input),
                  .source_crs = parse_crs(survey.source_crs),
                  .folder = folder,
                  .bounds = survey.bounds,
                  .triangles = survey.triangles};
  for (const ColumnSummary& value : survey.report.input.values) dataset.value_names.push_back(value.name);
  if (!survey.input_grid.empty()) dataset.input_grid = survey.input_grid[0];
  return dataset;
}

Design design_of(const std::string& folder, const Survey& survey, const Schedule& schedule,
                 const JobSpec& job) {
  return design_from(schedule, dataset_of(folder, survey, job), preparation_of(survey, job).curve, job);
}

/// With what the first file has shown them to hold.
std::vector<ExtraColumn> extras_of(const Survey& survey, const JobSpec& job) {
  std::vector<ExtraColumn> extras = job.known.columns();
  for (size_t e = 0; e < survey.holds.size(); ++e) extras[e].holds = survey.holds[e];
  return extras;
}

Points blank_row(const Survey& survey) {
  return {std::vector<Column>(survey.report.input.coords.size()), std::vector<Column>(survey.channels)};
}

/// Binning is so much quicker than reading that one worker does it.
RunReport bin_spills(const Survey& survey, const JobSpec& job, const std::string& output) {
  RunReport report = survey.report;
  RowsRead read{parse_crs(survey.crs), {}, {}, survey.words};
  for (const ColumnSummary& value : report.input.values) read.value_names.push_back(value.name);
  if (!survey.input_grid.empty()) read.grid = survey.input_grid[0];
  const auto replay = [&](const Box& /*needed*/, const bin::Feed& feed) {
    for (const Spill& spill : survey.spills) {
      const RowFile rows(spill.path);
      parallel_ranges(spill.count, 1 << 14, [&](size_t first, size_t last) {
        Points batch = blank_row(survey);
        rows.append_to(batch, first, last - first);
        feed_points(batch, feed);
      });
    }
  };
  bin_rows(job, read, survey.extent, replay, output, report);
  return report;
}

}  // namespace

ClusterJob::ClusterJob(std::string folder, Paths inputs, std::string output, const Options& options)
    : folder_(std::move(folder)), inputs_(std::move(inputs)), output_(std::move(output)), job_(kGrid, options) {
  if ((folder_.empty() && inputs_.empty()) || output_ == "-" || std::ranges::count(inputs_, "-") > 0)
    fail_usage("workers cannot share a pipe; name the input and output files");
  if (job_.binning && extension(output_) == ".vrt")
    fail_usage("--method bin makes its grid in one piece, so it writes no VRT of tiles; name a GeoTIFF");
  if (job_.drain)
    fail_usage("--drain needs the whole grid at once, so it does not run on a cluster; use 'scatgrid grid'");
  const NetworkBan ban(options.has("offline"));
  if (folder_.empty()) std::ignore = check_files(job_, inputs_, {output_});
  block_settings(output_, job_.write);
}

std::string ClusterJob::file(std::string_view kind, std::optional<size_t> number) const {
  return number ? fmt::format("{}/{}-{}", folder_, kind, *number) : fmt::format("{}/{}", folder_, kind);
}

void ClusterJob::step(const std::string& result, const std::function<void()>& work) const {
  const NetworkBan ban(job_.given.has("offline"));
  if (!fs::exists(result)) with_threads(*job_.threads, work);
}

void ClusterJob::find_ground() const {
  if (!job_.read.above_own_ground()) return;
  step(file("ground"), [&] {
    RunReport unused;
    const Points points =
        read_ground_points(job_.read, inputs_, Pipeline(job_, unused).crs(), MemoryBudget::from(job_.memory));
    StagedFile spill(file("ground-points"));
    Output out(spill);
    write_rows(out, points);
    out.close();
    spill.commit();
    save_record(file("ground"), GroundPoints{{spill.destination(), points.size()}, points.crs});
  });
}

std::shared_ptr<Ground> ClusterJob::ground(const Crs& target) const {
  if (!job_.read.above_own_ground()) return open_ground(job_.read, {}, target, MemoryBudget::from(job_.memory));
  const auto [spill, crs] = load_record<GroundPoints>(file("ground"));
  Points points{std::vector<Column>(2), std::vector<Column>(1), {}, crs};
  RowFile(spill.path).append_to(points, 0, spill.count);
  return ground_through(points, "the inputs");
}

void ClusterJob::read(size_t part, const std::string& path, size_t share, size_t shares) const {
  step(file("read", part), [&] {
    Survey own;
    own.continues_file = share > 0;
    // The first file settles the coordinate system and the unit of heights for all.
    const auto first = part == 0 ? std::nullopt : std::optional(load_record<Survey>(file("read", 0)));
    const Crs target = first ? parse_crs(first->crs) : Pipeline(job_, own.report).crs();
    ReadPurpose purpose = purpose_of({.job = job_, .target = target, .ground = ground(target)});
    purpose.share = {share, shares};
    if (first) purpose.heights = first->heights;
    if (first) purpose.extras = extras_of(*first, job_);
    PointReader reader(job_.read, purpose, own.report);
    StagedFile spill(file("spill", part));
    Output out(spill);
    reader.read_table(*open_table(path, job_.read), path, [&](const Points& batch, std::uint64_t) {
      own.extent.add(batch.coords, reader.crs().geographic);
      write_rows(out, batch);
    });
    if (part > 0 && reader.crs().known() && !target.known()) {
      fail("{}: it is in {}, but the first file states no coordinate system; give --crs if all are in the same",
           path, reader.crs().name);
    }
    out.close();
    spill.commit();
    own.crs = reader.crs().wkt;
    own.source_crs = reader.source_crs().wkt;
    own.heights = reader.heights();
    own.outskirts = reader.outskirts();
    own.channels =
        own.report.input.values.size() + (job_.label_column().empty() ? 0 : 1) + purpose.extras.size();
    own.words = reader.words();
    own.bounds = reader.bounds();
    own.triangles = reader.triangles();
    own.class_words = reader.class_words();
    for (const ExtraColumn& extra : reader.extras()) own.holds.push_back(extra.holds);
    own.spills = {{spill.destination(), own.report.input.points}};
    if (reader.grid()) own.input_grid = {*reader.grid()};
    save_record(file("read", part), own);
  });
}

size_t ClusterJob::survey(size_t parts) const {
  step(file("survey"), [&] {
    auto all = load_record<Survey>(file("read", 0));
    for (size_t i = 1; i < parts; ++i) add_survey(all, load_record<Survey>(file("read", i)));
    const bool geographic = parse_crs(all.crs).geographic;
    const Resieve resieve = [&](const Sieve& sieve) {
      all.extent = {};
      for (size_t i = 0; i < parts; ++i)
        all.spills[i] =
            sift_spill(all.spills[i], file("sifted", i), blank_row(all), sieve, geographic, all.extent);
    };
    number_the_classes(all.words, all.class_words, all.report.input, resieve);
    conclude_reading(all.outskirts, *job_.read.strays, geographic, all.report, resieve);
    if (job_.binning) return save_record(file("survey"), all);
    const double spare = MemoryBudget::from(job_.memory).spare;
    constexpr double kLargestBin = 1 << 28;  // so that there is sorting for many workers
    all.splitters = DiskSort::choose_splitters(all.spills, all.channels, preparation_of(all, job_),
                                               std::min(spare, kLargestBin));
    all.bucket_size = bucket_size_for(all.report.input.points, spare);
    save_record(file("short-survey"), abridged(all));
    save_record(file("survey"), all);
  });
  return job_.binning ? 0 : load_record<Survey>(file("short-survey")).splitters.size() + 1;
}

void ClusterJob::deal(size_t part) const {
  if (job_.binning || fs::exists(file("schedule"))) return;
  const auto survey = load_record<Survey>(file("short-survey"));
  const DiskSort sorter = sorter_of(folder_, survey, job_);
  step(sorter.dealt_path(part), [&] {
    const std::string path = file(fs::exists(file("sifted", part)) ? "sifted" : "spill", part);
    const size_t columns = survey.report.input.coords.size() + survey.channels;
    std::error_code missing;  // dealing says so
    sorter.deal(part, {path, fs::file_size(path, missing) / (columns * sizeof(double))});
  });
  fs::remove(file("spill", part));
  fs::remove(file("sifted", part));
}

void ClusterJob::route(size_t parts) const {
  if (job_.binning) return;
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("short-survey")), job_);
  step(sorter.routes_path(), [&] { sorter.route(parts); });
}

void ClusterJob::sort(size_t bin) const {
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("short-survey")), job_);
  step(sorter.sorted_path(bin), [&] { sorter.sort(bin); });
}

size_t ClusterJob::plan(size_t least_blocks) const {
  if (job_.binning) return 0;
  step(file("schedule"), [&] {
    const auto survey = load_record<Survey>(file("survey"));
    RunReport report = survey.report;
    Dataset dataset = dataset_of(folder_, survey, job_);
    dataset.sites = sorter_of(folder_, survey, job_).open();
    if (job_.known.any()) {
      make_variables(dataset, job_, preparation_of(survey, job_), {survey.words, extras_of(survey, job_)},
                     report);
    } else {
      account_for_sites(dataset, report);
    }
    const Pipeline pipeline(job_, report, {}, output_);
    Design design = pipeline.design(std::move(dataset));
    if (design.grid->turned)
      fail_usage("the grid of --like is rotated, which a cluster does not make; use 'scatgrid grid'");
    design.dataset.ground = ground(design.dataset.frame.crs());
    pipeline.clean(design, {inputs_});
    pipeline.plan(design);
    if (job_.write.contours) require_contourable(raster_info(design, *design.grid, report));
    Schedule schedule = schedule_of(design, report);
    Schedule abridgement = schedule;
    abridgement.report = {};
    abridgement.outliers.clear();
    abridgement.report.method = report.method;
    save_record(file("short-schedule"), abridgement);
    // Every block would solve the whole lattice again.
    const bool solved_whole = std::ranges::any_of(
        design.leaves(), [](const Leaf* leaf) { return leaf->plan.method->can().on_lattice; });
    const size_t most_cells =
        solved_whole ? SIZE_MAX : ceil_div(schedule.spec.cells(), std::max<size_t>(least_blocks, 1));
    const BlockRenderer renderer(design);
    for (Block& block : renderer.plan(schedule.spec, most_cells)) {
      // A long series is rendered a few steps at a time, and each run finds its own sites.
      if (design.dataset.steps.bands() <= kStepsAtOnce) renderer.select(schedule.spec, block);
      save_record(file("order", schedule.blocks.size()), block);
      schedule.blocks.push_back(block.window);
      block = {};
    }
    save_record(file("schedule"), schedule);
    const DiskSort sorter = sorter_of(folder_, survey, job_);
    for (size_t i = 0; i < survey.spills.size(); ++i) fs::remove(sorter.dealt_path(i));
  });
  return load_record<Schedule>(file("schedule")).blocks.size();
}

bool ClusterJob::render(size_t index) const {
  const std::string path = file("block", index) + ".tif";
  const bool missing = !fs::exists(path);
  step(path, [&] {
    const auto schedule = load_record<Schedule>(file("short-schedule"));
    const Design design = design_of(folder_, load_record<Survey>(file("short-survey")), schedule, job_);
    const auto block = load_record<Block>(file("order", index));
    GridWriter writer(path, raster_info(design, part_of(schedule.spec, block.window), schedule.report),
                      block_settings(output_, job_.write));
    design.for_each_part([&](const Design& part, std::span<const size_t> bands) {
      BlockRenderer(part, BlockRenderer::Task::RenderOnly)
          .render(schedule.spec, block, [&](const BlockRenderer::Fill& fill) {
            const auto fill_own = [&](Window window, Bands out) {
              for (size_t a = 0; a < 3; ++a) window.first[a] += block.window.first[a];
              fill(window, out);
            };
            writer.write({{}, block.window.size}, fill_own, {}, bands);
          });
    });
    save_record(file("tally", index), Tally{writer.report(), covariates_text(design)});
    writer.finish();
    RunReport unused;
    writer.commit(unused);
  });
  return missing;
}

RunReport ClusterJob::assemble() const {
  const NetworkBan ban(job_.given.has("offline"));
  const auto guard = check_files(job_, inputs_, {output_});
  const auto survey = load_record<Survey>(file("survey"));
  Paths destinations = job_.output_paths;
  destinations.push_back(output_);
  Delivery delivery(std::move(destinations));
  RunReport report;
  with_threads(*job_.threads, [&] {
    if (job_.binning) {
      report = bin_spills(survey, job_, output_);
      return;
    }
    const auto schedule = load_record<Schedule>(file("schedule"));
    Design design = design_of(folder_, survey, schedule, job_);
    report = schedule.report;
    std::vector<MosaicPiece> pieces;
    for (size_t i = 0; i < schedule.blocks.size(); ++i) {
      const auto tally = load_record<Tally>(file("tally", i));
      pieces.push_back({file("block", i) + ".tif", schedule.blocks[i], tally.output});
      if (design.dataset.covariates) design.dataset.covariates->record({tally.covariates, "a tally"});
    }
    write_mosaic(pieces, raster_info(design, schedule.spec, report), output_, job_.write, report,
                 [&](const OutputReport& output) { judge_values(design, output, report); });
    if (job_.residuals) design.dataset.ground = ground(design.dataset.frame.crs());
    write_accounts(design, {inputs_}, report);
  });
  delivery.complete();
  return report;
}

}  // namespace grid
