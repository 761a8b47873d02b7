#pragma once

#include <mutex>

#include "core/parallel.hpp"
#include "methods/kriging/kernels.hpp"

namespace grid {

/// A result for each site, computed a batch at a time when first needed, so that a few positions among many
/// sites cost little. Thread-safe.
template <class Result, size_t kCount = kBatch>
class OnDemand {
 public:
  explicit OnDemand(size_t sites) : results_(sites), computed_(ceil_div(sites, kCount)) {}

  /// `compute(first, results)` fills in the results of consecutive sites.
  template <class Compute>
  const Result& get(size_t site, const Compute& compute) const {
    std::call_once(computed_[site / kCount], [&] {
      const size_t first = site / kCount * kCount;
      compute(first, std::span(results_).subspan(first, std::min(kCount, results_.size() - first)));
    });
    return results_[site];
  }

 private:
  mutable std::vector<Result> results_;
  mutable std::vector<std::once_flag> computed_;
};

}  // namespace grid
