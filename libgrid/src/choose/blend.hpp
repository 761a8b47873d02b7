/// A weighted mean of other methods, Σ wₖ·sₖ(p) / Σ wₖ.
/// Their errors partly cancel, so it often predicts better than any of them.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct BlendPart {
  double weight = 1;
  MethodPtr method;
};

MethodPtr blend_method(std::vector<BlendPart> parts = {});

}  // namespace grid
