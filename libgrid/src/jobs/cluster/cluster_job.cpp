#include "jobs/cluster/cluster_job.hpp"

#include <filesystem>

#include "choose/method_table.hpp"
#include "core/parallel.hpp"
#include "engine/remarks.hpp"
#include "engine/store/row_file.hpp"
#include "io/offline.hpp"
#include "io/raster/contour_file.hpp"
#include "jobs/cluster/mosaic.hpp"
#include "jobs/cluster/records.hpp"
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
}

/// Without what grows with the number of inputs.
Survey abridged(Survey survey) {
  survey.report.input.files.clear();
  survey.report.notes.clear();
  survey.report.warnings.clear();
  survey.outskirts = {};
  survey.spills.clear();
  return survey;
}

/// The sites of a cluster job are always in a store.
StoreOutline outline_of(const SiteSource& sites) {
  return dynamic_cast<const SiteStore&>(sites).outline();
}

Preparation preparation_of(const Survey& survey, const JobSpec& job) {
  const InputReport& input = survey.report.input;
  return {job, survey.extent, input.coords.size(), parse_crs(survey.crs), input.values.size()};
}

DiskSort sorter_of(const std::string& folder, const Survey& survey, const JobSpec& job) {
  return {folder, survey.report.input.values.size(), preparation_of(survey, job), survey.splitters,
          survey.bucket_size};
}

Dataset dataset_of(const std::string& folder, const Survey& survey, const JobSpec& job,
                   const StoreOutline* outline = nullptr) {
  Dataset dataset{.frame = preparation_of(survey, job).frame,
                  .sites = sorter_of(folder, survey, job).open(outline),
                  .empty_channels = empty_channels(survey.report.input),
                  .source_crs = parse_crs(survey.source_crs),
                  .folder = folder};
  for (const ColumnSummary& value : survey.report.input.values) dataset.value_names.push_back(value.name);
  if (!survey.input_grid.empty()) dataset.input_grid = survey.input_grid[0];
  return dataset;
}

Design design_of(const std::string& folder, const Survey& survey, const Schedule& schedule,
                 const JobSpec& job) {
  RunReport unused;
  Design design = Pipeline(job, unused).design(dataset_of(folder, survey, job, &schedule.sites), schedule.spec);
  const auto& all = design.dataset.sites;
  for (const PlannedGroup& planned : schedule.groups) {
    ChannelGroup& group =
        design.groups.emplace_back(ChannelGroup{planned.channels, all, {}, {planned.record}, planned.errors});
    if (group.channels.size() != all->channels()) {
      group.sites = std::make_shared<SiteStore>(std::vector{group_path(folder, group.channels[0])}, all->dims(),
                                                group.channels.size(), all->curve(), &planned.sites);
    }
    Options options;
    for (const auto& [name, value] : planned.method) options.set(name, value);
    FitContext context = planned.extends ? design.context.extended() : design.context;
    context.record = &group.record;
    group.plan = make_plan(*parse_method(options), *group.sites, context);
  }
  return design;
}

}  // namespace

ClusterJob::ClusterJob(std::string folder, Paths inputs, std::string output, const Options& options)
    : folder_(std::move(folder)), inputs_(std::move(inputs)), output_(std::move(output)), job_(kGrid, options) {
  if ((folder_.empty() && inputs_.empty()) || output_ == "-" || std::ranges::count(inputs_, "-") > 0)
    fail_usage("workers cannot share a pipe; name the input and output files");
  if (job_.binning) {
    fail_usage(
        "--method bin does not run on a cluster, whose steps merge the repeated positions that it must count; "
        "'scatgrid grid' streams it within --memory, and with --bounds reads only the tiles that it needs");
  }
  if (job_.known.any()) {
    fail_usage(
        "--{} does not run on a cluster, whose steps hand on positions and values alone; 'scatgrid grid' does "
        "the job within --memory",
        job_.known.first_given());
  }
  if (job_.read.above_own_ground()) {
    fail_usage(
        "--above ground does not run on a cluster, where a task sees only one file; grid the ground first, "
        "with "
        "--class 2 --method tin, and give --above that raster");
  }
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

void ClusterJob::read(size_t part, const std::string& path, size_t share, size_t shares) const {
  step(file("read", part), [&] {
    Survey own;
    own.continues_file = share > 0;
    // The first file settles the coordinate system and the unit of heights for all.
    const auto first = part == 0 ? std::nullopt : std::optional(load_record<Survey>(file("read", 0)));
    const Crs target = first ? parse_crs(first->crs) : Pipeline(job_, own.report).crs();
    PointReader reader(job_.read,
                       {.expects_repeats = job_.duplicates.given,
                        .target = target,
                        .heights = first ? std::optional(first->heights) : std::nullopt,
                        .ground = open_ground(job_.read, {}, target, MemoryBudget::from(job_.memory)),
                        .share = {share, shares}},
                       own.report);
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
    conclude_reading(all.outskirts, *job_.read.strays, geographic, all.report, [&](const Sieve& sieve) {
      const Points blank{std::vector<Column>(all.report.input.coords.size()),
                         std::vector<Column>(all.report.input.values.size())};
      all.extent = {};
      for (size_t i = 0; i < parts; ++i)
        all.spills[i] = sift_spill(all.spills[i], file("sifted", i), blank, sieve, geographic, all.extent);
    });
    const double spare = MemoryBudget::from(job_.memory).spare;
    constexpr double kLargestBin = 1 << 28;  // so that there is sorting for many workers
    all.splitters = DiskSort::choose_splitters(all.spills, all.report.input.values.size(),
                                               preparation_of(all, job_), std::min(spare, kLargestBin));
    all.bucket_size = bucket_size_for(all.report.input.points, spare);
    save_record(file("short-survey"), abridged(all));
    save_record(file("survey"), all);
  });
  return load_record<Survey>(file("short-survey")).splitters.size() + 1;
}

void ClusterJob::deal(size_t part) const {
  if (fs::exists(file("schedule"))) return;
  const auto survey = load_record<Survey>(file("short-survey"));
  const DiskSort sorter = sorter_of(folder_, survey, job_);
  step(sorter.dealt_path(part), [&] {
    const std::string path = file(fs::exists(file("sifted", part)) ? "sifted" : "spill", part);
    const size_t columns = survey.report.input.coords.size() + survey.report.input.values.size();
    std::error_code missing;  // dealing says so
    sorter.deal(part, {path, fs::file_size(path, missing) / (columns * sizeof(double))});
  });
  fs::remove(file("spill", part));
  fs::remove(file("sifted", part));
}

void ClusterJob::route(size_t parts) const {
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("short-survey")), job_);
  step(sorter.routes_path(), [&] { sorter.route(parts); });
}

