/// The places where a shortest way round the faults may turn, and the straight stretches between them.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "methods/faults/segments.hpp"

namespace grid {

/// Just beyond a tip, or outside a bend.
struct Corner {
  Xy place;
  Xy left, right;  ///< Unit vectors along the faults on either hand.
  Xy inwards;      ///< The unit vector between them.

  /// Whether a way from p can graze it, if its direction may be off by `slack` radians.
  bool is_grazed_from(Xy p, double slack = 1e-6) const {
    const Xy way = place - p;
    return cross(way, left) * cross(way, right) >= -slack * dot(way, way);
  }
};

/// Those of one block.
class Corners {
 public:
  using Link = std::pair<double, std::uint32_t>;  ///< A length and a corner.

  /// Each corner lies `offset` from its vertex.
  Corners(std::vector<Corner> corners, double offset);

  /// From west to east.
  std::span<const Corner> all() const { return corners_; }
  /// The tips, and the bends of more than a right angle.
  std::span<const Corner> sharp() const { return sharp_; }
  /// How far the offsets may turn a stretch of this length.
  double slack(double length) const { return 1e-6 + 4 * offset_ / length; }

  /// The corners that a stretch from this one reaches while it grazes both, nearest first: all within `radius`,
  /// and perhaps more. They are found when first needed. Thread-safe.
  std::span<const Link> links(std::uint32_t corner, double radius, const SegmentIndex& index) const;

  /// Calls `visit(number, corner)` for some of `corners`, among them all within `radius` of p.
  template <class Visit>
  static void for_each_near(std::span<const Corner> corners, Xy p, double radius, Visit visit) {
    const auto west =
        std::ranges::lower_bound(corners, p.x - radius, {}, [](const Corner& c) { return c.place.x; });
    for (auto c = static_cast<std::uint32_t>(west - corners.begin());
         c < corners.size() && corners[c].place.x <= p.x + radius; ++c) {
      if (std::abs(corners[c].place.y - p.y) <= radius) visit(c, corners[c]);
    }
  }

 private:
  /// Never changed once it is shared. The narrower lists stay, since other threads may be reading them.
  struct Known {
    double radius;
    std::vector<Link> links;
    std::unique_ptr<const Known> narrower;
  };
  struct Cache {
    std::mutex mutex;
    std::unique_ptr<const Known> owned;
    std::atomic<const Known*> latest = nullptr;
  };

  std::vector<Corner> corners_, sharp_;
  double offset_;
  mutable std::vector<Cache> caches_;
};

}  // namespace grid
