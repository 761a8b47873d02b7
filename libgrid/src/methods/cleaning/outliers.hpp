/// Values that their neighbours make incredible. A value is judged by how far it lies beyond the range of its
/// nearest neighbours, less their highest and their lowest. So a spike does not hide behind another, its
/// neighbours are not accused, and a value on either side of a cliff has others like it.
#pragma once

#include "core/sites.hpp"
#include "methods/space.hpp"

namespace grid {

struct Outlier {
  size_t channel = 0;
  Vec position{};  ///< In work coordinates.
  double value = 0;
  double expected = 0;  ///< The median of its neighbours.
  double excess = 0;    ///< How far beyond them it lies, over how far it might.
};

struct OutlierTest {
  size_t channel = 0;
  size_t covariates = 0;  ///< The channels after it. A site whose covariates stand out may do so too.
  bool logarithms =
      false;  ///< High values must also stand out as logarithms. That holds anyway if they are skewed.
  Space space{};
};

/// In canonical order. Runs of sites are judged by themselves, so it needs little memory.
std::vector<Outlier> find_outliers(const SiteSource& sites, const OutlierTest& test);

}  // namespace grid
