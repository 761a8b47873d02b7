#include <gdalwarper.h>

#include "io/gdal/image_writer.hpp"
#include "io/raster/grid_writer.hpp"
#include "jobs/pipeline.hpp"
#include "jobs/warp/hidden_pixels.hpp"

namespace grid {
namespace {

using Kind = ControlPoints::Kind;
using Affine = std::array<double, 6>;

/// The grid around the image's outline on the map, by default at the size of its pixels.
GridSpec map_grid(const ControlPoints& control, const Mapping& mapping, GDALDataset& image, GridSettings grid,
                  RunReport& report) {
  const double width = image.GetRasterXSize();
  const double height = image.GetRasterYSize();
  constexpr int kSteps = 64;
  std::vector<Column> outline(2);
  for (int i = 0; i < 4 * kSteps; ++i) {
    outline[0].push_back(width * std::clamp(std::min(i, 3 * kSteps - i), 0, kSteps) / kSteps);
    outline[1].push_back(height * std::clamp(std::min(i - kSteps, 4 * kSteps - i), 0, kSteps) / kSteps);
  }
  outline = invert(control, mapping, outline);
  double area = 0;
  for (size_t i = 2; i < outline[0].size(); ++i) {
    area += (outline[0][i - 1] - outline[0][0]) * (outline[1][i] - outline[1][0]) -
            (outline[0][i] - outline[0][0]) * (outline[1][i - 1] - outline[1][0]);
  }
  if (!grid.spacing && !grid.size && !grid.like)
    grid.spacing = std::vector{Length{rounded(std::sqrt(std::abs(area) / 2 / width / height), 4)}};
  const GridRequest request(grid);
  const Crs crs = parse_crs(control.points.crs);
  if (!Reprojection(crs, request.crs()).is_identity())
    fail_usage("the raster of --like is not in the tiepoints' coordinate system");
  Extent extent;
  extent.add(outline, crs.geographic);
  return request.choose(Frame(extent, 2, crs, {}, false), 1, std::nullopt, report);
}

/// The source's own size, or the one asked for; with bounds, in samples and lines.
Affine image_grid(const GridSettings& grid, std::array<size_t, 2>& size) {
  if (grid.spacing || grid.like)
    fail_usage("--{} needs tiepoints with map coordinates; for lines and samples give --size or --bounds",
               grid.spacing ? "spacing" : "like");
  const std::vector<double>& bounds = *grid.bounds;
  const std::vector<double>& counts = *grid.size;
  if (bounds.size() == 6 || counts.size() == 3 || (!bounds.empty() && !counts.empty()))
    fail_usage("give either --size NX,NY or --bounds with four numbers");
  if (bounds.empty() && counts.empty()) return {0, 1, 0, 0, 0, 1};
  const Vec wanted = bounds.empty() ? Vec{counts[0], counts[1], 1}
                                    : Vec{bounds[2] - bounds[0] + 1, bounds[3] - bounds[1] + 1, 1};
  if (wanted[0] < 1 || wanted[1] < 1) fail_usage("--bounds takes the first sample and line, then the last");
  refuse_hopeless_size(wanted);
  size = {static_cast<size_t>(wanted[0]), static_cast<size_t>(wanted[1])};
  return {bounds.empty() ? 0 : bounds[0] - 1, 1, 0, bounds.empty() ? 0 : bounds[1] - 1, 0, 1};
}

/// The mapping, for the columns and rows of the output.
Mapping from_pixels(const Mapping& mapping, const Affine& corner) {
  return [&mapping, corner](std::vector<Column> at) {
    for (double& column : at[0]) column = corner[0] + column * corner[1];
    for (double& row : at[1]) row = corner[3] + row * corner[5];
    return mapping(at);
  };
}

void resample(GDALDataset& image, ImageWriter& writer, const Mapping& mapping, const WarpSettings& settings,
              const Progress& progress) {
  struct Callbacks {
    const Mapping& mapping;
    const Progress& progress;
    std::array<int, 2> size;
    bool met_image = false;
    std::exception_ptr error{};  // must not pass through GDAL
  } callbacks{mapping, progress, {image.GetRasterXSize(), image.GetRasterYSize()}};

  GDALDataset& target = writer.dataset();
  const std::unique_ptr<GDALWarpOptions, decltype(&GDALDestroyWarpOptions)> warp(GDALCreateWarpOptions(),
                                                                                 GDALDestroyWarpOptions);
  warp->hSrcDS = &image;
  warp->hDstDS = &target;
  GDALWarpInitDefaultBandMapping(warp.get(), image.GetRasterCount());
  const bool paletted = image.GetRasterBand(1)->GetColorTable() != nullptr;
  warp->eResampleAlg = paletted && !settings.resampling
                           ? GRA_NearestNeighbour
                           : std::array{GRA_Bilinear, GRA_NearestNeighbour,
                                        GRA_Cubic}[static_cast<size_t>(*settings.resampling)];
  int has_nodata = 0;
  if (const double nodata = image.GetRasterBand(1)->GetNoDataValue(&has_nodata); has_nodata != 0)
    GDALWarpInitSrcNoDataReal(warp.get(), nodata);
  if (const double nodata = target.GetRasterBand(1)->GetNoDataValue(&has_nodata); has_nodata != 0)
    GDALWarpInitDstNoDataReal(warp.get(), nodata);
  // A fixed kernel, or results would depend on where GDAL cuts its chunks; and a full search for the source
  // window, since a rubber sheet may bulge between the edges.
  for (const char* item : {has_nodata != 0 ? "INIT_DEST=NO_DATA" : "INIT_DEST=0", "XSCALE=1", "YSCALE=1",
                           "SAMPLE_GRID=YES", "SAMPLE_STEPS=101", "SOURCE_EXTRA=16"}) {
    warp->papszWarpOptions = CSLAddString(warp->papszWarpOptions, item);
  }
  warp->pTransformerArg = warp->pProgressArg = &callbacks;
  warp->pfnTransformer = [](void* argument, int to_source, int count, double* x, double* y, double*,
                            int* succeeded) {
    auto& own = *static_cast<Callbacks*>(argument);
    std::fill_n(succeeded, count, FALSE);
    if (to_source == 0) return FALSE;
    try {
      const std::vector<Column> at = own.mapping({Column(x, x + count), Column(y, y + count)});
      for (size_t i = 0; i < at[0].size(); ++i) {
        x[i] = at[0][i];
        y[i] = at[1][i];
        succeeded[i] = std::abs(x[i]) + std::abs(y[i]) < 1e9 ? TRUE : FALSE;
        own.met_image = own.met_image || (x[i] > 0 && x[i] < own.size[0] && y[i] > 0 && y[i] < own.size[1]);
      }
    } catch (...) {
      own.error = std::current_exception();
    }
    return TRUE;
  };
  warp->pfnProgress = [](double fraction, const char*, void* argument) {
    auto& own = *static_cast<Callbacks*>(argument);
    try {
      if (own.progress) own.progress("warping", fraction);
    } catch (...) {
      own.error = std::current_exception();
    }
    return own.error ? FALSE : TRUE;
  };
  const GdalErrors errors;
  GDALWarpOperation operation;
  const bool done =
      operation.Initialize(warp.get()) == CE_None &&
      operation.ChunkAndWarpImage(0, 0, target.GetRasterXSize(), target.GetRasterYSize()) == CE_None;
  if (callbacks.error) std::rethrow_exception(callbacks.error);
  errors.check(done, "cannot warp the image");
  if (!callbacks.met_image) {
    fail(
        "no pixel of the output falls on the image. Check any bounds, and the tiepoints' columns: name them "
        "with --cols NEW_LINE,NEW_SAMPLE,OLD_LINE,OLD_SAMPLE or, for map coordinates, --gcp-cols "
        "X,Y,COLUMN,ROW");
  }
}

/// Whole-number images get the surface rounded, halves away from zero; GDAL holds the sum within their range.
void add_surface(GDALDataset& image, ImageWriter& writer, const Mapping& surface) {
  const int width = image.GetRasterXSize();
  const auto count = static_cast<size_t>(width);
  std::vector<Column> at(2, Column(count));
  for (size_t i = 0; i < count; ++i) at[0][i] = static_cast<double>(i) + 0.5;
  std::vector<double> pixels(count);
  const GdalErrors errors;
  for (int row = 0; row < image.GetRasterYSize(); ++row) {
    std::ranges::fill(at[1], row + 0.5);
    const Column offsets = surface(at)[0];
    for (GDALRasterBand* band : image.GetBands()) {
      GDALRasterBand& target = *writer.dataset().GetRasterBand(band->GetBand());
      int has_nodata = 0;
      const double nodata = band->GetNoDataValue(&has_nodata);
      const bool whole = GDALDataTypeIsInteger(target.GetRasterDataType()) != 0;
      errors.check(band->RasterIO(GF_Read, 0, row, width, 1, pixels.data(), width, 1, GDT_Float64, 0, 0,
                                  nullptr) == CE_None,
                   "cannot read the image");
      for (size_t i = 0; i < count && band->GetColorInterpretation() != GCI_AlphaBand; ++i) {
        pixels[i] = has_nodata != 0 && pixels[i] == nodata
                        ? target.GetNoDataValue()
                        : pixels[i] + (whole ? std::round(offsets[i]) : offsets[i]);
      }
      errors.check(target.RasterIO(GF_Write, 0, row, width, 1, pixels.data(), width, 1, GDT_Float64, 0, 0,
                                   nullptr) == CE_None,
                   "cannot write the image");
    }
  }
}

}  // namespace

RunReport run_warp(const std::string& image_path, const std::string& tiepoints, const std::string& output,
                   const Options& options, const Progress& progress) {
  const JobSpec job(kWarp, options);
  return run_job(job, {image_path, tiepoints}, {output}, [&](RunReport& report) {
    const auto piped =
        image_path == "-" ? std::make_unique<MemoryFile>("", Input::open("-").read_rest()) : nullptr;
    const GDALDatasetUniquePtr image = open_dataset(piped ? piped->path() : image_path, GDAL_OF_RASTER);
    if (image->GetRasterCount() == 0) fail("{}: it holds no image", image_path);
    const ControlPoints control = read_control_points(tiepoints, *image, job, report);
    const Mapping mapping = fit_mapping(control, job, report);

    std::array size{static_cast<size_t>(image->GetRasterXSize()), static_cast<size_t>(image->GetRasterYSize())};
    Affine corner{};
    std::optional<GridSpec> spec;
    if (control.kind == Kind::ToMap) {
      spec = map_grid(control, mapping, *image, job.grid, report);
      size = {spec->size[0], spec->size[1]};
      corner = spec->geotransform();
    } else if (control.kind == Kind::ToImage) {
      corner = image_grid(job.grid, size);
    } else if (!job.grid.is_empty() || job.warp.resampling) {
      fail_usage(
          "{} holds corrections to the pixels' values, not to their positions, so --resampling and the options "
          "for a grid do not apply",
          tiepoints);
    }
    ImageWriter writer(output, *image, size, control.kind == Kind::ToMap, job.write);
    if (control.kind == Kind::Offsets) {
      if (image->GetGeoTransform(corner.data()) == CE_None)
        writer.georeference(corner, wkt_of(image->GetSpatialRef()));
      add_surface(*image, writer, mapping);
      carry_mask(*image, writer.dataset(), [](const std::vector<Column>& at) { return at; });
    } else {
      const Crs crs = job.grid.like && control.points.crs.empty() ? GridRequest(job.grid).crs()
                                                                  : parse_crs(control.points.crs);
      report.input.crs = crs.name;
      if (spec) writer.georeference(corner, crs.wkt);
      warn_of_strays(control, *image, report);
      warn_of_folds(control, mapping, report);
      const Mapping to_source = from_pixels(mapping, corner);
      resample(*image, writer, to_source, job.warp, progress);
      carry_mask(*image, writer.dataset(), to_source);
    }
    writer.commit();
    report.output = {.path = output,
                     .format = writer.format(),
                     .grid = spec.value_or(GridSpec{.size = {size[0], size[1], 1}}),
                     .bands = {},
                     .cells = size[0] * size[1],
                     .preview = {}};
  });
}

}  // namespace grid
