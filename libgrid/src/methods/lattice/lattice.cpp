#include "methods/lattice/lattice.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/poly.hpp"

namespace grid {
namespace {

/// Gathers points into the means of their cells.
class CellMeans {
 public:
  explicit CellMeans(const Lattice& lattice) : width_(lattice.size[0]), cells_(lattice.nodes(), Cell{}) {}

  void add(double x, double y, double value, double count) {
    const auto column = static_cast<std::int64_t>(x);
    const auto row = static_cast<std::int64_t>(y);
    Cell& cell = cells_[static_cast<size_t>(row) * width_ + static_cast<size_t>(column)];
    cell.count += static_cast<float>(count);
    // Running means, which stay accurate in float32.
    const auto share = static_cast<float>(count) / cell.count;
    cell.x += share * (static_cast<float>(x - static_cast<double>(column)) - cell.x);
    cell.y += share * (static_cast<float>(y - static_cast<double>(row)) - cell.y);
    cell.value += share * (static_cast<float>(value) - cell.value);
  }

  LatticePoints points() const {
    LatticePoints means;
    for (size_t i = 0; i < cells_.size(); ++i) {
      if (cells_[i].count == 0) continue;
      const size_t row = i / width_;
      means.x.push_back(static_cast<double>(i % width_) + cells_[i].x);
      means.y.push_back(static_cast<double>(row) + cells_[i].y);
      means.counts.push_back(cells_[i].count);
      means.values.push_back(cells_[i].value);
    }
    return means;
  }

 private:
  struct Cell {
    float count, x, y, value;
  };
  size_t width_;
  Array<Cell> cells_;
};

bool is_crowded(size_t points, const Lattice& lattice) {
  return points > 2 * lattice.nodes();
}

/// a + b·(x − x₀) + c·(y − y₀) about the lattice's origin, and the scale of what remains.
struct Background {
  std::array<double, 3> plane{};
  double scale = 1;

  double at(double east, double north) const { return plane[0] + plane[1] * east + plane[2] * north; }
};

std::vector<Background> backgrounds_of(const SiteSource& sites, const Lattice& lattice, Trend trend) {
  std::vector<Background> backgrounds(sites.channels());
  const auto count = static_cast<double>(sites.size());
  try {
    if (trend == Trend::Plane) {
      const Polynomial plane = Polynomial::fit(sites, PolyTerms::Linear);
      for (size_t c = 0; c < sites.channels(); ++c) {
        std::copy_n(plane.coefficients(c, lattice.origin[0], lattice.origin[1]).begin(), 3,
                    backgrounds[c].plane.begin());
        backgrounds[c].scale = plane.rms_residual(c);
      }
      return backgrounds;
    }
  } catch (const DataError&) {
    // Points on a line define no plane; the mean serves.
  }
  for (const bool spread : {false, true}) {
    std::vector<double> sums(sites.channels());
    sites.for_each_slice([&](const Points& slice) {
      for (size_t c = 0; c < sums.size(); ++c) {
        for (const double value : slice.values[c])
          sums[c] += spread ? square(value - backgrounds[c].plane[0]) : value;
      }
    });
    for (size_t c = 0; c < sums.size(); ++c)
      (spread ? backgrounds[c].scale : backgrounds[c].plane[0]) =
          spread ? std::sqrt(sums[c] / count) : sums[c] / count;
  }
  return backgrounds;
}

LatticePoints points_on(const SiteSource& sites, size_t channel, const Lattice& lattice,
                        const Background& background) {
  std::optional<CellMeans> means;
  LatticePoints points;
  if (is_crowded(sites.size(), lattice)) {
    means.emplace(lattice);
  } else {
    points.x.reserve(sites.size());
    points.y.reserve(sites.size());
    points.values.reserve(sites.size());
  }
  sites.for_each_slice([&](const Points& slice) {
    for (size_t i = 0; i < slice.size(); ++i) {
      const double east = slice.coords[0][i] - lattice.origin[0];
      const double north = slice.coords[1][i] - lattice.origin[1];
      const double x = east / lattice.step[0];
      const double y = north / lattice.step[1];
      if (x < 0 || y < 0 || x >= static_cast<double>(lattice.size[0] - 1) ||
          y >= static_cast<double>(lattice.size[1] - 1))
        continue;
      const double value = (slice.values[channel][i] - background.at(east, north)) / background.scale;
      if (means) {
        means->add(x, y, value, 1);
        continue;
      }
      points.x.push_back(x);
      points.y.push_back(y);
      points.values.push_back(static_cast<float>(value));
    }
  });
  return means ? means->points() : points;
}

class LatticeSurface final : public Surface {
 public:
  LatticeSurface(const Lattice& lattice, std::vector<Background> backgrounds, std::vector<Array<float>> nodes)
      : lattice_(lattice), backgrounds_(std::move(backgrounds)), nodes_(std::move(nodes)) {}

