#include "io/gdal_table.hpp"

#include "core/text.hpp"
#include "io/gdal/tables.hpp"
#include "io/netcdf/classic.hpp"
#include "io/offline.hpp"
#include "io/unpack.hpp"

namespace grid {
namespace {

bool is_driver(const GDALDriver* driver, std::string_view names) {
  return driver && names.find(fmt::format("|{}|", driver->GetDescription())) != std::string_view::npos;
}

GDALDriver* identify(const std::string& path, unsigned kinds) {
  use_all_drivers();
  refuse_remote(path);
  const GdalErrors quiet;
  return GDALDriver::FromHandle(GDALIdentifyDriverEx(path.c_str(), kinds, nullptr, nullptr));
}

bool starts_as_binary(const std::string& path) {
  const GDALOpenInfo info(path.c_str(), GA_ReadOnly);
  return is_binary({reinterpret_cast<const char*>(info.pabyHeader), static_cast<size_t>(info.nHeaderBytes)});
}

std::unique_ptr<Table> choose_raster(OpenedFile file, const ReadSettings& settings) {
  std::vector<std::string> names;
  const CPLStringList parts(CSLDuplicate(file.dataset->GetMetadata("SUBDATASETS")));
  for (int i = 1; const char* part = parts.FetchNameValue(fmt::format("SUBDATASET_{}_NAME", i).c_str()); ++i) {
    names.emplace_back(split(part, ':').back());
    if (names.back() != *settings.layer) continue;
    const GdalErrors errors;
    file.dataset.reset(GDALDataset::Open(part, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR));
    if (!file.dataset) errors.check(false, file.name + ": cannot read it");
    return raster_table(std::move(file));
  }
  if (!names.empty() && (settings.layer || file.dataset->GetRasterCount() == 0)) {
    fail("{}: choose one of its rasters with --layer: {}", file.name, printable(join(names), 1000));
  }
  if (file.dataset->GetRasterCount() == 0) fail("{}: it holds no features and no raster", file.name);
  const char* own_name = file.dataset->GetMetadataItem("IDENTIFIER");
  if (settings.layer && !(own_name && *settings.layer == own_name))
    fail_usage("--layer does not apply to {}, which is one raster; choose a band with --value", file.name);
  return raster_table(std::move(file));
}

bool names_a_raster(GDALDataset& dataset, const std::string& name) {
  if (name.empty() || dataset.GetLayerByName(name.c_str())) return false;
  const char* own_name = dataset.GetMetadataItem("IDENTIFIER");
  return (dataset.GetRasterCount() > 0 && own_name && name == own_name) ||
         (!parse_integer(name) && CSLCount(dataset.GetMetadata("SUBDATASETS")) > 0);
}

/// The heights of GPX's tracks and routes are in the layers of their points.
std::string gpx_layer(GDALDataset& dataset, const ReadSettings& settings, const std::string& file) {
  const std::string& name = *settings.layer;
  if (name == "tracks" || name == "routes") {
    OGRLayer& lines = pick_layer(dataset, name, file);
    const auto is_own = [&](const std::string& field) {
      return lines.GetLayerDefn()->GetFieldIndex(field.c_str()) >= 0;
    };
    return std::ranges::any_of(*settings.values, is_own) ? name : name.substr(0, 5) + "_points";
  }
  if (!name.empty()) return name;
  std::vector<std::string> filled;
  for (const char* points : {"waypoints", "route_points", "track_points"}) {
    OGRLayer& layer = pick_layer(dataset, points, file);
    if (OGRFeatureUniquePtr(layer.GetNextFeature())) filled.emplace_back(points);
    layer.ResetReading();
  }
  if (filled.empty()) fail("{}: it holds no features", file);
  if (filled.size() > 1) fail("{}: it has several layers ({}); choose with --layer", file, join(filled));
  return filled[0];
}

/// GDAL's raster of a variable has a band for each time or level. Null if it is not where CF says.
GDALDatasetUniquePtr netcdf_raster(const OpenedFile& file, const CfTable& cf) {
  if (cf.raster.empty()) return nullptr;
  const GdalErrors quiet;
  const std::string part = fmt::format("NETCDF:\"{}\":{}", file.path, cf.raster);
  GDALDatasetUniquePtr dataset(GDALDataset::Open(part.c_str(), GDAL_OF_RASTER));
  const std::optional<GridSpec> found = dataset ? grid_of(*dataset) : std::nullopt;
  const Schema& schema = cf.table->schema();
  const GridSpec& stated = *schema.grid;
  for (size_t a = 0; a < 2; ++a) {
    if (!found || found->size[a] != stated.size[a]) return nullptr;
    for (const size_t i : {size_t{0}, stated.size[a] - 1}) {
      const double miss = found->node(a, i) - stated.node(a, i);
      const bool wraps = schema.columns[a].role == Role::Longitude;
      if (std::abs(wraps ? std::remainder(miss, 360) : miss) > 0.01 * stated.spacing[a]) return nullptr;
    }
  }
  return dataset;
}

}  // namespace

void OpenedFile::read_cells(int band, const std::array<int, 2>& first, const std::array<int, 2>& size,
                            double* values) const {
  if (own_cells) return own_cells(band, first, size, values);
  read_valid_cells(*dataset->GetRasterBand(band), first, size, values, name);
}

bool follow_cf(OpenedFile& raster) {
  if (!is_driver(raster.dataset->GetDriver(), "|netCDF|")) return true;
  CfTable cf = cf_table(raster, {});
  if (!cf.table) return true;
  raster.own_cells = std::move(cf.cells);
  return netcdf_raster(raster, cf) != nullptr;
}

std::unique_ptr<Table> gdal_table(OpenedFile file, const ReadSettings& settings) {
  if (is_driver(identify(file.path, GDAL_OF_RASTER), "|netCDF|HDF5|HDF5Image|")) {
    if (!file.memory) require_whole_netcdf(file.path);
    CfTable cf = cf_table(file, settings);
    if (GDALDatasetUniquePtr raster = netcdf_raster(file, cf)) {
      const Schema& schema = cf.table->schema();
      const bool in_degrees = schema.crs.empty() && schema.columns[0].role == Role::Longitude;
      return raster_table({file.name, file.path, file.memory, std::move(raster), std::move(cf.cells)},
                          in_degrees ? parse_crs("EPSG:4326").wkt : schema.crs);
    }
    if (cf.table) return std::move(cf.table);
  }
  file.dataset = open_dataset(file.path, GDAL_OF_VECTOR | GDAL_OF_RASTER);
  GDALDataset& dataset = *file.dataset;
  const GdalErrors quiet;
  // Newer versions of GDAL take any file named .csv for one.
  if (is_driver(dataset.GetDriver(), "|CSV|") && starts_as_binary(file.path))
    fail("{}: cannot read it: it is neither text nor any other known format of points", file.name);
  if (dataset.GetLayerCount() == 0 || names_a_raster(dataset, *settings.layer))
    return choose_raster(std::move(file), settings);
  if (OGRLayer* points = is_driver(dataset.GetDriver(), "|netCDF|")
                             ? dataset.GetLayerByName(settings.layer->c_str())
                             : nullptr;
      points && !points->GetSpatialRef()) {
    // GDAL names the layer of points after the file, and does not know their degrees.
    ReadSettings whole = settings;
    whole.layer = Setting<std::string>();
    if (auto table = cf_table(file, whole).table) return table;
  }
  if (is_driver(dataset.GetDriver(), "|ODS|XLS|XLSX|")) {
    std::vector<std::string> names;
    for (OGRLayer* sheet : dataset.GetLayers()) names.emplace_back(sheet->GetName());
    const auto open = [&](size_t sheet) {
      return layer_table(file, *dataset.GetLayer(static_cast<int>(sheet)), settings);
    };
    return choose_sheet(names, open, settings, file.name);
  }
  const bool is_gpx = is_driver(dataset.GetDriver(), "|GPX|");
  OGRLayer& layer =
      pick_layer(dataset, is_gpx ? gpx_layer(dataset, settings, file.name) : *settings.layer, file.name);
  return layer_table(file, layer, settings);
}

std::unique_ptr<Table> open_gdal_table(const std::string& path, const ReadSettings& settings) {
  return gdal_table({path, path}, settings);
}

std::unique_ptr<Table> open_gdal_table(Input input, const ReadSettings& settings) {
  if (input.is_plain_file()) return open_gdal_table(input.name(), settings);
  std::string bytes = input.read_rest();
  if (bytes.starts_with("CDF")) require_whole_netcdf(Input::from_memory(input.name(), bytes));
  const auto memory = std::make_shared<MemoryFile>(extension(unpacked_name(input.name())), std::move(bytes));
  if (!identify(memory->path(), GDAL_OF_VECTOR | GDAL_OF_RASTER))
    fail("{}: it is neither text nor any other known format of points", input.name());
  try {
    return gdal_table({input.name(), memory->path(), memory}, settings);
  } catch (const DataError& error) {
    if (!std::string_view(error.what()).starts_with(memory->path())) throw;
    fail("{}: it is damaged, or of no known format of points", input.name());
  }
}

bool is_gdal_raster(const std::string& path, bool binary) {
  const GDALDriver* driver = identify(path, GDAL_OF_RASTER);
  if (!driver || is_driver(driver, "|XYZ|")) return false;
  if (binary) return true;
  // These take any file that has a header beside it.
  if (is_driver(driver, "|ENVI|EHdr|GenBin|PAux|ISCE|ROI_PAC|")) return false;
  if (is_driver(driver, "|USGSDEM|"))
    return Input::open_raw(path).peek(800).find('\n') == std::string_view::npos;
  const GdalErrors quiet;
  const std::array<const char*, 2> only{driver->GetDescription(), nullptr};
  return GDALDatasetUniquePtr(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER, only.data())) != nullptr;
}

std::vector<std::string> gdal_files(const std::string& path) {
  constexpr unsigned kKinds = GDAL_OF_RASTER | GDAL_OF_VECTOR;
  const GDALDriver* driver = identify(path, kKinds);
  // Opening these would parse the whole of their one file.
  if (!driver || is_driver(driver, "|XYZ|GeoJSON|GeoJSONSeq|GPX|KML|LIBKML|GML|DXF|")) return {};
  const GdalErrors quiet;
  const GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), kKinds));
  const CPLStringList list(dataset ? dataset->GetFileList() : nullptr);
  return {list.List(), list.List() + list.size()};
}

}  // namespace grid
