/// The surface that `--above` subtracts from heights.
#pragma once

#include <memory>

#include "grid/array.hpp"
#include "io/crs.hpp"

namespace grid {

class Ground {
 public:
  virtual ~Ground() = default;
  /// The ground beneath each position, or NaN. Every call names the same system and the same unit of heights.
  /// Not thread-safe.
  virtual Column heights(const Column& x, const Column& y, const Crs& crs, const Heights& unit) = 0;
  virtual size_t bands() const { return 1; }
  /// `Reprojection::doubt`, of the positions so far.
  virtual std::string doubt() const { return ""; }
};

/// The first band, bilinear between the centres of the cells that have a value. The raster is read as it is
/// needed, and about `memory` bytes of it are kept.
std::shared_ptr<Ground> read_ground_raster(const std::string& path, double memory);

/// The same for `--covariate`. `classes` are read from the cell that holds the position.
std::shared_ptr<Ground> read_covariate_raster(const std::string& path, double memory, bool classes);

}  // namespace grid
