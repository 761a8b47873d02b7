#include "methods/mesh/mesh.hpp"

#include <numeric>

#include "core/parallel.hpp"

namespace grid {
namespace {

double length(Xy a, Xy b) {
  return std::sqrt(square(b.x - a.x) + square(b.y - a.y));
}

/// Twice the area of a, b, p, by Kahan's determinant, which does not cancel.
double careful_area(Xy a, Xy b, Xy p) {
  const double right = (a.y - p.y) * (b.x - p.x);
  return std::max(0.0, std::fma(a.x - p.x, b.y - p.y, -right) - std::fma(a.y - p.y, b.x - p.x, -right));
}

double snap_tolerance(Xy a, Xy b) {
  return 4e-15 * std::max({std::abs(a.x), std::abs(a.y), std::abs(b.x), std::abs(b.y)}) + 1e-10 * length(a, b);
}

}  // namespace

Mesh::Mesh(std::shared_ptr<const Points> vertices, Triangulation triangulation, double max_edge)
    : vertices_(std::move(vertices)),
      at_(vertices_->coords),
      triangulation_(std::move(triangulation)),
      max_edge_(max_edge) {
  for (const Triangle& edge : triangulation_.hull) {
    snap_distance_ = std::max(snap_distance_, snap_tolerance(vertex(edge[0]), vertex(edge[1])));
  }
}

const Mesh::Links& Mesh::links() const {
  std::call_once(linked_, [&] {
    auto& [triangles, across, fan_start, fans] = links_;
    std::vector<size_t> starts{0};
    for (const TrianglePatch& patch : triangulation_.patches)
      starts.push_back(starts.back() + patch.triangles.size());
    triangles.resize(starts.back());
    fan_start.assign(at_.size + 2, 0);
    // One thread lays the triangles end to end while another counts their corners.
    parallel_for(2, [&, this](size_t task) {
      for (size_t p = 0; p < triangulation_.patches.size(); ++p) {
        const Array<Triangle>& own = triangulation_.patches[p].triangles;
        if (task == 0)
          std::ranges::copy(own, links_.triangles.begin() + static_cast<std::ptrdiff_t>(starts[p]));
        for (size_t i = 0; task == 1 && i < own.size(); ++i) {
          for (const std::uint32_t v : own[i]) ++links_.fan_start[v + 2];
        }
      }
    });
    std::partial_sum(fan_start.begin(), fan_start.end(), fan_start.begin());
    fans.resize(3 * triangles.size());
    for (std::uint32_t i = 0; i < triangles.size(); ++i) {
      for (const std::uint32_t v : triangles[i]) fans[fan_start[v + 1]++] = i;
    }
    across.resize(triangles.size());
    parallel_ranges(triangles.size(), 1 << 14, [this](size_t first, size_t last) {
      const auto degree = [this](std::uint32_t v) { return links_.fan_start[v + 1] - links_.fan_start[v]; };
      for (size_t i = first; i < last; ++i) {
        for (size_t corner = 0; corner < 3; ++corner) {
          std::uint32_t hub = links_.triangles[i][(corner + 1) % 3];
          std::uint32_t rim = links_.triangles[i][(corner + 2) % 3];
          if (degree(rim) < degree(hub)) std::swap(hub, rim);
          std::uint32_t found = kNone;
          for (std::uint32_t f = links_.fan_start[hub]; f < links_.fan_start[hub + 1]; ++f) {
            const Triangle& other = links_.triangles[links_.fans[f]];
            // Without branches, which could not be predicted.
            const int at_rim = int{other[0] == rim} | int{other[1] == rim} | int{other[2] == rim};
            found = (at_rim & int{links_.fans[f] != i}) != 0 ? links_.fans[f] : found;
          }
          links_.across[i][corner] = found;
        }
      }
    });
  });
  return links_;
}

std::uint32_t Mesh::jump_towards(Xy p, std::uint32_t hint) const {
  const auto distance = [&](std::uint32_t triangle) {
    return squared_distance(at_[links_.triangles[triangle][0]], {p.x, p.y, 0});
  };
  const auto count = static_cast<std::uint32_t>(links_.triangles.size());
  std::uint32_t best = hint == kNone ? 0 : hint;
  for (std::uint32_t i = 0; i < count; i += count / 512 + 1) best = distance(i) < distance(best) ? i : best;
  return best;
}

bool Mesh::locate(Xy p, std::uint32_t& hint) const {
  const Links& linked = links();
  if (linked.triangles.empty()) return false;
  if (hint == kNone) hint = jump_towards(p, hint);
  std::array<int, 3> side{};
  // Varying the edge that is tried first breaks the cycles that a walk can meet in a constrained triangulation.
  for (std::uint32_t turn = 1;; turn = turn * 1664525 + 1013904223) {
    const Triangle& t = linked.triangles[hint];
    side = {orientation(vertex(t[1]), vertex(t[2]), p), orientation(vertex(t[2]), vertex(t[0]), p),
            orientation(vertex(t[0]), vertex(t[1]), p)};
    if ((side[0] | side[1] | side[2]) >= 0) break;
    size_t corner = (turn >> 16) % 3;
    while (side[corner] >= 0) corner = (corner + 1) % 3;
    if (linked.across[hint][corner] == kNone) return false;
    hint = linked.across[hint][corner];
  }
  if (!is_hole(linked.triangles[hint])) return true;
  if ((side[0] & side[1] & side[2]) != 0) return false;
  // On the rim of a hole, p may also belong to a proper triangle; that one shares a vertex with the hole.
  for (const std::uint32_t v : linked.triangles[hint]) {
    for (std::uint32_t f = linked.fan_start[v]; f < linked.fan_start[v + 1]; ++f) {
      const Triangle& other = linked.triangles[linked.fans[f]];
      if (is_hole(other) || !weights(other, p)) continue;
      hint = linked.fans[f];
      return true;
    }
  }
  return false;
}

Mesh::Weights Mesh::on_edge(std::uint32_t from, std::uint32_t to, Xy p) const {
  if (to < from) std::swap(from, to);
  const Xy a = vertex(from);
  const Xy b = vertex(to);
  const double share =
      ((p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y)) / (square(b.x - a.x) + square(b.y - a.y));
  if (share <= 0) return {{from, from, from}};
  if (share >= 1) return {{to, to, to}};
  return {{from, to, from}, share};
}

std::optional<Mesh::Weights> Mesh::weights(const Triangle& t, Xy p) const {
  const Xy a = vertex(t[0]);
  const Xy b = vertex(t[1]);
  const Xy c = vertex(t[2]);
  const std::array<int, 3> side{orientation(b, c, p), orientation(c, a, p), orientation(a, b, p)};
  if ((side[0] | side[1] | side[2]) < 0) return std::nullopt;
  for (size_t corner = 0; corner < 3; ++corner) {
    if (side[corner] == 0) return on_edge(t[(corner + 1) % 3], t[(corner + 2) % 3], p);
  }
  // The scan converter repeats these operations, in this order.
  const Xy u{b.x - a.x, b.y - a.y};
  const Xy v{c.x - a.x, c.y - a.y};
  const double area = u.x * v.y - u.y * v.x;
  Rectangle box;
  for (const Xy corner : {a, b, c}) box.add(corner);
  if (area > kSliver * ((box.east - box.west) * (box.north - box.south))) {
    const double inverse = 1 / area;
    const Xy d{p.x - a.x, p.y - a.y};
    return Weights{t, (d.x * v.y - d.y * v.x) * inverse, (u.x * d.y - u.y * d.x) * inverse};
  }
  const std::array<double, 3> part{careful_area(b, c, p), careful_area(c, a, p), careful_area(a, b, p)};
  const double sum = part[0] + part[1] + part[2];
  if (sum > 1e-13 * square(length(a, b) + length(a, c))) return Weights{t, part[1] / sum, part[2] / sum};
  // As thin as rounding: any edge that p lies along will do, and the shortest has the nearest data.
  std::optional<Weights> best;
  double shortest = kInfinity;
  for (size_t corner = 0; corner < 3; ++corner) {
    const Weights along = on_edge(t[corner], t[(corner + 1) % 3], p);
    const double span = along.second > 0 ? length(vertex(t[corner]), vertex(t[(corner + 1) % 3])) : 1e300;
    if (span < shortest) std::tie(shortest, best) = std::pair{span, along};
  }
  return best;
}

std::optional<Mesh::Weights> Mesh::snap(const Triangle& hull_edge, Xy p) const {
  const Xy a = vertex(hull_edge[0]);
  const Xy b = vertex(hull_edge[1]);
  const Weights along = on_edge(hull_edge[0], hull_edge[1], p);
  const Xy from = vertex(along.vertices[0]);
  const Xy to = vertex(along.vertices[1]);
  const Xy miss{p.x - from.x - along.second * (to.x - from.x), p.y - from.y - along.second * (to.y - from.y)};
  if (length({}, miss) > snap_tolerance(a, b) || is_hole(hull_edge)) return std::nullopt;
  return along;
}

std::optional<Mesh::Weights> Mesh::snap_to_hull(Xy p, std::uint32_t last) const {
  if (last == kNone) return std::nullopt;
  const Triangle& t = links_.triangles[last];
  bool beyond = false;
  for (size_t corner = 0; corner < 3; ++corner) {
    if (links_.across[last][corner] != kNone) continue;
    const Xy a = vertex(t[(corner + 1) % 3]);
    const Xy b = vertex(t[(corner + 2) % 3]);
    if ((b.y - a.y) * (p.x - a.x) - (b.x - a.x) * (p.y - a.y) > 2 * snap_distance_ * length(a, b))
      return std::nullopt;
    beyond = beyond || orientation(a, b, p) < 0;
  }
  if (!beyond) return std::nullopt;
  for (const Triangle& edge : triangulation_.hull) {
    if (const auto found = snap(edge, p)) return found;
  }
  return std::nullopt;
}

}  // namespace grid
