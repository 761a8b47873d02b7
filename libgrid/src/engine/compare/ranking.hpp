#pragma once

#include "engine/design.hpp"
#include "validate/scoring.hpp"

namespace grid {

/// All methods' results on the same held-out points, in the user's units.
struct Ranking {
  Points tests;                    ///< In work coordinates.
  std::vector<Candidate> entries;  ///< Best first, as in the report; the plain mean has no options.
  Options kriging;                 ///< Its best settings, if it ran.
};

/// Holds out points as the options of the Compare group say, and fills in `report.comparison`.
Ranking rank_methods(const Design& design, RunReport& report, const Progress& progress);

/// "best", "within noise" or "worse", for one of the comparison's own scores.
std::string_view standing_of(const MethodScore& score, const ComparisonReport& comparison);

/// "smooth, exact, can overshoot"
std::string properties_of(const std::string& method);

/// The methods that "methods" names, or else all that can be compared. Throws UsageError.
std::vector<const Method*> methods_to_compare(const Options& options);

}  // namespace grid
