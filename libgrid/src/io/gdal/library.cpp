#include "io/gdal/library.hpp"

#include <gdal_frmts.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <utility>

#include "core/box.hpp"
#include "core/platform.hpp"
#include "core/text.hpp"
#include "io/input.hpp"
#include "io/netcdf/classic.hpp"
#include "io/offline.hpp"
#include "io/surface_grids.hpp"

namespace grid {
namespace {

/// Newer versions of GDAL let libtiff print a failed write itself. Its library is GDAL's, and is not linked
/// here.
void catch_libtiff_errors() {
  using Handler = void (*)(const char*, const char*, va_list);
  const auto set_handler =
      reinterpret_cast<Handler (*)(Handler)>(platform::loaded_symbol("TIFFSetErrorHandler"));
  if (!set_handler) return;
  set_handler([](const char* /*module*/, const char* format, va_list arguments) {
    CPLErrorV(CE_Failure, CPLE_FileIO, format, arguments);
  });
}

/// HDF5 prints its errors on each thread until it is told not to, and netCDF tells only the first.
void silence_hdf5() {
  thread_local bool silenced = false;
  if (std::exchange(silenced, true)) return;
  using SetHandler = int (*)(std::int64_t stack, void* handler, void* data);
  if (const auto set_handler = reinterpret_cast<SetHandler>(platform::loaded_symbol("H5Eset_auto2")))
    set_handler(0, nullptr, nullptr);
}

/// The limits in a ZMap header are its outer nodes. GDAL takes them for the cells' edges, and writes them so.
bool is_zmap_of_nodes(const std::string& path) {
  const GDALOpenInfo info(path.c_str(), GA_ReadOnly);
  const std::string_view start(reinterpret_cast<const char*>(info.pabyHeader),
                               static_cast<size_t>(info.nHeaderBytes));
  return start.find("Created by GDAL") == std::string_view::npos;
}

/// Null unless the file needs `io/surface_grids.hpp`. The result is in memory.
GDALDatasetUniquePtr open_surface_grid(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored) ||
                               !is_surface_grid(Input::open_raw(path).peek(kSurfaceGridStart)))
    return nullptr;
  const std::string bytes = Input::open_raw(path).read_rest();
  GDALDriver* memory = GetGDALDriverManager()->GetDriverByName("MEM");
  const GdalErrors errors;
  errors.check(memory != nullptr, path + ": GDAL needs its MEM driver to read it");
  GDALDatasetUniquePtr dataset;
  if (std::optional<IrapGrid> grid = read_irap(bytes, path)) {
    const auto columns = static_cast<int>(grid->columns);
    const auto rows = static_cast<int>(grid->rows);
    dataset.reset(memory->Create("", columns, rows, 1, GDT_Float64, nullptr));
    errors.check(dataset && dataset->SetGeoTransform(grid->geotransform.data()) == CE_None &&
                     dataset->GetRasterBand(1)->RasterIO(
                         GF_Write, 0, 0, columns, rows, &grid->values[(grid->rows - 1) * grid->columns],
                         columns, rows, GDT_Float64, 8, GSpacing{-8} * columns, nullptr) == CE_None,
                 path + ": cannot read it");
    dataset->GetRasterBand(1)->SetNoDataValue(kNaN);
    dataset->SetMetadataItem("SCATGRID_FORMAT", "Irap");
    return dataset;
  }
  const MemoryFile tidied(".txt", without_remarks(bytes));
  const CPLConfigOptionSetter nodes("ZMAP_PIXEL_IS_POINT", "TRUE", true);
  const std::array<const char*, 3> drivers{"ZMap", "GXF", nullptr};
  const GDALDatasetUniquePtr source(GDALDataset::Open(tidied.path(), GDAL_OF_RASTER, drivers.data()));
  if (source) dataset.reset(memory->CreateCopy("", source.get(), FALSE, nullptr, nullptr, nullptr));
  errors.check(dataset != nullptr, path + ": cannot read it as a ZMap or GXF grid");
  dataset->SetMetadataItem("SCATGRID_FORMAT", source->GetDriverName());
  return dataset;
}

}  // namespace

