#include "io/map/ticks.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid::carto {
namespace {

std::string with_minus(const std::string& number) {
  return number.starts_with('-') ? "−" + number.substr(1) : number;
}

}  // namespace

double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double share = least / power * (1 - 1e-9);
  return rounded(power * (share <= 1 ? 1 : share <= 2 ? 2 : share <= 5 ? 5 : 10), 1);
}

std::vector<Tick> ticks_within(const Range& range, double most) {
  const double rough = (range[1] - range[0]) / std::max(most, 1.0);
  if (!std::isnormal(rough) || rough < 0) return {};
  const double step = round_step(rough);
  const double largest = std::max(std::abs(range[0]), std::abs(range[1]));
  const int decimals = -static_cast<int>(std::floor(std::log10(step) + 1e-9));
  const bool plain = largest < 1e9 && (largest >= 1e-3 || decimals <= 5) && decimals <= 12;
  const double first = std::ceil(range[0] / step - 1e-9);
  std::vector<Tick> ticks;
  for (int i = 0; i <= most + 1 && first + i <= range[1] / step + 1e-9; ++i) {
    const double value = (first + i) * step + 0.0;  // no −0
    ticks.push_back({value, with_minus(plain ? fmt::format("{:.{}f}", value, std::max(decimals, 0))
                                             : fmt::format("{:.13g}", value))});
  }
  return ticks;
}

std::vector<Tick> logarithmic_ticks(const Range& range, double most) {
  const double decades = std::log10(range[1]) - std::log10(range[0]);
  const auto stride = static_cast<int>(std::ceil(decades / most));
  std::vector<Tick> ticks;
  for (auto power = static_cast<int>(std::floor(std::log10(range[0]))); power <= std::log10(range[1]);
       ++power) {
    for (const double factor : {1, 2, 5}) {
      const double value = factor * std::pow(10, power);
      const bool has_room = factor == 1 ? power % std::max(stride, 1) == 0 : 3 * decades <= most;
      if (has_room && value >= range[0] && value <= range[1]) ticks.push_back({value, number_label(value)});
    }
  }
  return ticks;
}

std::string number_label(double value, int digits) {
  return with_minus(fmt::format("{:.{}g}", rounded(value, digits) + 0.0, std::max(digits, 9)));
}

Range with_width(const Range& range) {
  const double size = std::max(std::abs(range[0]), std::abs(range[1]));
  if (range[1] - range[0] > std::max(1e-12 * size, 1e-290)) return range;
  const double give = size > 1e-280 ? size / 10 : 1;
  return {range[0] - give, range[1] + give};
}

}  // namespace grid::carto
