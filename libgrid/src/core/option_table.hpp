/// All that is known of each option. Text is checked against this table once, on its way into typed settings.
#pragma once

#include <limits>

#include "grid/options.hpp"

namespace grid {

/// What takes options: the commands of `Job`, and the functions of `model.hpp`.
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
  kVolume = 512,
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

/// The words in which rows of options are written.
namespace rows {

using enum OptionGroup;
using Kind = OptionType::Kind;

inline constexpr double kAboveZero = OptionType::kAboveZero;
inline constexpr OptionType kFlag{Kind::Flag}, kText{Kind::Text}, kList{Kind::List};
inline constexpr OptionType kInputPath{Kind::InputPath}, kOutputPath{Kind::OutputPath};

constexpr OptionType number(double least, double greatest = OptionType().greatest) {
  return {Kind::Number, least, greatest};
}
constexpr OptionType count(double least, double greatest, std::string_view zero = "") {
  return {Kind::Count, least, greatest, zero};
}
constexpr OptionType length(double least = kAboveZero) {
  return {Kind::Length, least};
}
constexpr OptionType choice(std::string_view words) {
  return {.kind = Kind::Choice, .words = words};
}

inline constexpr unsigned kFromFiles = kGrid | kSample | kInfo | kCompare;
inline constexpr unsigned kReading = kFromFiles | kRead, kOnPoints = kFit | kComparePoints;
inline constexpr unsigned kFitting = kGrid | kSample | kFit, kComparing = kCompare | kComparePoints;
inline constexpr unsigned kMapping = kFitting | kComparing, kInterpolating = kFitting | kWarp;
inline constexpr unsigned kWriting = kGrid | kWarp | kWrite;

}  // namespace rows

/// Each stage declares its own options, so `stages/stage_table.cpp` defines this.
std::vector<OptionSpec> options_of_stages();

/// Those and all the others, by group.
std::span<const OptionSpec> option_specs();

/// Throws UsageError if there is no such option.
const OptionSpec& option_spec(std::string_view name);

/// Throws UsageError for an option that is unknown, that the caller does not take, or that lacks its value.
void check_options(Caller caller, const Options& options);

}  // namespace grid
