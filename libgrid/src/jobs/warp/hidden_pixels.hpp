#pragma once

#include "jobs/warp/mapping.hpp"

namespace grid {

/// If `image` has a mask band, empties the pixels of `target` that come from hidden ones: with its nodata
/// value, or with a mask band of its own. `to_source` takes the target's columns and rows to the image's.
void carry_mask(GDALDataset& image, GDALDataset& target, const Mapping& to_source);

}  // namespace grid
