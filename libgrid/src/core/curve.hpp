#pragma once

#include <cstdint>

#include "core/box.hpp"

namespace grid {

/// Morton's space-filling curve through the cube around a box. It gives points their canonical order.
class Curve {
 public:
  Curve() = default;
  Curve(const Box& box, size_t dims)
      : origin_(box.lo),
        last_cell_(dims == 2 ? 0x1p32 - 1 : 0x1p21 - 1),
        scale_(box.longest() > 1e-280 ? last_cell_ / box.longest() : 0),
        dims_(dims) {}

  std::uint64_t key(const Vec& p) const {
    if (dims_ == 2) return spread2(cell(p, 0)) | spread2(cell(p, 1)) << 1;
    return (spread3(cell(p, 0)) | spread3(cell(p, 1)) << 1 | spread3(cell(p, 2)) << 2) << 1;
  }

  /// Cuts `[first, last)` of positions in canonical order where the curve crosses its coarsest plane, so that
  /// the two sides have disjoint boxes. Returns `first` if the curve does not tell them apart.
  size_t cut(const Positions& sorted, size_t first, size_t last) const;

  /// The permutation that puts positions in canonical order: along the curve, and ties by x, y, z.
  Array<std::uint32_t> order(const Positions& positions) const;

 private:
  std::uint64_t cell(const Vec& p, size_t axis) const {
    const double scaled = std::min(std::max(0.0, (p[axis] - origin_[axis]) * scale_), last_cell_);
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(scaled));
  }
  static std::uint64_t spread2(std::uint64_t x) {
    x = (x | x << 16) & 0x0000FFFF0000FFFF;
    x = (x | x << 8) & 0x00FF00FF00FF00FF;
    x = (x | x << 4) & 0x0F0F0F0F0F0F0F0F;
    x = (x | x << 2) & 0x3333333333333333;
    return (x | x << 1) & 0x5555555555555555;
  }
  static std::uint64_t spread3(std::uint64_t x) {
    x = (x | x << 32) & 0x001F00000000FFFF;
    x = (x | x << 16) & 0x001F0000FF0000FF;
    x = (x | x << 8) & 0x100F00F00F00F00F;
    x = (x | x << 4) & 0x10C30C30C30C30C3;
    return (x | x << 2) & 0x1249249249249249;
  }

  Vec origin_{};
  double last_cell_ = 0;
  double scale_ = 0;
  size_t dims_ = 2;
};

/// `column[order[0]], column[order[1]], …`
Column gather(const Column& column, std::span<const std::uint32_t> order);
std::vector<Column> gather(const std::vector<Column>& columns, std::span<const std::uint32_t> order);
std::vector<Column> gather(const Positions& positions, std::span<const std::uint32_t> order);

}  // namespace grid