  size_t bands() const override { return nodes_.size(); }

  void evaluate(const Positions& at, Bands out) const override {
    for (size_t c = 0; c < bands(); ++c) {
      for (size_t i = 0; i < at.size; ++i)
        out[c][i] = value(c, place(0, at.axis[0][i]), place(1, at.axis[1][i]));
    }
  }

  void fill(const Tile& tile, Bands out) const override {
    std::vector<Place> columns;
    for (const double x : tile.axis[0]) columns.push_back(place(0, x));
    for (size_t c = 0; c < bands(); ++c) {
      double* next = out[c];
      for (const double y : tile.axis[1]) {
        const Place row = place(1, y);
        for (const Place& column : columns) *next++ = value(c, column, row);
      }
    }
  }

 private:
  struct Place {
    size_t node;
    double share;   ///< Of the next node.
    double offset;  ///< From the origin.
  };

  Place place(size_t axis, double coordinate) const {
    const double offset = coordinate - lattice_.origin[axis];
    const auto last = static_cast<double>(lattice_.size[axis] - 1);
    const double t = std::clamp(offset / lattice_.step[axis], 0.0, last);
    const auto node = static_cast<size_t>(std::min(t, last - 1));
    return {node, t - static_cast<double>(node), offset};
  }

  double value(size_t channel, const Place& x, const Place& y) const {
    const float* low = &nodes_[channel][y.node * lattice_.size[0] + x.node];
    const float* high = low + lattice_.size[0];
    const double south = low[0] + x.share * (double{low[1]} - low[0]);
    const double north = high[0] + x.share * (double{high[1]} - high[0]);
    return backgrounds_[channel].at(x.offset, y.offset) +
           backgrounds_[channel].scale * (south + y.share * (north - south));
  }

