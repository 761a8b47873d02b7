#include "model/coding.hpp"

#include <map>

#include "core/angles.hpp"

namespace grid {

void Coding::encode(Column& values, size_t component) const {
  if (kind == ValueKind::Angle) {
    for (double& value : values) {
      const double radians = std::remainder(value, 360) * kDegree;
      value = component == 0 ? std::cos(radians) : std::sin(radians);
    }
  } else if (kind == ValueKind::Class) {
    std::map<double, double> codes;
    for (size_t k = 0; k < classes.size(); ++k) codes[classes[k]] = picks ? code(k) : k == component ? 1 : 0;
    for (double& value : values) value = std::isnan(value) ? value : codes.at(value);
  }
}

double Coding::decode(std::span<const Column> components, size_t place) const {
  const double first = components[0][place];
  if (!has_components() || std::isnan(first)) return first;
  if (kind == ValueKind::Angle) {
    const double sine = components[1][place];
    const double angle = std::fmod(std::atan2(sine, first) / kDegree + 360, 360);
    // Directions that cancel leave none.
    return !(square(first) + square(sine) > 1e-24) ? kNaN : static_cast<float>(angle) < 360 ? angle : 0;
  }
  size_t likeliest = 0;
  for (size_t k = 1; k < classes.size(); ++k) {
    if (components[k][place] > components[likeliest][place]) likeliest = k;
  }
  return code(likeliest);
}

double Coding::miss(double predicted, double observed) const {
  const double difference = predicted - observed;
  if (kind == ValueKind::Angle) return std::remainder(difference, 360);
  return kind == ValueKind::Class && std::abs(difference) > 0 ? 1 : difference;
}

}  // namespace grid
