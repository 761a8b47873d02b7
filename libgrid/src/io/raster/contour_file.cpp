#include "io/raster/contour_file.hpp"

#include <cpl_time.h>
#include <ogrsf_frmts.h>

#include <map>

#include "io/crs.hpp"
#include "io/gdal/layer_file.hpp"
#include "io/raster/dxf_text.hpp"
#include "io/raster/variables.hpp"

namespace grid {

using namespace carto;

namespace {

constexpr const char* kContourLayer = "contours";

std::vector<RasterVariable> values_of(const RasterInfo& info) {
  std::vector<RasterVariable> variables = variables_of(info);
  std::erase_if(variables, [](const RasterVariable& v) { return v.role != RasterVariable::Role::Value; });
  return variables;
}

bool lists(GDALDriver& driver, const char* item, std::string_view word) {
  const char* words = driver.GetMetadataItem(item);
  return words && std::ranges::count(split_words(words), word) > 0;
}

/// A layer of lines with the field `level`; with `band` if several are contoured, and `time` if they are dates.
class ContourLayer {
 public:
  /// `name` is the path that the user knows.
  ContourLayer(const std::string& driver_name, const StagedFile& file, const std::string& name,
               const RasterInfo& info)
      : info_(info),
        context_(name + ": cannot write it"),
        is_drawing_(driver_name == "DXF"),
        dataset_(stage_layer_file(file, driver_name, kContourLayer)) {
    const GdalErrors errors;
    GDALDriver& driver = *GetGDALDriverManager()->GetDriverByName(driver_name.c_str());
    const std::unique_ptr<OGRSpatialReference, void (*)(OGRSpatialReference*)> reference(
        info.crs.empty() ? nullptr : spatial_reference(info.crs).Clone(),
        [](OGRSpatialReference* held) { held->Release(); });
    CPLStringList options;
    if (driver_name == "ESRI Shapefile") options.AddString("ENCODING=UTF-8");
    if (driver_name == "CSV") options.AddString("GEOMETRY=AS_WKT");
    layer_ = dataset_->CreateLayer(kContourLayer, reference.get(), wkbLineString, options.List());
    errors.check(layer_ != nullptr, context_);
    const auto add_field = [&](const char* field_name, OGRFieldType type) {
      OGRFieldDefn field(field_name, type);
      errors.check(layer_->CreateField(&field) == OGRERR_NONE, context_);
      return layer_->GetLayerDefn()->GetFieldCount() - 1;
    };
    const bool several = !info.steps.labels.empty() || values_of(info).size() > 1;
    if (is_drawing_) {
      band_field_ = several ? layer_->GetLayerDefn()->GetFieldIndex("Layer") : -1;
      return;
    }
    level_field_ = add_field("level", OFTReal);
    if (several) band_field_ = add_field("band", OFTString);
    quotes_formulas_ = driver_name == "CSV";
    const bool in_days = are_whole_days(info.steps.times);
    if (!info.steps.times.empty() &&
        lists(driver, GDAL_DMD_CREATIONFIELDDATATYPES, in_days ? "Date" : "DateTime"))
      time_field_ = add_field("time", in_days ? OFTDate : OFTDateTime);
    in_transaction_ =
        dataset_->TestCapability(ODsCTransactions) != 0 && dataset_->StartTransaction() == OGRERR_NONE;
  }

  ~ContourLayer() {
    const GdalErrors quiet;
    dataset_.reset();
  }
  ContourLayer(const ContourLayer&) = delete;
  ContourLayer& operator=(const ContourLayer&) = delete;

  void add(const Contour& contour) {
    const GdalErrors errors;
    OGRFeature feature(layer_->GetLayerDefn());
    auto line = std::make_unique<OGRLineString>();
    line->setNumPoints(static_cast<int>(contour.line.size()));
    const double level = contour.level();
    for (int i = 0; const auto& [x, y] : contour.line) {
      line->setPoint(i, x, y);
      if (is_drawing_) line->setZ(i, level);
      ++i;
    }
    feature.SetGeometryDirectly(line.release());
    if (level_field_ >= 0) feature.SetField(level_field_, level);
    if (band_field_ >= 0) feature.SetField(band_field_, band_name(contour.band).c_str());
    if (time_field_ >= 0) {
      const double time = std::clamp(info_.steps.times[contour.band % info_.steps.times.size()], -6e10,
                                     2.5e11);  // the years of four digits
      constexpr int kUtc = 100;
      tm date{};
      CPLUnixTimeToYMDHMS(static_cast<GIntBig>(std::floor(time)), &date);
      feature.SetField(time_field_, date.tm_year + 1900, date.tm_mon + 1, date.tm_mday, date.tm_hour,
                       date.tm_min, static_cast<float>(date.tm_sec + (time - std::floor(time))), kUtc);
    }
    errors.check(layer_->CreateFeature(&feature) == OGRERR_NONE, context_);
  }

