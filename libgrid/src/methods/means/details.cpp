#include "methods/means/details.hpp"

#include <numeric>

#include "core/parallel.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

constexpr double kRadius = 2.5;  // of a bump, in cells

/// `distance2` is in squared radii.
double bump(double distance2) {
  const double r = std::sqrt(distance2);
  const double left = 0.5 * (1 - r + std::abs(1 - r));  // without a branch, so that loops vectorise
  return square(square(left)) * (4 * r + 1);
}

/// Calls `visit(first, count, candidates)` for runs of positions, with the sites within `reach` of the run.
template <class Visit>
void for_each_run(const PointTree& tree, const Positions& sites, const Positions& at, double reach,
                  Visit visit) {
  Candidates near;
  for_each_group(at, [&](size_t first, const Group& group) {
    if (!near.gather(tree, sites, group.box, reach, group.size > 1 ? 60 : SIZE_MAX)) return false;
    visit(first, group.size, near);
    return true;
  });
}

Vec place_of(const Candidates& near, size_t k, size_t dims) {
  return {near.axis[0][k], near.axis[1][k], dims == 3 ? near.axis[2][k] : 0};
}

/// The bumps' values at each other's centres, without the diagonal.
class Overlaps {
 public:
  Overlaps(const Sites& centres, double radius) : parts_(ceil_div(centres.size(), kPart)) {
    const PointTree tree(centres, kLeafSize);
    const Positions all = centres.positions();
    parallel_ranges(all.size, kPart, [&](size_t from, size_t to) {
      Part& part = parts_[from / kPart];
      for_each_run(tree, all, all.slice(from, to - from), radius,
                   [&](size_t first, size_t count, const Candidates& near) {
                     for (size_t i = from + first; i < from + first + count; ++i) {
                       for (size_t k = 0; k < near.count; ++k) {
                         const double distance2 =
                             squared_distance(all[i], place_of(near, k, all.dims())) / square(radius);
                         if (distance2 < 1 && static_cast<size_t>(near.sites[k]) != i)
                           part.entries.emplace_back(static_cast<std::uint32_t>(near.sites[k]),
                                                     static_cast<float>(bump(distance2)));
                       }
                       part.starts.push_back(static_cast<std::uint32_t>(part.entries.size()));
                     }
                   });
    });
  }

  std::span<const std::pair<std::uint32_t, float>> row(size_t i) const {
    const Part& part = parts_[i / kPart];
    return {part.entries.data() + part.starts[i % kPart], part.entries.data() + part.starts[i % kPart + 1]};
  }

 private:
  static constexpr size_t kPart = 2048;
  struct Part {
    std::vector<std::pair<std::uint32_t, float>> entries;
    std::vector<std::uint32_t> starts{0};
  };
  std::vector<Part> parts_;
};

/// Solves (overlaps + diagonal)·x = b by a few steps of conjugate gradients; the next layer takes what is left.
Column solve(const Overlaps& overlaps, const Column& diagonal, Column residual) {
  constexpr size_t kSteps = 10;
  const size_t n = residual.size();
  Column x(n, 0.0), direction(n, 0.0), image(n);
  double last_gamma = kInfinity;
  for (size_t step = 0; step < kSteps; ++step) {
    double gamma = 0;
    for (size_t i = 0; i < n; ++i) gamma += square(residual[i]) / diagonal[i];
    for (size_t i = 0; i < n; ++i) direction[i] = residual[i] / diagonal[i] + gamma / last_gamma * direction[i];
    const double curvature = parallel_sum(n, 8192, [&](size_t first, size_t last) {
      double sum = 0;
      for (size_t i = first; i < last; ++i) {
        image[i] = diagonal[i] * direction[i];
        for (const auto& [j, overlap] : overlaps.row(i)) image[i] += overlap * direction[j];
        sum += image[i] * direction[i];
      }
      return sum;
    });
    if (!(gamma > 0 && curvature > 0)) break;
    for (size_t i = 0; i < n; ++i) {
      x[i] += gamma / curvature * direction[i];
      residual[i] -= gamma / curvature * image[i];
    }
    last_gamma = gamma;
  }
  return x;
}

