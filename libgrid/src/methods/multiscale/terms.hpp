/// Terms of the likelihood (Vecchia, 1988): some of the observations, each predicted from its nearest among
/// the coarser ones.
#pragma once

#include "methods/multiscale/batch.hpp"
#include "methods/multiscale/ordering.hpp"

namespace grid {

class Terms {
 public:
  /// Takes about `most` observations. It prefers those that lie as far from the coarser ones as `gaps` are
  /// wide, since those say most about the map's cells. `lots` has a random number from 0 to 1 for each.
  Terms(const Space& space, const Readings& observations, const Ordering& ordering, const Units& units,
        const Column& lots, std::span<const double> gaps, size_t most);

  size_t size() const { return sites_ ? sites_->size() : 0; }
  /// Of the terms; null if there are none.
  const SitesPtr& sites() const { return sites_; }

  /// How far each lies from the coarser observations.
  std::span<const double> distances() const { return distances_; }

  /// For each term: its miss squared over its variance, and the logarithm of that variance.
  struct Misses {
    std::vector<float> squares, log_variances;
    double sum_of_squares = 0;  ///< Of the misses themselves.
  };
  Misses misses(const SharedModel& model, const Matrix& metric) const;

 private:
  SitesPtr sites_;
  std::vector<double> distances_;
  std::vector<TargetBatch> batches_;
  std::vector<float> nugget_shares_, noises_;
};

}  // namespace grid
