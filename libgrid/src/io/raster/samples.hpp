#pragma once

#include "core/box.hpp"

namespace grid {

struct SampleTally {
  double min = kInfinity;
  double max = -kInfinity;
  size_t blanks = 0;
  size_t collisions = 0;  ///< Values that equal the nodata value once stored.
};

/// Converts values for storage, with `nodata` for NaN, and tallies them in the same pass.
void store_samples(std::span<const double> values, double nodata, float* out, SampleTally& tally);
void store_samples(std::span<const double> values, double nodata, double* out, SampleTally& tally);

}  // namespace grid
