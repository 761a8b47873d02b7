#pragma once

#include "validate/gap_folds.hpp"

namespace grid {

class Faults;

/// What a validation is for, and what it may cost where the sites are evenly spread.
struct FoldBudget {
  size_t most_sites = 0;  ///< More are sampled in patches, each with one fold.
  std::uint64_t seed = 1;
  Purpose purpose = Purpose::Choosing;
  const Faults* faults = nullptr;
  bool has_classes = false;  ///< Some channel holds such, so sites must not be averaged.
};

/// Random folds where the sites are evenly spread, and otherwise `gap_folds`.
Validation suitable_folds(const SiteSource& sites, bool on_sphere, const FoldBudget& budget);

/// One trial in each of a few patches. Lines too close to show in a sample of the whole show in wide patches.
Validation patch_folds(const SiteSource& sites, bool on_sphere, const FoldBudget& budget);

}  // namespace grid
