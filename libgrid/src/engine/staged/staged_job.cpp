#include "engine/staged/staged_job.hpp"

#include <filesystem>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "engine/grid_choice.hpp"
#include "engine/job.hpp"
#include "engine/staged/mosaic.hpp"
#include "engine/staged/records.hpp"
#include "engine/store/row_file.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

void add_survey(Survey& all, const Survey& one) {
  InputReport& input = all.report.input;
  const InputReport& more = one.report.input;
  if (more.coords.size() != input.coords.size())
    fail("{}: it has another number of coordinates than the first file", more.files[0].path);
  input.files.push_back(more.files[0]);
  input.rows += more.rows;
  input.points += more.points;
  input.skipped += more.skipped;
  input.filtered += more.filtered;
  for (const auto& [ranges, others] : {std::pair{&input.coords, &more.coords}, {&input.values, &more.values}}) {
    for (size_t i = 0; i < ranges->size(); ++i)
      (*ranges)[i] = {(*ranges)[i].name, std::min((*ranges)[i].min, (*others)[i].min),
                      std::max((*ranges)[i].max, (*others)[i].max)};
  }
  all.report.notes.insert(all.report.notes.end(), one.report.notes.begin(), one.report.notes.end());
  all.report.warnings.insert(all.report.warnings.end(), one.report.warnings.begin(), one.report.warnings.end());
  all.extent.add(one.extent);
  all.spills.push_back(one.spills[0]);
  all.input_grid.clear();
}

Preparation preparation_of(const Survey& survey, const Options& options) {
  const InputReport& input = survey.report.input;
  return {Frame(survey.extent, input.coords.size(), parse_crs(survey.crs), options,
                load_request(options, {}).prefers_sphere),
          options, input.values.size()};
}

DiskSort sorter_of(const std::string& folder, const Survey& survey, const Options& options) {
  return {
      folder,           survey.spills,     survey.report.input.values.size(), preparation_of(survey, options),
      survey.splitters, survey.bucket_size};
}

Dataset dataset_of(const std::string& folder, const Survey& survey, const Options& options) {
  Dataset dataset{.frame = preparation_of(survey, options).frame,
                  .sites = sorter_of(folder, survey, options).open(),
                  .source_crs = parse_crs(survey.source_crs),
                  .folder = folder};
  for (const ColumnSummary& value : survey.report.input.values) dataset.value_names.push_back(value.name);
  if (!survey.input_grid.empty()) dataset.input_grid = survey.input_grid[0];
  return dataset;
}

Design design_of(const std::string& folder, const Survey& survey, const Schedule& schedule,
                 const Options& options) {
  Design design =
      outline_design(dataset_of(folder, survey, options), options, schedule.spec, MemoryBudget::from(options));
  const auto& all = design.dataset.sites;
  for (const auto& [channels, plan, errors] : schedule.parts) {
    const auto own = [&, first = channels[0], count = channels.size()] {
      return std::make_shared<SiteStore>(std::vector{part_path(folder, first)}, all->dims(), count,
                                         all->curve());
    };
    design.parts.push_back({channels, channels.size() == all->channels() ? all : own(), plan, errors});
  }
  return design;
}

}  // namespace

StagedJob::StagedJob(std::string folder, Paths inputs, std::string output, Options options)
    : folder_(std::move(folder)),
      inputs_(std::move(inputs)),
      output_(std::move(output)),
      options_(std::move(options)) {
  if (inputs_.empty() || output_ == "-" || std::ranges::count(inputs_, "-") > 0)
    fail_usage("workers cannot share a pipe; name the input and output files");
  check_job(Job::Grid, options_, inputs_, {output_});
  check_method_options(options_);
  block_options(output_, options_);
}

std::string StagedJob::file(std::string_view kind, std::optional<size_t> number) const {
  return number ? fmt::format("{}/{}-{}", folder_, kind, *number) : fmt::format("{}/{}", folder_, kind);
}

void StagedJob::step(const std::string& result, const std::function<void()>& work) const {
  if (!fs::exists(result)) with_threads(threads_of(options_), work);
}

void StagedJob::read(size_t input) const {
  step(file("read", input), [&] {
    // The first file settles the coordinate system for all.
    const Crs target =
        input == 0 ? GridRequest(options_).crs() : parse_crs(load_record<Survey>(file("read", 0)).crs);
    Survey own;
    PointReader reader(options_, {.target = target}, own.report);
    StagedFile spill(file("spill", input));
    Output out(spill);
    reader.read_table(*open_table(inputs_.at(input), options_), inputs_[input],
                      [&](const Points& batch, std::uint64_t) {
                        own.extent.add(batch.coords, reader.crs().geographic);
                        write_rows(out, batch);
                      });
    if (input > 0 && reader.crs().known() && !target.known()) {
      fail("{}: it is in {}, but the first file states no coordinate system; give --crs if all are in the same",
           inputs_[input], reader.crs().name);
    }
    out.close();
    spill.commit();
    own.crs = reader.crs().wkt;
    own.source_crs = reader.source_crs().wkt;
    own.spills = {{spill.destination(), own.report.input.points}};
    if (reader.grid()) own.input_grid = {*reader.grid()};
    save_record(file("read", input), own);
  });
}

