/// Sibson's sums by scan conversion. A triangle matters to the nodes within its circumcircle, and its share of
/// the stolen areas depends on it and its three neighbours alone. So circles are drawn instead of cavities
/// found.
#pragma once

#include "core/surface.hpp"
#include "methods/mesh/mesh.hpp"

namespace grid {

/// Of the triangle with corners at the origin, u and v.
inline Xy circumcentre(Xy u, Xy v) {
  const double scale = 0.5 / (u.x * v.y - u.y * v.x);
  const double u2 = u.x * u.x + u.y * u.y;
  const double v2 = v.x * v.x + v.y * v.y;
  return {(v.y * u2 - u.y * v2) * scale, (u.x * v2 - v.x * u2) * scale};
}

class SibsonScan {
 public:
  explicit SibsonScan(const Mesh& mesh) : mesh_(mesh), links_(mesh.links()) {}

  /// `out` holds the linear values of a tile, and `triangles` enough to reach, through circles that touch the
  /// tile, all that hold its nodes. Replaces the values by Sibson's, and returns the cells at which rounding
  /// leaves those in doubt. A cell's result does not depend on the tile. Gives up, changing nothing, if a tile
  /// of several cells has many more circles than cells.
  std::optional<std::span<const size_t>> refine(std::span<const double> xs, std::span<const double> ys,
                                                std::span<const std::uint32_t> triangles, Bands out);

  struct Circle {
    Xy offset;  ///< Of the centre, from the triangle's first vertex.
    Xy first;
  };
  struct Disc {
    Triangle vertices;
    Circle own;
    std::array<Circle, 3> across;  ///< Beyond the edge opposite each corner; NaN if there is none.
  };
  /// The arrays of a tile's sums, each with rows `stride` apart.
  enum Sum : size_t { kArea, kEast, kNorth, kChannels };
  enum ChannelSum : size_t { kBase, kRise, kLeast, kGreatest, kChannelSums };

 private:
  bool gather(const Rectangle& area, std::span<const std::uint32_t> triangles, size_t most);
  Circle circle_of(std::uint32_t triangle) const;

  const Mesh& mesh_;
  const Mesh::Links& links_;
  std::vector<std::uint32_t> found_;
  std::vector<Circle> circles_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> seen_;  ///< An open hash table: triangle to circle.
  std::vector<const Disc*> order_;
  std::vector<Disc> discs_;
  Column xs_, sums_;
  std::vector<size_t> doubtful_;
};

}  // namespace grid
