/// GDAL, started lazily, with its errors turned into ours.
#pragma once

#include <gdal_priv.h>
#include <ogr_spatialref.h>

#include <string>

#include "grid/grid_spec.hpp"

namespace grid {

/// Registering only GeoTIFF saves small jobs a good part of their time.
void use_geotiff_driver();
void use_all_drivers();

/// Keeps GDAL's messages on this thread from being printed, and remembers the first failure.
class GdalErrors {
 public:
  GdalErrors();
  ~GdalErrors();
  GdalErrors(const GdalErrors&) = delete;
  GdalErrors& operator=(const GdalErrors&) = delete;

  /// Throws DataError "`context`: cause" unless `succeeded` and GDAL reported no failure.
  void check(bool succeeded, const std::string& context) const;
  const std::string& failure() const { return failure_; }
  const std::string& warning() const { return warning_; }

 private:
  std::string failure_;
  std::string warning_;
  int system_error_ = 0;
};

/// `kinds` is GDAL_OF_RASTER, GDAL_OF_VECTOR or both.
GDALDatasetUniquePtr open_dataset(const std::string& path, unsigned kinds);

/// A netCDF file as arrays, whatever its extension; null if it is none.
GDALDatasetUniquePtr open_netcdf(const std::string& path, unsigned access = GDAL_OF_READONLY);

/// A file in GDAL's memory that goes away with this object.
class MemoryFile {
 public:
  explicit MemoryFile(const std::string& suffix, std::string content = "");
  ~MemoryFile();
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  const char* path() const { return path_.c_str(); }
  std::string content() const;

 private:
  std::string path_;
  std::string content_;
};

/// With x east and y north, whatever the authority's order. Throws UsageError if `text` is no CRS.
OGRSpatialReference spatial_reference(const std::string& text);
/// "" for null.
std::string wkt_of(const OGRSpatialReference* reference);

/// The raster's grid, if it is north-up.
std::optional<GridSpec> grid_of(GDALDataset& dataset);

/// Reads `size` columns and rows from `first`, scaled and offset, with NaN for what is masked.
void read_valid_cells(GDALRasterBand& band, const std::array<int, 2>& first, const std::array<int, 2>& size,
                      double* values, const std::string& name);

}  // namespace grid