/// Simple kriging of the misses, with a sill that follows their size from place to place. Empty if noise
/// explains them.
Column heights_of(const Overlaps& overlaps, const Column& misses, const CellMeans& means, double noise,
                  bool lone_ones) {
  const size_t n = misses.size();
  const auto noise_at = [&](size_t i) { return noise / means.counts[i] + means.sites->noise(i); };
  // A mean with a large error says little of how large the misses are.
  const bool weighs = means.sites->has_errors();
  const auto say_of = [&](size_t i, double scale) {
    return weighs ? 1 / square(1 + noise_at(i) / (scale + 1e-300)) : 1;
  };
  Column excess(n);
  double least_noise = kInfinity;
  for (size_t i = 0; i < n; ++i) least_noise = std::min(least_noise, noise_at(i) > 0 ? noise_at(i) : kInfinity);
  double mean_noise = 0;
  double mean_excess = 0;
  for (size_t i = 0; i < n; ++i) {
    excess[i] = square(misses[i]) - noise_at(i);
    mean_noise += say_of(i, 10 * least_noise) * noise_at(i);
    mean_excess += say_of(i, 10 * least_noise) * excess[i];
  }
  if (!(mean_excess > 0.1 * mean_noise)) return {};
  Column diagonal(n);
  for (size_t i = 0; i < n; ++i) {
    const auto row = overlaps.row(i);
    const double own_noise = noise_at(i);
    double seen = say_of(i, own_noise);
    double sum = seen * excess[i];
    for (const auto& entry : row) {
      sum += say_of(entry.first, own_noise) * excess[entry.first];
      seen += say_of(entry.first, own_noise);
    }
    // Less what so few misses can show by chance, or quiet ground would be dashed with noise.
    const double sill = std::max(sum / seen - 2.5 * own_noise / std::sqrt(seen), 0.01 * own_noise);
    // A lone site has had its say at a wider scale; a narrower bump would be a pimple.
    diagonal[i] = row.empty() && !lone_ones ? 1e12 : 1.002 + (own_noise > 0 ? own_noise / sill : 0);
  }
  return solve(overlaps, diagonal, misses);
}

/// The cells of an axis, which may run either way, that lie within `reach` of a coordinate.
std::pair<size_t, size_t> cells_near(const std::vector<double>& axis, double centre, double reach) {
  if (axis.empty()) return {0, 1};
  const double way = axis.front() <= axis.back() ? 1 : -1;
  const auto first = std::ranges::partition_point(axis, [&](double x) { return way * (x - centre) < -reach; });
  const auto last =
      std::partition_point(first, axis.end(), [&](double x) { return way * (x - centre) <= reach; });
  return {first - axis.begin(), last - axis.begin()};
}

/// Calls `visit(site, cell, x, count, y, z)` for each run of a row's cells near a site, site after site.
template <class Visit>
void for_each_row_near(const PointTree& tree, const Positions& sites, const Tile& tile, double reach,
                       Visit visit) {
  Box box{{0, 0, 0}, {0, 0, 0}};
  for (size_t a = 0; a < tile.dims(); ++a)
    std::tie(box.lo[a], box.hi[a]) = std::minmax(tile.axis[a].front(), tile.axis[a].back());
  Candidates near;
  near.gather(tree, sites, box, reach);
  for (size_t k = 0; k < near.count; ++k) {
    const Vec centre = place_of(near, k, sites.dims());
    const auto [left, right] = cells_near(tile.axis[0], centre[0], reach);
    if (left == right) continue;
    const auto [top, bottom] = cells_near(tile.axis[1], centre[1], reach);
    const auto [low, high] = cells_near(tile.axis[2], centre[2], reach);
    for (size_t level = low; level < high; ++level) {
      for (size_t row = top; row < bottom; ++row) {
        visit(static_cast<size_t>(near.sites[k]), (level * tile.size(1) + row) * tile.size(0) + left,
              std::span(tile.axis[0]).subspan(left, right - left), tile.axis[1][row],
              tile.dims() == 3 ? tile.axis[2][level] : 0);
      }
    }
  }
}

}  // namespace

/// Bumps are added in the canonical order, and those out of reach add exactly 0, so a value does not depend on
/// how it was asked for.
struct DetailedSurface::Layer {
  SitesPtr centres;
  PointTree tree;
  double radius;
  std::vector<Column> heights;  ///< For each channel; empty if it has none.

