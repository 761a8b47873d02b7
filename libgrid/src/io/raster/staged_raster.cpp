#include "io/raster/staged_raster.hpp"

#include <cstring>

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/variables.hpp"

namespace grid {

void StagedRaster::Closer::operator()(GDALDataset* dataset) const {
  const GdalErrors quiet;
  GDALClose(dataset);
}

StagedRaster::StagedRaster(const std::string& path, std::string name, RasterInfo info,
                           const RasterFormat& format, size_t tile_side)
    : path_(path),
      name_(std::move(name)),
      info_(std::move(info)),
      nodata_(format.nodata),
      tile_side_(tile_side) {
  use_geotiff_driver();
  const GdalErrors errors;
  const GridSpec& spec = info_.spec;
  const size_t planes = info_.band_names.size() * spec.size[2];
  if (planes > 65'535)
    fail_usage("{}: {} levels and bands are more than the 65,535 that a grid can have", name_, grouped(planes));
  CPLStringList options;
  options.AddString("TILED=YES").AddString("INTERLEAVE=BAND").AddString("BIGTIFF=IF_NEEDED");
  // Otherwise GDAL would fill in every missing tile before an abandoned file could be removed.
  options.AddString("SPARSE_OK=YES").AddString("@WRITE_EMPTY_TILES_SYNCHRONOUSLY=YES");
  for (const char* key : {"BLOCKXSIZE", "BLOCKYSIZE"})
    options.AddNameValue(key, std::to_string(tile_side).c_str());
  dataset_.reset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      path.c_str(), static_cast<int>(spec.size[0]), static_cast<int>(spec.size[1]), static_cast<int>(planes),
      format.doubles ? GDT_Float64 : GDT_Float32, options.List()));
  errors.check(dataset_ != nullptr, name_ + ": cannot write it");

  dataset_->SetGeoTransform(spec.geotransform().data());
  if (!info_.crs.empty()) {
    const OGRSpatialReference reference = spatial_reference(info_.crs);
    dataset_->SetSpatialRef(&reference);
  }
  dataset_->SetMetadataItem("TIFFTAG_SOFTWARE", "scatgrid " SCATGRID_VERSION);
  for (const auto& [key, value] : info_.metadata)
    dataset_->SetMetadataItem(key.c_str(), printable(value, 4000).c_str());
  describe_bands();
  errors.check(true, name_ + ": cannot write it");
}

void StagedRaster::describe_bands() {
  const GridSpec& spec = info_.spec;
  const std::vector<RasterVariable> variables = variables_by_band(info_);
  CPLStringList categories;
  categories.AddString("");  // GDAL counts them from 0
  for (const std::string& name : info_.legend) categories.AddString(printable(name, 1000).c_str());
  // Category names go to a side file; these items stay in the TIFF itself.
  for (int code = 1; code < categories.size(); ++code)
    dataset_->SetMetadataItem(fmt::format("SCATGRID_CLASS_{}", code).c_str(), categories[code]);
  for (size_t plane = 0; plane < variables.size() * spec.size[2]; ++plane) {
    GDALRasterBand& band = *dataset_->GetRasterBand(static_cast<int>(plane + 1));
    const RasterVariable& variable = variables[plane / spec.size[2]];
    std::string title = printable(info_.band_names[plane / spec.size[2]], 1000);
    if (spec.dims == 3) {
      const std::string level = exact_text(spec.node(2, plane % spec.size[2]));
      title += fmt::format(" at {}={}", info_.level_name, level);
      band.SetMetadataItem(upper(info_.level_name).c_str(), level.c_str());
    }
    band.SetDescription(title.c_str());
    band.SetNoDataValue(nodata_);
    if (!variable.unit.empty()) band.SetUnitType(printable(variable.unit).c_str());
    if (variable.kind == ValueKind::Class && !info_.legend.empty()) band.SetCategoryNames(categories.List());
  }
}

StagedRaster::~StagedRaster() = default;

void StagedRaster::write_block(size_t band, size_t level, size_t column, size_t row, const void* samples) {
  const GdalErrors errors;
  const CPLErr status = dataset_->GetRasterBand(static_cast<int>(band * info_.spec.size[2] + level + 1))
                            ->WriteBlock(static_cast<int>(column / tile_side_),
                                         static_cast<int>(row / tile_side_), const_cast<void*>(samples));
  errors.check(status == CE_None, name_ + ": cannot write it");
}

void StagedRaster::close() {
  const GdalErrors errors;
  GDALClose(dataset_.release());
  errors.check(true, name_ + ": cannot write it");
}

GDALDataset& StagedRaster::dataset() const {
  if (!dataset_) {
    const GdalErrors errors;
    dataset_.reset(GDALDataset::Open(path_.c_str(), GDAL_OF_RASTER));
    errors.check(dataset_ != nullptr, name_ + ": cannot read it back");
  }
  return *dataset_;
}

