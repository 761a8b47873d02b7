#include "io/gdal/layer_file.hpp"

#include "core/text.hpp"
#include "io/crs.hpp"
#include "io/input.hpp"

namespace grid {
namespace {

bool is_database(const std::string& path) {
  std::error_code ignored;
  return !is_stream(path) && std::filesystem::is_regular_file(path, ignored) &&
         Input::open_raw(path).peek(15) == "SQLite format 3";
}

struct Holdings {
  std::string driver;
  std::vector<std::string> layers;
  std::vector<std::string> rasters;
};

Holdings holdings_of(const std::string& path) {
  use_all_drivers();
  const GdalErrors quiet;
  const GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR | GDAL_OF_RASTER));
  if (!dataset) return {};
  Holdings held{dataset->GetDriverName(), {}, {}};
  for (OGRLayer* layer : dataset->GetLayers()) held.layers.emplace_back(layer->GetName());
  const CPLStringList parts(CSLDuplicate(dataset->GetMetadata("SUBDATASETS")));
  for (int i = 1; const char* part = parts.FetchNameValue(fmt::format("SUBDATASET_{}_NAME", i).c_str()); ++i)
    held.rasters.emplace_back(split(part, ':').back());
  if (held.rasters.empty() && dataset->GetRasterCount() > 0) {
    const char* name = dataset->GetMetadataItem("IDENTIFIER");
    held.rasters.emplace_back(name ? name : "a raster");
  }
  return held;
}

/// All but the layer `layer` and the raster `raster`.
std::vector<std::string> others_in(Holdings held, const std::string& layer, const std::string& raster) {
  std::erase_if(held.layers, [&](const std::string& name) { return lower(name) == layer; });
  std::erase(held.rasters, raster);
  held.layers.insert(held.layers.end(), held.rasters.begin(), held.rasters.end());
  return held.layers;
}

[[noreturn]] void fail_to_keep(const std::string& path, const std::vector<std::string>& others) {
  fail_usage("{} also holds {}, which would be lost; choose another name for the output, or remove the file",
             path, printable(join(others)));
}

}  // namespace

bool must_join_layers(const std::string& destination, const std::string& driver, const std::string& own) {
  std::error_code ignored;
  if (is_stream(destination) || !std::filesystem::is_regular_file(destination, ignored)) return false;
  const bool database = is_database(destination);
  // Opening any other file would parse it, and it can have only one layer.
  if (!database &&
      std::string_view(" KML LIBKML GML ODS XLSX ").find(" " + driver + " ") == std::string_view::npos)
    return false;
  const Holdings held = holdings_of(destination);
  const std::vector<std::string> others = others_in(held, own, "");
  if (others.empty()) return false;
  if (!database || held.driver != driver) fail_to_keep(destination, others);
  // A copy would lack what another program has yet to write, and that program would go on with the old file.
  for (const char* journal : {"-wal", "-journal"}) {
    const auto size = std::filesystem::file_size(resolved_path(destination).string() + journal, ignored);
    if (!ignored && size > 0)
      fail("{}: another program is changing it; close it there, or choose another name for the output",
           destination);
  }
  return true;
}

void refuse_replacing_layers(const std::string& destination) {
  if (!is_database(destination)) return;
  const Holdings held = holdings_of(destination);
  const std::vector<std::string> others = others_in(held, "", resolved_path(destination).stem().string());
  if (!others.empty()) fail_to_keep(destination, others);
}

GDALDatasetUniquePtr stage_layer_file(const StagedFile& file, const std::string& driver,
                                      const std::string& own) {
  const std::string context = file.destination() + ": cannot write it";
  const bool joins = must_join_layers(file.destination(), driver, own);
  std::error_code error;
  for (const char* suffix : {"", ".aux.xml", ".ovr"}) {  // the last two belong to its rasters
    const std::string part = file.destination() + suffix;
    if (joins && !error && std::filesystem::exists(part))
      std::filesystem::copy_file(part, file.path() + suffix, error);
  }
  if (error) fail("{}: {}", context, error.message());
  const GdalErrors errors;
  GDALDatasetUniquePtr dataset(joins ? GDALDataset::Open(file.path().c_str(), GDAL_OF_VECTOR | GDAL_OF_UPDATE)
                                     : GetGDALDriverManager()
                                           ->GetDriverByName(driver.c_str())
                                           ->Create(file.path().c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  errors.check(dataset != nullptr, context);
  for (int i = joins ? dataset->GetLayerCount() : 0; i-- > 0;) {
    if (lower(dataset->GetLayer(i)->GetName()) == own)
      errors.check(dataset->DeleteLayer(i) == OGRERR_NONE, context);
  }
  return dataset;
}

std::string lost_crs_warning(OGRLayer& written, const std::string& wkt, const std::string& name,
                             const std::string& driver) {
  // A GeoJSON file that names no system reads as WGS 84.
  const Crs kept = parse_crs(wkt_of(written.GetSpatialRef()));
  const Crs meant = parse_crs(wkt);
  if (!meant.known() ||
      (kept.known() && kept.geographic == meant.geographic && std::abs(kept.semi_major - meant.semi_major) < 1))
    return "";
  return fmt::format("{}: {} cannot name the coordinate system that it is written in; .gpkg and .shp can", name,
                     driver);
}

}  // namespace grid
