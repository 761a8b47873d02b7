#include "engine/coverage.hpp"

#include "core/text.hpp"

namespace grid {

void parse_value(const OptionText& option, Clamp& clamp) {
  const std::vector<std::string> ends = option.list();
  if (ends.size() != 2 || (ends[0].empty() && ends[1].empty()))
    fail_usage("--clamp takes LO,HI, of which one may be empty, as in --clamp 0,");
  if (!ends[0].empty()) clamp.least = OptionText{option.spec, ends[0]}.number();
  if (!ends[1].empty()) clamp.greatest = OptionText{option.spec, ends[1]}.number();
  if (clamp.least > clamp.greatest) fail_usage("--clamp: the lower limit is above the upper");
}

std::string spell_value(const OptionSpec& /*spec*/, const Clamp& clamp) {
  const auto end = [](double limit) { return std::isinf(limit) ? "" : exact_text(limit); };
  return end(clamp.least) + "," + end(clamp.greatest);
}

void Coverage::bind(Binder& option) {
  option("outside", outside);
  option("max-distance", max_distance);
  option("max-edge", max_edge);
  option("mask", mask);
  option("invert-mask", invert_mask);
  option("breaklines", breaklines);
  option("breakline-value", breakline_value);
  option("faults", faults);
  option("clamp", clamp);
  option("log", log);
  option("anisotropy", stretching.anisotropy);
  option("z-scale", stretching.z_scale);
  if (breakline_value && !breaklines) fail_usage("--breakline-value needs --breaklines");
  if (invert_mask && !mask) fail_usage("--invert-mask needs --mask");
  if (max_edge && *outside == Outside::Extend)
    fail_usage("--max-edge leaves gaps and --outside extend fills them; give one of the two");
}

}  // namespace grid
