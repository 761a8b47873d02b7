#pragma once

#include "engine/job_spec.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"
#include "io/gdal/library.hpp"

namespace grid {

/// What the file of `--tiepoints` says, in GDAL's terms: (0, 0) is the outer corner of the first pixel.
struct ControlPoints {
  enum class Kind {
    ToMap,    ///< Coordinates are on a map; values are the source's column and row.
    ToImage,  ///< Coordinates are the output's column and row; values likewise the source's.
    Offsets,  ///< Coordinates are column and row; the one value is to be added to the image.
  };
  Kind kind = Kind::ToImage;
  Points points;
  std::vector<std::uint64_t> numbers;  ///< Of the rows, from 1.
};

ControlPoints read_control_points(const std::string& path, GDALDataset& image, const JobSpec& job,
                                  RunReport& report);

/// Warns if most of the points lie far off the image, as when their columns are mistaken.
void warn_of_strays(const ControlPoints& control, GDALDataset& image, RunReport& report);

}  // namespace grid
