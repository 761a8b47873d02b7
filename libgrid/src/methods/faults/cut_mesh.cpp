#include "methods/faults/cut_mesh.hpp"

#include <map>
#include <numeric>

#include "core/parallel.hpp"
#include "methods/faults/paths.hpp"
#include "methods/faults/plane_fit.hpp"
#include "methods/mesh/constrained.hpp"
#include "methods/mesh/scan.hpp"

namespace grid {
namespace {

class LocalPlanes final : public Surface {
 public:
  LocalPlanes(SitesPtr sites, const FaultBlock& block) : search_(std::move(sites), 8, block) {}

  size_t bands() const override { return search_.sites().channels(); }

  void evaluate(const Positions& at, Bands out) const override {
    const Sites& sites = search_.sites();
    search_.for_each(at, [&](size_t i, Neighbours near) {
      for (size_t c = 0; c < bands(); ++c) {
        PlaneFit fit;
        for (const auto& [distance2, site] : near)
          fit.add(xy_of(sites.positions()[site]), sites.values(c)[site],
                  1 / square(distance2 / (near.back().first + 1e-300) + 0.05));
        const PlaneFit::Plane plane = fit.plane();
        // A few sites tell the slope only so far.
        const Xy way = xy_of(at[i]) - plane.centre;
        out[c][i] = plane.at(plane.centre + std::min(1.0, 6 * plane.radius / (norm(way) + 1e-300)) * way);
      }
    });
  }

 private:
  NeighbourSearch search_;
};

/// The triangles that must be made anew, and how.
class Cavity {
 public:
  Cavity(const Mesh& mesh, const Faults& faults)
      : mesh_(mesh), faults_(faults), links_(mesh.links()), holds_(links_.triangles.size()) {
    parallel_ranges(holds_.size(), 1 << 13, [&](size_t first, size_t last) {
      std::uint32_t hint = Mesh::kNone;
      for (size_t t = first; t < last; ++t)
        holds_[t] = !mesh.is_hole(links_.triangles[t]) && is_cut(links_.triangles[t], hint) ? 1 : 0;
    });
    // A polygon can be smaller than a triangle.
    for (const std::vector<Line>& rings : faults.lines().polygons) {
      if (std::uint32_t t = Mesh::kNone; mesh.locate(xy_of(rings[0][0]), t)) holds_[t] = 1;
    }
  }

  bool holds(Xy p, std::uint32_t& hint) const { return mesh_.locate(p, hint) && holds_[hint] != 0; }

  /// The far points that extend a mesh carry the trend of all blocks together.
  bool is_far(std::uint32_t vertex) const {
    return faults_.blocks() > 1 && faults_.box().squared_gap(Positions(mesh_.vertices().coords)[vertex]) >
                                       square(4 * faults_.box().diagonal());
  }

  /// Its first vertices are `old` ones of the mesh, in their order.
  LineMesh triangulate(std::vector<std::uint32_t>& old) const {
    std::vector<Line> lines;
    std::map<std::uint32_t, std::vector<double>> crossings;  // by segment
    for (std::uint32_t t = 0; t < holds_.size(); ++t) {
      for (size_t corner = 0; holds_[t] != 0 && corner < 3; ++corner) {
        old.push_back(links_.triangles[t][corner]);
        const std::uint32_t other = links_.across[t][corner];
        const bool is_rim = other == Mesh::kNone || holds_[other] == 0;
        if (!is_rim && other < t) continue;
        const Xy p = mesh_.vertex(links_.triangles[t][(corner + 1) % 3]);
        const Xy q = mesh_.vertex(links_.triangles[t][(corner + 2) % 3]);
        bool is_crossed = false;
        faults_.index().for_each_along(p, q, [&](std::uint32_t s) {
          const Segment& segment = faults_.index().segments()[s];
          if (!segment.crosses(p, q)) return true;
          if (!is_rim) crossings[s].push_back(segment.share_met(p, q));
          return is_crossed = true;
        });
        if (is_rim || !is_crossed) lines.push_back({{p.x, p.y, 0}, {q.x, q.y, 0}});
      }
    }
    for (std::uint32_t s = 0; s < faults_.index().segments().size(); ++s)
      lines.push_back(divided(faults_.index().segments()[s], crossings[s]));
    std::ranges::sort(old);
    old.erase(std::ranges::unique(old).begin(), old.end());
    return triangulate_lines({gather(mesh_.vertices().coords, old)}, lines);
  }

