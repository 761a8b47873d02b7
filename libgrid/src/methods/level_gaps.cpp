#include "methods/level_gaps.hpp"

#include <map>

#include "core/mixed_surface.hpp"
#include "core/sampling.hpp"
#include "grid/errors.hpp"
#include "methods/hull.hpp"
#include "methods/lattice/table.hpp"
#include "methods/means/cell_means.hpp"
#include "methods/mesh/delaunay.hpp"
#include "methods/mesh/mesh.hpp"
#include "methods/natural.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

/// The typical difference between values, by their distance.
class TypicalDifferences {
 public:
  explicit TypicalDifferences(const Sites& sites) {
    std::map<int, std::array<double, 2>> octaves;
    const Positions at = sites.positions();
    for (size_t lag = 1; lag < at.size; lag *= 2) {
      for (size_t i = 0; i + lag < at.size; i += at.size / 2000 + 1) {
        auto& [sum, count] = octaves[std::ilogb(squared_distance(at[i], at[i + lag]) + 1e-300) >> 1];
        sum += std::abs(sites.values(0)[i] - sites.values(0)[i + lag]);
        ++count;
      }
    }
    for (const auto& [octave, totals] : octaves) {
      if (totals[1] >= 30) steps_.emplace_back(std::ldexp(1.5, octave), totals[0] / totals[1]);
    }
  }

  double at(double distance) const {
    const auto above = std::ranges::lower_bound(steps_, distance, {}, &std::pair<double, double>::first);
    if (above == steps_.end()) return steps_.empty() ? 0 : steps_.back().second;
    const auto below = above == steps_.begin() ? std::pair(0.0, 0.0) : above[-1];
    return std::lerp(below.second, above->second, (distance - below.first) / (above->first - below.first));
  }

 private:
  std::vector<std::pair<double, double>> steps_;
};

/// A side at which the hull cuts a level gap.
struct Cut {
  std::uint32_t from, to;
  double level = 0;
};

/// Grows gaps from the wide and level triangles of a mesh.
class GapFinder {
 public:
  GapFinder(const SitesPtr& sites, double cell, LevelGaps::Edge edge)
      : sites_(*sites),
        mesh_({sites, &sites->points()}, triangulate(*sites, sites->positions())),
        links_(mesh_.links()),
        differences_(*sites),
        cell_(cell),
        edge_(edge),
        hull_(sites->positions()),
        seen_(links_.triangles.size()) {}

  /// The vertices of the level gap that holds a triangle; none if there is none, or it was met before.
  std::vector<std::uint32_t> rim_around(std::uint32_t start) {
    if (seen_[start] || !is_wide_and_level(start)) return {};
    seen_[start] = true;
    std::vector<std::uint32_t> triangles{start}, rim;
    double shore = 0;
    double open = 0;  // the length that borders on wide triangles which are not level
    double cut = 0;   // and on the hull
    double area = 0;
    std::vector<Cut> cuts;
    for (size_t i = 0; i < triangles.size(); ++i) {
      const std::uint32_t own = triangles[i];
      area += area_of(own);
      for (size_t corner = 0; corner < 3; ++corner) {
        rim.push_back(links_.triangles[own][corner]);
        const std::uint32_t next = links_.across[own][corner];
        const auto cut_here = [&] {
          cut += side(own, corner) / 2;
          cuts.push_back({links_.triangles[own][(corner + 1) % 3], links_.triangles[own][(corner + 2) % 3]});
        };
        if (next == Mesh::kNone && edge_ == LevelGaps::Edge::Shore) cut_here();
        if (next == Mesh::kNone && edge_ == LevelGaps::Edge::Open) open += side(own, corner) / 2;
        if (next == Mesh::kNone || seen_[next]) continue;
        if (is_wide_and_level(next)) {
          seen_[next] = true;
          triangles.push_back(next);
        } else if (edge_ == LevelGaps::Edge::Shore && runs_along_hull(own, corner)) {
          cut_here();
        } else {
          (side(own, corner) < 6 * cell_ ? shore : open) += side(own, corner);
        }
      }
    }
    const double width = 4 * area / (shore + open + cut);
    const bool is_lake =
        open < 0.25 * shore && width > 8 * cell_ && spread_among(rim) < 0.08 * differences_.at(width);
    if (!is_lake) return {};
    const double level = median_among(rim);
    for (const Cut& own : cuts) cuts_.push_back({own.from, own.to, level});
    return rim;
  }

  size_t triangles() const { return seen_.size(); }
  /// Those of the gaps found so far.
  const std::vector<Cut>& cuts() const { return cuts_; }

