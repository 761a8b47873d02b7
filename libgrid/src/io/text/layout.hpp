#pragma once

#include "io/table.hpp"

namespace grid {

inline constexpr size_t kLongestLine = size_t{1} << 20;

/// How a text file is laid out.
struct TextLayout {
  char delimiter = ',';
  bool glue_angles = false;
  size_t data_offset = 0;  ///< Of the first line of data.
  std::string header{};    ///< As it stands in the file, to know it when it repeats.
  Schema schema{};
  std::vector<char> decimals{};       ///< A column's decimal mark, or 0 if nothing showed it.
  std::vector<std::string> doubts{};  ///< Why a column's numbers are ambiguous; mostly empty.
  /// Between blanks, the extra words of a long row belong to these columns of text.
  std::optional<std::pair<size_t, size_t>> text_span{};

  /// Whether a line is a row although it starts like a comment.
  bool is_labelled_row(std::string_view line) const;
};

/// Whether a comment has the fields of a row, with numbers in the `numeric` columns.
bool is_commented_row(std::string_view line, char delimiter, const std::vector<bool>& numeric);

/// Whether a line is a row in which every field is empty or a dash.
bool is_empty_row(std::string_view line, char delimiter);

/// Works the layout out from the start of a file, which ends with a whole line.
TextLayout detect_layout(std::string_view sample, const ReadSettings& settings, const std::string& file);

/// One record of the sample.
struct SampleLine {
  std::string_view text;
  size_t offset = 0;
  bool is_comment = false;
  std::vector<std::string_view> fields{};
};

struct Header {
  std::vector<std::string> names{};
  size_t line = 0;  ///< Its last line.
  std::string doubt{};
};

/// The names in a line that is known to be a header.
std::vector<std::string> names_in(std::string_view line, char delimiter);

/// Finds the columns' names among the lines above the data, between titles, comments and units.
/// `numeric` has an entry for each column that holds anything; with the empty ones, a row has `fields`.
std::optional<Header> find_header(std::span<const SampleLine> above, char delimiter,
                                  const std::vector<bool>& numeric, size_t fields);

/// Names that stand one to a line above the data, as in "# 1: X" or between BEGIN HEADER and END HEADER.
std::optional<Header> listed_names(std::span<const SampleLine> above, size_t columns);

/// Gives columns the roles that their rows show, unless the names say otherwise.
void read_roles_from_content(std::span<const SampleLine> rows, TextLayout& layout);

/// Takes a coordinate system and the codes for missing values from the lines above the data.
void read_declarations(std::span<const SampleLine> above, Schema& schema);

}  // namespace grid
