#include "methods/nearest.hpp"

#include <nanoflann.hpp>

#include "core/parallel.hpp"
#include "core/point_tree.hpp"
#include "methods/faults/paths.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

/// nanoflann's view of a run of sites.
struct Cloud {
  Positions at;
  size_t kdtree_get_point_count() const { return at.size; }
  double kdtree_get_pt(size_t index, size_t axis) const { return at.axis[axis][index]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }
};

template <int Dims>
using KdTree = nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, Dims,
                                                   std::uint32_t>;

/// What nanoflann asks of every result set.
struct ResultSet {
  using DistanceType = double;
  using IndexType = std::uint32_t;
  bool full() const { return true; }
  void sort() const {}
};

/// A result set that also sees ties, and settles them by position.
struct Closest : ResultSet {
  Positions all;
  NearestSites::Hit best;
  std::uint32_t offset = 0;

  size_t size() const { return 1; }
  double worstDist() const { return best.squared_distance * (1 + 1e-12) + std::numeric_limits<double>::min(); }
  bool addPoint(double squared, std::uint32_t index) {
    index += offset;
    if (squared < best.squared_distance || (squared == best.squared_distance && all[index] < all[best.site])) {
      best = {index, squared};
    }
    return true;
  }
};

/// A result set for all sites within a distance, which gives up when there are too many.
struct Within : ResultSet {
  static constexpr size_t kMost = 32;
  double squared_radius;
  std::array<std::uint32_t, kMost + 1> sites{};
  size_t count = 0;
  std::uint32_t offset = 0;

  size_t size() const { return count; }
  double worstDist() const { return count > kMost ? -1 : squared_radius; }
  bool addPoint(double /*squared*/, std::uint32_t index) {
    if (count <= kMost) sites[count++] = index + offset;
    return count <= kMost;
  }
};

class NearestSurface final : public Surface {
 public:
  NearestSurface(SitesPtr sites, bool distances) : index_(std::move(sites)), distances_(distances) {}

  size_t bands() const override { return distances_ ? 1 : index_.sites().channels(); }

  void evaluate(const Positions& at, Bands out) const override {
    std::vector<NearestSites::Hit> hits(at.size);
    index_.find(at, hits);
    for (size_t c = 0; c < bands(); ++c) {
      for (size_t i = 0; i < at.size; ++i)
        out[c][i] = distances_ ? std::sqrt(hits[i].squared_distance) : index_.sites().values(c)[hits[i].site];
    }
  }

 private:
  NearestSites index_;
  bool distances_;
};

class NearestByPath final : public Surface {
 public:
  NearestByPath(SitesPtr sites, const FaultBlock& block) : search_(std::move(sites), 4, block) {}

  size_t bands() const override { return search_.sites().channels(); }

  void evaluate(const Positions& at, Bands out) const override {
    const Sites& sites = search_.sites();
    search_.for_each(at, [&](size_t i, Neighbours near) {
      const auto best = std::ranges::min_element(
          near, {}, [&](const auto& own) { return std::pair(own.first, sites.positions()[own.second]); });
      for (size_t c = 0; c < bands(); ++c) out[c][i] = near.empty() ? kNaN : sites.values(c)[best->second];
    });
  }

 private:
  NeighbourSearch search_;
};

class Nearest final : public MethodOf<Nearest> {
 public:
  static constexpr Capabilities kCan{
      .name = "nearest",
      .summary = "the closest point's value (Thiessen polygons)",
      .three_d = true,
      .sphere = true,
      .faults = true,
      .picks = true,
      .exact = true,
  };

  Footprint footprint(size_t /*channels*/) const override { return {24}; }
  Plan plan(const Observations& /*data*/, const FitContext& context) const override {
    if (context.space.faults) {
      return {clone(), [faults = context.space.faults](const SiteSource& all, const Dormant&) {
                return fit_by_blocks(faults, all.load(), all.channels(),
                                     [](SitesPtr own, const FaultBlock& block) {
                                       return std::make_shared<NearestByPath>(std::move(own), block);
                                     });
              }};
    }
    return {clone(),
            [](const SiteSource& near, const Dormant&) {
              return std::make_shared<NearestSurface>(near.load(), false);
            },
            {.kind = Reach::Kind::Nearest}};
  }
};

}  // namespace

/// One k-d tree for each run of the curve: nanoflann builds on one thread, and small trees stay in the cache.
struct NearestSites::Forest {
  struct Tree {
    Cloud cloud;
    std::unique_ptr<KdTree<2>> flat;
    std::unique_ptr<KdTree<3>> solid;
  };
  PointTree runs;
  std::vector<Tree> trees;  ///< By node of `runs`.

  template <class Results>
  void search(const Vec& position, Results& results) const {
    runs.visit_nearest_first(
        position, [&] { return results.worstDist(); },
        [&](size_t node) {
          results.offset = runs.nodes()[node].first;
          if (trees[node].flat) {
            trees[node].flat->findNeighbors(results, position.data(), {});
          } else {
            trees[node].solid->findNeighbors(results, position.data(), {});
          }
        });
  }
};

NearestSites::NearestSites(SitesPtr sites)
    : sites_(std::move(sites)), forest_(new Forest{PointTree(*sites_, 4096), {}}) {
  const auto nodes = forest_->runs.nodes();
  forest_->trees.resize(nodes.size());
  parallel_for(nodes.size(), [&](size_t i) {
    if (!nodes[i].is_leaf()) return;
    Forest::Tree& tree = forest_->trees[i];
    tree.cloud.at = sites_->positions().slice(nodes[i].first, nodes[i].count);
    if (sites_->dims() == 2) {
      tree.flat = std::make_unique<KdTree<2>>(2, tree.cloud);
    } else {
      tree.solid = std::make_unique<KdTree<3>>(3, tree.cloud);
    }
  });
}

NearestSites::~NearestSites() = default;

NearestSites::Hit NearestSites::find(const Vec& position, std::uint32_t guess) const {
  const Positions all = sites_->positions();
  Closest closest{{}, all, {guess, squared_distance(position, all[guess])}};
  forest_->search(position, closest);
  return closest.best;
}

void NearestSites::find(const Positions& at, std::span<Hit> hits) const {
  const Positions all = sites_->positions();
  Hit last;
  for (size_t first = 0; first < at.size; first += kGroupSize) {
    // No position's closest site is further from the middle than the middle's own, plus the group's width.
    const size_t end = std::min(first + kGroupSize, at.size);
    const Box box = Box::around(at.slice(first, end - first));
    last = find(box.centre(), last.site);
    const double rounding = 1e-15 * std::sqrt(box.squared_reach({0, 0, 0}));
    Within near{{}, square((std::sqrt(last.squared_distance) + box.diagonal()) * (1 + 1e-9) + rounding)};
    forest_->search(box.centre(), near);
    for (size_t i = first; i < end; ++i) {
      if (near.count > Within::kMost) {
        hits[i] = last = find(at[i], last.site);
        continue;
      }
      Closest closest{{}, all, {last.site, squared_distance(at[i], all[last.site])}};
      for (const std::uint32_t site : std::span(near.sites).first(near.count))
        closest.addPoint(squared_distance(at[i], all[site]), site);
      hits[i] = closest.best;
    }
  }
}

SurfacePtr distance_surface(SitesPtr sites) {
  return std::make_shared<NearestSurface>(std::move(sites), true);
}

MethodPtr nearest_method() {
  return Nearest::make();
}

}  // namespace grid
