/// From a variable's stored numbers to its values, by sections 2.5.1 and 8.1 of the CF conventions.
#pragma once

#include <span>

#include "core/box.hpp"
#include "io/gdal/library.hpp"
#include "io/read_settings.hpp"

namespace grid {

class CfPacking {
 public:
  /// `path` is GDAL's name for the array's file.
  CfPacking(const GDALMDArray& array, const std::string& path);

  /// In place, with NaN for what is missing or invalid.
  void unpack(std::span<double> values) const;

 private:
  void settle_range(const GDALMDArray& array, int bits);
  double unwrapped(double stored) const { return stored < 0 ? stored + wrap_ : stored; }

  MissingMarks marks_;
  std::array<double, 2> valid_{-kInfinity, kInfinity};  ///< Of the stored numbers.
  double wrap_ = 0;  ///< What makes a negative number unsigned, if the variable is.
  double scale_ = 1;
  double offset_ = 0;
};

}  // namespace grid
