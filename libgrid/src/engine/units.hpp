#pragma once

#include <string_view>

#include "io/crs.hpp"

namespace grid {

/// A length as the user wrote it: "25", "2km", "30s".
struct Length {
  enum class Unit { OfCrs, Metres, Degrees };
  double amount = 0;
  Unit unit = Unit::OfCrs;

  /// Throws UsageError naming `option`.
  static Length parse(std::string_view text, std::string_view option);

  /// In the units of a projected or unknown system.
  double on_map(const Crs& crs, std::string_view option) const;
};

/// "512M", "2G", "1.5GB", "1000000"; in powers of 1024.
double parse_byte_size(std::string_view text, std::string_view option);

}  // namespace grid
