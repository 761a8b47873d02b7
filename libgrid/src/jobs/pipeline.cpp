#include "jobs/pipeline.hpp"

#include "core/meter.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "engine/cleaning.hpp"
#include "engine/control_points.hpp"
#include "engine/layers.hpp"
#include "engine/lines.hpp"
#include "engine/meshes.hpp"
#include "engine/planning.hpp"
#include "engine/remarks.hpp"
#include "engine/stations.hpp"
#include "engine/terrain.hpp"
#include "io/input_list.hpp"
#include "io/offline.hpp"
#include "io/write_layer.hpp"
#include "jobs/ground.hpp"
#include "jobs/report/grid_report.hpp"
#include "jobs/report/residuals.hpp"

namespace grid {
namespace {

Design planned(const Pipeline& pipeline, const Points& points, Cleaning cleaning) {
  Design design = pipeline.design(pipeline.load(points));
  if (cleaning == Cleaning::AsAsked) pipeline.clean(design, {{}, &points});
  pipeline.plan(design);
  return design;
}

}  // namespace

Pipeline::Pipeline(const JobSpec& job, RunReport& report, Progress progress, const std::string& output)
    : job_(job),
      report_(report),
      progress_(std::move(progress)),
      grid_(job.grid, *job.read.to_crs, extension(output) == ".asc" || driver_name(job.write) == "AAIGrid",
            job.caller == kGrid && !job.binning),
      budget_(MemoryBudget::from(job.memory)),
      request_{.job = job, .target = grid_.crs(), .scratch_parent = job.scratch.value_or(folder_of(output))} {
  if ((option_spec("memory").callers & job.caller) != 0) request_.budget = budget_;
}

void Pipeline::set_memory_aside(double bytes) {
  budget_.spare -= bytes;
  request_.budget = budget_;
}

Dataset Pipeline::load(const Paths& inputs) const {
  LoadRequest request = request_;
  request.ground = open_ground(job_.read, inputs, request.target, budget_, progress_);
  return load_dataset(inputs, request, report_, progress_);
}

Design Pipeline::design(Dataset dataset, const std::optional<GridSpec>& grid) const {
  Design design(job_, std::move(dataset), budget_);
  const Dataset& data = design.dataset;
  hint_at_directions(job_, report_);
  if (job_.caller == kSample && job_.grid.is_empty()) return design;
  if (const auto shore = job_.coverage.within && !grid ? design.mask->extent() : std::nullopt) {
    Extent extent;
    extent.add(std::vector<Column>{{shore->lo[0], shore->hi[0]}, {shore->lo[1], shore->hi[1]}},
               data.frame.crs().geographic);
    design.grid =
        grid_.choose(Frame(extent, 2, data.frame.crs()), data.sites->size(), data.input_grid, report_);
  } else {
    design.grid = grid ? *grid : grid_.choose(data.frame, *data.sites, data.input_grid, report_);
  }
  if (design.grid->turned && (job_.write.preview || job_.write.contours || job_.drain))
    fail_usage(
        "the grid of --like is rotated, and --preview, --contours and --drain need one that is north-up");
  if (job_.drain) require_memory_to_drain(design, *design.grid);
  // Where no grid is asked for, a finer lattice serves the positions that will be.
  if (job_.caller == kGrid || !job_.grid.is_empty()) design.align_lattice(*design.grid);
  return design;
}

void Pipeline::clean(Design& design, const JobInput& input) const {
  metered(job_.cleaning.level_by ? progress_ : Progress(), "levelling",
          [&] { clean_sites(design, input, report_); });
  if (job_.known.has_steps()) carry_stations_over(design, report_);
  if (job_.coverage.ordered) stack_layers(design, report_);
}

void Pipeline::plan(Design& design) const {
  if (progress_) progress_("fitting", 0);
  metered(progress_, job_.method->can().chooses ? "choosing" : "fitting", [&] { plan_design(design); });
  if (job_.cleaning.tie) tie_surface(design, report_);
  if (design.origin->waters) settle_waters(design, report_);
  describe_method(design, report_);
  design.hand_over_remarks(report_);
}

void Pipeline::write(const Design& design, const std::string& output) const {
  const GridSpec& spec = *design.grid;
  GridWriter writer(output, raster_info(design, spec, report_), job_.write);
  bool is_first = true;
  design.for_each_part([&](const Design& part, std::span<const size_t> bands) {
    if (job_.drain) {
      Raster raster;
      metered(progress_, "preparing", [&] { raster = render_raster(part, spec); });
      metered(progress_, "draining", [&] { drain_raster(part, raster, report_); });
      return writer.write(
          {{}, spec.size},
          [&](const Window& window, Bands out) {
            copy_window(window, raster.band_names.size(), raster.values.data(), {{}, spec.size}, out.data,
                        window);
          },
          progress_);
    }
    BlockRenderer renderer(part);
    for (const Block& block : renderer.plan(spec)) {
      // The bar of the tiles cannot move until the first block is fitted, so that fit has a bar of its own.
      const auto render = [&] {
        renderer.render(spec, block, [&](const BlockRenderer::Fill& fill) {
          const PieceOfWork unmetered(PieceOfWork::Size{});
          writer.write(block.window, fill, progress_, bands);
        });
      };
      metered(std::exchange(is_first, false) ? progress_ : Progress(), "preparing", render);
    }
    renderer.report_degraded(report_);
  });
  warn_of_empty_blocks(design, spec, report_);
  note_cropped_breaklines(design, spec, report_);
  judge_values(design, writer.report(), report_);
  note_crossing_layers(design, report_);
  writer.finish(progress_);
  writer.commit(report_);
}

void write_accounts(const Design& design, const JobInput& input, RunReport& report, const Progress& progress) {
  const JobSpec& job = design.job;
  if (job.cleaning.check) check_surface(design, report);
  if (job.mesh) write_triangles(design);
  if (job.save_settings)
    write_file(*job.save_settings,
               settings_of(design, is_stream(*job.save_settings) ? "" : folder_of(*job.save_settings)));
  if (!job.residuals && !job.report) return;
  metered(progress, "validating", [&] {
    if (job.residuals) write_residuals(design, input, report);
    if (job.report) write_file(*job.report, grid_report(design, report));
  });
}

FittedSurface::FittedSurface(const JobSpec& job, const Points& points, const Progress& progress,
                             Cleaning cleaning)
    : design(planned(Pipeline(job, report, progress), points, cleaning)), renderer(design) {
  for (const Leaf* leaf : design.leaves())
    note_degraded(renderer.fits().at(leaf).values->degraded_sites().size(), report);
  if (design.mask) design.mask->remark(report);
  if (design.grid) warn_of_empty_blocks(design, *design.grid, report);
}

std::shared_ptr<const InputGuard> check_files(const JobSpec& job, const Paths& named, const Paths& outputs) {
  InputList list = job.caller == kWarp ? InputList{named} : list_inputs(named);
  Paths inputs = std::move(list.files);
  inputs.insert(inputs.end(), list.lists.begin(), list.lists.end());
  inputs.insert(inputs.end(), job.input_paths.begin(), job.input_paths.end());
  std::erase(inputs, kInMemory);
  if (std::ranges::count(inputs, "-") > 1) fail_usage("standard input can be read only once");
  if (job.residuals) {
    point_format(*job.residuals);
    if (std::ranges::any_of(named, is_stream))
      fail_usage(
          "--residuals reads the points twice, to name their lines, which a pipe does not allow; name a file");
  }
  for (const std::string& system : {*job.read.crs, *job.read.to_crs}) {
    if (std::error_code ignored; std::filesystem::is_regular_file(system, ignored)) inputs.push_back(system);
  }
  const bool gains_crs = job.read.crs || job.read.to_crs || job.grid.like;
  std::vector<PlannedOutput> planned;
  for (const std::string& output : outputs) planned.push_back({output, driver_name(job.write), gains_crs});
  for (const std::string& output : job.output_paths) planned.push_back({output, "", gains_crs});
  auto guard = std::make_shared<const InputGuard>(inputs, planned);
  for (const PlannedOutput& output : planned) {
    if (!output.path.empty()) const StagedFile trial(output.path);
  }
  return guard;
}

RunReport run_job(const JobSpec& job, const Paths& inputs, const Paths& outputs,
                  const std::function<void(RunReport&)>& work) {
  const Stopwatch stopwatch;
  const NetworkBan ban(job.given.has("offline"));
  const auto guard = check_files(job, inputs, outputs);
  Paths destinations = outputs;
  destinations.insert(destinations.end(), job.output_paths.begin(), job.output_paths.end());
  Delivery delivery(std::move(destinations));
  RunReport report;
  with_threads(*job.threads, [&] { work(report); });
  report.seconds = stopwatch.seconds();
  if (job.json) write_file(*job.json, report.to_json());
  delivery.complete();
  return report;
}

decltype(RasterInfo::metadata) raster_metadata(const GridSpec& spec, const RunReport& report) {
  return {{"SCATGRID_METHOD", report.method.name},
          {"SCATGRID_OPTIONS", report.method.options},
          {"SCATGRID_REGISTRATION", spec.registration == Registration::Node ? "node" : "cell"}};
}

RasterInfo raster_info(const Design& design, const GridSpec& spec, const RunReport& report) {
  return {.spec = spec,
          .crs = design.dataset.frame.crs().wkt,
          .band_names = design.band_names,
          .metadata = raster_metadata(*design.grid, report),
          .steps = design.dataset.steps,
          .kind = design.dataset.coding.kind,
          .legend = design.dataset.coding.legend,
          .layout = design.layout,
          .points = points_to_draw(design.dataset),
          .faults = faults_to_draw(design, spec),
          .coords = report.input.coords,
          .is_difference = design.job.read.above.given};
}

}  // namespace grid
