#include "methods/faults/corners.hpp"

namespace grid {

Corners::Corners(std::vector<Corner> corners, double offset)
    : corners_(std::move(corners)), offset_(offset), caches_(corners_.size()) {
  std::ranges::stable_sort(corners_, {}, [](const Corner& corner) { return corner.place.x; });
  std::ranges::copy_if(corners_, std::back_inserter(sharp_),
                       [](const Corner& corner) { return dot(corner.left, corner.right) > 0; });
}

std::span<const Corners::Link> Corners::links(std::uint32_t corner, double radius,
                                              const SegmentIndex& index) const {
  Cache& cache = caches_[corner];
  if (const Known* known = cache.latest; known && known->radius >= radius) return known->links;
  const std::scoped_lock lock(cache.mutex);
  const double inner = cache.owned ? cache.owned->radius : -1;
  if (inner >= radius) return cache.owned->links;
  const double outer = std::max(radius, 2 * inner);
  std::vector<Link> links = cache.owned ? cache.owned->links : std::vector<Link>();
  const Corner& own = corners_[corner];
  for_each_near(corners_, own.place, outer, [&](std::uint32_t c, const Corner& other) {
    const double length = norm(other.place - own.place);
    if (c == corner || length <= inner || length > outer) return;
    const double allowed = slack(length);
    if (length == 0 || (own.is_grazed_from(other.place, allowed) && other.is_grazed_from(own.place, allowed) &&
                        index.sees(own.place, other.place)))
      links.emplace_back(length, c);
  });
  std::ranges::sort(links);
  cache.owned = std::make_unique<const Known>(Known{outer, std::move(links), std::move(cache.owned)});
  cache.latest = cache.owned.get();
  return cache.owned->links;
}

}  // namespace grid