size_t StagedJob::survey() const {
  step(file("survey"), [&] {
    auto all = load_record<Survey>(file("read", 0));
    for (size_t i = 1; i < inputs_.size(); ++i) add_survey(all, load_record<Survey>(file("read", i)));
    require_points(all.report.input);
    warn_of_sentinels(all.report);
    const double spare = MemoryBudget::from(options_).spare;
    constexpr double kLargestBin = 1 << 28;  // so that there is sorting for many workers
    all.splitters = DiskSort::choose_splitters(all.spills, all.report.input.values.size(),
                                               preparation_of(all, options_), std::min(spare, kLargestBin));
    all.bucket_size = bucket_size_for(all.report.input.points, spare);
    save_record(file("survey"), all);
  });
  return load_record<Survey>(file("survey")).splitters.size() + 1;
}

void StagedJob::deal(size_t input) const {
  if (fs::exists(file("schedule"))) return;
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("survey")), options_);
  step(sorter.dealt_path(input), [&] { sorter.deal(input); });
  fs::remove(file("spill", input));
}

void StagedJob::sort(size_t bin) const {
  const DiskSort sorter = sorter_of(folder_, load_record<Survey>(file("survey")), options_);
  step(sorter.sorted_path(bin), [&] { sorter.sort(bin); });
}

size_t StagedJob::plan(size_t least_blocks) const {
  step(file("schedule"), [&] {
    const auto survey = load_record<Survey>(file("survey"));
    Schedule schedule{survey.report, {}, {}, {}};
    Dataset dataset = dataset_of(folder_, survey, options_);
    account_for_sites(dataset, schedule.report);
    schedule.spec =
        GridRequest(options_).choose(dataset.frame, dataset.sites->size(), dataset.input_grid, schedule.report);
    Design design = outline_design(std::move(dataset), options_, schedule.spec, MemoryBudget::from(options_));
    plan_design(design, schedule.report);
    bool solved_whole = false;  // then every block would repeat the work
    for (const Part& part : design.parts) {
      schedule.parts.push_back({part.channels, part.plan, part.errors});
      solved_whole = solved_whole || part.plan.method->on_lattice;
    }
    schedule.blocks = BlockRenderer(design).plan(
        schedule.spec,
        solved_whole ? SIZE_MAX : ceil_div(schedule.spec.cells(), std::max<size_t>(least_blocks, 1)));
    save_record(file("schedule"), schedule);
    const DiskSort sorter = sorter_of(folder_, survey, options_);
    for (size_t i = 0; i < inputs_.size(); ++i) fs::remove(sorter.dealt_path(i));
  });
  return load_record<Schedule>(file("schedule")).blocks.size();
}

bool StagedJob::render(size_t index) const {
  const std::string path = file("block", index) + ".tif";
  const bool missing = !fs::exists(path);
  step(path, [&] {
    const auto schedule = load_record<Schedule>(file("schedule"));
    const Design design = design_of(folder_, load_record<Survey>(file("survey")), schedule, options_);
    const Block& block = schedule.blocks.at(index);
    GridWriter writer(path, raster_info(design, part_of(schedule.spec, block.window), schedule.report),
                      block_options(output_, options_));
    BlockRenderer(design).render(schedule.spec, block, [&](const BlockRenderer::Fill& fill) {
      writer.write({{}, block.window.size}, [&](Window window, Bands out) {
        for (size_t a = 0; a < 3; ++a) window.first[a] += block.window.first[a];
        fill(window, out);
      });
    });
    writer.finish();
    RunReport unused;
    writer.commit(unused);
  });
  return missing;
}

RunReport StagedJob::assemble() const {
  const auto schedule = load_record<Schedule>(file("schedule"));
  const Design design = design_of(folder_, load_record<Survey>(file("survey")), schedule, options_);
  RunReport report = schedule.report;
  std::vector<MosaicPiece> pieces;
  for (size_t i = 0; i < schedule.blocks.size(); ++i)
    pieces.push_back({file("block", i) + ".tif", schedule.blocks[i].window});
  with_threads(threads_of(options_), [&] {
    write_mosaic(pieces, raster_info(design, schedule.spec, report), output_, options_, report,
                 [&](const OutputReport& output) { judge_values(design, output, report); });
  });
  return report;
}

}  // namespace grid
