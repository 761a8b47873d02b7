/// All that is known of each option. Text is checked against this table once, on its way into typed settings.
#pragma once

#include <limits>

#include "grid/options.hpp"

namespace grid {

/// What takes options: the five commands, in the order of `Job`, and the functions of `model.hpp`.
enum Caller : unsigned {
  kGrid = 1,
  kSample = 2,
  kInfo = 4,
  kCompare = 8,
  kWarp = 16,
  kFit = 32,
  kComparePoints = 64,
  kRead = 128,
  kWrite = 256,
};

/// The readers that have options of their own.
enum Reader : unsigned { kTextReader = 1, kLasReader = 2, kLayerReader = 4 };

struct OptionType {
  enum class Kind { Flag, Text, Number, Count, Length, Choice, List, InputPath, OutputPath };
  static constexpr double kAboveZero = std::numeric_limits<double>::min();

  Kind kind = Kind::Text;
  double least = -std::numeric_limits<double>::max();
  double greatest = std::numeric_limits<double>::max();
  /// The choices, the default first, each with its other spellings: "exponential/exp gaussian/gau". For a
  /// count, a word that stands for 0.
  std::string_view words{};
};

struct OptionSpec {
  OptionInfo info;  ///< "{}" in its help stands for the default.
  OptionType type;
  unsigned callers = 0;
  std::string_view fallback{};  ///< The default, unless that is none or depends on the data.
  unsigned readers = 0;         ///< If not 0, only these take it.
};

std::span<const OptionSpec> option_specs();

/// Throws UsageError if there is no such option.
const OptionSpec& option_spec(std::string_view name);

/// Throws UsageError for an option that is unknown, that the caller does not take, or that lacks its value.
void check_options(Caller caller, const Options& options);

}  // namespace grid