  Lattice lattice_;
  std::vector<Background> backgrounds_;
  std::vector<Array<float>> nodes_;
};

SurfacePtr fit_on_lattice(const SiteSource& sites, const Lattice& lattice, Trend trend,
                          const LatticeSolver& solve) {
  std::vector<Background> backgrounds = backgrounds_of(sites, lattice, trend);
  std::vector<Array<float>> nodes;
  for (size_t c = 0; c < sites.channels(); ++c) {
    const LatticePoints points =
        backgrounds[c].scale > 0 ? points_on(sites, c, lattice, backgrounds[c]) : LatticePoints{};
    nodes.push_back(points.x.empty() ? Array<float>(lattice.nodes(), 0.0F)
                                     : solve(lattice, points, even_spacing(sites.box(), sites.size())));
  }
  return std::make_shared<LatticeSurface>(lattice, std::move(backgrounds), std::move(nodes));
}

}  // namespace

Lattice Lattice::coarsened(std::array<bool, 2> axes) const {
  Lattice coarse = *this;
  for (size_t a = 0; a < 2; ++a) {
    coarse.step[a] *= axes[a] ? 2 : 1;
    coarse.size[a] = axes[a] ? size[a] / 2 + 1 : size[a];
  }
  return coarse;
}

LatticePoints on_coarser(const LatticePoints& points, const Lattice& from, const Lattice& to) {
  const std::array ratio{from.step[0] / to.step[0], from.step[1] / to.step[1]};
  if (!is_crowded(points.x.size(), to)) {
    LatticePoints scaled = points;
    for (double& x : scaled.x) x *= ratio[0];
    for (double& y : scaled.y) y *= ratio[1];
    return scaled;
  }
  CellMeans means(to);
  for (size_t i = 0; i < points.x.size(); ++i) {
    means.add(points.x[i] * ratio[0], points.y[i] * ratio[1], points.values[i],
              points.counts.empty() ? 1 : points.counts[i]);
  }
  return means.points();
}

void add_prolonged(const Lattice& coarse, std::span<const float> values, const Lattice& fine,
                   std::span<float> sums) {
  const size_t width = coarse.size[0];
  const bool halved_x = coarse.step[0] != fine.step[0];
  const bool halved_y = coarse.step[1] != fine.step[1];
  parallel_ranges(fine.size[1], (1 << 15) / fine.size[0] + 1, [&](size_t first, size_t last) {
    std::vector<float> line(width);
    for (size_t row = first; row < last; ++row) {
      const float* low = &values[(halved_y ? row / 2 : row) * width];
      const float* high = low + (halved_y ? row % 2 * width : 0);
      for (size_t i = 0; i < width; ++i) line[i] = 0.5F * (low[i] + high[i]);
      float* out = &sums[row * fine.size[0]];
      for (size_t i = 0; !halved_x && i < width; ++i) out[i] += line[i];
      for (size_t i = 0; halved_x && i < fine.size[0] / 2; ++i) {
        out[2 * i] += line[i];
        out[2 * i + 1] += 0.5F * (line[i] + line[i + 1]);
      }
      if (halved_x && fine.size[0] % 2 == 1) out[fine.size[0] - 1] += line[width - 1];
    }
  });
}

void restrict_to(const Lattice& fine, std::span<const float> values, const Lattice& coarse,
                 std::span<float> sums) {
  const size_t width = fine.size[0];
  const bool halved_x = coarse.step[0] != fine.step[0];
  const bool halved_y = coarse.step[1] != fine.step[1];
  parallel_ranges(coarse.size[1], (1 << 14) / width + 1, [&](size_t first, size_t last) {
    std::vector<float> line(width + 3);  // from column −1
    for (size_t row = first; row < last; ++row) {
      std::ranges::fill(line, 0.0F);
      const auto add = [&](size_t from, float weight) {
        for (size_t i = 0; from < fine.size[1] && i < width; ++i)
          line[i + 1] += weight * values[from * width + i];
      };
      add(halved_y ? 2 * row : row, 1);
      if (halved_y) add(2 * row - 1, 0.5F);
      if (halved_y) add(2 * row + 1, 0.5F);
      float* out = &sums[row * coarse.size[0]];
      if (!halved_x) std::copy_n(&line[1], width, out);
      for (size_t i = 0; halved_x && i < coarse.size[0]; ++i)
        out[i] = line[2 * i + 1] + 0.5F * (line[2 * i] + line[2 * i + 2]);
    }
  });
}

Plan plan_on_lattice(MethodPtr method, const SiteSource& sites, const FitContext& context,
                     double bytes_per_node, Trend trend, LatticeSolver solve) {
  const auto count = static_cast<double>(sites.size());
  const double spacing = even_spacing(sites.box(), sites.size());
  const Box around = sites.box().grown(std::min(spacing, 0.05 * sites.box().longest()));
  const double wanted = std::max(std::clamp(64 * count, 4e4, 4e6), std::min(4 * count, 1e8));
  const double own_step = std::max(std::sqrt(around.extent(0) * around.extent(1) / wanted), spacing / 200);
  const LatticeHint hint = context.lattice.value_or(LatticeHint{{}, {own_step, own_step}, false});

  const auto nodes_in = [&](const Box& box) {
    return (box.extent(0) / hint.step[0] + 6) * (box.extent(1) / hint.step[1] + 6);
  };
  Box region = around;
  if (!hint.box.empty()) {
    const Box window =
        hint.box.grown(std::max({0.1 * hint.box.longest(), 3 * spacing, 32 * hint.step[0], 32 * hint.step[1]}));
    const bool dwarfed = nodes_in(around) > std::max(16e6, 4 * nodes_in(window));
    for (size_t a = 0; dwarfed && a < 2; ++a) {
      region.lo[a] = std::clamp(window.lo[a], around.lo[a], around.hi[a]);
      region.hi[a] = std::clamp(window.hi[a], around.lo[a], around.hi[a]);
    }
  }
  const double nodes = nodes_in(region);
  Plan plan{.method = std::move(method),
            .reach = {.kind = Reach::Kind::Stream},
            .kept_bytes = 4 * nodes * static_cast<double>(sites.channels())};
  if (context.require_memory) {
    context.require_memory(bytes_per_node * nodes + plan.kept_bytes + 70 * std::min(count, 2 * nodes),
                           fmt::format("--method {} solves for all its {:.3g} nodes at once, which",
                                       plan.method->can().name, nodes));
  }
  Lattice lattice{.step = hint.step};
  for (size_t a = 0; a < 2; ++a) {
    // The phase is rounded so that every window of the same grid finds the same one.
    const double steps = hint.aligned ? hint.box.lo[a] / hint.step[a] : 0;
    const double phase = std::fmod(std::round((steps - std::floor(steps)) * 0x1p20) * 0x1p-20, 1.0);
    const double first = std::floor(region.lo[a] / hint.step[a] - phase) - 2;
    lattice.origin[a] = (first + phase) * hint.step[a];
    lattice.size[a] = static_cast<size_t>(std::ceil(region.hi[a] / hint.step[a] - phase) + 3 - first);
  }
  plan.details.push_back(fmt::format("solved on a lattice of {} x {} nodes", lattice.size[0], lattice.size[1]));
  plan.fit = [=, solve = std::move(solve)](const SiteSource& all, const Dormant&) {
    return fit_on_lattice(all, lattice, trend, solve);
  };
  return plan;
}

}  // namespace grid
