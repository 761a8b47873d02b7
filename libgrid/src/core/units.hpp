#pragma once

#include <string>

namespace grid {

/// A length as the user wrote it: "25", "2km", "30s".
struct Length {
  enum class Unit { Bare, Metres, Degrees };
  double amount = 0;
  Unit unit = Unit::Bare;

  /// Throws UsageError naming `option`.
  static Length parse(std::string_view text, std::string_view option);
};

/// Values carry `ratio` times as far along the azimuth, in degrees from north, as across it.
struct Anisotropy {
  double azimuth = 0;
  double ratio = 1;
};

/// "512M", "2G", "1.5GB", "1000000"; in powers of 1024.
struct ByteSize {
  double bytes = 0;
  std::string text{};

  static ByteSize parse(std::string_view text, std::string_view option);
};

}  // namespace grid
