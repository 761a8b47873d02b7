#include "methods/shepard.hpp"

#include "core/text.hpp"
#include "methods/shepard/blend.hpp"

namespace grid {
namespace {

constexpr size_t kUsualLimit = 40;

class ShepardSurface final : public Surface {
 public:
  ShepardSurface(SitesPtr sites, const NodalSettings& settings, bool gradient, bool extends,
                 const Dormant& dormant)
      : sites_(std::move(sites)),
        tree_(*sites_, kLeafSize),
        nodal_(fit_nodal_functions(*sites_, tree_, settings, dormant)),
        widest_(tree_.nodes().size()),
        usual_nodes_(16 * settings.blend_count + 64),
        gradient_(gradient),
        extends_(extends) {
    for (size_t i = widest_.size(); i-- > 0;) {
      const PointTree::Node& node = tree_.nodes()[i];
      widest_[i] = node.is_leaf() ? std::ranges::max(std::span(nodal_.radii).subspan(node.first, node.count))
                                  : std::max(widest_[tree_.children(i)[0]], widest_[tree_.children(i)[1]]);
    }
  }

  size_t bands() const override {
    return BandLayout{sites_->channels(), false, gradient_ ? sites_->dims() : 0}.count();
  }

  void evaluate(const Positions& at, Bands out) const override {
    // The tree is searched once for many groups, and each of them sifts what it gave.
    constexpr size_t kPatch = 16 * kGroupSize;
    Array<std::uint32_t> wide;
    Array<std::uint32_t> nodes;
    for (size_t start = 0; start < at.size; start += kPatch) {
      const Positions patch = at.slice(start, std::min(kPatch, at.size - start));
      const bool shared = gather(Box::around(patch), usual_nodes_, wide);
      for_each_group(patch, [&](size_t first, const Group& group) {
        if (shared) {
          nodes.clear();
          sift(
              wide.size(), [&](size_t i) { return wide[i]; }, group.box, nodes);
        } else if (!gather(group.box, group.size > 1 ? usual_nodes_ : SIZE_MAX, nodes)) {
          return false;
        }
        blend_nodes(*sites_, nodal_, nodes, group, gradient_, out.from(start + first));
        return true;
      });
    }
    std::vector<PointTree::Neighbour> nearest;
    for (size_t i = 0; extends_ && i < at.size; ++i) {
      if (!std::isnan(out[0][i])) continue;
      tree_.nearest(at[i], 1, nearest);
      extend_node(*sites_, nodal_, nearest[0].second, at[i], gradient_, out.from(i));
    }
  }

  std::vector<std::uint32_t> degraded_sites() const override {
    std::vector<std::uint32_t> sites;
    for (std::uint32_t i = 0; i < nodal_.damped.size(); ++i) {
      if (nodal_.damped[i] != 0) sites.push_back(i);
    }
    return sites;
  }

 private:
  /// Appends those of `node_at(0 … count − 1)` whose radius reaches the box.
  template <class NodeAt>
  void sift(size_t count, NodeAt node_at, const Box& box, Array<std::uint32_t>& nodes) const {
    const Positions at = sites_->positions();
    const size_t dims = at.dims();
    size_t kept = nodes.size();
    nodes.resize(kept + count);
    for (size_t i = 0; i < count; ++i) {
      const std::uint32_t node = nodes[kept] = node_at(i);
      double gap2 = 0;
      for (size_t a = 0; a < dims; ++a)
        gap2 += square(at.axis[a][node] - std::min(std::max(at.axis[a][node], box.lo[a]), box.hi[a]));
      kept += gap2 < square(nodal_.radii[node]) ? 1 : 0;
    }
    nodes.resize(kept);
  }

  /// The nodes that reach the box, unless there are more than `limit`.
  bool gather(const Box& box, size_t limit, Array<std::uint32_t>& nodes) const {
    nodes.clear();
    const auto tree = tree_.nodes();
    tree_.visit_leaves(
        [&](size_t i) { return nodes.size() <= limit && tree[i].box.squared_gap(box) < square(widest_[i]); },
        [&](size_t leaf) {
          sift(
              tree[leaf].count, [&](size_t i) { return tree[leaf].first + static_cast<std::uint32_t>(i); }, box,
              nodes);
        });
    return nodes.size() <= limit;
  }

  SitesPtr sites_;
  PointTree tree_;
  NodalFunctions nodal_;
  Column widest_;  ///< The greatest radius under each node of the tree.
  size_t usual_nodes_;
  bool gradient_;
  bool extends_;
};

class Shepard final : public MethodOf<Shepard> {
 public:
  static constexpr Capabilities kCan{
      .name = "shepard",
      .summary = "modified Shepard's method, which blends local quadratic fits",
      .three_d = true,
      .continuous = true,
      .smooth = true,
      .exact = true,
      .overshoots = true,
      .leaves_gaps = true,
  };

  void bind(Binder& option) override {
    option("nq", fit_count_);
    option("nw", blend_count_);
    option("damping", damping_);
  }

  Footprint footprint(size_t channels) const override { return {28 + 72 * static_cast<double>(channels)}; }

  std::vector<MethodPtr> candidates(const Observations& data, const Space& /*space*/,
                                    const Spacing& /*spacing*/) const override {
    return {with({}), with({{"nq", data.sites->dims() == 2 ? "26" : "34"}})};
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    const size_t terms = nodal_terms(sites.dims());
    const size_t others = sites.size() - 1;
    if (others < terms)
      fail("too few points: Shepard's method needs at least {} distinct ones in {}-D, not {}", terms + 1,
           sites.dims(), sites.size());
    const size_t nq = fit_count_.value_or(std::min<size_t>(sites.dims() == 2 ? 13 : 17, others));
    const size_t nw = blend_count_.value_or(std::min<size_t>(sites.dims() == 2 ? 19 : 32, others));
    require_count("nq", nq, terms, others);
    require_count("nw", nw, 1, others);
    Shepard settled = *this;
    settled.fit_count_ = nq;
    settled.blend_count_ = nw;
    const NodalSettings settings{nq, nw, std::max({kUsualLimit, nq, nw}), *damping_ == Damping::Renka};
    return {settled.clone(),
            [settings, gradient = context.gradient, extends = context.extends()](const SiteSource& near,
                                                                                 const Dormant& dormant) {
              return std::make_shared<ShepardSurface>(near.load(), settings, gradient, extends, dormant);
            },
            {.kind = Reach::Kind::Influence, .count = settings.most, .support = settings.most}};
  }

 private:
  enum class Damping { Scaled, Renka };
  Setting<size_t> fit_count_, blend_count_;
  Setting<Damping> damping_;
};

}  // namespace

MethodPtr shepard_method() {
  return Shepard::make();
}

}  // namespace grid
