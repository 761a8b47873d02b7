/// Validation that allows for errors, faults, named lines and the other steps of a series.
#pragma once

#include "methods/method.hpp"
#include "validate/suitable_folds.hpp"

namespace grid {

/// Weighs the tests by their errors, and drops those that faults cut off from all the training sites. Throws
/// DataError if no test is left.
void make_fair(Validation& validation, const SiteSource& sites, const FitContext& context);

/// The folds that `split` makes, made fair. The other steps give some of the trials.
Validation fair_folds(const Observations& data, const FitContext& context,
                      const std::function<Validation(const SiteSource&)>& split);

/// For each position, the number of the line of the nearest site.
Column lines_at(const NearestSites& lines, const Positions& at);

/// Up to so many trials, each without a seventh of the lines that the user has named.
Validation named_line_folds(const SitesPtr& sites, const NearestSites& named, size_t trials);

}  // namespace grid
