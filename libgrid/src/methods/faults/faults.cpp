#include "methods/faults/faults.hpp"

#include <map>
#include <numbers>

#include "core/parallel.hpp"
#include "methods/mesh/constrained.hpp"

namespace grid {
namespace {

bool is_inside(const std::vector<Line>& polygon, Xy p) {
  bool inside = false;
  for (const Line& ring : polygon) {
    for (size_t v = 0; v + 1 < ring.size(); ++v) {
      const Xy a = xy_of(ring[v]);
      const Xy b = xy_of(ring[v + 1]);
      if ((a.y > p.y) != (b.y > p.y) && (orientation(a, b, p) > 0) == (b.y > a.y)) inside = !inside;
    }
  }
  return inside;
}

double area_of(const Mesh& mesh, const Triangle& t) {
  return cross(mesh.vertex(t[1]) - mesh.vertex(t[0]), mesh.vertex(t[2]) - mesh.vertex(t[0]));
}

}  // namespace

std::vector<Line> FaultLines::all() const {
  std::vector<Line> list = lines;
  for (const std::vector<Line>& rings : polygons) list.insert(list.end(), rings.begin(), rings.end());
  return list;
}

Xy nudge_for(const Box& box) {
  const double west = std::max({1e-8 * box.diagonal(), 2e-12 * std::sqrt(box.squared_reach({})), 1e-100});
  return {-west, -west / 97.3};
}

void nudge(Line& line, const Box& box) {
  const Xy shift = nudge_for(box);
  for (Vec& vertex : line) vertex = {vertex[0] + shift.x, vertex[1] + shift.y, vertex[2]};
}

Faults::Faults(FaultLines lines, const Box& box)
    : lines_(std::move(lines)), box_(box), index_(segments_of(lines_.all()), box.grown(0.1 * box.longest())) {
  find_blocks();
  find_corners();
}

void Faults::find_blocks() {
  const Box frame = box_.grown(horizon(box_));
  const Vec& lo = frame.lo;
  const Vec& hi = frame.hi;
  std::vector<Line> lines = lines_.all();
  lines.push_back({lo, {hi[0], lo[1], 0}, hi, {lo[0], hi[1], 0}, lo});
  LineMesh cut = triangulate_lines({std::vector<Column>(2)}, lines);
  mesh_ = std::make_unique<Mesh>(cut.vertices, std::move(cut.triangulation));
  const Mesh::Links& links = mesh_->links();

  std::vector<bool> seen(links.triangles.size());
  block_of_triangle_.resize(seen.size());
  for (std::uint32_t seed = 0; seed < seen.size(); ++seed) {
    if (seen[seed]) continue;
    seen[seed] = true;
    std::vector members{seed};
    for (size_t next = 0; next < members.size(); ++next) {
      const Triangle& t = links.triangles[members[next]];
      for (size_t corner = 0; corner < 3; ++corner) {
        const std::uint32_t other = links.across[members[next]][corner];
        if (other == Mesh::kNone || seen[other] || cut.is_on_line(t[(corner + 1) % 3], t[(corner + 2) % 3]))
          continue;
        seen[other] = true;
        members.push_back(other);
      }
    }
    const std::uint32_t largest =
        std::ranges::max(members, {}, [&](std::uint32_t t) { return area_of(*mesh_, links.triangles[t]); });
    const Xy inner = centroid(*mesh_, links.triangles[largest]);
    const bool is_void =
        inner.x < lo[0] || inner.x > hi[0] || inner.y < lo[1] || inner.y > hi[1] ||
        std::ranges::any_of(lines_.polygons, [&](const auto& polygon) { return is_inside(polygon, inner); });
    const std::uint32_t block = is_void ? kNoBlock : static_cast<std::uint32_t>(blocks_++);
    for (const std::uint32_t t : members) block_of_triangle_[t] = block;
  }
}

void Faults::find_corners() {
  std::map<std::pair<double, double>, std::vector<Xy>> arms;
  for (const Segment& segment : index_.segments()) {
    arms[{segment.a.x, segment.a.y}].push_back(unit(segment.b - segment.a));
    arms[{segment.b.x, segment.b.y}].push_back(unit(segment.a - segment.b));
  }
  const auto angle = [](Xy arm) { return std::atan2(arm.y, arm.x); };
  const double offset = norm(nudge_for(box_)) / 10;
  std::vector<std::vector<Corner>> found(blocks_);
  std::uint32_t hint = Mesh::kNone;
  for (auto& [vertex, own] : arms) {
    std::ranges::sort(own, {}, angle);
    for (size_t k = 0; k < own.size(); ++k) {
      const Xy next = own[(k + 1) % own.size()];
      const double gap = angle(next) - angle(own[k]) + (k + 1 == own.size() ? 2 * std::numbers::pi : 0);
      if (gap < std::numbers::pi + 1e-12) continue;
      const double outwards = angle(own[k]) + gap / 2;
      const Xy away{std::cos(outwards), std::sin(outwards)};
      const Xy place = Xy{vertex.first, vertex.second} + offset * away;
      if (const std::uint32_t block = block_of(place, hint); block != kNoBlock)
        found[block].push_back({place, own[k], next, -1.0 * away});
    }
  }
  for (std::vector<Corner>& own : found) corners_.emplace_back(std::move(own), offset);
}

std::uint32_t Faults::block_of(Xy p, std::uint32_t& hint) const {
  if (!std::isfinite(p.x + p.y)) return kNoBlock;
  return mesh_->locate(p, hint) ? block_of_triangle_[hint] : kNoBlock;
}

Array<std::uint32_t> Faults::blocks_of(const Positions& at) const {
  Array<std::uint32_t> blocks(at.size);
  parallel_ranges(at.size, 1 << 14, [&](size_t first, size_t last) {
    std::uint32_t hint = Mesh::kNone;
    for (size_t i = first; i < last; ++i) blocks[i] = block_of(xy_of(at[i]), hint);
  });
  return blocks;
}

std::vector<Column> Faults::landmarks() const {
  std::vector<Column> places(2);
  for (const Triangle& t : mesh_->links().triangles) {
    // The slivers between a line and its near twin are no blocks to speak of.
    if (area_of(*mesh_, t) < 1e-6 * square(box_.diagonal())) continue;
    places[0].push_back(centroid(*mesh_, t).x);
    places[1].push_back(centroid(*mesh_, t).y);
  }
  return places;
}

}  // namespace grid
