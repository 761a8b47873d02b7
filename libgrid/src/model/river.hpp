/// A river's own coordinates: the way along its centre line, and the offset to the left of it.
#pragma once

#include "methods/nearest.hpp"

namespace grid {

class River {
 public:
  /// Needs two distinct vertices.
  explicit River(const std::vector<Vec>& centre);

  /// Beyond its ends the river goes straight on. The third coordinate is left as it is.
  Vec to_river(const Vec& p) const;
  Vec from_river(const Vec& p) const;
  /// Widens `image`, that of some points of `box`, by the stretches of the river to which others may belong.
  void widen(Box& image, const Box& box) const;

 private:
  /// The direction turns evenly between vertices, so that offsets have no seams in a bend.
  struct Station {
    double x, y, east, north, chainage;

    double ahead(const Vec& p) const { return (p[0] - x) * east + (p[1] - y) * north; }
  };
  Station between(size_t first, double share) const;

  std::vector<Station> stations_;
  std::unique_ptr<const NearestSites> index_;
};

}  // namespace grid
