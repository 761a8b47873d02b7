#include "jobs/volume/surfaces.hpp"

#include "core/text.hpp"
#include "io/input_list.hpp"

namespace grid {

std::optional<GridSpec> grid_of_raster(const Paths& inputs, const ReadSettings& settings) {
  const Paths files = list_inputs(inputs).files;
  return files.size() == 1 && !is_stream(files[0]) ? open_table(files[0], settings)->schema().grid
                                                   : std::nullopt;
}

VolumeSurface::VolumeSurface(const Paths& inputs, Options options, size_t realisations, const Design* like,
                             const std::string& output, RunReport& report, const Progress& progress) {
  const JobSpec given(kGrid, Options(options).erase("seed"));
  const bool is_as_it_is =
      !like && !given.names_method && !given.saved && given.grid.is_empty() && !given.read.to_crs;
  if (const auto spec = is_as_it_is ? grid_of_raster(inputs, given.read) : std::nullopt) {
    // Each cell is a point, and gives its value to no other cell.
    options.set("method", "nearest")
        .set("max-distance", 0.01 * std::min(spec->spacing[0], spec->spacing[1]))
        .set("strays", "keep")
        .set("outliers", options.text("outliers", "keep"));
    if (spec->dims == 2) raster_ = read_ground_raster(inputs[0], MemoryBudget::from(given.memory).spare / 8);
    realisations = 0;
  }
  if (realisations > 0) options.set("simulate", std::to_string(realisations));
  const Pipeline pipeline(job_.emplace(kGrid, realisations > 0 ? options : options.erase("seed")), report,
                          progress, output);
  if (job_->binning)
    fail_usage(
        "volume needs a surface; to measure cell statistics, write them with 'scatgrid grid --method bin' "
        "first");
  Dataset dataset = pipeline.load(inputs);
  if (dataset.value_names.size() > 1) fail_usage("volume takes one --value at a time");
  if (like && dataset.frame.dims() != 2) fail_usage("--base must be a surface on the map, and not a cube");
  pipeline.clean(design_.emplace(pipeline.design(std::move(dataset), like ? like->grid : std::nullopt)),
                 {inputs});
  if (design_->grid->turned) fail_usage("the grid of --like is rotated, and volume needs one that is north-up");
  pipeline.plan(*design_);
  if (job_->given.text("method") == "nearest" && !given.names_method)
    report.method = {"raster", "taken as it is", {}, {}};
}

std::vector<Column> VolumeSurface::sample(const std::vector<Column>& at) const {
  if (raster_) return {raster_->heights(at[0], at[1], design_->dataset.frame.crs(), {})};
  std::vector<Column> bands = BlockRenderer(*design_).sample({at});
  bands.erase(bands.begin(), bands.begin() + static_cast<std::ptrdiff_t>(first_band()));
  return bands;
}

}  // namespace grid
