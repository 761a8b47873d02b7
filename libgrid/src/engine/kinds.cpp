#include "engine/kinds.hpp"

#include <map>

#include "core/angles.hpp"

namespace grid {
namespace {

void decode_angle(const BandLayout& from, const BandLayout& to, size_t channel, Bands in, Bands out) {
  constexpr double kUniformSpread = 103.9;  // of an angle that could be any
  const size_t first = 2 * channel;
  const double c = *in[first];
  const double s = *in[first + 1];
  // Directions that cancel leave none.
  const double length2 = c * c + s * s > 1e-24 ? c * c + s * s : kNaN;
  const double angle = std::fmod(std::atan2(s, c) / kDegree + 360, 360);
  *out[channel] = std::isnan(length2) ? kNaN : static_cast<float>(angle) < 360 ? angle : 0;
  if (to.errors) {
    const double across = std::hypot(s * *in[from.error(first)], c * *in[from.error(first + 1)]);
    *out[to.error(channel)] = std::min(across / length2 / kDegree, kUniformSpread);
  }
  for (size_t a = 0; a < to.slopes; ++a)
    *out[to.slope(channel, a)] =
        (c * *in[from.slope(first + 1, a)] - s * *in[from.slope(first, a)]) / length2 / kDegree;
}

}  // namespace

void Coding::encode(Column& values, size_t component) const {
  if (kind == ValueKind::Angle) {
    for (double& value : values) {
      const double radians = std::remainder(value, 360) * kDegree;
      value = component == 0 ? std::cos(radians) : std::sin(radians);
    }
  } else if (kind == ValueKind::Class) {
    std::map<double, double> codes;
    for (size_t k = 0; k < classes.size(); ++k) codes[classes[k]] = picks ? code(k) : k == component ? 1 : 0;
    for (double& value : values) value = codes.at(value);
  }
}

BandLayout Coding::encoded(BandLayout layout) const {
  layout.channels *= components();
  if (layout.distances > 1) layout.distances = layout.channels;
  return layout;
}

void Coding::decode(const BandLayout& layout, size_t count, Bands components, Bands out) const {
  const BandLayout from = encoded(layout);
  const size_t each = from.channels / layout.channels;
  for (size_t c = 0; c < layout.channels; ++c) {
    if (layout.distances > 0) std::copy_n(components[from.distance(c * each)], count, out[layout.distance(c)]);
    for (size_t i = 0; i < count; ++i) {
      if (kind == ValueKind::Angle) {
        decode_angle(from, layout, c, components.from(i), out.from(i));
        continue;
      }
      size_t likeliest = 0;
      for (size_t k = 1; k < each; ++k) {
        if (components[c * each + k][i] > components[c * each + likeliest][i]) likeliest = k;
      }
      out[c][i] = std::isnan(components[c * each][i]) ? kNaN : code(likeliest);
    }
  }
}

}  // namespace grid
