/// The readings are a field plus, for each line, an offset and a slow drift. Both are estimated together, by
/// generalised least squares, so crossings and neighbouring lines each count as much as they can tell. The
/// corrections are random effects whose variance is fitted (MacKay, 1992): a level survey gets next to none,
/// and a feature along one line is not taken for its offset.
#pragma once

#include <map>

#include "core/sites.hpp"
#include "methods/space.hpp"

namespace grid {

struct Levelling {
  /// An offset; a tilt along and across the line; and Legendre's polynomials of degrees 2 and 3 along it.
  using Terms = std::array<double, 5>;
  struct Line {
    Vec centre{}, along{}, across{};  ///< Those two are divided by half its length.
    double drift_share = 1;           ///< A short line drifts less.
    Terms errors{};

    Terms terms_at(const Vec& p) const;
  };

  std::vector<Line> lines;
  std::map<double, size_t> line_of_label;
  double mean_error = 0;
  /// The typical difference between a reading and the other lines, where they are closest.
  double mismatch_before = 0, mismatch_after = 0;
  double rms_correction = 0;

  /// To be subtracted from a reading. It is 0 for a label that is NaN or unknown.
  double error_at(double label, const Vec& p) const;
};

/// The sites' channels are the values and the labels. Throws DataError unless two lines come near each other.
Levelling level_lines(const SitesPtr& sites, const Space& space);

}  // namespace grid
