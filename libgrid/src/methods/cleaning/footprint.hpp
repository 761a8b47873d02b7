/// The ground that a survey covers: all that a disc cannot reach without touching a site. The disc is wider
/// than the gaps between most sites, so the footprint spans the lines of a survey, and leaves out bays and
/// islands.
#pragma once

#include "core/sites.hpp"

namespace grid {

class SurveyFootprint {
 public:
  /// `beyond` is the furthest distance that will matter, given the disc's radius.
  SurveyFootprint(const SitesPtr& sites, const std::function<double(double)>& beyond);

  double reach() const { return reach_; }  ///< What `beyond` said.
  /// How far outside a position lies; 0 within.
  double distance(double x, double y) const;

 private:
  struct Lattice {
    Vec first{};
    double step = 1;
    std::array<size_t, 2> size{};

    Lattice(Box box, double margin);
    std::vector<Column> nodes() const;
  };

  double radius_, reach_;
  Lattice lattice_;
  Column distances_;
};

}  // namespace grid
