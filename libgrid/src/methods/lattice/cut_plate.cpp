#include "methods/lattice/cut_plate.hpp"

#include "core/ring_test.hpp"

#include <map>
#include <set>

#include "methods/faults/plane_fit.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/lattice/node_means.hpp"

namespace grid {
namespace {

constexpr float kPinWeight = 1e4;  // beside a site's

struct Block {
  PlaneFit::Plane trend;
  bool is_plane = true;  ///< Its points leave nothing to solve for.
};

struct Solution {
  std::vector<Block> blocks;
  double scale = 0;
  Array<float> nodes;
};

class CutPlate final : public Surface {
 public:
  CutPlate(LatticeCuts cuts, std::vector<Solution> channels)
      : cuts_(std::move(cuts)), channels_(std::move(channels)) {
    const auto [nx, ny] = cuts_.lattice().size;
    const std::array<std::array<size_t, 3>, 4> sides{
        {{0, 1, nx}, {(ny - 1) * nx, 1, nx}, {0, nx, ny}, {nx - 1, nx, ny}}};
    for (const auto& [first, step, count] : sides) {
      std::uint32_t hint = Mesh::kNone;
      std::uint32_t last = Faults::kNoBlock;
      for (size_t k = 0; k < count; ++k) {
        const std::uint32_t block =
            cuts_.faults()->block_of(cuts_.position(cuts_.place_of(first + k * step)), hint);
        if (k > 0 && block != last) shores_.insert({{last, first + (k - 1) * step}, {block, first + k * step}});
        last = block;
      }
    }
  }

  size_t bands() const override { return channels_.size(); }

  void evaluate(const Positions& at, Bands out) const override {
    Cursor cursor;
    for (size_t i = 0; i < at.size; ++i) write(xy_of(at[i]), cursor, out.from(i));
  }

  void fill(const Tile& tile, Bands out) const override {
    Cursor cursor;
    size_t cell = 0;
    for (const double y : tile.axis[1]) {
      for (const double x : tile.axis[0]) write({x, y}, cursor, out.from(cell++));
    }
  }

 private:
  struct Cursor {
    std::uint32_t hint = Mesh::kNone;
    Shares shares;
  };

  /// Beyond the lattice its edge carries on, but only within each block.
  void interpolate(Xy p, std::uint32_t block, Cursor& cursor) const {
    const Xy place = cuts_.in_nodes(p);
    const auto within = [&](double t, size_t a) {
      return std::clamp(t, 0.0, static_cast<double>(cuts_.lattice().size[a]) - 1);
    };
    const Xy edge{within(place.x, 0), within(place.y, 1)};
    cursor.shares.clear();
    if (edge == place || cuts_.faults()->block_of(cuts_.position(edge), cursor.hint) == block) {
      return cuts_.is_touched(cuts_.cell_of(edge)) ? cuts_.interpolate(edge, cursor.shares)
                                                   : cuts_.interpolate_bilinearly(edge, 1, cursor.shares);
    }
    const auto [first, last] = shores_.equal_range(block);
    const auto nearest = std::ranges::min_element(
        first, last, {}, [&](const auto& shore) { return norm(cuts_.place_of(shore.second) - edge); });
    if (nearest != last) cursor.shares.emplace_back(nearest->second, 1);
  }

  void write(Xy p, Cursor& cursor, Bands out) const {
    const std::uint32_t block = cuts_.faults()->block_of(p, cursor.hint);
    if (block != Faults::kNoBlock) interpolate(p, block, cursor);
    for (size_t c = 0; c < channels_.size(); ++c) {
      const Solution& own = channels_[c];
      *out[c] = block == Faults::kNoBlock ? kNaN : own.blocks[block].trend.at(p);
      if (block == Faults::kNoBlock || own.blocks[block].is_plane) continue;
      for (const auto& [node, share] : cursor.shares) *out[c] += own.scale * share * own.nodes[node];
    }
  }

