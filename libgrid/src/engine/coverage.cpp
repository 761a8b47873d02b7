#include "engine/coverage.hpp"

namespace grid {

void Coverage::bind(Binder& option) {
  option("outside", outside);
  option("max-edge", max_edge);
  option("mask", mask);
  option("invert-mask", invert_mask);
  option("breaklines", breaklines);
  option("breakline-value", breakline_value);
  option("breaklines-where", breaklines_where);
  option("faults", faults);
  option("within", within);
  option("ordered", ordered);
  option("carry-over", carry_over);
  option("along", along);
  option("streams", streams);
  option("lakes", lakes);
  option("anisotropy", stretching.anisotropy);
  option("z-scale", stretching.z_scale);
}

}  // namespace grid
