/// Readings as the model meets them: in coordinates in which its overall anisotropy is gone, and in order.
#pragma once

#include "methods/multiscale/terms.hpp"

namespace grid {

/// From work coordinates to those in which a variogram is the same in all directions.
struct Placement {
  Matrix warp = kIdentity;
  Vec origin{};

  /// It changes nothing in a space that is not linear.
  static Placement of(const Space& space, const Box& box, const Variogram& variogram);

  Vec operator()(const Vec& p) const {
    return times(warp, Vec{p[0] - origin[0], p[1] - origin[1], p[2] - origin[2]});
  }
  std::vector<Column> operator()(const Positions& at) const;
};

class OrderedSurvey {
 public:
  /// `probes` are places where a map would interpolate.
  OrderedSurvey(const Space& space, const Readings& given, const Variogram& variogram,
                std::span<const Vec> probes);

  const Space& space() const { return space_; }
  const Readings& observations() const { return observations_; }
  const Ordering& ordering() const { return ordering_; }
  const Units& units() const { return units_; }
  double mean() const { return mean_; }
  /// The root mean square of the probes' distances from the sites.
  double typical_gap() const;

  Terms terms(size_t most) const { return {space_, observations_, ordering_, units_, lots_, gaps_, most}; }

  const Placement& placement() const { return placement_; }
  /// Turns the offsets in a `TargetBatch` into a variogram's ranges.
  Matrix metric_for(const Variogram& variogram) const {
    return scaled(times(variogram.metric(), inverse(placement_.warp)), units_.length);
  }

 private:
  Space space_;
  Placement placement_;
  Column lots_;
  Readings observations_;
  Ordering ordering_;
  Units units_;
  double mean_ = 0;
  std::vector<double> gaps_;
};

}  // namespace grid
