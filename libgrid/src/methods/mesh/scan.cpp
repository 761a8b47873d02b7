#include "methods/mesh/scan.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/mesh/scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace scan_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// GCC turns a chain of std::min and std::max into branches, which the corners of triangles make unforeseeable.
double lesser(double a, double b) {
  const hn::CappedTag<double, 1> d;
  return hn::GetLane(hn::Min(hn::Set(d, a), hn::Set(d, b)));
}
double greater(double a, double b) {
  const hn::CappedTag<double, 1> d;
  return hn::GetLane(hn::Max(hn::Set(d, a), hn::Set(d, b)));
}

/// Turns coordinates into indices along an evenly spaced axis.
class AxisIndex {
 public:
  explicit AxisIndex(const std::vector<double>& nodes)
      : first_(nodes.front()), count_(static_cast<double>(nodes.size())) {
    scale_ = nodes.back() != first_ ? (count_ - 1) / (nodes.back() - first_) : 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
      slack_ = std::max(slack_, std::abs((nodes[i] - first_) * scale_ - static_cast<double>(i)) + 1e-9);
    }
  }

  /// A range of indices that holds all nodes from `lo` to `hi`.
  std::pair<size_t, size_t> range(double lo, double hi) const {
    if (scale_ < 0) std::swap(lo, hi);
    const auto index = [&](double place) {
      return static_cast<size_t>(static_cast<std::int64_t>(lesser(greater(place + 1, 0), count_)));
    };
    return {index((lo - first_) * scale_ - slack_), index((hi - first_) * scale_ + slack_)};
  }

 private:
  double first_;
  double count_;
  double scale_ = 0;
  double slack_ = 0;
};

class Scanner {
 public:
  Scanner(const Mesh& mesh, const Tile& tile, Bands out)
      : mesh_(mesh),
        xs_(tile.axis[0]),
        ys_(tile.axis[1]),
        columns_(xs_),
        rows_(ys_),
        width_(xs_.size()),
        out_(out) {
    area_.add(Xy{xs_.front(), ys_.front()});
    area_.add(Xy{xs_.back(), ys_.back()});
    xs_.resize(width_ + hn::Lanes(hn::ScalableTag<double>()), xs_.back());
  }

  void run() {
    for (const TrianglePatch& patch : mesh_.triangulation().patches) {
      if (!patch.box.touches(area_)) continue;
      for (size_t g = 0; g < patch.groups.size(); ++g) {
        if (!patch.groups[g].touches(area_)) continue;
        for (const Triangle& triangle : patch.group(g)) {
          if (!mesh_.is_hole(triangle)) draw(triangle);
        }
      }
    }
    for (const Triangle& edge : mesh_.triangulation().hull) snap(edge);
  }

 private:
  void store(const std::optional<Mesh::Weights>& weights, size_t cell) const {
    if (!weights) return;
    const auto& values = mesh_.vertices().values;
    for (size_t c = 0; c < values.size(); ++c) out_[c][cell] = weights->apply(values[c]);
  }

  /// The columns in which the polygon can meet the band of heights `y` ± `margin`.
  std::pair<size_t, size_t> crossing(std::initializer_list<Xy> corners, double y, double margin) const {
    Rectangle span;
    Xy from = *std::prev(corners.end());
    for (const Xy to : corners) {
      if (std::min(from.y, to.y) - margin <= y && y <= std::max(from.y, to.y) + margin) {
        for (const double side : {-1.0, 1.0}) {
          const double share = from.y == to.y ? side : (y + side * margin - from.y) / (to.y - from.y);
          span.add(Xy{from.x + std::clamp(share, 0.0, 1.0) * (to.x - from.x), y});
        }
      }
      from = to;
    }
    if (span.west > span.east) return {0, 0};
    const auto [first, last] = columns_.range(span.west - margin, span.east + margin);
    return {first - std::min<size_t>(first, 1), std::min(last + 1, width_)};
  }

  HWY_NOINLINE void settle_exactly(const Triangle& t, size_t row, size_t column, std::uint8_t lanes) const {
    for (; lanes != 0; lanes &= static_cast<std::uint8_t>(lanes - 1)) {
      const size_t i = column + static_cast<size_t>(__builtin_ctz(lanes));
      store(mesh_.weights(t, {xs_[i], ys_[row]}), row * width_ + i);
    }
  }

