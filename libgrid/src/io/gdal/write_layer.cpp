#include "io/write_layer.hpp"

#include <ogrsf_frmts.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/gdal/layer_file.hpp"

namespace grid {
namespace {

constexpr const char* kSampleLayer = "samples";

void write_features(OGRLayer& layer, const std::vector<Column>& columns, size_t dims,
                    std::span<const TextColumn> texts, const std::function<void(size_t)>& written,
                    const GdalErrors& errors, const std::string& context) {
  for (size_t row = 0; row < columns[0].size(); ++row) {
    if (written && row % 1024 == 0) written(row);
    OGRFeature feature(layer.GetLayerDefn());
    OGRPoint point(columns[0][row], columns[1][row]);
    if (dims == 3) point.setZ(columns[2][row]);
    if (std::isfinite(point.getX() + point.getY() + point.getZ())) feature.SetGeometry(&point);
    int field = 0;
    for (size_t c = dims; c < columns.size(); ++c, ++field) {
      if (std::isnan(columns[c][row])) {
        feature.SetFieldNull(field);
      } else {
        feature.SetField(field, columns[c][row]);
      }
    }
    for (const TextColumn& column : texts) {
      if (!column.texts[row].empty()) feature.SetField(field, column.texts[row].c_str());
      ++field;
    }
    errors.check(layer.CreateFeature(&feature) == OGRERR_NONE, context);
  }
}

/// Writes an empty layer and reads it back, which spares parsing the whole result.
std::string trial_of_crs(const std::string& format, const Crs& crs, const std::string& name) {
  const GdalErrors quiet;
  const MemoryFile file(extension(name));
  OGRSpatialReference reference = spatial_reference(crs.wkt);
  GDALDatasetUniquePtr dataset(GetGDALDriverManager()
                                   ->GetDriverByName(format.c_str())
                                   ->Create(file.path(), 0, 0, 0, GDT_Unknown, nullptr));
  if (dataset) dataset->CreateLayer(kSampleLayer, &reference, wkbPoint, nullptr);
  dataset.reset();
  dataset.reset(GDALDataset::Open(file.path(), GDAL_OF_VECTOR));
  return dataset && dataset->GetLayerCount() > 0
             ? lost_crs_warning(*dataset->GetLayer(0), crs.wkt, name, format)
             : "";
}

}  // namespace

bool holds_numbers(const TextColumn& column) {
  return std::ranges::all_of(column.texts, [](const std::string& text) {
    const bool is_code = (text.size() > 1 && text[0] == '0' && is_digit(text[1])) ||
                         (text.size() > 15 && text.find('.') == std::string::npos);
    return text.empty() || (parse_number(text) && !is_code && text.find_first_of("dD") == std::string::npos);
  });
}

std::string point_format(const std::string& path) {
  const std::string type = extension(path);
  const std::map<std::string, std::string> drivers{
      {".gpkg", "GPKG"}, {".shp", "ESRI Shapefile"}, {".geojson", "GeoJSON"}, {".json", "GeoJSON"}};
  if (drivers.contains(type)) {
    use_all_drivers();
    if (!GetGDALDriverManager()->GetDriverByName(drivers.at(type).c_str()))
      fail("{}: this GDAL has no {} driver (is GDAL_SKIP set?); write .csv", path, drivers.at(type));
    must_join_layers(path, drivers.at(type), kSampleLayer);
    return drivers.at(type);
  }
  constexpr std::string_view kOthers =
      ".tif .tiff .cog .nc .nc4 .asc .grd .rsf .vti .fld .vrt .img .png .jpg .las .laz .xlsx .xls .ods .kml "
      ".kmz "
      ".gml .gpx .dxf .fgb .sqlite .parquet .dbf .zip .gz .xz .bz2 .zst ";
  if (!type.empty() && kOthers.find(type + " ") != std::string_view::npos) {
    fail_usage(
        "{}: sample writes points as .csv, .gpkg, .shp or .geojson, not {}; for a raster use 'scatgrid grid'",
        path, type);
  }
  return "CSV";
}

void write_layer(const std::string& path, const LayerLayout& layout,
                 const std::function<void(const WriteRows&)>& supply, std::vector<std::string>& warnings) {
  const size_t dims = layout.dims;
  const Crs& crs = layout.crs;
  const std::string format = point_format(path);
  const std::string context = path + ": cannot write it";
  StagedFile file(path);
  const GdalErrors errors;
  {
    const GDALDatasetUniquePtr dataset = stage_layer_file(file, format, kSampleLayer);
    const std::unique_ptr<OGRSpatialReference, void (*)(OGRSpatialReference*)> reference(
        crs.known() ? spatial_reference(crs.wkt).Clone() : nullptr,
        [](OGRSpatialReference* held) { held->Release(); });
    CPLStringList options;
    if (format == "ESRI Shapefile") options.AddString("ENCODING=UTF-8");
    // The user's own columns may well be called fid or geom.
    if (format == "GPKG") options.AddString("FID=feature_number").AddString("GEOMETRY_NAME=feature_point");
    OGRLayer* layer =
        dataset->CreateLayer(kSampleLayer, reference.get(), dims == 3 ? wkbPoint25D : wkbPoint, options.List());
    errors.check(layer != nullptr, context);
    const auto add_field = [&](const std::string& name, bool numeric) {
      OGRFieldDefn field(printable(name, 1000).c_str(), numeric ? OFTReal : OFTString);
      errors.check(layer->CreateField(&field) == OGRERR_NONE, context);
    };
    for (size_t c = dims; c < layout.names.size(); ++c) add_field(layout.names[c], true);
    for (const auto& [name, numeric] : layout.texts) add_field(name, numeric);
    const bool in_transaction =
        dataset->TestCapability(ODsCTransactions) != 0 && dataset->StartTransaction() == OGRERR_NONE;
    supply([&](const std::vector<Column>& columns, std::span<const TextColumn> texts, const auto& written) {
      write_features(*layer, columns, dims, texts, written, errors, context);
    });
    if (in_transaction) errors.check(dataset->CommitTransaction() == OGRERR_NONE, context);
  }
  errors.check(true, context);
  if (format == "GeoJSON" && crs.known()) {
    if (std::string lost = trial_of_crs(format, crs, path); !lost.empty()) warnings.push_back(std::move(lost));
  }
  file.commit();
}

void write_layer(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, size_t dims, std::span<const TextColumn> texts,
                 const Crs& crs, std::vector<std::string>& warnings) {
  LayerLayout layout{names, dims, {}, crs};
  for (const TextColumn& column : texts) layout.texts.emplace_back(column.name, holds_numbers(column));
  write_layer(
      path, layout, [&](const WriteRows& write) { write(columns, texts, {}); }, warnings);
}

}  // namespace grid
