/// What a surface from cell means misses of the sites themselves, added back by simple kriging with the part
/// of the variogram that is shorter than the cells. It fades out a few cells from the sites.
#pragma once

#include "methods/method.hpp"
#include "methods/multiscale/survey.hpp"

namespace grid {

class FineDetail {
 public:
  /// `cell` is the finest distance that the coarse surface follows.
  FineDetail(const Space& space, const Variogram& variogram, double cell);

  /// False if `coarse` misses the sites only by noise, which also drowns whatever is shorter than the cells.
  bool matters(const Surface& coarse, const SiteSource& sites) const;
  Reach reach() const;
  /// `coarse` has one band, or all three of `fit_field`; the result has one or two.
  SurfacePtr add_to(SurfacePtr coarse, SitesPtr sites) const;

 private:
  class Refined;

  Space space_;
  Variogram variogram_;
  double cell_;
  std::shared_ptr<const VariogramTable> table_;
  double short_sill_;  ///< In sills.
  double radius_;
};

}  // namespace grid
