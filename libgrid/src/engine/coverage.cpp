#include "engine/coverage.hpp"

namespace grid {

void Coverage::bind(Binder& option) {
  option("outside", outside);
  option("max-edge", max_edge);
  option("mask", mask);
  option("invert-mask", invert_mask);
  option("breaklines", breaklines);
  option("breakline-value", breakline_value);
  option("faults", faults);
  option("anisotropy", stretching.anisotropy);
  option("z-scale", stretching.z_scale);
}

}  // namespace grid
