#include <mutex>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/creation_options.hpp"
#include "io/raster/export_esri.hpp"
#include "io/raster/exports.hpp"

namespace grid {
namespace {

/// Compression on all cores, and of differences where the user names no predictor.
std::vector<std::string> tiff_defaults(const RasterFormat& format, ValueKind kind) {
  const bool is_cog = format.name == "COG";
  std::vector<std::string> defaults{"BIGTIFF=IF_SAFER", fmt::format("NUM_THREADS={}", thread_count())};
  const std::string codec =
      upper(option_list({}, format.creation_options).FetchNameValueDef("COMPRESS", is_cog ? "LZW" : "NONE"));
  if (codec == "DEFLATE" || codec == "LZW" || codec == "ZSTD")
    defaults.emplace_back(is_cog ? "PREDICTOR=YES" : "PREDICTOR=3");
  // After the predictor, higher levels take twice as long for a per cent or two.
  if (codec == "DEFLATE") defaults.emplace_back(is_cog ? "LEVEL=3" : "ZLEVEL=3");
  if (is_cog) {
    defaults.emplace_back(kind == ValueKind::Number ? "RESAMPLING=AVERAGE" : "RESAMPLING=NEAREST");
  } else {
    defaults.insert(defaults.end(), {"TILED=YES", "INTERLEAVE=BAND"});
  }
  return defaults;
}

/// One cell with the raster's system and metadata, from which a driver makes its side files.
GDALDatasetUniquePtr stand_in_for(GDALDataset& source) {
  GDALRasterBand& band = *source.GetRasterBand(1);
  GDALDatasetUniquePtr cell(
      GetGDALDriverManager()->GetDriverByName("MEM")->Create("", 1, 1, 1, band.GetRasterDataType(), nullptr));
  std::array<double, 6> transform{0, 1, 0, 0, 0, -1};
  cell->SetGeoTransform(transform.data());
  cell->SetSpatialRef(source.GetSpatialRef());
  cell->SetMetadata(source.GetMetadata());
  GDALRasterBand& own = *cell->GetRasterBand(1);
  own.SetDescription(band.GetDescription());
  own.SetUnitType(band.GetUnitType());
  own.SetCategoryNames(band.GetCategoryNames());
  return cell;
}

/// While it lives, GDAL's cache holds only a few rows of tiles. Left alone, a copy would fill a twentieth of
/// the machine's memory. The cache is the whole process's, so the last of several copies gives it back.
class SmallCache {
 public:
  explicit SmallCache(GDALDataset& source) {
    constexpr GIntBig kRows = 1536;
    const GIntBig row = GIntBig{source.GetRasterXSize()} * source.GetRasterCount() *
                        GDALGetDataTypeSizeBytes(source.GetRasterBand(1)->GetRasterDataType());
    const std::scoped_lock lock(mutex_);
    if (copies_++ == 0) usual_ = GDALGetCacheMax64();
    wanted_ += kRows * row + (4 << 20);
    GDALSetCacheMax64(std::min(wanted_, usual_));
  }
  ~SmallCache() {
    const std::scoped_lock lock(mutex_);
    if (--copies_ > 0) return;
    wanted_ = 0;
    GDALSetCacheMax64(usual_);
  }
  SmallCache(const SmallCache&) = delete;
  SmallCache& operator=(const SmallCache&) = delete;

 private:
  static inline std::mutex mutex_;
  static inline size_t copies_ = 0;
  static inline GIntBig usual_ = 0, wanted_ = 0;
};

}  // namespace

void export_through_gdal(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  use_all_drivers();
  std::vector<std::string> defaults;
  if (format.name == "GTiff" || format.name == "COG") defaults = tiff_defaults(format, raster.info().kind);
  if (format.name == "AAIGrid") defaults = {format.doubles ? "SIGNIFICANT_DIGITS=17" : "SIGNIFICANT_DIGITS=9"};
  const bool spelled_here = format.name == "AAIGrid" && format.creation_options.empty();
  const GDALDatasetUniquePtr stand_in = spelled_here ? stand_in_for(raster.dataset()) : nullptr;
  GDALDataset& source = stand_in ? *stand_in : raster.dataset();
  const SmallCache cache(source);
  // GDAL would compress the overviews of a COG twice, the first time for a file that it removes again.
  const CPLConfigOptionSetter plain_overviews("COG_TMP_COMPRESSION", "NONE", true);
  const GdalErrors errors;
  GDALDataset* copy = GetGDALDriverManager()
                          ->GetDriverByName(format.name.c_str())
                          ->CreateCopy(file.path().c_str(), &source, FALSE,
                                       option_list(defaults, format.creation_options).List(), nullptr, nullptr);
  GDALClose(copy);
  errors.check(copy != nullptr, file.destination() + ": cannot write it");
  if (spelled_here) write_esri_ascii(raster, format, file);
}

}  // namespace grid