  void close() {
    const GdalErrors errors;
    if (in_transaction_) errors.check(dataset_->CommitTransaction() == OGRERR_NONE, context_);
    dataset_.reset();
    errors.check(true, context_);
  }

 private:
  std::string band_name(size_t band) const {
    const std::string name =
        printable((info_.steps.labels.empty() || !info_.steps.variables.empty() ? info_.band_names
                                                                                : info_.steps.labels)[band]);
    const bool is_formula = name.find_first_of("=+-@") == 0 && !parse_number(name);
    return (quotes_formulas_ && is_formula ? "'" : "") + name;
  }

  const RasterInfo& info_;
  std::string context_;
  bool is_drawing_;  ///< DXF has no fields of one's own: the level is the height, and the band the layer.
  GDALDatasetUniquePtr dataset_;
  OGRLayer* layer_ = nullptr;
  int level_field_ = -1;
  int band_field_ = -1;
  int time_field_ = -1;
  bool quotes_formulas_ = false;
  bool in_transaction_ = false;
};

/// The first layer that has a line.
OGRLayer* layer_of_lines(GDALDataset& dataset) {
  for (OGRLayer* layer : dataset.GetLayers()) {
    const OGRFeatureUniquePtr feature(layer->GetNextFeature());
    if (feature && feature->GetGeometryRef()) return layer;
  }
  return nullptr;
}

}  // namespace

std::string contour_driver(const std::string& path) {
  use_all_drivers();
  GDALDriverManager& drivers = *GetGDALDriverManager();
  // Where several drivers claim an extension.
  const std::map<std::string, const char*> preferred{{".json", "GeoJSON"}, {".kml", "KML"}, {".gml", "GML"}};
  const auto known = preferred.find(is_stream(path) ? ".json" : extension(path));
  if (known != preferred.end() && drivers.GetDriverByName(known->second)) return known->second;
  for (int i = 0; i < drivers.GetDriverCount(); ++i) {
    GDALDriver& driver = *drivers.GetDriver(i);
    const char* extensions = driver.GetMetadataItem(GDAL_DMD_EXTENSIONS);
    if (!extensions || !driver.GetMetadataItem(GDAL_DCAP_VECTOR) || !driver.GetMetadataItem(GDAL_DCAP_CREATE))
      continue;
    for (const std::string_view type : split_words(extensions)) {
      // These two would write their lines to other files than the one that is named.
      if (type != "dbf" && type != "xml" && lower(path).ends_with("." + std::string(type)))
        return driver.GetDescription();
    }
  }
  fail_usage(
      "--contours {}: its extension names no vector format that GDAL writes; use .gpkg, .shp, .geojson or .dxf",
      path);
}

void require_contourable(const RasterInfo& info) {
  if (info.spec.size[2] > 1)
    fail_usage(
        "--contours are lines on a map, and this grid is a cube; grid one level of it, or use ParaView on "
        ".vti");
  if (info.kind == ValueKind::Class)
    fail_usage("--contours do not apply to classes, whose codes have no order");
  if (info.kind == ValueKind::Angle)
    fail_usage("--contours do not apply to angles: every level would be drawn where they pass from 360 to 0");
}

ContourFile::ContourFile(const WriteSettings& settings, const RasterInfo& info,
                         std::vector<std::string>& warnings)
    : driver_(contour_driver(*settings.contours)),
      file_(*settings.contours),
      interval_(settings.interval),
      levels_(settings.levels) {
  require_contourable(info);
  must_join_layers(file_.destination(), driver_, kContourLayer);
  try_format(info, warnings);
}

/// What a driver keeps is best learnt by writing a line and reading it back.
void ContourFile::try_format(const RasterInfo& info, std::vector<std::string>& warnings) const {
  const std::string& name = file_.destination();
  const bool is_lon_lat = driver_.ends_with("KML") || driver_ == "GeoJSONSeq" || driver_ == "GPX";
  if (is_lon_lat && info.crs.empty())
    fail_usage("{}: {} holds longitudes and latitudes, so the points need a --crs; or write .gpkg", name,
               driver_);
  const ScratchFolder folder(folder_of(name));
  const StagedFile trial(folder.file(std::filesystem::path(file_.path()).filename().string()));
  const GridSpec& spec = info.spec;
  try {
    ContourLayer layer(driver_, trial, name, info);
    layer.add({0, 1, 1, {{spec.origin[0], spec.origin[1]}, {spec.upper_bound(0), spec.upper_bound(1)}}});
    layer.close();
  } catch (const DataError& error) {
    if (driver_ == "GPKG") throw;
    fail("{}; if {} cannot hold contours, write .gpkg", error.what(), driver_);
  }
  const GdalErrors quiet;
  const GDALDatasetUniquePtr written(GDALDataset::Open(trial.path().c_str(), GDAL_OF_VECTOR));
  if (!written) return;  // some formats are only written
  OGRLayer* layer = layer_of_lines(*written);
  if (!layer) fail_usage("{}: {} cannot hold contour lines; use .gpkg, .shp, .geojson or .dxf", name, driver_);
  if (is_lon_lat) return;
  if (std::string lost = lost_crs_warning(*layer, info.crs, name, driver_); !lost.empty())
    warnings.push_back(std::move(lost));
}

double ContourFile::interval_for(const Range& range) const {
  constexpr double kUsualLevels = 20;
  constexpr double kMostLevels = 10'000;
  const double span = range[1] - range[0];
  const double size = std::max(std::abs(range[0]), std::abs(range[1]));
  // Lines closer than this would follow the rounding of a level surface.
  if (!interval_) return round_step(std::max({span / kUsualLevels, 1e-6 * size, 1e-290}));
  if (!(span / *interval_ <= kMostLevels && size / *interval_ < 1e14)) {
    fail_usage("--interval {} is too fine for values from {:.7g} to {:.7g}: the most levels are {}; try {}",
               *interval_, range[0], range[1], grouped(kMostLevels),
               round_step(std::max(span, 1e-6 * size) / kUsualLevels));
  }
  return *interval_;
}

void ContourFile::write(const StagedRaster& raster, const std::vector<ColumnSummary>& bands,
                        const ContourSink& watch, std::vector<std::string>& warnings) {
  const RasterInfo& info = raster.info();
  ContourLayer layer(driver_, file_, file_.destination(), info);
  size_t lines = 0;
  Range all{kInfinity, -kInfinity};
  for (const RasterVariable& variable : values_of(info)) {
    const auto own =
        std::span(bands).subspan(variable.first, variable.has_steps ? info.steps.labels.size() : 1);
    Range range{kInfinity, -kInfinity};
    for (const ColumnSummary& band : own) range = {std::min(range[0], band.min), std::max(range[1], band.max)};
    if (range[0] > range[1]) continue;
    if (!std::isfinite(range[1] - range[0]))
      fail("{}: {} has infinite values, which no contour can pass", file_.destination(),
           printable(variable.name));
    all = {std::min(all[0], range[0]), std::max(all[1], range[1])};
    const double interval = interval_for(range);
    for (size_t step = 0; step < own.size(); ++step) {
      if (!(own[step].min < own[step].max)) continue;
      const auto take = [&](const Contour& contour) {
        layer.add(contour);
        watch(contour);
        ++lines;
      };
      if (!levels_) trace_contours(raster, variable.band(step), range, interval, take);
      for (const double level : levels_->values) trace_level(raster, variable.band(step), range, level, take);
    }
  }
  layer.close();
  if (driver_ == "DXF") {
    std::string doubt =
        recode_dxf(file_, info.steps.labels.empty() || !info.steps.variables.empty() ? info.band_names
                                                                                     : info.steps.labels);
    if (!doubt.empty()) warnings.push_back(std::move(doubt));
  }
  if (lines > 0) return;
  warnings.push_back(fmt::format(
      "{} holds no line: {}", file_.destination(),
      all[0] > all[1] ? "no cell has a value"
                      : fmt::format("the values, from {:.7g} to {:.7g}, cross no level{}", all[0], all[1],
                                    interval_ && all[0] < all[1] ? "; give a smaller --interval" : "")));
}

}  // namespace grid