void use_geotiff_driver() {
  static std::once_flag once;
  std::call_once(once, [] {
    GDALRegister_GTiff();
    if (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 7, 0)) catch_libtiff_errors();
  });
}

void use_all_drivers() {
  use_geotiff_driver();
  static std::once_flag once;
  std::call_once(once, [] {
    GDALAllRegister();
    GDALRegister_GTiff();  // every raster is staged as one, whatever GDAL_SKIP says
  });
  silence_hdf5();
}

GdalErrors::GdalErrors() {
  errno = 0;
  CPLPushErrorHandlerEx(
      [](CPLErr level, CPLErrorNum, const char* message) {
        auto* self = static_cast<GdalErrors*>(CPLGetErrorHandlerUserData());
        if (level == CE_Warning && self->warning_.empty()) self->warning_ = message;
        if (level < CE_Failure || !self->failure_.empty()) return;
        self->system_error_ = errno;
        self->failure_ = message;
      },
      this);
}

GdalErrors::~GdalErrors() {
  CPLPopErrorHandler();
}

void GdalErrors::check(bool succeeded, const std::string& context) const {
  if (succeeded && failure_.empty()) return;
  for (const int code : {system_error_, errno}) {
    if (code == ENOSPC || code == EFBIG || code == EDQUOT) fail("{}: {}", context, std::strerror(code));
  }
  fail("{}: {}", context, failure_.empty() ? "GDAL gives no reason" : printable(failure_, 400));
}

GDALDatasetUniquePtr open_dataset(const std::string& path, unsigned kinds) {
  use_all_drivers();
  const bool names_a_part =
      path.starts_with("/vsimem/") || path.starts_with("/vsizip/{") || path.find(":\"") != std::string::npos;
  if (!names_a_part && access(path.c_str(), R_OK) != 0)
    fail("{}: cannot open it: {}", path, std::strerror(errno));
  refuse_remote(path);
  if (GDALDatasetUniquePtr surface =
          (kinds & GDAL_OF_RASTER) != 0 && !names_a_part ? open_surface_grid(path) : nullptr)
    return surface;
  const GdalErrors errors;
  GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), kinds | GDAL_OF_VERBOSE_ERROR));
  refuse_stopped_request(path);
  if (dataset && std::string_view(dataset->GetDriverName()) == "ZMap" && is_zmap_of_nodes(path)) {
    const CPLConfigOptionSetter nodes("ZMAP_PIXEL_IS_POINT", "TRUE", true);
    dataset.reset(GDALDataset::Open(path.c_str(), kinds | GDAL_OF_VERBOSE_ERROR));
  }
  if (!dataset) errors.check(false, path + ": cannot read it");
  if (!names_a_part && std::string_view(dataset->GetDriverName()) == "netCDF") require_whole_netcdf(path);
  return dataset;
}

GDALDatasetUniquePtr open_netcdf(const std::string& path, unsigned access) {
  use_all_drivers();
  const std::array<const char*, 2> drivers{"netCDF", nullptr};
  return GDALDatasetUniquePtr(
      GDALDataset::Open(("NETCDF:" + path).c_str(), GDAL_OF_MULTIDIM_RASTER | access, drivers.data()));
}

MemoryFile::MemoryFile(const std::string& suffix, std::string content) : content_(std::move(content)) {
  static std::atomic<unsigned> serial;
  path_ = fmt::format("/vsimem/scatgrid-{}{}", serial++, suffix);
  if (content_.empty()) return;
  VSIFCloseL(VSIFileFromMemBuffer(path(), reinterpret_cast<GByte*>(content_.data()), content_.size(), FALSE));
}

MemoryFile::~MemoryFile() {
  VSIUnlink(path());
}

std::string MemoryFile::content() const {
  vsi_l_offset length = 0;
  const GByte* bytes = VSIGetMemFileBuffer(path(), &length, FALSE);
  return bytes ? std::string(reinterpret_cast<const char*>(bytes), length) : "";
}

