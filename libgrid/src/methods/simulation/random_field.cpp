#include "methods/simulation/random_field.hpp"

#include <numbers>

#include "core/random.hpp"
#include "methods/simulation/noise_rows.hpp"

namespace grid {
namespace {

constexpr size_t kSlots = 64;  // of a lattice's nodes, which repeat every 8 × 8 or 4 × 4 × 4

double quintic_spline(double x) {
  const auto fifth = [](double t) { return t > 0 ? square(square(t)) * t : 0; };
  return (fifth(3 - x) - 6 * fifth(2 - x) + 15 * fifth(1 - x)) / 120;
}

/// Of one lattice with a variance of 1, at a lag in steps: the mean along its axes and its diagonals.
double lattice_variogram(double lag) {
  const double along = quintic_spline(lag) / quintic_spline(0);
  return 1 - (along + square(quintic_spline(lag / std::numbers::sqrt2) / quintic_spline(0))) / 2;
}

struct Ladder {
  std::vector<double> steps;  ///< The first is 0, for white noise.
  std::vector<double> variances;
  double misfit = 0;
};

/// Least squares of the relative misfit with no variance below zero, by descent along one after another.
Ladder fit_ladder(const std::function<double(double)>& variogram, double first_step, double finest,
                  double longest) {
  Ladder ladder{{0}, {}};
  for (int k = 0; std::ldexp(first_step, k) < 2 * longest; ++k)
    ladder.steps.push_back(std::ldexp(first_step, k));
  std::vector<std::vector<double>> columns(ladder.steps.size());
  for (int n = 0; finest * std::exp2(n / 3.0) <= longest; ++n) {
    const double lag = finest * std::exp2(n / 3.0);
    for (size_t k = 0; k < columns.size(); ++k)
      columns[k].push_back((k == 0 ? 1 : lattice_variogram(lag / ladder.steps[k])) /
                           std::max(variogram(lag), 1e-100));
  }
  std::vector<double> left(columns[0].size(), 1.0);
  ladder.variances.resize(columns.size());
  for (size_t turn = 0; turn < 400 * columns.size(); ++turn) {
    const size_t k = turn % columns.size();
    const double pull =
        std::inner_product(left.begin(), left.end(), columns[k].begin(), 0.0) /
        (std::inner_product(columns[k].begin(), columns[k].end(), columns[k].begin(), 0.0) + 1e-300);
    const double change = std::max(pull, -ladder.variances[k]);
    ladder.variances[k] += change;
    for (size_t n = 0; n < left.size(); ++n) left[n] -= change * columns[k][n];
  }
  ladder.misfit = std::inner_product(left.begin(), left.end(), left.begin(), 0.0);
  return ladder;
}

double share_from(std::uint64_t key) {
  return static_cast<double>(scramble(key) >> 11) * 0x1p-53;
}

Matrix turn_about(size_t axis, double angle) {
  Matrix turn = kIdentity;
  const size_t a = (axis + 1) % 3;
  const size_t b = (axis + 2) % 3;
  turn[a][a] = turn[b][b] = std::cos(angle);
  turn[a][b] = -(turn[b][a] = std::sin(angle));
  return turn;
}

}  // namespace

RandomField::RandomField(const std::function<double(double)>& variogram, double finest, double longest,
                         size_t dims, std::uint64_t seed)
    : dims_(dims) {
  Ladder best{{}, {}, kInfinity};
  for (int phase = 0; phase < 6; ++phase) {
    Ladder own = fit_ladder(variogram, finest * std::exp2(phase / 6.0), finest, longest);
    if (own.misfit < best.misfit) best = std::move(own);
  }
  white_ = best.variances[0];
  for (size_t k = 1; k < best.steps.size(); ++k) {
    if (best.variances[k] <= 0) continue;
    // Each lattice is turned another way, so that no direction shows.
    const std::uint64_t key = scramble(scramble(seed) + k);
    Matrix turn = turn_about(2, 2.4 * static_cast<double>(k));
    if (dims == 3)
      turn = times(turn_about(0, 7 * share_from(key + 3)), times(turn_about(1, 7 * share_from(key + 4)), turn));
    // A lattice varies more at its nodes than between them. A second one, half a step aside, evens that out.
    for (const double aside : {0.0, 0.5}) {
      lattices_.push_back({scaled(turn, 1 / best.steps[k]),
                           {share_from(key) + aside, share_from(key + 1) + aside, share_from(key + 2) + aside},
                           static_cast<float>(std::sqrt(
                               best.variances[k] / 2 / std::pow(quintic_spline(0), static_cast<double>(dims)))),
                           scramble(key + 5 + lattices_.size())});
    }
  }
}

RandomField::Cursor::Cursor(const RandomField& field, size_t width)
    : field_(field), width_(width), keys_(field.lattices_.size() * kSlots, 0), noise_(keys_.size() * width) {}

template <size_t kDims>
void RandomField::Cursor::add_lattice(size_t index, const Vec& p, std::uint32_t block, std::span<float> sum) {
  constexpr size_t kNodes = kDims == 2 ? 9 : 27;
  constexpr size_t kBits = kDims == 2 ? 3 : 2;
  constexpr std::array<std::uint64_t, 3> kStrides{0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9};
  const Lattice& lattice = field_.lattices_[index];
  std::array<float, kNodes> weights{lattice.weight};
  std::array<std::uint64_t, kNodes> keys{lattice.key + 0xD6E8FEB86659FD93 * block};
  std::array<size_t, kNodes> slots{index * kSlots};
  for (size_t a = 0, count = 1; a < kDims; ++a, count *= 3) {
    const Vec& row = lattice.to_nodes[a];
    const double place =
        std::clamp(row[0] * p[0] + row[1] * p[1] + row[2] * p[2] + lattice.offset[a], -1e15, 1e15);
    const auto first = static_cast<std::int64_t>(place) - (place < 0 ? 1 : 0);
    const auto t = static_cast<float>(place - static_cast<double>(first));
    const std::array<float, 3> spline{(1 - t) * (1 - t) / 2, 0.5F + t * (1 - t), t * t / 2};
    for (size_t n = 3 * count; n-- > 0;) {
      const std::uint64_t node = static_cast<std::uint64_t>(first) + n / count;
      weights[n] = weights[n % count] * spline[n / count];
      keys[n] = keys[n % count] + node * kStrides[a];
      slots[n] = slots[n % count] + (node % (1U << kBits) << (kBits * a));
    }
  }
  std::array<const float*, kNodes> rows{};
  for (size_t n = 0; n < kNodes; ++n) {
    float* const row = &noise_[slots[n] * width_];
    if (std::exchange(keys_[slots[n]], keys[n]) != keys[n]) fill_noise(scramble(keys[n]), {row, width_});
    rows[n] = row;
  }
  add_rows(rows, weights.data(), sum);
}

void RandomField::Cursor::add(const Vec& p, std::uint32_t block, std::span<float> sum) {
  for (size_t index = 0; index < field_.lattices_.size(); ++index)
    field_.dims_ == 2 ? add_lattice<2>(index, p, block, sum) : add_lattice<3>(index, p, block, sum);
}

}  // namespace grid
