/// Lines into fields, and fields into numbers, as people and spreadsheets write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace grid {

inline constexpr size_t kNowhere = std::string_view::npos;
inline constexpr char kBlanks = ' ';  ///< As a delimiter: any run of spaces and tabs.

/// Splits a line. Fields come trimmed and without their quotes; a trailing `# comment` is dropped.
/// With `glue_angles`, blanks within `12° 30' N` separate nothing.
void split_fields(std::string_view line, char delimiter, bool glue_angles,
                  std::vector<std::string_view>& fields);

/// The length of the first record of `text`, without its line end. A quoted field may hold line ends.
/// Returns npos if the text ends first.
size_t record_length(std::string_view text, char delimiter);

/// Comments, rules, empty rows, and the marks between lines of a survey.
bool holds_no_data(std::string_view line);

/// Whether a line begins with a label such as `#2`, and goes on as a row does.
bool starts_with_numbered_label(std::string_view line);

struct FieldValue {
  enum class Kind { Number, Missing, Text };
  Kind kind = Kind::Text;
  double number = 0;
  char hemisphere = 0;        ///< N, S, E or W, if the field had one.
  bool run_together = false;  ///< Degrees and minutes without a mark between them.
};

/// `decimal` is '.' or ','; the other may group thousands. With 0 either will do, unless the two readings
/// differ.
FieldValue read_field(std::string_view text, char decimal);

}  // namespace grid