  void add(const Positions& at, Bands out) const {
    const double scale = 1 / square(radius);
    const Positions all = centres->positions();
    for_each_run(tree, all, at, radius, [&](size_t first, size_t count, const Candidates& near) {
      for (size_t c = 0; c < heights.size(); ++c) {
        for (size_t k = 0; !heights[c].empty() && k < near.count; ++k) {
          const Vec centre = place_of(near, k, all.dims());
          const double height = heights[c][static_cast<size_t>(near.sites[k])];
          for (size_t i = first; i < first + count; ++i)
            out[c][i] += height * bump(scale * squared_distance(at[i], centre));
        }
      }
    });
  }

  void add(const Tile& tile, Bands out) const {
    const double scale = 1 / square(radius);
    const Positions all = centres->positions();
    for_each_row_near(tree, all, tile, radius,
                      [&](size_t site, size_t cell, std::span<const double> x, double y, double z) {
                        const Vec centre = all[site];
                        for (size_t c = 0; c < heights.size(); ++c) {
                          if (heights[c].empty()) continue;
                          const double height = heights[c][site];
                          double* const to = out[c] + cell;
                          for (size_t i = 0; i < x.size(); ++i)
                            to[i] += height * bump(scale * squared_distance({x[i], y, z}, centre));
                        }
                      });
  }
};

struct DetailedSurface::Pins {
  SitesPtr sites;
  PointTree tree;
  double reach;  ///< Beyond which no position coincides with a site.
  double within;

  void set(size_t site, const Vec& position, size_t bands, Bands out) const {
    const Vec own = sites->positions()[site];
    const double distance2 = squared_distance(own, position);
    if (!(coincide(own, distance2) || distance2 < square(within)) || sites->noise(site) > 0) return;
    for (size_t b = 0; b < bands; ++b) *out[b] = b < sites->channels() ? sites->values(b)[site] : 0;
  }
};

DetailedSurface::DetailedSurface(SurfacePtr base) : base_(std::move(base)) {}
DetailedSurface::~DetailedSurface() = default;

bool DetailedSurface::refine(const CellMeans& means, double width, std::span<const double> noise) {
  const Sites& centres = *means.sites;
  std::vector<Column> misses = evaluate_scattered(*this, centres.points().coords);
  Layer layer{means.sites, PointTree(centres, kLeafSize), kRadius * width, {}};
  const Overlaps overlaps(centres, layer.radius);
  for (size_t c = 0; c < centres.channels(); ++c) {
    std::ranges::transform(centres.values(c), misses[c], misses[c].begin(), std::minus());
    layer.heights.push_back(heights_of(overlaps, misses[c], means, noise[c], layers_.empty()));
  }
  if (std::ranges::all_of(layer.heights, &Column::empty)) return false;
  layers_.push_back(std::move(layer));
  return true;
}

void DetailedSurface::pin(SitesPtr sites, double within) {
  PointTree tree(*sites, kLeafSize);
  const double reach = 1e-13 * std::sqrt(sites->box().squared_reach({}));
  pins_ = std::make_unique<Pins>(Pins{std::move(sites), std::move(tree), std::max(reach, within), within});
}

void DetailedSurface::evaluate(const Positions& at, Bands out) const {
  base_->evaluate(at, out);
  for (const Layer& layer : layers_) layer.add(at, out);
  if (!pins_) return;
  for_each_run(pins_->tree, pins_->sites->positions(), at, pins_->reach,
               [&](size_t first, size_t count, const Candidates& near) {
                 for (size_t k = 0; k < near.count; ++k) {
                   for (size_t i = first; i < first + count; ++i)
                     pins_->set(static_cast<size_t>(near.sites[k]), at[i], bands(), out.from(i));
                 }
               });
}

void DetailedSurface::fill(const Tile& tile, Bands out) const {
  base_->fill(tile, out);
  for (const Layer& layer : layers_) layer.add(tile, out);
  if (!pins_) return;
  for_each_row_near(pins_->tree, pins_->sites->positions(), tile, pins_->reach,
                    [&](size_t site, size_t cell, std::span<const double> x, double y, double z) {
                      for (size_t i = 0; i < x.size(); ++i)
                        pins_->set(site, {x[i], y, z}, bands(), out.from(cell + i));
                    });
}

}  // namespace grid
