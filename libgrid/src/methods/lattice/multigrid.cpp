#include "methods/lattice/multigrid.hpp"

#include "core/parallel.hpp"
#include "methods/lattice/vectors.hpp"

namespace grid {

namespace {

/// Of the eigenvalues of the plate without its springs.
float bound_of(const Plate& plate) {
  const float steepest = 4 * (plate.stiffness[0] + plate.stiffness[1]);
  return steepest * (steepest + plate.tension);
}

double squares_within_margin(const Lattice& lattice, std::span<const float> values) {
  const auto [nx, ny] = lattice.size;
  const size_t margin = std::min<size_t>(4, std::min(nx, ny) / 8);
  return parallel_sum(ny - 2 * margin, 64, [&, nx = nx](size_t first, size_t last) {
    double sum = 0;
    for (size_t row = first + margin; row < last + margin; ++row) {
      const auto own = values.subspan(row * nx + margin, nx - 2 * margin);
      sum += dot(own, own);
    }
    return sum;
  });
}

}  // namespace

PlateSolver::PlateSolver(const Lattice& lattice, const LatticePoints& points, std::span<const float> springs,
                         double tension, const LatticeCuts* cuts) {
  for (Lattice next = lattice;;) {
    levels_.emplace_back().lattice = next;
    // Halving only the finer axis brings unequal steps together.
    const auto can_halve = [&](size_t a) { return next.size[a] > 4; };
    const auto halves = [&](size_t a) {
      return can_halve(a) && (next.step[a] < 1.5 * next.step[1 - a] || !can_halve(1 - a));
    };
    if (!halves(0) && !halves(1)) break;
    next = next.coarsened({halves(0), halves(1)});
  }
  // Clearing fresh memory takes longer than filling it, so the threads share that too.
  std::vector<std::pair<NodeVector*, const Lattice*>> vectors{{&solution_, &lattice}, {&direction_, &lattice}};
  for (Level& level : levels_) {
    Plate& plate = level.plate;
    for (NodeVector* vector : {&plate.own, &plate.east, &plate.north, &plate.across, &plate.inverse_bound,
                               &level.b, &level.x, &level.step, &level.spare})
      vectors.emplace_back(vector, &level.lattice);
  }
  parallel_for(vectors.size(), [&](size_t i) { *vectors[i].first = NodeVector(*vectors[i].second); });
  std::vector<std::unique_ptr<LatticeCuts>> coarse_cuts(levels_.size());
  std::vector<UncutLevel> uncut(levels_.size());
  parallel_for(levels_.size(), [&](size_t l) {
    if (cuts && l > 0) coarse_cuts[l] = std::make_unique<LatticeCuts>(cuts->faults(), levels_[l].lattice);
    uncut[l] = {l == 0 ? cuts : coarse_cuts[l].get(), &levels_[l].plate};
    set_up(levels_[l], points, springs, tension, uncut[l].cuts);
  });
  std::vector<CutLevel> cut = cuts ? cut_levels(uncut, points, springs) : std::vector<CutLevel>(levels_.size());
  parallel_for(levels_.size(), [&](size_t l) {
    Plate& plate = levels_[l].plate;
    levels_[l].cut = std::move(cut[l]);
    levels_[l].cut.add_bounds(plate.inverse_bound.data());
    const float own = bound_of(plate);
    for (float& bound : std::span<float>(plate.inverse_bound)) bound = 1 / (bound + own);
  });
}

void PlateSolver::Level::multiply(const NodeVector& u, const NodeVector* from, NodeVector& out) {
  if (from) {
    plate.residual(*from, u, out);
  } else {
    plate.apply(u, out);
  }
  cut.multiply(plate, u.data(), forces);
  for (size_t k = 0; k < forces.size(); ++k) {
    const size_t n = cut.nodes[k];
    out.data()[n] = from ? from->data()[n] - forces[k] : forces[k];
  }
}

void PlateSolver::Level::relax(bool from_zero, float keep, float gain) {
  if (from_zero) return plate.relax(b, nullptr, keep, gain, step, spare);
  const std::vector<std::uint32_t>& nodes = cut.nodes;
  cut.multiply(plate, x.data(), forces);
  for (size_t k = 0; k < nodes.size(); ++k)
    forces[k] = keep * step.data()[nodes[k]] +
                gain * plate.inverse_bound.data()[nodes[k]] * (b.data()[nodes[k]] - forces[k]);
  plate.relax(b, &x, keep, gain, step, spare);
  for (size_t k = 0; k < nodes.size(); ++k) {
    step.data()[nodes[k]] = forces[k];
    spare.data()[nodes[k]] = x.data()[nodes[k]] + forces[k];
  }
}

/// Into the next level's b.
void PlateSolver::restrict_from(size_t index, const NodeVector& values) {
  Level& coarse = levels_[index + 1];
  restrict_to(levels_[index].lattice, values, coarse.lattice, coarse.b);
  coarse.cut.restrict_from(values.data(), coarse.b.data());
}

void PlateSolver::prolong_to(size_t index, const NodeVector& coarse, NodeVector& sums) const {
  add_prolonged(levels_[index + 1].lattice, coarse, levels_[index].lattice, sums);
  levels_[index + 1].cut.prolong(coarse.data(), sums.data());
}

void PlateSolver::set_up(Level& level, const LatticePoints& points, std::span<const float> springs,
                         double tension, const LatticeCuts* cuts) {
  const Lattice& lattice = level.lattice;
  const std::array<double, 2> finest = levels_[0].lattice.step;
  const double cell = std::sqrt(finest[0] * finest[1]);
  const double side = std::sqrt(lattice.step[0] * lattice.step[1]) / cell;
  Plate& plate = level.plate;
  plate.size = lattice.size;
  for (size_t a = 0; a < 2; ++a) plate.stiffness[a] = static_cast<float>(side / square(lattice.step[a] / cell));
  plate.tension = static_cast<float>(tension * side);

  // A spring stiffer than this holds no better, and its rounding would outweigh the plate.
  const float stiffest = &level != levels_.data() ? 1000 * bound_of(plate) : std::numeric_limits<float>::max();
  const size_t nx = lattice.size[0];
  const std::array ratio{finest[0] / lattice.step[0], finest[1] / lattice.step[1]};
  for (size_t i = 0; i < springs.size(); ++i) {
    const double x = points.x[i] * ratio[0];
    const double y = points.y[i] * ratio[1];
    const size_t column = std::min(static_cast<size_t>(static_cast<std::int64_t>(x)), nx - 2);
    const size_t row = std::min(static_cast<size_t>(static_cast<std::int64_t>(y)), lattice.size[1] - 2);
    const auto u = static_cast<float>(x - static_cast<double>(column));
    const auto v = static_cast<float>(y - static_cast<double>(row));
    const std::array w{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v};
    const float spring = std::min(springs[i], stiffest);
    const size_t n = row * nx + column;
    if (cuts && cuts->is_touched(n)) continue;
    for (size_t k = 0; k < 4; ++k) {
      plate.own.data()[n + k % 2 + k / 2 * nx] += spring * w[k] * w[k];
      plate.inverse_bound.data()[n + k % 2 + k / 2 * nx] += spring * w[k];
    }
    plate.east.data()[n] += spring * w[0] * w[1];
    plate.east.data()[n + nx] += spring * w[2] * w[3];
    plate.north.data()[n] += spring * w[0] * w[2];
    plate.north.data()[n + 1] += spring * w[1] * w[3];
    plate.across.data()[n] += spring * w[0] * w[3];
  }
}

/// One symmetric V-cycle: a level's x ≈ A⁻¹·b. Coarser levels smooth more, since there the springs are stiffer
/// than the plate; but the rows along cuts only halve from level to level, so those stop sooner.
void PlateSolver::cycle(size_t index, size_t degree) {
  Level& level = levels_[index];
  smooth(level, degree, true);
  if (index + 1 < levels_.size()) {
    level.multiply(level.x, &level.b, level.spare);
    restrict_from(index, level.spare);
    cycle(index + 1, std::min<size_t>(2 * degree, level.cut.nodes.empty() ? 48 : 16));
    prolong_to(index, levels_[index + 1].x, level.x);
  }
  smooth(level, degree, false);
}

/// Chebyshev's iteration of the fourth kind (Lottes, 2023), which needs only the upper bound.
void PlateSolver::smooth(Level& level, size_t degree, bool from_zero) {
  for (size_t step = 0; step < degree; ++step) {
    const auto k = static_cast<float>(step);
    level.relax(from_zero && step == 0, step == 0 ? 0 : (2 * k - 1) / (2 * k + 3), (8 * k + 4) / (2 * k + 3));
    std::swap(level.x, level.spare);
  }
}

/// Adds to `x` what removes the residual that the level's b holds.
void PlateSolver::iterate(size_t index, std::span<float> x, double tolerance) {
  constexpr size_t kMostSteps = 100;
  Level& level = levels_[index];
  NodeVector coarse_direction = index > 0 ? NodeVector(level.lattice) : NodeVector();
  NodeVector& direction = index > 0 ? coarse_direction : direction_;
  double last_gamma = 0;
  for (size_t step = 0; step < kMostSteps; ++step) {
    cycle(index, size_t{2} << index);
    const double gamma = dot(level.b, level.x);
    combine(1, level.x, step == 0 ? 0 : gamma / last_gamma, direction);
    level.multiply(direction, nullptr, level.x);
    const double curvature = dot(direction, level.x);
    if (!(gamma > 0 && curvature > 0)) return;
    const double alpha = gamma / curvature;
    combine(alpha, direction, 1, x);
    combine(-alpha, level.x, 1, level.b);
    // Where a fault meets the lattice's margin, a few nodes beyond the data flap for long.
    const double size =
        level.cut.nodes.empty() ? dot(direction, direction) : squares_within_margin(level.lattice, direction);
    if (square(alpha) * size < square(tolerance) * static_cast<double>(x.size())) return;
    last_gamma = gamma;
  }
}

Array<float> PlateSolver::take_solution() && {
  levels_.clear();
  return {solution().begin(), solution().end()};
}

void PlateSolver::guess() {
  constexpr size_t kStart = 2;
  constexpr double kTolerance = 3e-3;  // about what interpolating from there adds
  if (levels_.size() <= 2 * kStart) return;
  for (size_t i = 0; i < kStart; ++i) restrict_from(i, levels_[i].b);
  NodeVector x(levels_[kStart].lattice);
  iterate(kStart, x, kTolerance);
  for (size_t i = kStart; i > 1; --i) {
    NodeVector finer(levels_[i - 1].lattice);
    prolong_to(i - 1, x, finer);
    x = std::move(finer);
  }
  Level& finest = levels_[0];
  prolong_to(0, x, solution_);
  finest.multiply(solution_, &finest.b, finest.spare);
  std::swap(finest.b, finest.spare);
}

}  // namespace grid
