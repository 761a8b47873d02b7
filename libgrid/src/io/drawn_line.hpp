#pragma once

#include <vector>

#include "core/box.hpp"

namespace grid {

/// A line of a file of masks, faults or breaklines.
struct DrawnLine {
  enum class Kind {
    Line,
    Outline,  ///< A ring of a polygon,
    Hole,     ///< and so is this.
    Listed,   ///< From text, which does not say whether it is a line or a ring.
    Blanked,  ///< The same, but flagged to hide what it encloses.
  };
  Kind kind = Kind::Line;
  std::vector<Vec> vertices;  ///< Heights are NaN where there are none.
};

}  // namespace grid
