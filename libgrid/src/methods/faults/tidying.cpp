#include "methods/faults/tidying.hpp"

#include <map>
#include <numeric>
#include <optional>

#include "core/sampling.hpp"

namespace grid {
namespace {

constexpr double kTouching = 1e-4;  // of the sites' diagonal

/// A convex polygon, counter-clockwise; it may have only one or two vertices.
class Convex {
 public:
  void add(std::vector<Xy> points) {
    if (vertices_.size() > 2) std::erase_if(points, [&](Xy p) { return holds(p); });
    points.insert(points.end(), vertices_.begin(), vertices_.end());
    std::ranges::sort(points, {}, [](Xy p) { return std::pair(p.x, p.y); });
    points.erase(std::ranges::unique(points).begin(), points.end());
    vertices_.clear();
    for (int half = 0; half < 2; ++half) {
      const size_t start = vertices_.size();
      for (const Xy p : points) {
        while (vertices_.size() > start + 1 &&
               orientation(vertices_[vertices_.size() - 2], vertices_.back(), p) <= 0)
          vertices_.pop_back();
        vertices_.push_back(p);
      }
      if (!vertices_.empty()) vertices_.pop_back();
      std::ranges::reverse(points);
    }
    if (vertices_.empty()) vertices_ = points;
  }

  /// Not on the outline.
  bool holds(Xy p) const {
    if (vertices_.size() < 3) return false;
    const Xy hub = vertices_[0];
    const auto next = std::partition_point(vertices_.begin() + 1, vertices_.end(),
                                           [&](Xy v) { return orientation(hub, v, p) > 0; });
    return next != vertices_.begin() + 1 && next != vertices_.end() && orientation(*(next - 1), *next, p) > 0 &&
           orientation(vertices_.back(), hub, p) > 0;
  }

  bool is_touched(const Segment& segment) const {
    for (size_t v = 0; v < vertices_.size(); ++v) {
      if (segment.crosses(vertices_[v], vertices_[(v + 1) % vertices_.size()])) return true;
    }
    return holds(segment.a) || holds(segment.b) || holds(segment.at(0.5));
  }

  /// From the nearest place on the outline to p, and that edge's outward normal.
  std::pair<Xy, Xy> way_out(Xy p) const {
    std::pair best{p - vertices_[0], Xy{}};
    for (size_t v = 0; vertices_.size() > 1 && v < vertices_.size(); ++v) {
      const Segment edge{vertices_[v], vertices_[(v + 1) % vertices_.size()]};
      const Xy way = p - edge.at(edge.share_nearest(p));
      if (v == 0 || norm(way) < norm(best.first))
        best = {way, unit({edge.b.y - edge.a.y, edge.a.x - edge.b.x})};
    }
    return best;
  }

  bool lies_behind(Xy p, Xy heading) const {
    return std::ranges::all_of(vertices_, [&](Xy v) { return dot(v - p, heading) <= 0; });
  }

 private:
  std::vector<Xy> vertices_;
};

Convex hull_of(const SiteSource& sites) {
  Convex hull;
  const auto add = [&](const Points& points) {
    std::vector<Xy> places(points.size());
    for (size_t i = 0; i < places.size(); ++i) places[i] = xy_of(Positions(points.coords)[i]);
    hull.add(std::move(places));
  };
  if (sites.size() > 4000) add(sample_evenly(sites, 4000)->points());  // which most of the others lie within
  sites.for_each_slice(add);
  return hull;
}

/// For each line, the first of those with which it shares vertices, directly or through others.
std::vector<size_t> families_of(const std::vector<Line>& lines) {
  std::vector<size_t> family(lines.size());
  std::iota(family.begin(), family.end(), 0);
  const auto root = [&](size_t l) {
    while (family[l] != l) l = family[l] = family[family[l]];
    return l;
  };
  std::map<Vec, size_t> owners;
  for (size_t l = 0; l < lines.size(); ++l) {
    for (const Vec& vertex : lines[l]) {
      const size_t other = root(owners.try_emplace(vertex, l).first->second);
      family[root(l)] = other;
    }
  }
  for (size_t l = 0; l < lines.size(); ++l) family[l] = root(l);
  return family;
}

class Tidier {
 public:
  Tidier(const FaultLines& drawn, const SiteSource& sites)
      : lines_(drawn.all()),
        box_(sites.box()),
        hull_(hull_of(sites)),
        index_(segments_of(lines_), box_),
        family_(families_of(lines_)),
        touches_hull_(lines_.size()),
        touches_box_(lines_.size()) {
    frame_.add({xy_of(box_.lo), xy_of(box_.hi), {box_.lo[0], box_.hi[1]}, {box_.hi[0], box_.lo[1]}});
    for (const Segment& segment : index_.segments()) {
      const size_t family = family_[segment.line];
      touches_hull_[family] = touches_hull_[family] || hull_.is_touched(segment);
      touches_box_[family] = touches_box_[family] || frame_.is_touched(segment);
    }
  }