 private:
  bool is_cut(const Triangle& t, std::uint32_t& hint) const {
    for (size_t corner = 0; corner < 3; ++corner) {
      if (is_far(t[corner]) || !faults_.sees(mesh_.vertex(t[corner]), mesh_.vertex(t[(corner + 1) % 3])))
        return true;
    }
    return !faults_.lines().polygons.empty() && faults_.block_of(mesh_.vertex(t[0]), hint) == Faults::kNoBlock;
  }

  /// A vertex for about every site beside it.
  static Line divided(const Segment& segment, std::vector<double>& shares) {
    std::ranges::sort(shares);
    shares.erase(std::ranges::unique(shares).begin(), shares.end());
    Line line{{segment.a.x, segment.a.y, 0}};
    for (size_t k = 1; k < shares.size(); k += 2) {
      const Xy p = segment.at(std::midpoint(shares[k - 1], shares[k]));
      line.push_back({p.x, p.y, 0});
    }
    line.push_back({segment.b.x, segment.b.y, 0});
    return line;
  }

  const Mesh& mesh_;
  const Faults& faults_;
  const Mesh::Links& links_;
  std::vector<char> holds_;
};

/// For each corner of each triangle, the first corner at the same vertex and on the same side of all faults.
std::vector<std::uint32_t> sides_of(const Mesh& mesh, const LineMesh& lines, const std::vector<bool>& kept,
                                    const Faults& faults) {
  const Mesh::Links& links = mesh.links();
  std::vector<std::uint32_t> side(3 * kept.size());
  std::iota(side.begin(), side.end(), 0);
  const auto root = [&](std::uint32_t k) {
    while (side[k] != k) k = side[k] = side[side[k]];
    return k;
  };
  const double step = -nudge_for(faults.box()).y / 4;
  for (std::uint32_t t = 0; t < kept.size(); ++t) {
    for (std::uint32_t corner = 0; kept[t] && corner < 3; ++corner) {
      const std::uint32_t other = links.across[t][corner];
      if (other > t || !kept[other]) continue;
      const std::array ends{(corner + 1) % 3, (corner + 2) % 3};
      const Triangle& own = links.triangles[t];
      const Segment edge{mesh.vertex(own[ends[0]]), mesh.vertex(own[ends[1]])};
      const Xy aside =
          std::max(step, 1e-13 * norm(edge.b - edge.a)) * unit({edge.a.y - edge.b.y, edge.b.x - edge.a.x});
      if (lines.is_on_line(own[ends[0]], own[ends[1]]) &&
          !faults.sees(edge.at(0.5) - aside, edge.at(0.5) + aside))
        continue;
      for (const std::uint32_t end : ends) {
        const Triangle& theirs = links.triangles[other];
        const std::uint32_t a = root(3 * t + end);
        const std::uint32_t b =
            root(3 * other + static_cast<std::uint32_t>(std::ranges::find(theirs, own[end]) - theirs.begin()));
        side[std::max(a, b)] = std::min(a, b);
      }
    }
  }
  for (std::uint32_t k = 0; k < side.size(); ++k) side[k] = root(k);
  return side;
}

class CutSurface final : public Surface {
 public:
  CutSurface(SurfacePtr linear, const Mesh& mesh, const SitesPtr& sites,
             const std::shared_ptr<const Faults>& faults, const std::optional<Box>& wanted)
      : linear_(std::move(linear)) {
    const Cavity cavity(mesh, *faults);
    std::vector<std::uint32_t> old;
    LineMesh lines = cavity.triangulate(old);
    whole_ = std::make_unique<Mesh>(lines.vertices, std::move(lines.triangulation));
    const Array<Triangle>& triangles = whole_->links().triangles;
    std::vector<bool> kept(triangles.size());
    std::uint32_t hint = Mesh::kNone;
    for (size_t t = 0; t < kept.size(); ++t) kept[t] = cavity.holds(centroid(*whole_, triangles[t]), hint);
    const std::vector<std::uint32_t> side = sides_of(*whole_, lines, kept, *faults);

    // The old vertices keep their order, so that the cavity's rim has the same bits from within and without.
    const auto vertices = std::make_shared<Points>(gather(mesh.vertices(), old));
    std::vector<Column> probes(2);
    std::map<std::uint32_t, std::uint32_t> vertex_of_side;
    parts_.assign(kept.size(), {Mesh::kNone});
    hint = Mesh::kNone;
    for (size_t t = 0; t < kept.size(); ++t) {
      Box own;
      for (const std::uint32_t corner : triangles[t]) own.add(Positions(whole_->vertices().coords)[corner]);
      if (!kept[t] || (wanted && !wanted->touches(own))) continue;
      const Xy middle = centroid(*whole_, triangles[t]);
      const bool is_void = faults->block_of(middle, hint) == Faults::kNoBlock;
      Triangle corners = triangles[t];
      for (size_t k = 0; k < 3; ++k) {
        if (corners[k] < old.size() && !is_void && !cavity.is_far(old[corners[k]])) continue;
        const Xy p = whole_->vertex(corners[k]);
        const auto [entry, is_new] = vertex_of_side.try_emplace(side[3 * t + k], vertices->size());
        corners[k] = entry->second;
        if (!is_new) continue;
        const Xy within = p + std::min(1e-3, 1e-5 * faults->box().diagonal() / norm(middle - p)) * (middle - p);
        vertices->coords[0].push_back(p.x);
        vertices->coords[1].push_back(p.y);
        probes[0].push_back(within.x);
        probes[1].push_back(within.y);
      }
      parts_[t] = canonical(corners);
    }
    take_values(*vertices, probes, sites, faults);

    Array<Triangle> parts;
    std::ranges::copy_if(parts_, std::back_inserter(parts),
                         [](const Triangle& t) { return t[0] != Mesh::kNone; });
    Triangulation triangulation;
    if (!parts.empty()) triangulation.patches.emplace_back(std::move(parts), vertices->coords);
    split_ = std::make_unique<Mesh>(vertices, std::move(triangulation));
  }

