#pragma once
/// Validation that allows for what else the context knows.

#include "methods/method.hpp"
#include "validate/suitable_folds.hpp"

namespace grid {

/// Weighs the tests by their errors, drops those that faults cut off from all the training sites, and fits any
/// trend anew for each trial. Throws DataError if no test is left.
void make_fair(Validation& validation, const SiteSource& sites, const FitContext& context);

/// The folds that `split` makes, made fair. The context's company gives some of the trials.
Validation fair_folds(const SiteSource& sites, const FitContext& context,
                      const std::function<Validation(const SiteSource&)>& split);

/// Up to so many trials, each without a seventh of the lines that the user has named.
Validation named_line_folds(const SitesPtr& sites, const FitContext& context, size_t trials);

}  // namespace grid
