#pragma once

#include "io/gdal/library.hpp"
#include "io/output.hpp"
#include "io/write_settings.hpp"

namespace grid {

/// An output with the bands, type and colours of a source image. Reads "format", "co", "type" and "nodata".
class ImageWriter {
 public:
  /// With `marks_blanks`, an image of real numbers gets NaN as nodata if it has none.
  ImageWriter(const std::string& path, GDALDataset& source, std::array<size_t, 2> size, bool marks_blanks,
              const WriteSettings& settings);

  GDALDataset& dataset() { return *dataset_; }
  std::string format() const { return driver_->GetDescription(); }
  void georeference(std::array<double, 6> transform, const std::string& wkt);
  void commit();

 private:
  StagedFile file_;
  GDALDriver* driver_;
  CPLStringList creation_options_;
  std::optional<ScratchFolder> interim_;
  GDALDatasetUniquePtr dataset_;
};

}  // namespace grid
