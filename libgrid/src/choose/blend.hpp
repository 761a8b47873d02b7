/// A weighted mean of other methods, Σ wₖ·sₖ(p) / Σ wₖ.
/// Their errors partly cancel, so it often predicts better than any of them.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct BlendPart {
  double weight = 1;
  MethodPtr method;
};

/// If `cell` is above 0, gaps a few such cells wide whose rim is level stay flat.
MethodPtr blend_method(std::vector<BlendPart> parts = {}, double cell = 0);

}  // namespace grid
