#pragma once

namespace grid {

/// How covariates enter; in the order of the choices of `--trend`.
enum class TrendForm {
  Flexible,  ///< A line, a curve and a slope that varies over the map, each as far as the data support it.
  Linear,    ///< The line alone.
  Drift,     ///< The line by generalised least squares with kriging's own model: the textbook's external drift.
  None,
  Unfaulted,  ///< Flexible, and fitted across the faults: for a covariate that already holds their throws.
};

}  // namespace grid
