/// A weighted mean of other methods. Their errors partly cancel, so it often predicts better than any of them.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct BlendPart {
  double weight = 1;
  Options options;
};

/// The value of `--parts`: "0.6 kriging model=matern32 range=800; 0.4 spline tension=0".
std::string spell_parts(const std::vector<BlendPart>& parts);
std::vector<BlendPart> parse_parts(const Options& options);

Method blend_method();

}  // namespace grid
