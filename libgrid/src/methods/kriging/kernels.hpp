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

/// Gives each neighbour's weight in ordinary kriging, and returns the estimate's variance in sills.
BatchLanes solve_weights(const Covariance& covariance, std::span<const NeighbourLanes> neighbours,
                         std::span<BatchLanes> weights);

/// What adaptive kriging knows of a neighbour beyond its place. Neighbours come in order of distance.
struct alignas(64) EvidenceLanes {
  BatchLanes skewed{};  ///< Its value on a second scale.
  BatchLanes weight{};  ///< How much it counts in the likelihood.
  BatchLanes share{};   ///< The share, in the result, of the estimate from it and all nearer ones.
};

/// Each neighbour is predicted from the nearer ones, and the sums weigh those predictions. The pairs are for
/// the two scales of the values.
struct NestedFit {
  std::array<BatchLanes, 2> estimate;
  std::array<BatchLanes, 2> squares;  ///< Σ weight·error²/variance
  BatchLanes log_variances;           ///< Σ weight·log variance
  BatchLanes variance;                ///< Of the estimate, in sills.
};

/// Single precision is thrice as fast, and serves if no neighbour is nearly determined by the others.
enum class Precision { Double, Single };

/// Each target has a metric of its own.
NestedFit solve_nested(const Covariance& covariance, const std::array<Metric, kBatch>& metrics,
                       std::span<const NeighbourLanes> neighbours, std::span<const EvidenceLanes> evidence,
                       Precision precision);

/// The correlation of each site with each of eight targets.
void correlate(const Covariance& covariance, const Positions& sites, const std::array<BatchLanes, 3>& targets,
               BatchLanes* out);

/// Σ weights[i]·rows[i]
BatchLanes weighted_sum(std::span<const double> weights, const BatchLanes* rows);

/// The correlation at a distance in ranges.
double correlation(Shape shape, double distance);

}  // namespace grid
