#pragma once
/// Lines across which a surface may jump, and the blocks into which they cut the plane.

#include "methods/faults/corners.hpp"
#include "methods/mesh/mesh.hpp"

namespace grid {

/// Lines, and polygons as their rings.
struct FaultLines {
  std::vector<Line> lines{};
  std::vector<std::vector<Line>> polygons{};

  std::vector<Line> all() const;
};

/// How far to move lines, to the west and a little to the south, so that what lay on one to within rounding
/// now lies east of it, or north of one that runs east to west. Every test is then exact, and all agree.
Xy nudge_for(const Box& box);
void nudge(Line& line, const Box& box);

class Faults {
 public:
  static constexpr std::uint32_t kNoBlock = UINT32_MAX;

  /// The lines have been nudged for `box`, which is that of the sites.
  Faults(FaultLines lines, const Box& box);

  const FaultLines& lines() const { return lines_; }
  const Box& box() const { return box_; }
  const SegmentIndex& index() const { return index_; }
  bool sees(Xy p, Xy q) const { return index_.sees(p, q); }

  size_t blocks() const { return blocks_; }
  /// `kNoBlock` inside a polygon. `hint` starts as `Mesh::kNone`, and speeds up the next call nearby.
  std::uint32_t block_of(Xy p, std::uint32_t& hint) const;
  Array<std::uint32_t> blocks_of(const Positions& at) const;
  /// Places of which every block, however small, holds some.
  std::vector<Column> landmarks() const;

  const Corners& corners(std::uint32_t block) const { return corners_[block]; }

  /// There is no block further than this from the sites' box.
  static double horizon(const Box& box) { return 100 * (box.diagonal() > 0 ? box.diagonal() : 1); }

 private:
  void find_blocks();
  void find_corners();

  FaultLines lines_;
  Box box_;
  SegmentIndex index_;
  std::unique_ptr<Mesh> mesh_;
  std::vector<std::uint32_t> block_of_triangle_;
  size_t blocks_ = 0;
  std::vector<Corners> corners_;
};

inline Xy centroid(const Mesh& mesh, const Triangle& t) {
  const Xy a = mesh.vertex(t[0]);
  return a + (1.0 / 3) * ((mesh.vertex(t[1]) - a) + (mesh.vertex(t[2]) - a));
}

}  // namespace grid