OGRSpatialReference spatial_reference(const std::string& text) {
  const GdalErrors errors;
  OGRSpatialReference reference;
  const std::array<const char*, 2> limits{"ALLOW_NETWORK_ACCESS=NO", nullptr};
  const std::string spelled = parse_integer(text) ? "EPSG:" + text : text;
  if (text.empty() || reference.SetFromUserInput(spelled.c_str(), limits.data()) != OGRERR_NONE) {
    fail_usage(
        "'{}' is no known coordinate system; give a code such as EPSG:32633, a PROJ string, WKT or a .prj file",
        printable(text, 80));
  }
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

std::string wkt_of(const OGRSpatialReference* reference) {
  if (!reference || reference->IsEmpty()) return "";
  // GeoPackage's stand-ins for "none".
  if (reference->GetName() && lower(reference->GetName()).starts_with("undefined ")) return "";
  char* text = nullptr;
  const std::array<const char*, 2> format{"FORMAT=WKT2_2019", nullptr};
  reference->exportToWkt(&text, format.data());
  std::string wkt = text ? text : "";
  CPLFree(text);
  return wkt;
}

std::optional<GridSpec> grid_of(GDALDataset& dataset) {
  std::array<double, 6> transform{};
  if (dataset.GetGeoTransform(transform.data()) != CE_None) return std::nullopt;
  if (transform[2] != 0 || transform[4] != 0 || !(transform[1] > 0 && transform[5] < 0)) return std::nullopt;
  GridSpec spec{
      .origin = {transform[0], 0, 0},
      .spacing = {transform[1], -transform[5], 1},
      .size = {static_cast<size_t>(dataset.GetRasterXSize()), static_cast<size_t>(dataset.GetRasterYSize()), 1},
      .north_edge = transform[3]};
  // Count down from the north as GridSpec counts up, so that decimals stay decimals.
  GridSpec mirrored = spec;
  mirrored.origin[1] = -transform[3];
  spec.origin[1] = 0 - mirrored.upper_bound(1);
  return spec;
}

void read_valid_cells(GDALRasterBand& band, const std::array<int, 2>& first, const std::array<int, 2>& size,
                      double* values, const std::string& name) {
  const GdalErrors errors;
  const auto read = [&](GDALRasterBand& from, void* to, GDALDataType type) {
    errors.check(from.RasterIO(GF_Read, first[0], first[1], size[0], size[1], to, size[0], size[1], type, 0, 0,
                               nullptr) == CE_None,
                 name + ": cannot read it");
  };
  const size_t count = static_cast<size_t>(size[0]) * static_cast<size_t>(size[1]);
  read(band, values, GDT_Float64);
  // GDAL's mask is only the first of these that it finds, and no alpha band of real numbers.
  std::vector<GDALRasterBand*> masks{band.GetMaskBand()};
  for (GDALRasterBand* other : band.GetDataset()->GetBands()) {
    if (other != &band && other->GetColorInterpretation() == GCI_AlphaBand) masks.push_back(other);
  }
  std::vector<float> shown(count);
  for (GDALRasterBand* mask : masks) {
    read(*mask, shown.data(), GDT_Float32);
    for (size_t i = 0; i < count; ++i) values[i] = shown[i] > 0 ? values[i] : kNaN;
  }
  int has_nodata = 0;
  double nodata = band.GetNoDataValue(&has_nodata);
  nodata = has_nodata == 0
               ? kNaN
               : GDALAdjustValueToDataType(band.GetRasterDataType() == GDT_Float32 ? GDT_Float32 : GDT_Float64,
                                           nodata, nullptr, nullptr);
  const double scale = band.GetScale();
  const double offset = band.GetOffset();
  // Before version 3.7, GDAL gives a signed byte as an unsigned one with a label.
  const char* kind =
      band.GetRasterDataType() == GDT_Byte ? band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") : nullptr;
  const bool is_signed = kind && upper(kind) == "SIGNEDBYTE";
  for (size_t i = 0; i < count; ++i) {
    const double stored = is_signed && values[i] > INT8_MAX ? values[i] - 256 : values[i];
    values[i] = stored == nodata ? kNaN : stored * scale + offset;
  }
}

}  // namespace grid
