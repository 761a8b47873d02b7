#include "methods/kriging/covariance.hpp"

#include "core/angles.hpp"
#include "core/text.hpp"

namespace grid {

void parse_value(const OptionText& option, ModelAxes& axes) {
  const std::vector<double> numbers = option.numbers();
  if (numbers.size() < 2 || numbers.size() > 3 ||
      std::any_of(numbers.begin() + 1, numbers.end(), [](double r) { return r < 1e-6 || r > 1e6; })) {
    fail_usage("--model-anisotropy takes an azimuth and one or two ratios above zero, as in 45,2; 0,1 is none");
  }
  axes = {numbers[0], numbers[1], numbers.size() == 3 ? numbers[2] : 1};
}

std::string spell_value(const OptionSpec& /*spec*/, const ModelAxes& axes) {
  return fmt::format("{},{}{}", axes.azimuth, axes.ratio,
                     axes.z_ratio != 1 ? fmt::format(",{}", axes.z_ratio) : "");
}

void GivenCovariance::bind(Binder& option) {
  option("model", shape);
  option("range", range);
  option("sill", sill);
  option("nugget", nugget);
  option("model-anisotropy", axes);
}

Covariance GivenCovariance::model() const {
  return {*shape,       range ? range->amount : 1, sill.value_or(1), *nugget, axes->azimuth, axes->ratio,
          axes->z_ratio};
}

void GivenCovariance::settle(const Covariance& fitted) {
  shape = fitted.shape;
  range = Length{fitted.range};
  sill = fitted.sill;
  nugget = fitted.nugget;
  if (fitted.ratio != 1 || fitted.z_ratio != 1) axes = ModelAxes{fitted.azimuth, fitted.ratio, fitted.z_ratio};
}

Metric Covariance::metric() const {
  const auto m = stretch_across(azimuth, ratio);
  return {m[0][0] / range, m[0][1] / range, m[1][0] / range, m[1][1] / range, z_ratio / range};
}

}  // namespace grid
