#include "grid/model.hpp"

#include "core/parallel.hpp"
#include "engine/planning.hpp"
#include "engine/positions.hpp"
#include "engine/terrain.hpp"
#include "io/offline.hpp"
#include "jobs/bin/bin_job.hpp"
#include "jobs/ground.hpp"
#include "jobs/pipeline.hpp"

namespace grid {
namespace {

void check_spec(const GridSpec& spec) {
  const auto usable = [&](size_t a) {
    return spec.size[a] > 0 && spec.spacing[a] > 0 && std::isfinite(spec.origin[a] + spec.spacing[a]);
  };
  if (spec.dims < 2 || spec.dims > 3 || !usable(0) || !usable(1) || !usable(2) ||
      (spec.dims == 2 && spec.size[2] != 1)) {
    fail_usage(
        "a grid needs two or three axes, each with a finite origin, a spacing above zero and at least one "
        "cell");
  }
  refuse_hopeless_size({static_cast<double>(spec.size[0]), static_cast<double>(spec.size[1]),
                        static_cast<double>(spec.size[2])});
}

}  // namespace

/// One of the two.
struct Model::State {
  std::unique_ptr<const FittedSurface> surface;
  std::unique_ptr<const BinnedPoints> bins;
};

Model fit(const Points& points, const Options& options, const Progress& progress) {
  return fit_with_lines(points, {}, options, progress);
}

Model fit_with_lines(const Points& points, const Lines& lines, const Options& options,
                     const Progress& progress) {
  Options all = with_own_errors(options, points);
  const auto take = [&](std::string_view name, const std::vector<Lines::Line>& given) {
    std::vector<DrawnLine> drawn;
    if (!given.empty() && all.has(name)) fail_usage("{} are given both in memory and as a file", name);
    for (const Lines::Line& line : given) {
      if (line.size() < 2 ||
          std::ranges::any_of(line, [](const Vec& p) { return !std::isfinite(p[0] + p[1]); }))
        fail("each of the {} needs two or more vertices, all with finite positions", name);
      drawn.push_back({DrawnLine::Kind::Plain, line});
      all.set(name, kInMemory);
    }
    return drawn;
  };
  std::vector<DrawnLine> faults = take("faults", lines.faults);
  std::vector<DrawnLine> breaklines = take("breaklines", lines.breaklines);
  JobSpec job(kFit, all);
  job.own_faults = std::move(faults);
  job.own_breaklines = std::move(breaklines);
  const auto guard = job.output_paths.empty() ? nullptr : check_files(job, {}, {});
  Delivery delivery(job.output_paths);
  const NetworkBan ban(options.has("offline"));
  const auto state = std::make_shared<Model::State>();
  with_threads(*job.threads, [&] {
    if (job.binning) {
      state->bins = std::make_unique<BinnedPoints>(job, points, progress);
      if (job.save_settings) write_file(*job.save_settings, Model(state).settings());
    } else {
      auto surface = std::make_unique<FittedSurface>(job, points, progress, Cleaning::AsAsked);
      write_accounts(surface->design, {{}, &points}, surface->report, progress);
      state->surface = std::move(surface);
    }
  });
  delivery.complete();
  return Model(state);
}

std::vector<Column> Model::predict(const std::vector<Column>& positions) const {
  return predict_points({positions});
}

std::vector<Column> Model::predict_points(const Points& at) const {
  const std::vector<Column>& positions = at.coords;
  if (state_->bins)
    fail_usage("bin gives a statistic for each cell of a grid, and no value at a position; ask for its grid");
  const FittedSurface& surface = *state_->surface;
  const size_t dims = surface.design.dataset.frame.dims();
  if (positions.size() != dims ||
      std::ranges::any_of(positions, [&](const Column& axis) { return axis.size() != positions[0].size(); })) {
    fail("this model needs {} coordinates of the same length", dims);
  }
  std::vector<Column> values;
  with_threads(*surface.design.job.threads, [&] {
    values = surface.renderer.sample({positions, covariates_among(at, surface.design.dataset)});
  });
  return values;
}

GridSpec Model::grid_spec(const Options& options, RunReport* report) const {
  const auto& [surface, bins] = *state_;
  if (options.entries().empty()) return bins ? bins->raster().spec : *surface->design.grid;
  for (const auto& [name, value] : options.entries()) {
    if (option_spec(name).info.group != OptionGroup::Grid)
      fail_usage("--{} does not describe a grid; give it when the model is fitted", name);
  }
  const Frame& frame = bins ? bins->frame() : surface->design.dataset.frame;
  const GridRequest request(JobSpec(kFit, options).grid);
  if (!Reprojection(request.crs(), frame.crs()).is_identity()) {
    fail_usage("the raster of --like is in {}, and the model in {}; give --like when the model is fitted",
               request.crs().name, frame.crs().name);
  }
  RunReport unused;
  const GridSpec spec = request.choose(frame, this->report().input.points, {}, report ? *report : unused);
  request.warn_of_misfit(spec, frame, report ? *report : unused);
  return spec;
}

Raster Model::grid() const {
  return state_->bins ? state_->bins->raster() : grid(*state_->surface->design.grid);
}

Raster Model::grid(const GridSpec& spec) const {
  check_spec(spec);
  Raster raster;
  if (state_->bins) {
    with_threads(*state_->bins->job().threads, [&] { raster = state_->bins->raster(spec); });
    return raster;
  }
  const Design& design = state_->surface->design;
  if (spec.dims != design.dataset.frame.dims())
    fail_usage("this model needs a {}-D grid", design.dataset.frame.dims());
  const size_t bands = design.band_names.size();
  design.budget.require(8.0 * static_cast<double>(bands) * static_cast<double>(spec.cells()),
                        "a raster of " + counted(spec.cells(), "cell"));
  if (design.job.drain) require_memory_to_drain(design, spec);
  with_threads(*design.job.threads, [&] {
    raster = render_raster(design, state_->surface->renderer, spec);
    RunReport unused;
    if (design.job.drain) drain_raster(design, raster, unused);
  });
  return raster;
}

const std::vector<std::string>& Model::band_names() const {
  return state_->bins ? state_->bins->raster().band_names : state_->surface->design.band_names;
}
const RunReport& Model::report() const {
  return state_->bins ? state_->bins->report() : state_->surface->report;
}
const std::string& Model::crs() const {
  return (state_->bins ? state_->bins->frame() : state_->surface->design.dataset.frame).crs().wkt;
}

std::string Model::settings() const {
  return state_->bins ? settings_text(state_->bins->job().given, {}, {}, "")
                      : settings_of(state_->surface->design);
}

Options Model::method_options() const {
  return state_->bins ? Options{{"method", "bin"}}
                      : state_->surface->design.models[0].recipe.first_leaf().method->spelled();
}

Points read_points(const std::vector<std::string>& paths, const Options& options, RunReport* report) {
  const JobSpec job(kRead, options);
  const NetworkBan ban(options.has("offline"));
  RunReport own;
  const auto ground = open_ground(job.read, paths, {}, MemoryBudget::from(job.memory));
  PointReader reader(job.read,
                     {.group = job.label_column(),
                      .group_option = job.cleaning.reads_labels() ? "level-by" : "group",
                      .extras = job.known.columns(),
                      .classes = *job.known.kind == ValueKind::Class,
                      .ground = ground},
                     own);
  Points points = reader.read_all(paths);
  if (!reader.bounds().empty()) {
    own.warnings.push_back(
        fmt::format("points in memory hold no bounds, so {} taken as the limit itself; to honour bounds, grid "
                    "the files directly",
                    counted(reader.bounds().size(), "value")));
  }
  if (report) *report = std::move(own);
  return points;
}

void write_raster(const Raster& raster, const std::string& path, const Options& options, RunReport* report) {
  const JobSpec job(kWrite, options);
  const GridSpec& spec = raster.spec;
  check_spec(spec);
  if (raster.band_names.empty() || raster.values.size() != raster.band_names.size() * spec.cells()) {
    fail("a raster needs a name for each band, and a value for each band and cell");
  }
  const Steps& steps = raster.steps;
  if (steps.bands() > raster.band_names.size() ||
      (!steps.times.empty() && steps.times.size() != steps.labels.size()) ||
      !std::ranges::all_of(steps.times, [](double time) { return std::isfinite(time); }))
    fail("a series needs a band for each step and, if it has times, a finite one for each step");
  if (std::ranges::any_of(raster.faults, [](const auto& line) { return line.size() < 2; }))
    fail("a fault needs two or more vertices");
  if (!raster.legend.empty() && raster.kind != ValueKind::Class) fail("only a raster of classes has a legend");
  GridWriter writer(path,
                    {.spec = spec,
                     .crs = parse_crs(raster.crs).wkt,
                     .band_names = raster.band_names,
                     .steps = steps,
                     .kind = raster.kind,
                     .legend = raster.legend,
                     .points = raster.points,
                     .faults = raster.faults},
                    job.write);
  const Window whole{{}, spec.size};
  writer.write(whole, [&](const Window& window, Bands out) {
    copy_window(window, raster.band_names.size(), raster.values.data(), whole, out.data, window);
  });
  writer.finish();
  RunReport unused;
  writer.commit(report ? *report : unused);
}

}  // namespace grid
