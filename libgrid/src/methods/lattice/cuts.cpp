#include "methods/lattice/cuts.hpp"

#include "core/parallel.hpp"

namespace grid {
namespace {

/// The first bits of the terms that a node takes part in: three curvatures along each axis, centred before it,
/// on it and after it; the twists of its four cells; and its four edges.
enum Term : unsigned { kCurvature = 0, kTwist = 6, kEdge = 10 };

/// Visits the nodes of a cell and of its eight neighbours.
template <class Visit>
void for_nodes_around(const Lattice& lattice, size_t cell, Visit visit) {
  const auto [nx, ny] = lattice.size;
  for (size_t row = std::max<size_t>(cell / nx, 1) - 1; row < std::min(cell / nx + 3, ny); ++row) {
    for (size_t column = std::max<size_t>(cell % nx, 1) - 1; column < std::min(cell % nx + 3, nx); ++column)
      visit(row * nx + column);
  }
}

std::uint16_t terms_at(const LatticeCuts& cuts, size_t node) {
  const auto [nx, ny] = cuts.lattice().size;
  // Offsets that pass below zero wrap round, and so lie beyond the lattice.
  const auto joined = [&, nx = nx, ny = ny](int right, int up, size_t axis) {
    const size_t column = node % nx + static_cast<size_t>(right);
    const size_t row = node / nx + static_cast<size_t>(up);
    return column < nx - (1 - axis) && row < ny - axis && cuts.is_joined(row * nx + column, axis);
  };
  unsigned terms = 0;
  const auto keep = [&](size_t bit, bool is_whole) { terms |= is_whole ? 1U << bit : 0; };
  for (size_t axis = 0; axis < 2; ++axis) {
    const auto along = [&](int offset) { return axis == 0 ? joined(offset, 0, 0) : joined(0, offset, 1); };
    for (int k = 0; k < 3; ++k)
      keep(kCurvature + 3 * axis + static_cast<size_t>(k), along(k - 2) && along(k - 1));
    for (int k = 0; k < 2; ++k) keep(kEdge + 2 * axis + static_cast<size_t>(k), along(k - 1));
  }
  for (int k = 0; k < 4; ++k) {
    const int right = k % 2 - 1;
    const int up = k / 2 - 1;
    keep(kTwist + static_cast<size_t>(k),
         joined(right, up, 0) && joined(right, up, 1) && joined(right, up + 1, 0) && joined(right + 1, up, 1));
  }
  return static_cast<std::uint16_t>(terms);
}

float force_at(const Plate& plate, const float* x, size_t n, unsigned terms) {
  const auto nx = static_cast<std::ptrdiff_t>(plate.size[0]);
  const float* const u = x + n;
  const auto has = [&](size_t bit) { return (terms >> bit & 1U) != 0; };
  float force = 0;
  for (size_t axis = 0; axis < 2; ++axis) {
    const std::ptrdiff_t step = axis == 0 ? 1 : nx;
    const auto curvature = [&](size_t k) {
      const float* const v = u + (static_cast<std::ptrdiff_t>(k) - 1) * step;
      return has(kCurvature + 3 * axis + k) ? (v[-step] - *v) + (v[step] - *v) : 0;
    };
    const float pull =
        (has(kEdge + 2 * axis) ? *u - u[-step] : 0) + (has(kEdge + 2 * axis + 1) ? *u - u[step] : 0);
    const float bend = (curvature(0) - curvature(1)) + (curvature(2) - curvature(1));
    force += plate.stiffness[axis] * (plate.stiffness[axis] * bend + plate.tension * pull);
  }
  const auto twist = [&](size_t k, const float* v) {
    return has(kTwist + k) ? (v[nx + 1] - v[nx]) - (v[1] - *v) : 0;
  };
  force += 2 * plate.stiffness[0] * plate.stiffness[1] *
           ((twist(3, u) - twist(2, u - 1)) - (twist(1, u - nx) - twist(0, u - nx - 1)));

  const float* const east = plate.east.data() + n;
  const float* const north = plate.north.data() + n;
  const float* const across = plate.across.data() + n;
  return force + plate.own.data()[n] * *u + east[0] * u[1] + east[-1] * u[-1] + north[0] * u[nx] +
         north[-nx] * u[-nx] + across[0] * u[nx + 1] + across[-1] * u[nx - 1] + across[-nx] * u[1 - nx] +
         across[-nx - 1] * u[-nx - 1];
}

}  // namespace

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
  for_nodes_around(lattice_, cell_of(place), [&](size_t node) {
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

CutTransfer::CutTransfer(const Lattice& fine, const LatticeCuts& coarse) {
  const std::array ratio{coarse.lattice().step[0] / fine.step[0], coarse.lattice().step[1] / fine.step[1]};
  Shares shares;
  for (const std::uint32_t cell : coarse.touched()) {
    const Xy corner = coarse.place_of(cell);
    for (size_t k = 1; k < 9; ++k) {
      const size_t column = static_cast<size_t>(corner.x * ratio[0]) + k % 3;
      const size_t row = static_cast<size_t>(corner.y * ratio[1]) + k / 3;
      const Xy place{static_cast<double>(column) / ratio[0], static_cast<double>(row) / ratio[1]};
      if (column >= fine.size[0] || row >= fine.size[1] || coarse.cell_of(place) != cell ||
          coarse.corners_seen(place) == 15)
        continue;
      shares.clear();
      coarse.interpolate(place, shares);
      coarse.interpolate_bilinearly(place, -1, shares);
      nodes_.push_back(static_cast<std::uint32_t>(row * fine.size[0] + column));
      rows_.append(shares);
    }
  }
}

void CutTransfer::prolong(const float* coarse, float* fine) const {
  for (size_t k = 0; k < nodes_.size(); ++k) fine[nodes_[k]] += rows_.gather(k, coarse);
}

void CutTransfer::restrict_to(const float* fine, float* coarse) const {
  for (size_t k = 0; k < nodes_.size(); ++k) rows_.scatter(k, fine[nodes_[k]], coarse);
}

CutRows::CutRows(const LatticeCuts& cuts) {
  std::vector<bool> is_near(cuts.lattice().nodes());
  for (const std::uint32_t cell : cuts.touched())
    for_nodes_around(cuts.lattice(), cell, [&](size_t node) { is_near[node] = true; });
  for (std::uint32_t node = 0; node < is_near.size(); ++node) {
    if (!is_near[node]) continue;
    nodes_.push_back(node);
    terms_.push_back(terms_at(cuts, node));
  }
}

void CutRows::add_spring(Shares shares, float spring, float* bounds) {
  springs_.push_back(spring);
  by_node_.append(shares);
  float size = 0;
  for (const auto& share : shares) size += std::abs(share.second);
  for (auto& [node, weight] : shares) {
    bounds[node] += spring * std::abs(weight) * size;
    node = static_cast<std::uint32_t>(std::ranges::lower_bound(nodes_, node) - nodes_.begin());
  }
  by_row_.append(shares);
}

void CutRows::multiply(const Plate& plate, const float* x, std::vector<float>& out) const {
  out.resize(nodes_.size());
  parallel_ranges(nodes_.size(), 1 << 13, [&](size_t first, size_t last) {
    for (size_t k = first; k < last; ++k) out[k] = force_at(plate, x, nodes_[k], terms_[k]);
  });
  for (size_t s = 0; s < springs_.size(); ++s)
    by_row_.scatter(s, springs_[s] * by_node_.gather(s, x), out.data());
}

}  // namespace grid