 private:
  double side(std::uint32_t triangle, size_t corner) const {
    const Triangle& t = links_.triangles[triangle];
    return std::sqrt(
        squared_distance(sites_.positions()[t[(corner + 1) % 3]], sites_.positions()[t[(corner + 2) % 3]]));
  }
  bool runs_along_hull(std::uint32_t triangle, size_t corner) const {
    const Triangle& t = links_.triangles[triangle];
    const Xy middle = 0.5 * (mesh_.vertex(t[(corner + 1) % 3]) + mesh_.vertex(t[(corner + 2) % 3]));
    return side(triangle, corner) >= 6 * cell_ && hull_.depth_of(middle) < cell_;
  }
  double area_of(std::uint32_t triangle) const {
    const Triangle& t = links_.triangles[triangle];
    const Xy a = mesh_.vertex(t[0]), b = mesh_.vertex(t[1]), c = mesh_.vertex(t[2]);
    return std::abs((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)) / 2;
  }
  bool is_wide_and_level(std::uint32_t triangle) const {
    const Triangle& t = links_.triangles[triangle];
    const double diameter = side(triangle, 0) * side(triangle, 1) * side(triangle, 2) / (2 * area_of(triangle));
    if (!(diameter > 4 * cell_)) return false;
    const Column& values = sites_.values(0);
    const auto [least, greatest] = std::minmax({values[t[0]], values[t[1]], values[t[2]]});
    return greatest - least < 0.6 * differences_.at(diameter);
  }
  double median_among(const std::vector<std::uint32_t>& vertices) const {
    std::vector<double> values(vertices.size());
    std::ranges::transform(vertices, values.begin(), [&](std::uint32_t v) { return sites_.values(0)[v]; });
    return median_of(values);
  }
  /// The mean distance of their values from the median.
  double spread_among(const std::vector<std::uint32_t>& vertices) const {
    const double median = median_among(vertices);
    double sum = 0;
    for (const std::uint32_t v : vertices) sum += std::abs(sites_.values(0)[v] - median);
    return sum / static_cast<double>(vertices.size());
  }

  const Sites& sites_;
  Mesh mesh_;
  const Mesh::Links& links_;
  TypicalDifferences differences_;
  double cell_;
  LevelGaps::Edge edge_;
  Hull hull_;
  std::vector<bool> seen_;
  std::vector<Cut> cuts_;
};

/// Natural neighbours, which keep on outwards the values that they have a margin within the hull. On the hull
/// itself they see only its corners.
class CarriedOutwards final : public Surface {
 public:
  CarriedOutwards(const SitesPtr& sites, double margin)
      : margin_(margin), hull_(sites->positions()), natural_(natural_method()->fit(*sites)) {
    for (size_t i = 0; i < sites->size(); ++i)
      middle_ = middle_ + 1 / static_cast<double>(i + 1) * (xy_of(sites->positions()[i]) - middle_);
  }

  size_t bands() const override { return natural_->bands(); }

  void evaluate(const Positions& at, Bands out) const override {
    std::vector<Column> inside(2, Column(at.size));
    for (size_t i = 0; i < at.size; ++i) {
      const Xy nearest = hull_.nearest_to(xy_of(at[i]));
      const double inwards = std::max(margin_ - hull_.depth_of(nearest), 0.0);
      const Xy p = nearest + std::min(inwards / norm(middle_ - nearest), 1.0) * (middle_ - nearest);
      inside[0][i] = p.x;
      inside[1][i] = p.y;
    }
    natural_->evaluate(inside, out);
  }

 private:
  double margin_;
  Hull hull_;
  SurfacePtr natural_;
  Xy middle_{};
};

/// `rims` has natural neighbours' value, and the share of their weight that falls on the rim of a level gap.
class Flattened final : public MixedSurface {
 public:
  Flattened(SurfacePtr surface, SurfacePtr rims) : surface_(std::move(surface)), rims_(std::move(rims)) {}

  size_t bands() const override { return surface_->bands(); }

 private:
  void mix(size_t count, Bands out, const std::function<void(const Surface&, Bands)>& compute) const override {
    Column rims(2 * count);
    compute(*surface_, out);
    compute(*rims_, {rims.data(), count});
    for (size_t i = 0; i < count; ++i) {
      const double share = smooth_step(rims[count + i], 0.4, 0.95);
      if (share > 0) out[0][i] += share * (rims[i] - out[0][i]);
    }
  }

  SurfacePtr surface_;
  SurfacePtr rims_;
};

}  // namespace

LevelGaps::LevelGaps(const SiteSource& sites, double cell, Edge edge)
    : edge_(edge),
      step_(cell / 2),
      means_(few_cell_means(sites, step_, 50'000).sites),
      on_rim_(means_->size(), 0.0) {
  try {
    plan_outline(*means_);
  } catch (const DataError&) {
    return;  // sites on one line enclose no gap
  }
  GapFinder finder(means_, 2 * step_, edge);
  for (std::uint32_t triangle = 0; triangle < finder.triangles(); ++triangle) {
    for (const std::uint32_t vertex : finder.rim_around(triangle)) {
      on_rim_[vertex] = 1;
      any_ = true;
    }
  }
  if (finder.cuts().empty()) return;
  // A shore is drawn along each cut, or natural neighbours would reach round its ends to the banks.
  Points marked{means_->points().coords, {means_->values(0), on_rim_}};
  for (const auto [from, to, level] : finder.cuts()) {
    const auto steps = static_cast<int>(
        std::sqrt(squared_distance(means_->positions()[from], means_->positions()[to])) / (2 * step_));
    for (int i = 1; i < steps; ++i) {
      for (Column& axis : marked.coords) axis.push_back(std::lerp(axis[from], axis[to], 1.0 * i / steps));
      marked.values[0].push_back(level);
      marked.values[1].push_back(1);
    }
  }
  const SitesPtr all = prepare(std::move(marked));
  means_ = all->with_values(all->values(0));
  on_rim_ = all->values(1);
}

SurfacePtr LevelGaps::flatten(SurfacePtr surface) const {
  if (!any_) return surface;
  const auto marked =
      std::make_shared<Sites>(Points{means_->points().coords, {means_->values(0), on_rim_}}, means_->curve());
  const SurfacePtr rims = edge_ == Edge::Open ? natural_method()->fit(*marked, FitContext().extended())
                                              : std::make_shared<CarriedOutwards>(marked, 4 * step_);
  return std::make_shared<Flattened>(std::move(surface), tabulated(rims, marked->box(), step_));
}

}  // namespace grid