std::vector<double> StagedRaster::read(size_t band, const Window& window, size_t width, size_t height) const {
  GDALRasterBand& plane =
      *dataset().GetRasterBand(static_cast<int>(band * info_.spec.size[2] + window.first[2] + 1));
  const GdalErrors errors;
  std::vector<double> values(width * height);
  // Strip by strip, so that GDAL's cache never holds more than one row of tiles.
  const size_t step = std::max<size_t>(1, tile_side_ * height / window.size[1]);
  for (size_t top = 0; top < height; top += step) {
    const size_t rows = std::min(step, height - top);
    const size_t from = top * window.size[1] / height;
    const size_t to = std::max(from + 1, (top + rows) * window.size[1] / height);
    // Picking cells at an uneven stride would put stripes in a shaded picture.
    GDALRasterIOExtraArg thinning;
    INIT_RASTERIO_EXTRA_ARG(thinning);
    thinning.eResampleAlg = info_.kind == ValueKind::Number ? GRIORA_Bilinear : GRIORA_NearestNeighbour;
    const CPLErr status =
        plane.RasterIO(GF_Read, static_cast<int>(window.first[0]), static_cast<int>(window.first[1] + from),
                       static_cast<int>(window.size[0]), static_cast<int>(to - from), &values[top * width],
                       static_cast<int>(width), static_cast<int>(rows), GDT_Float64, 0, 0, &thinning);
    errors.check(status == CE_None, name_ + ": cannot read it back");
    plane.FlushCache();
  }
  std::ranges::replace(values, nodata_, kNaN);
  return values;
}

void StagedRaster::for_each_row(size_t first_band, size_t bands, bool northward,
                                const RowVisitor& visit) const {
  const auto [width, height, levels] = info_.spec.size;
  const size_t strips = ceil_div(height, tile_side_);
  for (size_t level = 0; level < levels; ++level) {
    for (size_t s = 0; s < strips; ++s) {
      const size_t top = (northward ? strips - 1 - s : s) * tile_side_;
      const size_t count = std::min(tile_side_, height - top);
      std::vector<std::vector<double>> strip(bands);
      for (size_t b = 0; b < bands; ++b)
        strip[b] = read(first_band + b, {{0, top, level}, {width, count, 1}}, width, count);
      std::vector<std::span<const double>> rows(bands);
      for (size_t i = 0; i < count; ++i) {
        const size_t row = northward ? count - 1 - i : i;
        for (size_t b = 0; b < bands; ++b) rows[b] = std::span(strip[b]).subspan(row * width, width);
        visit(level, top + row, rows);
      }
    }
  }
}

void StagedRaster::read_northward(size_t band, size_t level, size_t top, size_t rows,
                                  std::byte* samples) const {
  GDALRasterBand& plane = *dataset().GetRasterBand(static_cast<int>(band * info_.spec.size[2] + level + 1));
  const auto size = static_cast<size_t>(GDALGetDataTypeSizeBytes(plane.GetRasterDataType()));
  const size_t width = info_.spec.size[0];
  const GdalErrors errors;
  Array<std::byte> block(tile_side_ * tile_side_ * size);
  for (size_t left = 0; left < width; left += tile_side_) {
    const CPLErr status =
        plane.ReadBlock(static_cast<int>(left / tile_side_), static_cast<int>(top / tile_side_), block.data());
    errors.check(status == CE_None, name_ + ": cannot read it back");
    for (size_t row = 0; row < rows; ++row) {
      std::memcpy(samples + ((rows - 1 - row) * width + left) * size, &block[row * tile_side_ * size],
                  std::min(tile_side_, width - left) * size);
    }
  }
}

void StagedRaster::spell_rows(size_t bands, bool northward, const RowSpeller& spell,
                              const std::function<void(std::string_view)>& write) const {
  const size_t width = info_.spec.size[0];
  const size_t height = info_.spec.size[1];
  const size_t strips = ceil_div(height, tile_side_);
  struct Piece {
    std::shared_ptr<std::vector<std::vector<double>>> strip;
    size_t level = 0, top = 0, rows = 0;
    size_t first = 0, last = 0;  ///< Among the strip's rows, in the order of writing.
  };
  Piece next;
  size_t started = 0;
  std::vector<Piece> pieces(pipeline_slots());
  std::vector<std::string> texts(pieces.size());
  const auto start = [&](size_t slot) {
    if (next.last == next.rows) {
      if (started == strips * info_.spec.size[2]) return false;
      const size_t top = (northward ? strips - 1 - started % strips : started % strips) * tile_side_;
      next = {std::make_shared<std::vector<std::vector<double>>>(), started / strips, top,
              std::min(tile_side_, height - top)};
      for (size_t b = 0; b < bands; ++b)
        next.strip->push_back(read(b, {{0, top, next.level}, {width, next.rows, 1}}, width, next.rows));
      ++started;
    }
    next.first = next.last;
    next.last = std::min(next.rows, next.first + ceil_div(20'000, width * bands));
    pieces[slot] = next;
    return true;
  };
  const auto work = [&](size_t slot) {
    const Piece piece = std::move(pieces[slot]);
    std::string text = std::move(texts[slot]);  // apart from its neighbours' cache line
    text.clear();
    std::vector<std::span<const double>> rows(bands);
    for (size_t i = piece.first; i < piece.last; ++i) {
      const size_t row = northward ? piece.rows - 1 - i : i;
      for (size_t b = 0; b < bands; ++b) rows[b] = std::span((*piece.strip)[b]).subspan(row * width, width);
      spell(piece.level, piece.top + row, rows, text);
    }
    texts[slot] = std::move(text);
  };
  run_pipeline(pieces.size(), start, work, [&](size_t slot) { write(texts[slot]); });
}

}  // namespace grid
