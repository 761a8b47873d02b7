/// A batch of rows on its way from a table to points.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "grid/array.hpp"

namespace grid {

/// A NaN that says "nothing was written here", rather than "unreadable" or "marked as missing".
inline constexpr double kEmptyCell = std::bit_cast<double>(std::uint64_t{0x7FF8'0000'0000'0001});

inline bool is_empty_cell(double value) {
  return std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(kEmptyCell);
}

/// The number that stands for a label.
double label_number(std::string_view text);

/// Something to tell of one line or record.
struct RowRemark {
  enum class Kind {
    Unreadable,
    Title,       ///< A line of text between blocks of rows; it counts as a row without a position.
    NonDetect,   ///< One for each such value.
    Commented,   ///< A comment that looks like a row; it is no row.
    LowerBound,  ///< One for each value such as >30.
  };
  Kind kind = Kind::Unreadable;
  std::uint32_t offset = 0;
  std::string cause{};
  std::string word{};  ///< What stood in place of a number.
  size_t slot = 0;     ///< For a bound: its column among the rows',
  int side = 0;        ///< and 1 for a lower one, −1 for an upper one.
};

/// Texts by their `label_number`.
using Words = std::unordered_map<double, std::string>;

/// Consecutive rows. NaN stands for whatever was blank or unreadable.
struct Rows {
  std::vector<Column> columns{};
  std::uint64_t first_number = 1;  ///< Of the line or record that `offsets` count from.
  Array<std::uint32_t> offsets{};  ///< One a row, ascending; or none if no line or record was passed over.
  std::uint64_t filtered = 0;      ///< Records that a filter dropped.
  std::vector<RowRemark> remarks{};
  Words words{};
  double fraction = 0;  ///< Of the file, done.

  size_t size() const { return columns.front().size(); }
  std::uint32_t offset(size_t row) const {
    return offsets.empty() ? static_cast<std::uint32_t>(row) : offsets[row];
  }
  std::uint64_t number(size_t row) const { return first_number + offset(row); }

  /// Removes the rows whose flag is 0, and the remarks on them.
  void keep(std::span<const char> flags);
};

/// Repeats the last position in rows that leave it empty, from batch to batch.
class FillDown {
 public:
  /// x and y are the first two columns. The `followers` are filled too, but only in rows that lack both.
  explicit FillDown(std::vector<size_t> followers);
  /// Returns the number of rows that were filled.
  std::uint64_t apply(Rows& rows);

 private:
  std::vector<size_t> columns_;
  std::vector<double> last_;
  Words last_words_;
};

}  // namespace grid
