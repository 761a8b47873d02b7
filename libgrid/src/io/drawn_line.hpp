#pragma once

#include <string>
#include <vector>

#include "core/box.hpp"

namespace grid {

/// A line of a file of masks, faults or breaklines.
struct DrawnLine {
  enum class Kind {
    Plain,
    Outline,  ///< A ring of a polygon,
    Hole,     ///< and so is this.
    Listed,   ///< From text, which does not say whether it is a line or a ring.
    Blanked,  ///< The same, but flagged to hide what it encloses.
  };
  Kind kind = Kind::Plain;
  std::vector<Vec> vertices;  ///< Heights are NaN where there are none.
  size_t feature = 0;  ///< Its number in a vector layer, from 1; rings and parts share one. 0 in other files.
  std::string name{};  ///< Of that feature, if the layer has a field that names them.
};

}  // namespace grid
