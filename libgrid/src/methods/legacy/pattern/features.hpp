/// What the network is told of a position: pure numbers of about unit size, which stay the same if the survey
/// is moved, turned or scaled, and change continuously with the position. The weights were fitted to exactly
/// these, so they must not change.
#pragma once

#include "methods/kriging/local_likelihood.hpp"
#include "methods/legacy/pattern/residuals.hpp"

namespace grid {

inline constexpr size_t kFeatureLanes = 16;
using FeatureLanes = std::array<float, kFeatureLanes>;

/// Of a neighbour's features, the first `kPools` are its weights in means over the neighbours, and the next
/// `kCorrections` are changes of the estimate that the network may scale. All those vanish at the rim.
inline constexpr size_t kPools = 2;
inline constexpr size_t kCorrections = 3;
inline constexpr size_t kNeighbourFeatures = 22;
/// Of the features of the position as a whole, the first `kPlaceCorrections` are such changes.
inline constexpr size_t kPlaceCorrections = 5;
inline constexpr size_t kPlaceFeatures = 20 + SurveySummary::kStatistics;

/// A position in each lane.
struct alignas(64) Features {
  std::array<std::array<FeatureLanes, kNeighbourFeatures>, kAround> neighbours{};
  std::array<FeatureLanes, kPlaceFeatures> place{};
};

/// Fills a lane, and returns the change of the estimate that an answer of 1 stands for. That is the local
/// standard error, fading to nothing on a site and far from all sites.
double describe(const Surroundings& around, const LocalEstimate& estimate, const Residuals& residuals,
                const SurveySummary& survey, Features& features, size_t lane);

}  // namespace grid
