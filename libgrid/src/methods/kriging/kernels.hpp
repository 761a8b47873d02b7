/// Kriging's arithmetic, with a different target in each vector lane.
#pragma once

#include "methods/kriging/covariance.hpp"

namespace grid {

inline constexpr size_t kBatch = 8;
using BatchLanes = std::array<double, kBatch>;

/// The same-numbered neighbour of eight targets.
struct alignas(64) NeighbourLanes {
  static constexpr double kAbsent = 1e30;
  std::array<BatchLanes, 3> offset{};  ///< From the target.
  BatchLanes value{};
  BatchLanes extra_noise{};  ///< Added to its variance, in sills; `kAbsent` leaves it out.
};

/// With K the neighbours' correlations, k their correlations with the target and z their values: the products
/// aᵀK⁻¹b.
struct KrigingProducts {
  BatchLanes k_z, k_one, k_k, one_one, one_z;
};

KrigingProducts solve_neighbourhoods(const Covariance& covariance, std::span<const NeighbourLanes> neighbours);

/// The correlation of each site with each of eight targets.
void correlate(const Covariance& covariance, const Positions& sites, const std::array<BatchLanes, 3>& targets,
               BatchLanes* out);

/// Σ weights[i]·rows[i]
BatchLanes weighted_sum(std::span<const double> weights, const BatchLanes* rows);

/// The correlation at a distance in ranges.
double correlation(Shape shape, double distance);

}  // namespace grid