  LatticeCuts cuts_;
  std::vector<Solution> channels_;
  std::multimap<std::uint32_t, size_t>
      shores_;  ///< By block: the nodes at which it ends along the lattice's edge.
};

/// Gathers the points of each cut cell into a mean for each side.
class SideMeans {
 public:
  void add(const LatticeCuts& cuts, Xy place, std::uint32_t block, float value, float count) {
    Mean& mean = means_[{cuts.cell_of(place), cuts.corners_seen(place), block}];
    const float share = count / (mean.count += count);
    // Round a bend, the mean of points on one side can lie on the other.
    const Xy moved = mean.place + share * (place - mean.place);
    if (share < 1 && !cuts.faults()->sees(cuts.position(place), cuts.position(moved))) return;
    mean.place = share < 1 ? moved : place;
    mean.value += share * (value - mean.value);
  }

  void append_to(LatticePoints& points) const {
    for (const auto& [key, mean] : means_) {
      points.x.push_back(mean.place.x);
      points.y.push_back(mean.place.y);
      points.values.push_back(mean.value);
      points.counts.push_back(mean.count);
    }
  }

 private:
  struct Mean {
    Xy place;
    float value = 0;
    float count = 0;
  };
  std::map<std::tuple<size_t, unsigned, std::uint32_t>, Mean> means_;
};

class Problem {
 public:
  Problem(const FitContext& context, const Lattice& lattice, const Box& box, double unexplained)
      : lines_(context.breaklines),
        contours_(find_contours(lines_)),
        faults_(context.space.faults),
        lattice_(lattice),
        unexplained_(unexplained) {
    if (lines_.empty()) return;
    const Box around = faults_ ? faults_->box() : box;
    FaultLines cuts = faults_ ? faults_->lines() : FaultLines();
    for (size_t l = 0; l < lines_.size(); ++l) {
      if (contours_[l]) continue;
      nudge(lines_[l], around);
      cuts.lines.push_back(lines_[l]);
    }
    faults_ = std::make_shared<Faults>(std::move(cuts), around);
  }

  SurfacePtr fit(const SiteSource& sites, const CutSolver& solve, double spacing) const {
    LatticeCuts cuts(faults_, lattice_);
    const std::vector<Vec> pins = pins_on_lines();
    std::vector<Solution> channels;
    for (size_t c = 0; c < sites.channels(); ++c) {
      Solution& own = channels.emplace_back(trends_of(sites, c, pins));
      if (own.scale > 0) own.nodes = solve(cuts, points_of(sites, c, pins, cuts, own), spacing);
    }
    return std::make_shared<CutPlate>(std::move(cuts), std::move(channels));
  }

 private:
  std::vector<Vec> pins_on_lines() const {
    const double step = 0.5 * std::min(lattice_.step[0], lattice_.step[1]);
    const double longest = 4 * static_cast<double>(lattice_.size[0] + lattice_.size[1]);
    std::vector<Vec> pins;
    for (const Segment& segment : segments_of(lines_)) {
      const Xy way = segment.b - segment.a;
      const Xy aside = 1e-4 * step * unit({-way.y, way.x});
      const auto count = static_cast<size_t>(std::min(norm(way) / step, longest)) + 1;
      for (size_t k = 0; k < count; ++k) {
        const double share = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
        const Line& line = lines_[segment.line];
        for (const double side : {1.0, -1.0}) {
          const Xy p = segment.at(share) + side * aside;
          pins.push_back({p.x, p.y, std::lerp(line[segment.vertex][2], line[segment.vertex + 1][2], share)});
        }
      }
    }
    return pins;
  }

  /// Calls `visit(position, block, value, count)` for the sites and the pins.
  template <class Visit>
  void for_each_point(const SiteSource& sites, size_t channel, const std::vector<Vec>& pins,
                      Visit visit) const {
    sites.for_each_slice([&](const Points& slice) {
      const Positions at = slice.coords;
      const Array<std::uint32_t> blocks = faults_->blocks_of(at);
      for (size_t i = 0; i < at.size; ++i) {
        if (blocks[i] == Faults::kNoBlock) continue;
        visit(xy_of(at[i]), blocks[i], slice.values[channel][i],
              slice.errors.empty() ? 1 : precision_of(slice.errors[i], unexplained_));
      }
    });
    std::uint32_t hint = Mesh::kNone;
    for (const Vec& pin : pins) {
      if (const std::uint32_t block = faults_->block_of(xy_of(pin), hint); block != Faults::kNoBlock)
        visit(xy_of(pin), block, pin[2], kPinWeight);
    }
  }

