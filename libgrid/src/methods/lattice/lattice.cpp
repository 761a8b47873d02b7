#include "methods/lattice/lattice.hpp"

#include "core/angles.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/lattice/cubic.hpp"
#include "methods/lattice/node_means.hpp"
#include "methods/poly.hpp"

namespace grid {
namespace {

/// From work coordinates to those in which the lattice lies.
struct Warp {
  std::array<std::array<double, 2>, 2> matrix{{{1, 0}, {0, 1}}};

  std::array<double, 2> operator()(double x, double y) const {
    return {matrix[0][0] * x + matrix[0][1] * y, matrix[1][0] * x + matrix[1][1] * y};
  }
  Box operator()(const Box& box) const {
    Box warped;
    for (size_t corner = 0; !box.empty() && corner < 4; ++corner) {
      const auto [x, y] = (*this)(corner % 2 == 0 ? box.lo[0] : box.hi[0], corner < 2 ? box.lo[1] : box.hi[1]);
      warped.add(Vec{x, y, 0});
    }
    return warped;
  }
};

/// a + b·(x − x₀) + c·(y − y₀) about the least corner of the sites, and the scale of what remains.
struct Background {
  Vec origin{};
  std::array<double, 3> plane{};
  double scale = 1;

  double at(double x, double y) const {
    return plane[0] + plane[1] * (x - origin[0]) + plane[2] * (y - origin[1]);
  }
};

std::vector<Background> backgrounds_of(const SiteSource& sites, Trend trend) {
  const Vec origin = sites.box().lo;
  std::vector<Background> backgrounds(sites.channels(), {origin});
  const auto count = static_cast<double>(sites.size());
  try {
    if (trend == Trend::Plane) {
      const Polynomial plane = Polynomial::fit(sites, PolyTerms::Linear);
      for (size_t c = 0; c < sites.channels(); ++c) {
        std::copy_n(plane.coefficients(c, origin[0], origin[1]).begin(), 3, backgrounds[c].plane.begin());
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

LatticePoints points_on(const SiteSource& sites, size_t channel, const Lattice& lattice, const Warp& warp,
                        const Background& background, double unexplained) {
  NodeMeans means(lattice, sites.size());
  sites.for_each_slice([&](const Points& slice) {
    for (size_t i = 0; i < slice.size(); ++i) {
      const auto [east, north] = warp(slice.coords[0][i], slice.coords[1][i]);
      const double x = (east - lattice.origin[0]) / lattice.step[0];
      const double y = (north - lattice.origin[1]) / lattice.step[1];
      if (x < 0 || y < 0 || x >= static_cast<double>(lattice.size[0] - 1) ||
          y >= static_cast<double>(lattice.size[1] - 1))
        continue;
      const double rise = slice.values[channel][i] - background.at(slice.coords[0][i], slice.coords[1][i]);
      means.add(x, y, static_cast<float>(rise / background.scale),
                slice.errors.empty() ? 1 : precision_of(slice.errors[i], unexplained));
    }
  });
  return std::move(means).points(0.6);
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
    double share;  ///< Of the next node.
    double coordinate;
  };

  Place place(size_t axis, double coordinate) const {
    const double offset = coordinate - lattice_.origin[axis];
    const auto last = static_cast<double>(lattice_.size[axis] - 1);
    const double t = std::clamp(offset / lattice_.step[axis], 0.0, last);
    const auto node = static_cast<size_t>(std::min(t, last - 1));
    return {node, t - static_cast<double>(node), coordinate};
  }

  double value(size_t channel, const Place& x, const Place& y) const {
    const float* low = &nodes_[channel][y.node * lattice_.size[0] + x.node];
    const float* high = low + lattice_.size[0];
    const double south = low[0] + x.share * (double{low[1]} - low[0]);
    const double north = high[0] + x.share * (double{high[1]} - high[0]);
    return backgrounds_[channel].at(x.coordinate, y.coordinate) +
           backgrounds_[channel].scale * (south + y.share * (north - south));
  }

  Lattice lattice_;
  std::vector<Background> backgrounds_;
  std::vector<Array<float>> nodes_;
};

/// The same between the nodes of a lattice that the grid's cells may be much finer than.
class CubicSurface final : public Surface {
 public:
  CubicSurface(const Lattice& lattice, const Warp& warp, std::vector<Background> backgrounds,
               std::vector<Array<float>> nodes)
      : lattice_(lattice), warp_(warp), backgrounds_(std::move(backgrounds)), nodes_(std::move(nodes)) {}

  size_t bands() const override { return nodes_.size(); }

  void evaluate(const Positions& at, Bands out) const override {
    for (size_t i = 0; i < at.size; ++i) write(at.axis[0][i], at.axis[1][i], out.from(i));
  }

  void fill(const Tile& tile, Bands out) const override {
    size_t cell = 0;
    for (const double y : tile.axis[1]) {
      for (const double x : tile.axis[0]) write(x, y, out.from(cell++));
    }
  }

 private:
  void write(double x, double y, Bands out) const {
    const std::array<double, 2> warped = warp_(x, y);
    const auto stencil = [&](size_t a) {
      const auto last = static_cast<double>(lattice_.size[a]) - 2.001;
      return CubicStencil(std::clamp((warped[a] - lattice_.origin[a]) / lattice_.step[a], 1.0, last));
    };
    const CubicStencil across = stencil(0);
    const CubicStencil up = stencil(1);
    const size_t width = lattice_.size[0];
    for (size_t c = 0; c < nodes_.size(); ++c) {
      const auto row = [&](size_t k) {
        return across.apply(&nodes_[c][(up.first + k) * width + across.first]);
      };
      *out[c] = backgrounds_[c].at(x, y) + backgrounds_[c].scale * up.apply(row(0), row(1), row(2), row(3));
    }
  }

  Lattice lattice_;
  Warp warp_;
  std::vector<Background> backgrounds_;
  std::vector<Array<float>> nodes_;
};

std::optional<Warp> warp_of(const OwnLattice& own) {
  if (!own.is_wanted()) return {};
  Warp warp{stretch_across(own.azimuth, own.ratio)};
  for (auto& row : warp.matrix)
    row = {row[0] / std::sqrt(own.ratio), row[1] / std::sqrt(own.ratio)};  // keeps areas
  return warp;
}

SurfacePtr fit_on_lattice(const SiteSource& sites, const Lattice& lattice, const std::optional<Warp>& own,
                          Trend trend, const LatticeSolver& solve, double unexplained) {
  std::vector<Background> backgrounds = backgrounds_of(sites, trend);
  std::vector<Array<float>> nodes;
  for (size_t c = 0; c < sites.channels(); ++c) {
    const LatticePoints points = backgrounds[c].scale > 0 ? points_on(sites, c, lattice, own.value_or(Warp()),
                                                                      backgrounds[c], unexplained)
                                                          : LatticePoints{};
    nodes.push_back(points.x.empty() ? Array<float>(lattice.nodes(), 0.0F)
                                     : solve(lattice, points, even_spacing(sites.box(), sites.size())));
  }
  if (own) return std::make_shared<CubicSurface>(lattice, *own, std::move(backgrounds), std::move(nodes));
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
  if (points.x.size() <= 2 * to.nodes()) {
    LatticePoints scaled = points;
    for (double& x : scaled.x) x *= ratio[0];
    for (double& y : scaled.y) y *= ratio[1];
    return scaled;
  }
  NodeMeans means(to, points.x.size());
  for (size_t i = 0; i < points.x.size(); ++i) {
    means.add(points.x[i] * ratio[0], points.y[i] * ratio[1], points.values[i], points.counts[i]);
  }
  return std::move(means).points(0);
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

std::pair<Plan, Lattice> lay_lattice(MethodPtr method, const SiteLayout& sites, const FitContext& context,
                                     double bytes_per_node, const OwnLattice& own) {
  const auto count = static_cast<double>(sites.size);
  const double spacing = even_spacing(sites.box, sites.size);
  const std::optional<Warp> warp = warp_of(own);
  const Box around = warp.value_or(Warp())(sites.box).grown(std::min(spacing, 0.05 * sites.box.longest()));
  const double wanted = std::max(std::clamp(64 * count, 4e4, 4e6), std::min(4 * count, 1e8));
  const double own_step = std::max(std::sqrt(around.extent(0) * around.extent(1) / wanted), spacing / 200);
  LatticeHint hint = context.lattice.value_or(LatticeHint{{}, {own_step, own_step}, false});
  if (warp) {
    const double step = own.step > 0 ? own.step : std::sqrt(hint.step[0] * hint.step[1]);
    hint = {(*warp)(hint.box), {step, step}, false};
  }

  const auto nodes_in = [&](const Box& box) {
    return (box.extent(0) / hint.step[0] + 6) * (box.extent(1) / hint.step[1] + 6);
  };
  Box region = around;
  if (!hint.box.empty()) {
    // One far point makes the mean spacing huge.
    const double step = std::max(hint.step[0], hint.step[1]);
    const Box window =
        hint.box.grown(std::max(0.1 * hint.box.longest(), std::clamp(3 * spacing, 32 * step, 500 * step)));
    const bool dwarfed = nodes_in(around) > std::max(16e6, 4 * nodes_in(window));
    for (size_t a = 0; dwarfed && a < 2; ++a) {
      region.lo[a] = std::clamp(window.lo[a], around.lo[a], around.hi[a]);
      region.hi[a] = std::clamp(window.hi[a], around.lo[a], around.hi[a]);
    }
  }
  const double nodes = nodes_in(region);
  Plan plan{.method = std::move(method),
            .reach = {.kind = Reach::Kind::Stream},
            .kept_bytes = 4 * nodes * static_cast<double>(sites.channels)};
  if (context.require_memory) {
    context.require_memory(bytes_per_node * nodes + plan.kept_bytes + 70 * std::min(count, nodes),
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
  return {std::move(plan), lattice};
}

Plan plan_on_lattice(MethodPtr method, const SiteSource& sites, const FitContext& context,
                     double bytes_per_node, Trend trend, LatticeSolver solve, const OwnLattice& own) {
  auto [plan, lattice] = lay_lattice(std::move(method), {sites.size(), 2, sites.channels(), sites.box(), {}},
                                     context, bytes_per_node, own);
  plan.fit = [trend, laid = lattice, warp = warp_of(own), solve = std::move(solve),
              unexplained = unexplained_variance(sites, context)](const SiteSource& all, const Dormant&) {
    return fit_on_lattice(all, laid, warp, trend, solve, unexplained);
  };
  return plan;
}

}  // namespace grid
