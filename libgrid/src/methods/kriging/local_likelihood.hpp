/// The neighbourhoods of a batch of targets, made ready for `solve_nested`.
#pragma once

#include "core/sites.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {

/// Of the values as they are, or on a scale that compresses the higher ones.
enum Scale : size_t { kPlain, kSkewed };

struct LocalEstimate {
  double value = 0;
  double variance = 0;
};

class LocalLikelihood {
 public:
  LocalLikelihood(const Sites& sites, const Covariance& covariance, size_t width, Precision precision)
      : sites_(sites), covariance_(covariance), precision_(precision), neighbours_(width), evidence_(width) {}

  /// `near` may hold one more than the width, which then marks the rim.
  void load(size_t lane, const Vec& target, Neighbours near);
  NestedFit solve(const std::array<Metric, kBatch>& metrics) const {
    return solve_nested(covariance_, metrics, neighbours_, evidence_, precision_);
  }

  /// Minus the local log likelihood at its best sill, up to a constant of the lane.
  double cost(const NestedFit& fit, size_t lane, Scale scale) const;
  /// What the skewed scale's own stretching adds to its cost.
  double cost_of_skewing(size_t lane) const;
  LocalEstimate estimate(const NestedFit& fit, size_t lane, Scale scale) const;

 private:
  /// The kernel sees the values less `mean`, over `spread`.
  struct Summary {
    double mean = 0;
    double spread = 1;
    double freedom = 0;  ///< The weight of all neighbours but the nearest.
  };

  void weigh(size_t lane, Neighbours near);

  const Sites& sites_;
  const Covariance& covariance_;
  Precision precision_;
  std::vector<NeighbourLanes> neighbours_;
  std::vector<EvidenceLanes> evidence_;
  std::array<Summary, kBatch> summaries_{};
};

}  // namespace grid
