#include "io/raster/formats.hpp"

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/gdal/layer_file.hpp"
#include "io/raster/contour_file.hpp"
#include "io/raster/exports.hpp"
#include "io/raster/preview.hpp"

namespace grid {
namespace {

struct KnownFormat {
  std::string_view name;
  std::string_view spellings;  ///< Extensions and other names.
  decltype(RasterFormat::convert) convert;
  bool one_plane = false;
  bool doubles = false;
  double nodata = kNaN;
};

constexpr std::array kKnown{
    KnownFormat{"GTiff", " .tif .tiff gtiff geotiff tiff tif ", nullptr},
    KnownFormat{"COG", " .cog cog ", export_through_gdal},
    KnownFormat{"netCDF", " .nc .nc4 netcdf nc ", export_netcdf},
    KnownFormat{"AAIGrid", " .asc aaigrid asc ascii esri ", export_through_gdal, true, false, -9999},
    KnownFormat{"GS7BG", " .grd gs7bg surfer grd ", export_through_gdal, true, true, 1.701410009187828e+38},
    KnownFormat{"GSBG", " gsbg ", export_through_gdal, true, false, 1.701410009187828e+38},
    KnownFormat{"GSAG", " gsag ", export_through_gdal, true, true, 1.70141e+38},
    KnownFormat{"HFA", " .img hfa ", export_through_gdal},
    KnownFormat{"GPKG", " .gpkg gpkg ", export_through_gdal, true},
    KnownFormat{"ZMap", " .zmap zmap ", export_zmap, true, true, 1e30},
    KnownFormat{"Irap", " .irap irap ", export_irap, true, true},
    KnownFormat{"Irap binary", " .gri gri ", export_binary_irap, true},
    KnownFormat{"RSF", " .rsf rsf ", export_rsf},
    KnownFormat{"VTI", " .vti vti vtk ", export_vti},
    KnownFormat{"AVS", " .fld fld avs ", export_avs},
    KnownFormat{"XYZ", " .xyz xyz ", export_text, false, true},
    KnownFormat{"TXT", " .txt txt text ", export_text, false, true},
    KnownFormat{"CSV", " .csv csv ", export_text, false, true},
};

RasterFormat base_format(const std::string& path, const WriteSettings& settings) {
  const std::string word = settings.format ? lower(*settings.format) : path == "-" ? "gtiff" : extension(path);
  for (const KnownFormat& known : kKnown) {
    if (word.empty() || known.spellings.find(" " + word + " ") == std::string_view::npos) continue;
    return {std::string(known.name), known.convert, !known.one_plane,
            !known.one_plane,        known.doubles, known.nodata};
  }
  if (!settings.format) {
    fail_usage(
        "{}: its extension names no format; use .tif, .nc, .asc, .grd, .img, .gpkg, .xyz, .csv, .txt, .rsf, "
        ".vti, .fld, .zmap, .irap or .gri, or give --format",
        path);
  }
  use_all_drivers();
  GDALDriver* driver = GetGDALDriverManager()->GetDriverByName(word.c_str());
  const char* types = driver ? driver->GetMetadataItem(GDAL_DMD_CREATIONDATATYPES) : nullptr;
  if (!types || std::string_view(types).find("Float") == std::string_view::npos || word == "vrt" ||
      word == "mem") {
    fail_usage(
        "--format: '{}' is no format that can store real numbers; try GTiff, COG, netCDF, AAIGrid, Surfer or "
        "XYZ",
        printable(word));
  }
  return {driver->GetDescription(), export_through_gdal, true, true, false, kNaN};
}

/// A build of GDAL may lack a driver, and GDAL_SKIP removes one.
void require_driver(const std::string& path, const RasterFormat& format) {
  if (format.convert != export_through_gdal && format.convert != export_netcdf) return;
  use_all_drivers();
  if (GetGDALDriverManager()->GetDriverByName(format.name.c_str())) return;
  fail("{}: this GDAL has no {} driver (is GDAL_SKIP set?); choose another format", path, format.name);
}

void add_creation_options(const WriteSettings& settings, RasterFormat& format) {
  // An item without '=' continues the last one's value, which had a comma in it.
  for (const std::string& item : *settings.creation_options) {
    const bool starts = item.find('=') != std::string::npos;
    if (!starts && format.creation_options.empty())
      fail_usage("--co takes KEY=VALUE, not '{}'", printable(item));
    if (starts) format.creation_options.emplace_back();
    format.creation_options.back() += starts ? item : "," + item;
  }
  if (format.creation_options.empty()) return;
  if (!format.convert) format.convert = export_through_gdal;
  if (format.convert != export_through_gdal && format.convert != export_netcdf)
    fail_usage("--co does not apply to {} output", format.name);
  require_driver("--co", format);
  const GdalErrors errors;
  CPLStringList list;
  for (const std::string& item : format.creation_options) list.AddString(item.c_str());
  if (GDALValidateCreationOptions(GDALGetDriverByName(format.name.c_str()), list.List()) == 0) {
    fail_usage("--co: {}", printable(errors.warning()));
  }
}

void check_companions(const WriteSettings& settings) {
  if (settings.title && !settings.preview) fail_usage("--title heads the preview, so it needs --preview");
  if (settings.levels && !settings.contours)
    fail_usage("--levels are those of the contours, so it needs --contours");
  if (settings.interval && !settings.contours)
    fail_usage("--interval spaces the contours, so it needs --contours");
  if (settings.preview) check_preview_name(*settings.preview);
  if (settings.contours) contour_driver(*settings.contours);
}

}  // namespace

std::string driver_name(const WriteSettings& settings) {
  const std::string word = " " + lower(*settings.format) + " ";
  const auto* known = std::ranges::find_if(
      kKnown, [&](const KnownFormat& format) { return format.spellings.find(word) != std::string_view::npos; });
  return known == kKnown.end() ? *settings.format : std::string(known->name);
}

bool is_geotiff_name(std::string_view path) {
  return extension(path) == ".tif" || extension(path) == ".tiff";
}

RasterFormat raster_format(const std::string& path, const WriteSettings& settings) {
  RasterFormat format = base_format(path, settings);
  require_driver(path, format);
  refuse_replacing_layers(path);
  check_companions(settings);
  format.data_file = settings.data_file;
  if (format.data_file && (format.name != "RSF" || is_stream(path)))
    fail_usage("--data-file applies only to an RSF file, not to {}",
               is_stream(path) ? "a stream" : format.name);
  if (settings.type) format.doubles = *settings.type == SampleType::Float64;
  if (settings.nodata) {
    if (format.name.starts_with("GS"))
      fail_usage("--nodata does not apply to Surfer grids, whose blank is fixed");
    if (format.name.starts_with("Irap"))
      fail_usage("--nodata does not apply to Irap grids, whose blank is fixed");
    format.nodata = settings.nodata->mark;
    if (!format.doubles && std::abs(format.nodata) > 3.4028235e38)
      fail_usage("--nodata {} does not fit float32; give a smaller one, or --type float64", format.nodata);
  }
  constexpr double kLargestFloat = std::numeric_limits<float>::max();
  if (!format.doubles)
    format.nodata = static_cast<float>(std::clamp(format.nodata, -kLargestFloat, kLargestFloat));
  add_creation_options(settings, format);
  return format;
}

}  // namespace grid
