#include "methods/multiscale/variogram.hpp"

#include <bit>

#include "core/angles.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kInOctave = size_t{1} << VariogramTable::kBitsInOctave;
constexpr size_t kEntries = VariogramTable::kOctaves * kInOctave + 1;
constexpr size_t kStructures = VariogramTable::kOctaves / 2;

double matern52(double lag2) {
  const double h = std::sqrt(5 * lag2);
  return h < 1e-2 ? h * h * (1.0 / 6 - h * h * (1.0 / 24 - h / 45))
                  : -std::expm1(-h) - (h + h * h / 3) * std::exp(-h);
}

/// One structure at twice as many lags as a table has. Each of the others is the same, shifted by two octaves.
const std::vector<float>& unit_structure() {
  static const std::vector<float> values = [] {
    std::vector<float> all(2 * kEntries);
    for (size_t i = 0; i < all.size(); ++i) {
      const int octave = static_cast<int>(i / kInOctave) - VariogramTable::kOctaves;
      all[i] =
          static_cast<float>(matern52(std::ldexp(1 + static_cast<double>(i % kInOctave) / kInOctave, octave)));
    }
    return all;
  }();
  return values;
}

}  // namespace

Dip Dip::across(const Vec& normal) {
  const double up = normal[2] < 0 ? -1 : 1;
  return {std::atan2(std::hypot(normal[0], normal[1]), up * normal[2]) / kDegree,
          std::fmod(std::atan2(up * normal[0], up * normal[1]) / kDegree + 360, 360)};
}

Dip Dip::mapped(const Matrix& map) const {
  const auto [s, c] = sin_cos(angle);
  const auto [east, north] = sin_cos(azimuth);
  return across(times(transposed(inverse(map)), Vec{s * east, s * north, c}));
}

void parse_value(const OptionText& option, Dip& dip) {
  const std::vector<double> numbers = option.numbers();
  if (numbers.size() != 2 || numbers[0] < 0 || numbers[0] > 90)
    fail_usage("--dip takes an angle from 0 to 90 degrees and the azimuth that it points to, as in 35,90");
  dip = {numbers[0], numbers[1]};
}

std::string spell_value(const OptionSpec& /*spec*/, const Dip& dip) {
  return fmt::format("{},{}", dip.angle, dip.azimuth);
}

void parse_value(const OptionText& option, Exponents& exponents) {
  const std::vector<double> numbers = option.numbers();
  if (numbers.size() != 2 || numbers[0] < 0.1 || numbers[0] > 6 || numbers[1] < -3 || numbers[1] > 2)
    fail_usage(
        "--exponents takes one from 0.1 to 6 for short distances and one from -3 to 2 for long ones, as in "
        "2,1");
  exponents = {numbers[0], numbers[1]};
}

std::string spell_value(const OptionSpec& /*spec*/, const Exponents& exponents) {
  return fmt::format("{},{}", exponents.near, exponents.far);
}

Matrix matrix_of(Elongation elongation) {
  const double size = std::sqrt(std::norm(elongation));
  if (size == 0) return kIdentity;
  const double growth = std::exp(size / 2);
  const double even = (growth + 1 / growth) / 2;
  const Elongation odd = elongation * ((growth - 1 / growth) / 2 / size);
  return {{{even + odd.real(), odd.imag(), 0}, {odd.imag(), even - odd.real(), 0}, {0, 0, 1}}};
}

Matrix Variogram::metric() const {
  const auto across = stretch_across(axes.azimuth, axes.ratio);
  const Matrix level{{{across[0][0], across[0][1], 0}, {across[1][0], across[1][1], 0}, {0, 0, axes.z_ratio}}};
  // A turn about the strike lays the layers flat.
  const auto [s, c] = sin_cos(dip.angle);
  const auto [east, north] = sin_cos(dip.azimuth);
  const Matrix turn{{{1 + (c - 1) * east * east, (c - 1) * east * north, -s * east},
                     {(c - 1) * east * north, 1 + (c - 1) * north * north, -s * north},
                     {s * east, s * north, c}}};
  return scaled(times(level, turn), 1 / range);
}

VariogramTable::VariogramTable(Exponents exponents, double longest) : values_(kEntries, 0.0F) {
  const auto [near, far] = exponents;
  const auto first_entry = [](size_t k) { return &unit_structure()[kEntries - 1 - 2 * k * kInOctave]; };
  const auto range2_of = [](size_t k) { return std::ldexp(1.0, kFirstOctave + 2 * static_cast<int>(k)); };
  std::array<double, kStructures> weights{};
  double at_range = 0;
  for (size_t k = 0; k < kStructures; ++k) {
    weights[k] = std::pow(range2_of(k), near / 2) * std::pow(1 + range2_of(k), (far - near) / 2);
    at_range += weights[k] * first_entry(k)[-kFirstOctave * kInOctave];
  }
  for (size_t k = 0; k < kStructures; ++k) {
    // The limit cuts through an octave, so that the table follows it smoothly.
    const double kept = std::clamp(std::log2(square(longest) / range2_of(k)) / 2 + 0.5, 0.0, 1.0);
    const auto weight = static_cast<float>(kept * weights[k] / at_range);
    if (weight < 1e-17F) continue;  // its products would be denormal
    const float* structure = first_entry(k);
    for (size_t i = 0; i < kEntries; ++i) values_[i] += weight * structure[i];
  }
  for (float& value : values_) value += 1e-18F;
}

VariogramTable::VariogramTable(const std::function<double(double)>& variogram) : values_(kEntries) {
  constexpr size_t kSteps = size_t{1} << kBitsInOctave;
  for (size_t i = 0; i < values_.size(); ++i) {
    const double lag2 =
        std::ldexp(1 + static_cast<double>(i % kSteps) / kSteps, kFirstOctave + static_cast<int>(i / kSteps));
    values_[i] = static_cast<float>(variogram(std::sqrt(lag2))) + 1e-18F;
  }
}

double VariogramTable::at(double lag2) const {
  int octave = 0;
  const double fraction = std::frexp(std::clamp(lag2, 1e-30, 1e30), &octave);
  const double place = std::clamp((octave - 2 - kFirstOctave + 2 * fraction) * kInOctave, 0.0, kEntries - 1.5);
  const auto entry = static_cast<size_t>(place);
  return std::lerp(values_[entry], values_[entry + 1], place - static_cast<double>(entry));
}

}  // namespace grid
