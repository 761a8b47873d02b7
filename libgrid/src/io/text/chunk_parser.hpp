#pragma once

#include "io/text/cells.hpp"
#include "io/text/layout.hpp"

namespace grid {

std::uint32_t count_lines(std::string_view text);

/// Turns whole records of text into rows. Thread-safe.
class ChunkParser {
 public:
  /// `layout` and `wanted` must outlive it.
  ChunkParser(const TextLayout& layout, std::span<const WantedColumn> wanted, const ReadSettings& settings);

  /// `text` ends with a line feed. Returns the number of lines.
  std::uint32_t parse(std::string_view text, Rows& rows) const;

 private:
  using Fields = std::vector<std::string_view>;

  /// The fast way, for a row with plain numbers and the usual number of fields. Returns its end, or null.
  const char* parse_clean(const char* p, const char* end, double* numbers, std::string_view* texts) const;
  /// Returns whether the record is a row, readable or not.
  bool parse_any(std::string_view record, Fields& fields, Rows& rows, size_t row) const;
  bool is_row(std::string_view record, Rows& rows, size_t row) const;
  /// Whether a short row between blanks still has all its numbers, the missing fields being trailing text.
  bool lacks_only_text(const Fields& fields) const;
  /// Whether a faulty row is rather a line of text, such as "SETUP 1000".
  bool is_title(const Fields& fields) const;

  const TextLayout& layout_;
  std::span<const WantedColumn> wanted_;
  CellReader cells_;
  bool keeps_rows_;
  std::vector<char> marks_;  ///< The decimal mark of a column that is wanted as a number; 0 for the others.
  std::vector<bool> numeric_;
  bool has_fast_way_ = true;
};

}  // namespace grid
