#pragma once

#include "core/settings.hpp"

namespace grid {

struct Delimiter {
  char mark = 0;
};
struct DecimalMark {
  char mark = 0;
};
struct LasReturn {
  static constexpr unsigned kLast = 16;
  unsigned number = 0;
};
struct MissingMarks {
  std::vector<double> codes{};
  std::vector<std::string> words{};

  bool holds(double value) const;
  bool holds(std::string_view word) const;
};
enum class NonDetects { Half, Limit, Zero, Skip, Bound };
enum class StrayRule { Warn, Drop, Keep };

void parse_value(const OptionText& option, MissingMarks& value);
void parse_value(const OptionText& option, Delimiter& value);
void parse_value(const OptionText& option, DecimalMark& value);
void parse_value(const OptionText& option, LasReturn& value);

/// How to read points.
struct ReadSettings {
  Setting<std::vector<std::string>> coords, values;
  Setting<MissingMarks> missing;
  Setting<NonDetects> non_detects;
  Setting<StrayRule> strays;
  Setting<std::vector<size_t>> classes;
  Setting<LasReturn> las_return;
  Setting<std::string> layer, where, encoding, crs, to_crs, above;
  Setting<std::string> positions, key, surveys;
  Setting<double> composite;
  Setting<Delimiter> delimiter;
  Setting<DecimalMark> decimal;
  bool fill_down = false;
  bool keeps_rows = false;  ///< No option: the result has a row for each of these, so even an empty one counts.
  bool log = false;         ///< The values must then be above zero.

  void bind(Binder& option);
  /// Whether heights are to be above the points' own ground, rather than a raster.
  bool above_own_ground() const { return *above == "ground"; }
  /// Throws UsageError if an option is given that only other readers take. `file` is `kind`.
  void require_reader(unsigned reader, const std::string& file, std::string_view kind) const;
};

}  // namespace grid
