/// What a station would have read at the steps that it misses. Each reading is its station's level plus an
/// anomaly that neighbours share. A station is regressed on its neighbours' anomalies, and what that leaves
/// fades from one step to the next.
#pragma once

#include "core/sites.hpp"

namespace grid {

struct CarriedReadings {
  std::vector<Column> readings;  ///< By station and step; NaN where one was read, or too little is known.
  /// Their expected error, over that of the neighbours' readings alone.
  double share_of_error = 1;
};

/// `readings` are by station and step, with NaN where there is none.
CarriedReadings carry_over(const Sites& stations, const std::vector<Column>& readings);

}  // namespace grid
