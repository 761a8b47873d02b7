#pragma once

#include "core/surface.hpp"

namespace grid {

/// A surface whose value at a place comes from other surfaces' at the same place, so tiles and positions are
/// alike.
class MixedSurface : public Surface {
 public:
  void evaluate(const Positions& at, Bands out) const final {
    mix(at.size, out, [&](const Surface& part, Bands to) { part.evaluate(at, to); });
  }
  void fill(const Tile& tile, Bands out) const final {
    mix(tile.cells(), out, [&](const Surface& part, Bands to) { part.fill(tile, to); });
  }

 protected:
  /// `compute` gives a part's values at the `count` places.
  virtual void mix(size_t count, Bands out,
                   const std::function<void(const Surface&, Bands)>& compute) const = 0;
};

}  // namespace grid
