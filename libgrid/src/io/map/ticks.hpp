/// Round numbers for axes, colour bars and contours.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace grid::carto {

using Range = std::array<double, 2>;

/// The least of 1, 2 and 5 times a power of ten that is not below `least`, which is above zero.
double round_step(double least);

struct Tick {
  double value = 0;
  std::string label{};
};

/// The multiples of a round step within the range, at most `most` steps apart from end to end. Their labels
/// have the same decimals.
std::vector<Tick> ticks_within(const Range& range, double most);

/// Powers of ten within a range above zero, with their doubles and fivefolds if there are then at most `most`.
std::vector<Tick> logarithmic_ticks(const Range& range, double most);

/// With a true minus sign, and up to so many significant digits.
std::string number_label(double value, int digits = 6);

/// The range or, if its ends cannot be told apart, one around it.
Range with_width(const Range& range);

}  // namespace grid::carto
