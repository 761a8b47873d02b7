#include "methods/multiscale/solver.hpp"

#include <bit>
#include <numeric>

#include "core/supervisor.hpp"
#include "methods/multiscale/conditionals.hpp"

namespace grid {
namespace {

/// Σ weights[j]·x[places[j]], in four sums that do not wait for each other.
double sparse_dot(const float* weights, const std::uint32_t* places, size_t count, const double* x,
                  double less) {
  std::array<double, 4> sums{};
  for (size_t j = 0; j < count; j += 4) {
    for (size_t s = 0; s < 4; ++s) sums[s] += weights[j + s] * (x[places[j + s]] - less);
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Half the gradient of the conditionals' sum, at the variables that are not exact.
void multiply(const SparseField& field, const Column& x, Column& image) {
  std::ranges::fill(image, 0.0);
  const size_t width = field.width;
  for (size_t k = 0; k < x.size(); ++k) {
    const float* weights = &field.weights[k * width];
    const std::uint32_t* parents = &field.parents[k * width];
    const double pull = field.precision[k] * sparse_dot(weights, parents, width, x.data(), x[k]);
    double total = 0;
    for (size_t j = 0; j < width; ++j) {
      image[parents[j]] += weights[j] * pull;
      total += weights[j];
    }
    image[k] -= total * pull;
  }
}

/// The system's matrix as about Σ pivotₖ·(xₖ − Σ weightₖₚ·xₚ)², found by eliminating the finest variable first.
class IncompleteFactor {
 public:
  /// With a `caution` of 1 the factor is sure to be stable; with less it is nearer to the matrix.
  IncompleteFactor(const SparseField& field, double caution)
      : field_(field),
        caution_(caution),
        weights_(field.weights.size(), 0.0F),
        diagonal_(field.noise.size(), 0.0),
        slots_(diagonal_.size(), kNoSlot) {
    for (size_t k = diagonal_.size(); k-- > 0;) hand_on(eliminate(k));
  }

  void solve(Column& x) const {
    const size_t width = field_.width;
    for (size_t k = x.size(); k-- > 0;) {
      const double own = x[k];
      for (size_t i = k * width; i < (k + 1) * width; ++i) x[field_.parents[i]] += weights_[i] * own;
    }
    for (size_t k = 0; k < x.size(); ++k) {
      x[k] = x[k] * diagonal_[k] +
             sparse_dot(&weights_[k * width], &field_.parents[k * width], width, x.data(), 0);
    }
  }

 private:
  static constexpr std::uint8_t kNoSlot = kMostParents;

  /// What a row leaves to its parents that are not exact: precision·before·beforeᵀ − pivot·after·afterᵀ.
  struct Remainder {
    double precision;
    double pivot;
    size_t count = 0;
    std::array<std::uint32_t, kMostParents> parents{};
    std::array<double, kMostParents + 1> before{}, after{};
  };

  Remainder eliminate(size_t k) {
    const double precision = field_.precision[k];
    Remainder left{precision,
                   field_.noise[k] == 0 ? 0 : precision + std::max(diagonal_[k], 0.0) + 1 / field_.noise[k]};
    diagonal_[k] = left.pivot > 0 ? 1 / left.pivot : 0;
    for (size_t i = k * field_.width; i < (k + 1) * field_.width; ++i) {
      const std::uint32_t parent = field_.parents[i];
      const bool is_free = parent != k && field_.noise[parent] > 0;
      const double weight = is_free ? (precision * field_.weights[i] - weights_[i]) * diagonal_[k] : 0;
      weights_[i] = static_cast<float>(weight);
      if (!is_free) continue;
      left.parents[left.count] = parent;
      left.before[left.count] = field_.weights[i];
      left.after[left.count++] = weight;
    }
    return left;
  }

  /// An entry that the pattern has no place for goes to the diagonal instead. Without that, precise sites along
  /// a line would leave the nodes beside it with negative pivots.
  void hand_on(const Remainder& left) {
    std::array<double, kMostParents> scales{}, per_scale{}, dropped{};
    for (size_t j = 0; j < left.count; ++j) {
      const std::uint32_t parent = left.parents[j];
      slots_[parent] = static_cast<std::uint8_t>(j);
      diagonal_[parent] += left.precision * square(left.before[j]) - left.pivot * square(left.after[j]);
      scales[j] =
          std::sqrt(field_.precision[parent] + std::abs(diagonal_[parent]) + 1 / field_.noise[parent] + 1e-300);
      per_scale[j] = 1 / scales[j];
    }
    for (size_t j = 1; j < left.count; ++j) {
      const double before = left.precision * left.before[j];
      const double after = left.pivot * left.after[j];
      std::uint64_t lost = (std::uint64_t{1} << j) - 1;
      for (size_t i = left.parents[j] * field_.width; i < (left.parents[j] + 1) * field_.width; ++i) {
        const size_t slot = slots_[field_.parents[i]];
        weights_[i] += static_cast<float>(before * left.before[slot] - after * left.after[slot]);
        lost &= ~(std::uint64_t{1} << slot);
      }
      for (; lost != 0; lost &= lost - 1) {
        const auto i = static_cast<size_t>(std::countr_zero(lost));
        const double entry = std::abs(before * left.before[i] - after * left.after[i]);
        dropped[j] += entry * per_scale[i];
        dropped[i] += entry * per_scale[j];
      }
    }
    for (size_t j = 0; j < left.count; ++j) {
      diagonal_[left.parents[j]] += caution_ * dropped[j] * scales[j];
      slots_[left.parents[j]] = kNoSlot;
    }
  }

  const SparseField& field_;
  double caution_;
  // Until a row is eliminated, these two hold what the later rows have left to it.
  Array<float> weights_;
  Column diagonal_;  ///< Then it is 1 over the pivot; 0 for an exact variable, which so never moves.
  std::vector<std::uint8_t> slots_;
};

/// From coarse to fine, each variable from its parents and its own measurement.
Column first_guess(const SparseField& field) {
  Column x(field.noise.size(), 0.0);
  for (size_t k = 0; k < x.size(); ++k) {
    const double first = x[field.parents[k * field.width]];
    const double expected = first + sparse_dot(&field.weights[k * field.width], &field.parents[k * field.width],
                                               field.width, x.data(), first);
    x[k] = field.noise[k] == kInfinity
               ? expected
               : std::lerp(expected, field.measured[k], 1 / (1 + field.noise[k] * field.precision[k]));
  }
  return x;
}

double inner(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Conjugate gradients. Returns whether they reached the tolerance.
bool descend(const SparseField& field, const IncompleteFactor& factor, double tolerance, Column& x) {
  constexpr size_t kMostSteps = 300;
  const size_t n = field.noise.size();
  Column residual(n), direction(n, 0.0), image(n);
  multiply(field, x, image);
  for (size_t k = 0; k < n; ++k)
    residual[k] = field.noise[k] > 0 ? (field.measured[k] - x[k]) / field.noise[k] - image[k] : 0;
  double last_energy = kInfinity;
  for (size_t step = 0; step < kMostSteps; ++step) {
    throw_if_cancelled();
    image = residual;
    factor.solve(image);
    const double energy = inner(residual, image);
    if (energy <= tolerance) return true;
    for (size_t k = 0; k < n; ++k) direction[k] = image[k] + energy / last_energy * direction[k];
    multiply(field, direction, image);
    for (size_t k = 0; k < n; ++k) image[k] = field.noise[k] > 0 ? image[k] + direction[k] / field.noise[k] : 0;
    const double length = energy / inner(direction, image);
    if (!std::isfinite(length)) return false;
    for (size_t k = 0; k < n; ++k) {
      x[k] += length * direction[k];
      residual[k] -= length * image[k];
    }
    last_energy = energy;
  }
  return false;
}

}  // namespace

SparseField::SparseField(size_t count, size_t places)
    : width((places + 3) / 4 * 4),
      parents(count * width),
      weights(count * width, 0.0F),
      precision(count, 0.0),
      measured(count, 0.0),
      noise(count, kInfinity) {
  for (size_t k = 0; k < count; ++k) std::fill_n(&parents[k * width], width, static_cast<std::uint32_t>(k));
}

Column most_likely_values(const SparseField& field, double tolerance) {
  Column x = first_guess(field);
  for (const double caution : {0.5, 1.0}) {
    if (descend(field, IncompleteFactor(field, caution), tolerance, x)) break;
  }
  return x;
}

}  // namespace grid