  Solution trends_of(const SiteSource& sites, size_t channel, const std::vector<Vec>& pins) const {
    std::vector<PlaneFit> fits(faults_->blocks());
    for_each_point(sites, channel, pins, [&](Xy p, std::uint32_t block, double value, float count) {
      fits[block].add(p, value, std::min(count, 1.0F));
    });
    Solution solution;
    for (const PlaneFit& fit : fits) solution.blocks.push_back({fit.plane()});
    double squares = 0;
    double total = 0;
    for_each_point(sites, channel, pins, [&](Xy p, std::uint32_t block, double value, float count) {
      const double rise = value - solution.blocks[block].trend.at(p);
      if (rise != 0) solution.blocks[block].is_plane = false;
      squares += std::min(count, 1.0F) * square(rise);
      total += std::min(count, 1.0F);
    });
    solution.scale = squares > 0 ? std::sqrt(squares / total) : 0;
    return solution;
  }

  LatticePoints points_of(const SiteSource& sites, size_t channel, const std::vector<Vec>& pins,
                          const LatticeCuts& cuts, const Solution& solution) const {
    NodeMeans means(lattice_, sites.size() + pins.size());
    SideMeans beside_cuts;
    for_each_point(sites, channel, pins, [&](Xy p, std::uint32_t block, double value, float count) {
      const Xy place = cuts.in_nodes(p);
      if (place.x < 0 || place.y < 0 || place.x >= static_cast<double>(lattice_.size[0] - 1) ||
          place.y >= static_cast<double>(lattice_.size[1] - 1))
        return;
      const auto rise = static_cast<float>((value - solution.blocks[block].trend.at(p)) / solution.scale);
      if (cuts.is_touched(cuts.cell_of(place))) {
        beside_cuts.add(cuts, place, block, rise, count);
      } else {
        means.add(place.x, place.y, rise, count);
      }
    });
    LatticePoints points = std::move(means).points(0.6);
    beside_cuts.append_to(points);
    return points;
  }

  std::vector<Line> lines_;
  std::vector<bool> contours_;
  std::shared_ptr<const Faults> faults_;  ///< With the breaklines that cut.
  Lattice lattice_;
  double unexplained_;
};

}  // namespace

std::vector<bool> find_contours(const std::vector<Breakline>& lines) {
  const auto is_level = [](const Line& line) {
    return std::ranges::all_of(line, [&](const Vec& v) { return v[2] == line[0][2]; });
  };
  std::set<double> levels;
  std::vector<const Line*> rings;
  bool has_open = false;
  for (const Line& line : lines) {
    if (!is_level(line)) continue;
    levels.insert(line[0][2]);
    if (line.front() == line.back()) rings.push_back(&line);
    has_open = has_open || line.front() != line.back();
  }
  // Contours lie within each other, and lakes side by side.
  const auto holds_another = [&](const Line* ring) {
    std::vector<RingTest::Edge> edges;
    for (size_t v = 1; v < ring->size(); ++v) edges.push_back({(*ring)[v - 1], (*ring)[v]});
    const RingTest test(edges);
    return std::ranges::any_of(rings, [&](const Line* other) {
      return other->front()[2] != ring->front()[2] && test.contains(other->front()[0], other->front()[1]);
    });
  };
  const bool are_contours = (has_open && levels.size() >= 4) || std::ranges::any_of(rings, holds_another);
  std::vector<bool> contours(lines.size());
  for (size_t l = 0; l < lines.size(); ++l) contours[l] = are_contours && is_level(lines[l]);
  return contours;
}

Plan plan_cut_plate(MethodPtr method, const SiteSource& sites, const FitContext& context, CutSolver solve) {
  SiteLayout layout{sites.size(), 2, sites.channels(), sites.box(), {}};
  for (const Breakline& line : context.breaklines) {
    for (const Vec& vertex : line) layout.box.add(Vec{vertex[0], vertex[1], 0});
    layout.size += line.size();
  }
  auto [plan, lattice] = lay_lattice(std::move(method), layout, context, 66);
  // However many vertices a line has, the gaps beside it stay as wide.
  const double spacing = even_spacing(layout.box, sites.size() + context.breaklines.size());
  plan.fit = [problem = Problem(context, lattice, layout.box, unexplained_variance(sites, context)),
              solve = std::move(solve),
              spacing](const SiteSource& all, const Dormant&) { return problem.fit(all, solve, spacing); };
  return plan;
}

}  // namespace grid
