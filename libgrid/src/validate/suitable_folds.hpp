#pragma once

#include "validate/gap_folds.hpp"

namespace grid {

class Faults;

/// What a validation is for, and what it may cost where the sites are evenly spread.
struct FoldBudget {
  size_t most_sites = 0;           ///< More are sampled in patches, each with one fold.
  size_t enough_tests = SIZE_MAX;  ///< Folds beyond those that hold so many are spared.
  std::uint64_t seed = 1;
  Purpose purpose = Purpose::Choosing;
  const Faults* faults = nullptr;
};

/// Random folds where the sites are evenly spread, and otherwise `gap_folds`.
Validation suitable_folds(const SiteSource& sites, bool on_sphere, const FoldBudget& budget);

/// For sites whose gaps have been measured. Nothing if they are evenly spread, or too many to tell.
std::optional<Validation> survey_folds(const SiteSource& sites, const Gaps& gaps, size_t count,
                                       const FoldBudget& budget);

}  // namespace grid
