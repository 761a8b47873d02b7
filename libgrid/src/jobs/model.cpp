#include "grid/model.hpp"

#include "core/parallel.hpp"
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

struct Model::State : FittedSurface {
  using FittedSurface::FittedSurface;
};

Model fit(const Points& points, const Options& options, const Progress& progress) {
  const JobSpec job(kFit, options);
  std::shared_ptr<Model::State> state;
  with_threads(*job.threads, [&] { state = std::make_shared<Model::State>(job, points, progress); });
  return Model(state);
}

std::vector<Column> Model::predict(const std::vector<Column>& positions) const {
  const size_t dims = state_->design.dataset.frame.dims();
  if (positions.size() != dims ||
      std::ranges::any_of(positions, [&](const Column& axis) { return axis.size() != positions[0].size(); })) {
    fail("this model needs {} coordinates of the same length", dims);
  }
  std::vector<Column> values;
  with_threads(*state_->design.job.threads, [&] { values = evaluate_scattered(state_->renderer, positions); });
  return values;
}

Raster Model::grid() const {
  return grid(*state_->design.grid);
}

Raster Model::grid(const GridSpec& spec) const {
  const Design& design = state_->design;
  check_spec(spec);
  if (spec.dims != design.dataset.frame.dims())
    fail_usage("this model needs a {}-D grid", design.dataset.frame.dims());
  const size_t bands = design.band_names.size();
  design.budget.require(8.0 * static_cast<double>(bands) * static_cast<double>(spec.cells()),
                        "a raster of " + counted(spec.cells(), "cell"));
  Raster raster;
  with_threads(*state_->design.job.threads, [&] { raster = render_raster(design, state_->renderer, spec); });
  return raster;
}

const std::vector<std::string>& Model::band_names() const {
  return state_->design.band_names;
}
const RunReport& Model::report() const {
  return state_->report;
}

Points read_points(const std::vector<std::string>& paths, const Options& options, RunReport* report) {
  const JobSpec job(kRead, options);
  RunReport own;
  Points points = PointReader(job.read, {.group = *job.compare.group}, own).read_all(paths);
  if (job.compare.group) points.value_names.push_back(*job.compare.group);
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
  GridWriter writer(path, {.spec = spec, .crs = parse_crs(raster.crs).wkt, .band_names = raster.band_names},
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
