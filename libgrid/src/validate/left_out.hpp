/// Every site predicted without itself.
#pragma once

#include "validate/cross_validation.hpp"

namespace grid {

/// Each channel's estimates, in the order of the sites. Few sites are left out one at a time. Many go in folds
/// that keep neighbours apart, so that a site still has nearly all of its own.
Estimates predict_each_left_out(const Recipe& recipe, const Observations& data, const FitContext& context);

}  // namespace grid
