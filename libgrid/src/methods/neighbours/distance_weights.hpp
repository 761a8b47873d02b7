#pragma once

#include "methods/neighbours/candidates.hpp"

namespace grid {

struct Weighting {
  enum class Kernel { Inverse, Linear, Cosine };  ///< 1/rᵖ, (1 − r/R)ᵖ, (1 + cos(π·r/R))/2

  Kernel kernel = Kernel::Inverse;
  double power = 2;
  double radius = kInfinity;
  double rim = 1;            ///< A site is inside if r ≤ rim·R.
  size_t nearest = 0;        ///< Only so many count; 0 for all that are inside.
  size_t least = 1;          ///< With fewer inside, there is no value, or the radius grows:
  size_t grow_to = 0;        ///< by 10 % at a time, until so many are inside; 0 for never.
  double sphere_radius = 0;  ///< If above 0, distances are arcs.
};

/// The weights of a group of positions.
struct WeightGroup {
  size_t first = 0;  ///< Among the positions asked for.
  size_t size = 0;
  std::span<const std::int64_t> sites;
  const double* weights = nullptr;          ///< For each of the sites, one a lane.
  std::array<double, kGroupSize> totals{};  ///< 0 where there is no value.
};

/// Finds weights once, for any number of channels.
class DistanceWeights {
 public:
  DistanceWeights(SitesPtr sites, const Weighting& weighting);

  const Sites& sites() const { return *sites_; }
  void for_each_group(const Positions& at, const std::function<void(const WeightGroup&)>& use) const;

 private:
  SitesPtr sites_;
  PointTree tree_;
  Weighting weighting_;
};

/// The weighted mean of one channel, for each position of the group.
void mix_channel(const WeightGroup& group, const Column& values, double* out);

/// Traces are padded to a multiple of this many samples.
inline constexpr size_t kTracePadding = 16;

/// The weighted mean of whole traces, times `gain`, for one position. Site s has its samples at `traces +
/// s·stride`; `count`, a multiple of the padding, are written.
void mix_traces(const WeightGroup& group, size_t lane, const float* traces, size_t stride, size_t count,
                double gain, float* out);

}  // namespace grid
