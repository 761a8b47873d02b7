#pragma once

#include "engine/design.hpp"
#include "validate/scoring.hpp"

namespace grid {

/// All methods' results on the same held-out points, in the user's units.
struct Ranking {
  Points tests;  ///< In work coordinates.
  Column observed;
  std::vector<Candidate> entries;  ///< Best first, as in the report; the plain mean has no method.
  MethodPtr modelled;              ///< The best entry that has a covariance model, if any.
  Recipe stages{};                 ///< Settled; each entry's method takes the place of its own.
  Recipe stages_of_default{};
  SourcePtr residuals{};  ///< The sites as the methods see them.
  Plan chosen{};          ///< What `auto` chose, if it was compared.
};

/// Holds out points as the job says, and fills in `report.comparison`.
Ranking rank_methods(Design& design, RunReport& report, const Progress& progress);

/// "best", "within noise" or "worse", for one of the comparison's own scores.
std::string_view standing_of(const MethodScore& score, const ComparisonReport& comparison);

/// "smooth, exact, can overshoot"
std::string properties_of(const std::string& method);

}  // namespace grid