  HWY_INLINE void draw(const Triangle& t) const {
    const hn::CappedTag<double, 8> d;
    const size_t lanes = hn::Lanes(d);
    const Xy a = mesh_.vertex(t[0]);
    const Xy b = mesh_.vertex(t[1]);
    const Xy c = mesh_.vertex(t[2]);
    const Rectangle box{lesser(a.x, lesser(b.x, c.x)), greater(a.x, greater(b.x, c.x)),
                        lesser(a.y, lesser(b.y, c.y)), greater(a.y, greater(b.y, c.y))};
    const auto rows = rows_.range(box.south, box.north);
    const auto all_columns = columns_.range(box.west, box.east);
    if (rows.first >= rows.second || all_columns.first >= all_columns.second) return;

    const Xy u{b.x - a.x, b.y - a.y};
    const Xy v{c.x - a.x, c.y - a.y};
    const double area = u.x * v.y - u.y * v.x;
    const double box_area = (box.east - box.west) * (box.north - box.south);
    const auto inverse = hn::Set(d, 1 / area);
    // Nodes this near an edge are left to the exact tests, and so is all of a sliver.
    const auto doubt = hn::Set(d, 1e-13 * box_area);
    const auto certainty = area > Mesh::kSliver * box_area ? doubt : hn::Set(d, kInfinity);
    const bool wide = all_columns.second - all_columns.first > 24;
    const auto& values = mesh_.vertices().values;

    // The stores could alias any member, so all that the loops need is copied first.
    const double* const xs = xs_.data();
    const double* const ys = ys_.data();
    const size_t width = width_;
    for (size_t channel = 0; channel < values.size(); ++channel) {
      const double* value = values[channel].data();
      const auto base = hn::Set(d, value[t[0]]);
      const auto to_second = hn::Set(d, value[t[1]]) - base;
      const auto to_third = hn::Set(d, value[t[2]]) - base;
      double* const cells = out_[channel];
      // Returns the lanes that are too near an edge to be sure of.
      const auto fill = [&](size_t row, size_t column, auto present) HWY_ATTR {
        const auto dx = hn::LoadU(d, xs + column) - hn::Set(d, a.x);
        const auto dy = hn::Set(d, ys[row]) - hn::Set(d, a.y);
        const auto second = dx * hn::Set(d, v.y) - dy * hn::Set(d, v.x);
        const auto third = hn::Set(d, u.x) * dy - hn::Set(d, u.y) * dx;
        const auto least = hn::Min(hn::Min(second, third), hn::Set(d, area) - second - third);
        const auto inside = hn::And(present, least > certainty);
        const auto height = base + (second * inverse * to_second + third * inverse * to_third);
        double* const to = cells + row * width + column;
        // Before AVX-512, a masked store is far slower on some processors than a load and a blend.
        if ((!HWY_ARCH_X86 || HWY_TARGET > HWY_AVX3) && HWY_LIKELY(column + lanes <= width)) {
          hn::StoreU(hn::IfThenElse(inside, height, hn::LoadU(d, to)), d, to);
        } else {
          hn::BlendedStore(height, inside, d, to);
        }
        return hn::AndNot(inside, hn::And(present, least >= hn::Neg(doubt)));
      };
      // Down a strip of columns the loop has few turns to mispredict, and no call to spill its vectors for.
      auto unsure = hn::FirstN(d, 0);
      for (size_t column = all_columns.first; !wide && column < all_columns.second; column += lanes) {
        const auto present = hn::FirstN(d, all_columns.second - column);
        for (size_t row = rows.first; row < rows.second; ++row)
          unsure = hn::Or(unsure, fill(row, column, present));
      }
      if (HWY_LIKELY(!wide && hn::AllFalse(d, unsure))) continue;
      for (size_t row = rows.first; row < rows.second; ++row) {
        const auto [first, last] = wide ? crossing({a, b, c}, ys[row], 0) : all_columns;
        for (size_t column = first; column < last; column += lanes) {
          unsure = fill(row, column, hn::FirstN(d, last - column));
          if (channel > 0 || hn::AllFalse(d, unsure)) continue;
          std::array<std::uint8_t, 8> bits{};
          hn::StoreMaskBits(d, unsure, bits.data());
          settle_exactly(t, row, column, bits[0]);
        }
      }
    }
  }

  void snap(const Triangle& edge) const {
    const Xy a = mesh_.vertex(edge[0]);
    const Xy b = mesh_.vertex(edge[1]);
    const double margin = 2 * mesh_.snap_distance();
    const Rectangle box{std::min(a.x, b.x) - margin, std::max(a.x, b.x) + margin, std::min(a.y, b.y) - margin,
                        std::max(a.y, b.y) + margin};
    if (!box.touches(area_)) return;
    const auto [first_row, last_row] = rows_.range(box.south, box.north);
    for (size_t row = first_row; row < last_row; ++row) {
      const auto [first, last] = crossing({a, b}, ys_[row], margin);
      for (size_t column = first; column < last; ++column) {
        const size_t cell = row * width_ + column;
        if (std::isnan(out_[0][cell])) store(mesh_.snap(edge, {xs_[column], ys_[row]}), cell);
      }
    }
  }

  const Mesh& mesh_;
  std::vector<double> xs_;  ///< Padded, for whole vectors.
  const std::vector<double>& ys_;
  AxisIndex columns_;
  AxisIndex rows_;
  size_t width_;
  Rectangle area_;
  Bands out_;
};

}  // namespace

void scan(const Mesh& mesh, const Tile& tile, Bands out) {
  for (size_t c = 0; c < mesh.vertices().channels(); ++c) std::fill_n(out[c], tile.cells(), kNaN);
  Scanner(mesh, tile, out).run();
}

}  // namespace scan_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(scan);

void scan_convert(const Mesh& mesh, const Tile& tile, Bands out) {
  HWY_DYNAMIC_DISPATCH(scan)(mesh, tile, out);
}

}  // namespace grid
#endif
