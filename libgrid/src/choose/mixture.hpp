#pragma once

#include "choose/blend.hpp"
#include "validate/scoring.hpp"

namespace grid {

/// A part of a blend has at most this many times the best RMSE.
inline constexpr double kContending = 1.5;

struct Mixture {
  std::vector<BlendPart> parts;
  double rmse = kInfinity;
};

/// Up to four leading candidates, each weighed by how near it comes to the best.
Mixture mix_leaders(const std::vector<Candidate>& candidates, const Validation& validation);

}  // namespace grid
