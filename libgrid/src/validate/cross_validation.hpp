/// The one loop that holds sites out. The default, calibration, `compare`, residuals and reports all call it.
#pragma once

#include "model/stage.hpp"
#include "validate/folds.hpp"

namespace grid {

/// Plans a settled recipe anew on the training sites of each fold, and predicts its tests. The folds' channels
/// are those of `data`. Returns each channel's estimates, fold after fold, and throws as the recipe does.
Estimates cross_validate(const Recipe& recipe, const Observations& data, const Validation& validation,
                         const FitContext& context);

/// The same for a method, with the stages that have made its observations.
Estimates cross_validate(const Method& method, const Observations& data, const Validation& validation,
                         const FitContext& context);

/// The values at the tests, each without that site alone. Nothing unless the methods can do that without
/// another fit, and no stage needs one.
Estimates leave_each_out(const Recipe& recipe, const Observations& data, const Validation& validation,
                         const FitContext& context);

/// For a fit on a fold: a lattice just fine enough to show what the method can do, whatever grid is to be made.
FitContext fold_context(const Sites& training, const Validation& validation, const FitContext& context);

}  // namespace grid
