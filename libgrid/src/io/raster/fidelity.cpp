#include "io/raster/fidelity.hpp"

#include <cmath>

#include "io/crs.hpp"
#include "io/gdal/library.hpp"
#include "io/input.hpp"
#include "io/output.hpp"
#include "io/raster/creation_options.hpp"

namespace grid {
namespace {

bool set_text(GDALMDArray& array, const std::string& name, const std::string& text) {
  const auto attribute = array.CreateAttribute(name, {}, GDALExtendedDataType::CreateString(), nullptr);
  return attribute && attribute->Write(text.c_str());
}

/// GDAL writes nothing for a projection that CF has no name for, though `crs_wkt` alone would do.
void add_crs_wkt(const StagedFile& file, const std::string& wkt) {
  const GdalErrors errors;
  const std::string context = file.destination() + ": cannot write it";
  {
    const GDALDatasetUniquePtr dataset = open_netcdf(file.path(), GDAL_OF_UPDATE);
    errors.check(dataset != nullptr, context);
    const auto root = dataset->GetRootGroup();
    std::shared_ptr<GDALMDArray> mapping;
    for (const std::string& name : root->GetMDArrayNames()) {
      const auto array = root->OpenMDArray(name);
      if (array->GetDimensionCount() < 2 || array->GetDataType().GetClass() != GEDTC_NUMERIC ||
          array->GetAttribute("grid_mapping"))
        continue;
      if (!mapping) {
        mapping = root->OpenMDArray("crs");
        if (!mapping)
          mapping = root->CreateMDArray("crs", {}, GDALExtendedDataType::Create(GDT_Int32), nullptr);
        errors.check(mapping != nullptr, context);
        for (const char* key : {"crs_wkt", "spatial_ref"})
          errors.check(mapping->GetAttribute(key) || set_text(*mapping, key, wkt), context);
      }
      errors.check(set_text(*array, "grid_mapping", "crs"), context);
    }
  }
  errors.check(true, context);
}

void refuse_averaging(const RasterFormat& format, ValueKind kind) {
  const CPLStringList options = option_list({}, format.creation_options);
  for (const char* key : {"RESAMPLING", "OVERVIEW_RESAMPLING", "WARP_RESAMPLING"}) {
    const std::string rule = upper(options.FetchNameValueDef(key, "NEAREST"));
    if (rule.starts_with("NEAR") || rule == "MODE") continue;
    fail_usage("--co {}={} would average {}; give NEAREST or MODE", key, printable(rule),
               kind == ValueKind::Class ? "classes" : "angles across 360");
  }
}

bool has_crs_in_side_file(const StagedFile& file) {
  const std::string path = file.path() + ".aux.xml";
  return std::filesystem::exists(path) && Input::open_raw(path).read_rest().find("<SRS") != std::string::npos;
}

}  // namespace

std::vector<std::string> check_fidelity(const std::string& path, const RasterInfo& info,
                                        const RasterFormat& format) {
  const auto& spacing = info.spec.spacing;
  if (info.spec.turned && format.name != "GTiff" && format.name != "COG" && !format.name.starts_with("Irap"))
    fail_usage("{}: the grid of --like is rotated, which {} cannot hold; write .tif, .irap or .gri", path,
               format.name);
  const auto is_rounded = [&](size_t a) {
    return std::abs(static_cast<float>(info.spec.node(a, 0)) - info.spec.node(a, 0)) > 0.01 * spacing[a];
  };
  if (format.name == "Irap binary" && (is_rounded(0) || is_rounded(1)))
    return {path +
            ": binary Irap holds the origin in float32, which moves this grid by over a hundredth of a cell; "
            ".irap keeps every digit"};
  if (format.name == "AAIGrid" && std::abs(spacing[0] - spacing[1]) > 1e-9 * spacing[0]) {
    const bool forced = std::ranges::any_of(format.creation_options, [](const std::string& item) {
      return upper(item).starts_with("FORCE_CELLSIZE=") && CPLTestBool(item.substr(item.find('=') + 1).c_str());
    });
    if (forced) {
      fail_usage(
          "--co FORCE_CELLSIZE would misplace a grid whose cells are {:.7g} by {:.7g}; give one --spacing",
          spacing[0], spacing[1]);
    }
    return {fmt::format(
        "{}: an ESRI ASCII grid should have square cells, and these are {:.7g} by {:.7g}, so the header has dx "
        "and dy, which few programs other than GDAL read; give one --spacing, or write .tif",
        path, spacing[0], spacing[1])};
  }
  if (format.name == "COG" && info.kind != ValueKind::Number) refuse_averaging(format, info.kind);
  if (format.name == "RSF" && format.doubles)
    return {path +
            ": most of Madagascar's programs misread float64 samples; leave out --type float64 for them"};
  return {};
}

void keep_crs(const StagedFile& file, const RasterInfo& info, const RasterFormat& format,
              std::vector<std::string>& warnings) {
  if (info.crs.empty()) return;
  if (format.name == "netCDF") return add_crs_wkt(file, info.crs);
  const bool is_tiff = format.name == "GTiff" || format.name == "COG";
  if (is_tiff && is_stream(file.destination()) && has_crs_in_side_file(file)) {
    const std::string name = parse_crs(info.crs).name;
    warnings.push_back(
        fmt::format("a GeoTIFF holds {} only in a side file, so the stream has no coordinate system; name a "
                    "file with -o, or give --format netCDF",
                    name == "unknown" ? "this projection" : name));
  }
}

}  // namespace grid
