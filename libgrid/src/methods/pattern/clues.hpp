/// What the network is told of a position: pure numbers of about unit size, which stay the same if the survey
/// is moved, turned or scaled, and change continuously with the position. After any change here, train it
/// again.
#pragma once

#include "methods/kriging/locality.hpp"
#include "methods/pattern/residuals.hpp"

namespace grid {

inline constexpr size_t kClueLanes = 16;
using ClueLanes = std::array<float, kClueLanes>;

/// Of a neighbour's clues, the first `kPools` are its weights in means over the neighbours, and the next
/// `kLevers` are changes of the estimate that the network may scale. All those vanish at the rim.
inline constexpr size_t kPools = 2;
inline constexpr size_t kLevers = 3;
inline constexpr size_t kNeighbourClues = 22;
/// Of the clues to the position as a whole, the first `kPlaceLevers` are such changes.
inline constexpr size_t kPlaceLevers = 5;
inline constexpr size_t kPlaceClues = 20 + Traits::kHabits;

/// A position in each lane.
struct alignas(64) Clues {
  std::array<std::array<ClueLanes, kNeighbourClues>, kAround> neighbours{};
  std::array<ClueLanes, kPlaceClues> place{};
};

/// Fills a lane, and returns the change of the estimate that an answer of 1 stands for. That is the local
/// standard error, fading to nothing on a site and far from all sites.
double describe(const Surroundings& around, const Estimate& estimate, const Residuals& residuals,
                const Traits& traits, Clues& clues, size_t lane);

}  // namespace grid
