/// Sites held out at the distances that the map's cells have from them, whatever the survey's shape.
#pragma once

#include "validate/scoring.hpp"

namespace grid {

/// Up to so many sites are validated together. Of more, a sample serves for the gaps that it can show, and
/// patches at full density for the rest.
inline constexpr size_t kMostValidated = 10'000;

struct MapFolds {
  Validation across{};   ///< Over the whole survey. It has no trials if the sites are many and leave no gaps.
  Validation patches{};  ///< It has none if they are few.
  double share_across = 1;  ///< Of the map's cells.

  /// The RMSE to expect over the map, given those of the two parts.
  double expected_error(double rmse_across, double rmse_patches) const;
  /// The same for a method. Throws as the method does.
  double expected_error(const Method& method, const Observations& data, const FitContext& context) const;
  std::string description() const;
};

/// Folds of the observations' `Subject`. Throws DataError if no site can be held out.
MapFolds map_folds(const Observations& given, const FitContext& context);

/// The RMSE of a method on the tests; 0 if there are none. Throws as the method does.
double held_out_rmse(const Method& method, const Observations& data, const Validation& validation,
                     const FitContext& context);

}  // namespace grid
