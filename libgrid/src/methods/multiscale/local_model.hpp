/// How the field differs from place to place: valleys turn, and hot spots vary more than the background. Each
/// conditional may have its own anisotropy and sill, and their product is still a valid model.
#pragma once

#include "methods/multiscale/survey.hpp"

namespace grid {

/// Up to so many observations are all heard; of more, those that suit the survey's probes.
inline constexpr size_t kMostLocalTerms = 4000;

struct LocalModel {
  std::complex<float> elongation{};  ///< On top of the variogram's own.
  float sill = 1;                    ///< As a share of the variogram's.
};

/// The local model at each position, in the survey's coordinates. The anisotropy is a mean of several, each
/// weighed by how likely it makes the observations nearby. Only those are heard that lie about as far from the
/// coarser ones as the position's own scale, or further: fine detail says little about a wide gap.
std::vector<LocalModel> local_models(const OrderedSurvey& survey, const SharedModel& model,
                                     const Matrix& metric, const Positions& at, std::span<const double> scales);

}  // namespace grid
