/// Fields into the cells of a row, by the user's rules for missing values and non-detects.
#pragma once

#include "io/table.hpp"
#include "io/text/fields.hpp"

namespace grid {

/// The limit's text, if the field is a non-detect such as "<0.5", "ND<2" or "0.5 U"; "" for one without a
/// limit, such as "BDL".
std::optional<std::string_view> detection_limit(std::string_view field);

class CellReader {
 public:
  explicit CellReader(const ReadSettings& settings)
      : missing_(*settings.missing), rule_(*settings.non_detects) {}

  struct Cell {
    double number = 0;
    bool is_text = false;  ///< It is neither a number nor missing.
    bool is_non_detect = false;
    int side = 0;  ///< 1 if the true value is at least the number, and −1 if it is at most that.

    /// For a value that is a non-detect or a bound, in a slot of the rows.
    RowRemark remark(std::uint32_t offset, size_t slot, std::string field) const {
      return {side > 0 ? RowRemark::Kind::LowerBound : RowRemark::Kind::NonDetect,
              offset,
              "",
              std::move(field),
              slot,
              side};
    }
  };
  /// `decimal` is as for `read_field`.
  Cell read(std::string_view field, char decimal, ReadAs as) const;

  /// A field that reads as a number or as missing if this one does, without these rules.
  std::string_view plain(std::string_view field) const;

 private:
  MissingMarks missing_;
  NonDetects rule_;
};

/// The remark on a field that `is_text`.
RowRemark not_a_number(std::uint32_t offset, std::string_view field, const std::string& column, char decimal);

}  // namespace grid