  size_t bands() const override { return linear_->bands(); }

  void evaluate(const Positions& at, Bands out) const override {
    linear_->evaluate(at, out);
    std::uint32_t hint = Mesh::kNone;
    for (size_t i = 0; i < at.size; ++i) {
      if (!whole_->locate(xy_of(at[i]), hint)) continue;
      // On an edge, the triangle that was found may be the one outside the cavity.
      const auto& across = whole_->links().across[hint];
      for (const std::uint32_t t : {hint, across[0], across[1], across[2]}) {
        if (t == Mesh::kNone || parts_[t][0] == Mesh::kNone) continue;
        const auto weights = split_->weights(parts_[t], xy_of(at[i]));
        for (size_t c = 0; weights && c < bands(); ++c)
          out[c][i] = weights->apply(split_->vertices().values[c]);
        if (weights) break;
      }
    }
  }

  void fill(const Tile& tile, Bands out) const override {
    linear_->fill(tile, out);
    Column values((bands() + 1) * tile.cells());
    const Bands own{values.data(), tile.cells()};
    scan_convert(*split_, tile, own);
    for (size_t c = 0; c < bands(); ++c) {
      for (size_t i = 0; i < tile.cells(); ++i) out[c][i] = std::isnan(own[bands()][i]) ? out[c][i] : own[c][i];
    }
  }

 private:
  /// Gives the new vertices their values, and all a last channel that shows where there is a triangle.
  static void take_values(Points& vertices, const std::vector<Column>& probes, const SitesPtr& sites,
                          const std::shared_ptr<const Faults>& faults) {
    const SurfacePtr planes =
        fit_by_blocks(faults, sites, sites->channels(), [](SitesPtr own, const FaultBlock& block) {
          return std::make_shared<LocalPlanes>(std::move(own), block);
        });
    const std::vector<Column> values = evaluate_scattered(*planes, probes);
    for (size_t c = 0; c < values.size(); ++c)
      vertices.values[c].insert(vertices.values[c].end(), values[c].begin(), values[c].end());
    vertices.values.emplace_back(vertices.size(), 0.0);
  }

  SurfacePtr linear_;
  std::unique_ptr<Mesh> whole_;  ///< To find a triangle in.
  std::unique_ptr<Mesh> split_;  ///< The cavity alone, with a vertex for each side.
  std::vector<Triangle> parts_;  ///< For each triangle of the first, its corners in the second, if it is there.
};

}  // namespace

SurfacePtr cut_by_faults(SurfacePtr linear, const Mesh& mesh, const SitesPtr& sites,
                         const std::shared_ptr<const Faults>& faults, const std::optional<Box>& wanted) {
  return std::make_shared<CutSurface>(std::move(linear), mesh, sites, faults, wanted);
}

}  // namespace grid
