/// Nearest neighbour: s(p) = fₖ for the k that minimises |p − pₖ|, so flat Thiessen (Voronoi) polygons, as by
/// gdal_grid's `nearest`. O(n log n) to fit, O(log n) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// Finds the site closest to a position; of several equally close, the least in x, then y, then z.
class NearestSites {
 public:
  struct Hit {
    std::uint32_t site = 0;
    double squared_distance = 0;
  };

  explicit NearestSites(SitesPtr sites);
  ~NearestSites();
  NearestSites(const NearestSites&) = delete;
  NearestSites& operator=(const NearestSites&) = delete;

  /// `guess` is any site; a close one shortens the search.
  Hit find(const Vec& position, std::uint32_t guess = 0) const;
  /// The same for many positions; faster if consecutive ones are near each other.
  void find(const Positions& at, std::span<Hit> hits) const;
  const Sites& sites() const { return *sites_; }

 private:
  struct Forest;
  SitesPtr sites_;
  std::unique_ptr<Forest> forest_;
};

/// The distance to the closest site, as a surface of one band.
SurfacePtr distance_surface(SitesPtr sites);

MethodPtr nearest_method();

}  // namespace grid
