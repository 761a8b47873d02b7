#include "methods/lattice/cuts.hpp"

namespace grid {
LatticeCuts::LatticeCuts(std::shared_ptr<const Faults> faults, const Lattice& lattice)
    : faults_(std::move(faults)), lattice_(lattice), flags_(lattice.nodes()) {
  const size_t nx = lattice.size[0];
  // With a ring of cells around the lattice, to catch what lies beyond it.
  const std::array ringed{nx + 1, lattice.size[1] + 1};
  for (const Segment& segment : faults_->index().segments()) {
    for_cells_along(
        in_nodes(segment.a) + Xy{1, 1}, in_nodes(segment.b) + Xy{1, 1}, ringed, [&](size_t column, size_t row) {
          if (column == 0 || row == 0 || column + 1 == ringed[0] || row + 1 == ringed[1]) return true;
          const size_t cell = (row - 1) * nx + column - 1;
          if (!is_touched(cell)) touched_.push_back(static_cast<std::uint32_t>(cell));
          flags_[cell] |= kTouched;
          for (const auto& [node, axis] : {std::pair{cell, 0}, {cell + nx, 0}, {cell, 1}, {cell + 1, 1}}) {
            if (segment.crosses(position(place_of(node)), position(place_of(node + (axis == 0 ? 1 : nx)))))
              flags_[node] |= kCutEast << axis;
          }
          return true;
        });
  }
  std::ranges::sort(touched_);
}

unsigned LatticeCuts::corners_seen(Xy place) const {
  const size_t cell = cell_of(place);
  unsigned seen = 0;
  for (size_t k = 0; k < 4; ++k) {
    if (!is_touched(cell) ||
        faults_->sees(position(place), position(place_of(cell + k % 2 + k / 2 * lattice_.size[0]))))
      seen |= 1U << k;
  }
  return seen;
}

void LatticeCuts::interpolate_bilinearly(Xy place, float factor, Shares& shares) const {
  const size_t cell = cell_of(place);
  const Xy t = place - place_of(cell);
  for (size_t k = 0; k < 4; ++k) {
    const double share = (k % 2 == 0 ? 1 - t.x : t.x) * (k < 2 ? 1 - t.y : t.y);
    if (share != 0)
      shares.emplace_back(cell + k % 2 + k / 2 * lattice_.size[0], factor * static_cast<float>(share));
  }
}

void LatticeCuts::interpolate(Xy place, Shares& shares) const {
  if (corners_seen(place) == 15) return interpolate_bilinearly(place, 1, shares);
  struct Seen {
    size_t node;
    Xy offset;
    double weight;
  };
  std::array<Seen, 16> store{};
  size_t count = 0;
  double total = 0;
  for_nodes_around(cell_of(place), [&](size_t node) {
    const Xy d = place_of(node) - place;
    // The cell's own corners weigh as in bilinear interpolation, and the others only give the slope.
    const double weight = std::max(1 - std::abs(d.x), 0.0) * std::max(1 - std::abs(d.y), 0.0) +
                          0.01 * square(std::max(1 - dot(d, d) / 4, 0.0));
    if (weight == 0 || !faults_->sees(position(place), position(place_of(node)))) return;
    store[count++] = {node, d, weight};
    total += weight;
  });
  const std::span seen(store.data(), count);
  Xy centre;
  for (Seen& own : seen) centre = centre + (own.weight /= total) * own.offset;
  double xx = 1e-6;
  double xy = 0;
  double yy = 1e-6;
  for (Seen& own : seen) {
    const Xy d = own.offset = own.offset - centre;
    xx += own.weight * d.x * d.x;
    xy += own.weight * d.x * d.y;
    yy += own.weight * d.y * d.y;
  }
  const Xy lever = (1 / (xx * yy - xy * xy)) * Xy{yy * centre.x - xy * centre.y, xx * centre.y - xy * centre.x};
  for (const Seen& own : seen) shares.emplace_back(own.node, own.weight * (1 - dot(lever, own.offset)));
}

}  // namespace grid