void ClusterJob::sort(size_t bin) const {
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("short-survey")), job_);
  step(sorter.sorted_path(bin), [&] { sorter.sort(bin); });
}

size_t ClusterJob::plan(size_t least_blocks) const {
  step(file("schedule"), [&] {
    const auto survey = load_record<Survey>(file("survey"));
    Schedule schedule{survey.report, {}, {}, {}, {}};
    Dataset dataset = dataset_of(folder_, survey, job_);
    account_for_sites(dataset, schedule.report);
    const Pipeline pipeline(job_, schedule.report, {}, output_);
    Design design = pipeline.design(std::move(dataset));
    pipeline.plan(design);
    schedule.spec = *design.grid;
    if (job_.write.contours) require_contourable(raster_info(design, schedule.spec, schedule.report));
    schedule.sites = outline_of(*design.dataset.sites);
    bool solved_whole = false;  // then every block would repeat the work
    for (const ChannelGroup& group : design.groups) {
      schedule.groups.push_back({group.channels, group.plan.method->spelled().entries(), group.plan.extends,
                                 group.record.results, group.errors, outline_of(*group.sites)});
      solved_whole = solved_whole || group.plan.method->can().on_lattice;
    }
    Schedule abridgement{{}, schedule.spec, schedule.groups, {}, schedule.sites};
    abridgement.report.method = schedule.report.method;
    save_record(file("short-schedule"), abridgement);
    const size_t most_cells =
        solved_whole ? SIZE_MAX : ceil_div(schedule.spec.cells(), std::max<size_t>(least_blocks, 1));
    const BlockRenderer renderer(design);
    for (Block& block : renderer.plan(schedule.spec, most_cells)) {
      renderer.select(schedule.spec, block);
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
    BlockRenderer(design, BlockRenderer::Task::RenderOnly)
        .render(schedule.spec, block, [&](const BlockRenderer::Fill& fill) {
          writer.write({{}, block.window.size}, [&](Window window, Bands out) {
            for (size_t a = 0; a < 3; ++a) window.first[a] += block.window.first[a];
            fill(window, out);
          });
        });
    save_record(file("tally", index), writer.report());
    writer.finish();
    RunReport unused;
    writer.commit(unused);
  });
  return missing;
}

RunReport ClusterJob::assemble() const {
  const NetworkBan ban(job_.given.has("offline"));
  const auto guard = check_files(job_, inputs_, {output_});
  const auto schedule = load_record<Schedule>(file("schedule"));
  const Design design = design_of(folder_, load_record<Survey>(file("survey")), schedule, job_);
  RunReport report = schedule.report;
  std::vector<MosaicPiece> pieces;
  for (size_t i = 0; i < schedule.blocks.size(); ++i)
    pieces.push_back(
        {file("block", i) + ".tif", schedule.blocks[i], load_record<OutputReport>(file("tally", i))});
  with_threads(*job_.threads, [&] {
    write_mosaic(pieces, raster_info(design, schedule.spec, report), output_, job_.write, report,
                 [&](const OutputReport& output) { judge_values(design, output, report); });
  });
  return report;
}

}  // namespace grid