  bool passes_among_sites() const { return std::ranges::count(touches_hull_, true) > 0; }

  /// Lengthens a line at its last vertex.
  void finish(Line& line, size_t number) const {
    const Xy end = xy_of(line.back());
    const Xy before = xy_of(line[line.size() - 2]);
    std::optional<Xy> next = junction(end, before, number);
    if (!next) next = far_end(end, unit(end - before), family_[number]);
    if (next && *next != end) line.push_back({next->x, next->y, 0});
  }

 private:
  std::optional<Xy> junction(Xy end, Xy before, size_t number) const {
    const double reach = kTouching * box_.diagonal();
    const Line& own = lines_[number];
    const Xy other_end = xy_of(xy_of(own[0]) == end ? own.back() : own[0]);
    if (own.size() > 3 && norm(other_end - end) <= reach) return other_end;
    std::vector<std::uint32_t> near;
    index_.gather(end, reach, near);
    std::erase_if(near, [&](std::uint32_t s) { return index_.segments()[s].line == number; });
    for (const std::uint32_t s : near) {
      for (const Xy vertex : {index_.segments()[s].a, index_.segments()[s].b}) {
        if (vertex == end) return end;
      }
    }
    if (near.empty()) return {};
    const Segment& other = index_.segments()[near[0]];
    const double share = other.share_nearest(end);
    if (share == 0 || share == 1) return share == 0 ? other.a : other.b;
    const Xy left = unit({other.a.y - other.b.y, other.b.x - other.a.x});
    return other.at(share) +
           (orientation(other.a, other.b, before) > 0 ? -0.3 : 0.3) * norm(nudge_for(box_)) * left;
  }

  std::optional<Xy> far_end(Xy end, Xy heading, size_t family) const {
    const auto [way, normal] = hull_.way_out(end);
    const bool is_on_outline = norm(way) <= kTouching * box_.diagonal();
    if (hull_.holds(end) && !is_on_outline) return {};
    if (!touches_hull_[family] && !hull_.lies_behind(end, heading) &&
        (frame_.holds(end) || !touches_box_[family]))
      return {};
    const Xy outwards = is_on_outline ? normal : unit(way);
    return end + 3 * Faults::horizon(box_) * (dot(heading, outwards) >= 0 ? heading : outwards);
  }

  std::vector<Line> lines_;
  Box box_;
  Convex hull_, frame_;
  SegmentIndex index_;
  std::vector<size_t> family_;
  std::vector<bool> touches_hull_, touches_box_;  ///< By family.
};

}  // namespace

std::shared_ptr<const Faults> tidy_faults(FaultLines drawn, const SiteSource& sites) {
  const Box& box = sites.box();
  for (Line& line : drawn.lines) line.erase(std::ranges::unique(line).begin(), line.end());
  std::erase_if(drawn.lines, [](const Line& line) { return line.size() < 2; });
  const Tidier tidier(drawn, sites);
  for (size_t l = 0; l < drawn.lines.size(); ++l) {
    for (int end = 0; end < 2; ++end) {
      tidier.finish(drawn.lines[l], l);
      std::ranges::reverse(drawn.lines[l]);
    }
    nudge(drawn.lines[l], box);
  }
  for (std::vector<Line>& rings : drawn.polygons) {
    for (Line& ring : rings) nudge(ring, box);
  }
  auto faults = std::make_shared<const Faults>(std::move(drawn), box);
  return tidier.passes_among_sites() || faults->blocks() > 1 || !faults->lines().polygons.empty() ? faults
                                                                                                  : nullptr;
}

}  // namespace grid
