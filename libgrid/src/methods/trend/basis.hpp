#pragma once
/// The functions of the covariates that a trend is made of. None depends on a covariate's unit or zero.

#include <span>
#include <vector>

#include "core/box.hpp"
#include "core/record.hpp"
#include "grid/points.hpp"

namespace grid {

class TrendBasis {
 public:
  /// Columns whose coefficients are expected to be of one size.
  struct Part {
    enum class Kind {
      Straight,  ///< The standardised covariate, s.
      Classes,   ///< One indicator for each.
      Curve,     ///< Cosines of its rank, the quicker ones smaller.
      Slope,     ///< s times wide bumps that cover the map.
    };
    Kind kind;
    size_t covariate, first, count;
  };

  /// The channels of `points` after the first are the covariates.
  TrendBasis(const Points& points, const std::vector<bool>& classes, bool flexible);
  /// To be filled by `record`.
  TrendBasis() = default;

  void record(const Record& field);
  /// The centres of the bumps, which follow the points into other work coordinates.
  std::vector<Vec>& bumps() { return bumps_; }

  size_t size() const { return offsets_.size(); }
  size_t covariates() const { return shapes_.size(); }
  const std::vector<Part>& parts() const { return parts_; }

  /// Fills one part's places in `row`. Beyond the covariate's range only the line goes on.
  void expand(const Part& part, const Vec& position, double covariate, double* row) const;

 private:
  struct Shape {
    double mean = 0;
    double spread = 1;
    std::vector<double> knots;  ///< Quantiles, or the classes.
    std::vector<double> ranks;
  };

  void add_classes(size_t covariate, const Column& values);
  void add_number(size_t covariate, const Points& points, bool flexible);
  void add_part(Part::Kind kind, size_t covariate, size_t count);
  void standardise(const Part& part, const Points& points);
  void spread_bumps(const Positions& at);

  std::vector<Part> parts_;
  std::vector<Shape> shapes_;
  std::vector<Vec> bumps_;
  double bump_width2_ = 1;
  /// For each column: what is taken off it, so that it has no mean and repeats nothing of the line.
  std::vector<double> offsets_, tilts_, factors_;
};

}  // namespace grid
