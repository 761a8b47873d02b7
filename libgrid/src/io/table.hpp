/// Every format of points is read as a table, so that choosing columns and judging rows is written once.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "grid/grid_spec.hpp"
#include "io/input.hpp"
#include "io/read_settings.hpp"

namespace grid {

/// Of a table, in every format.
inline constexpr size_t kMostColumns = 16'384;

/// What a column's name or content says that it holds.
enum class Role { None, X, Y, Longitude, Latitude, Label };

struct TableColumn {
  std::string name{};  ///< UTF-8; empty if the file has no header.
  bool numeric = true;
  Role role = Role::None;  ///< Known from the content or the format, whatever the name.
};

struct Schema {
  std::string format{};  ///< How the file was understood, in words.
  std::vector<TableColumn> columns{};
  std::optional<size_t> value{};  ///< The column that the format itself offers as the value.
  std::string crs{};
  std::optional<GridSpec> grid{};  ///< If the points are the cells of a raster.
  std::string doubt{};             ///< Why the columns cannot be chosen without the user's word.
  std::vector<std::string> warnings{};
  std::uint64_t expected_rows = 0;  ///< An estimate that the file's length backs, or 0.
  size_t dims = 2;                  ///< 3 if the format says that the points lie in space.
  std::string_view row_word = "row";
};

/// A column to read. A label is any text, and comes as a number that is the same for the same text.
struct WantedColumn {
  size_t index = 0;
  bool as_label = false;
};

/// Consecutive rows. NaN stands for whatever was blank or unreadable.
struct Rows {
  std::vector<Column> columns{};
  std::uint64_t first_number = 1;  ///< Of the line or record that `offsets` count from.
  Array<std::uint32_t> offsets{};  ///< One a row, or none if no line or record was passed over.
  std::uint64_t filtered = 0;      ///< Records that the format's filters dropped.
  std::uint64_t unreadable = 0;
  std::vector<std::pair<std::uint32_t, std::string>>
      faults{};         ///< Offset and cause of the first unreadable rows.
  double fraction = 0;  ///< Of the file, done.

  size_t size() const { return columns.front().size(); }
  std::uint32_t offset(size_t row) const {
    return offsets.empty() ? static_cast<std::uint32_t>(row) : offsets[row];
  }
};

using RowSink = std::function<void(Rows&)>;

class Table {
 public:
  virtual ~Table() = default;
  const Schema& schema() const { return schema_; }
  /// Streams the table, once, in order.
  virtual void read(std::span<const WantedColumn> wanted, const RowSink& sink) = 0;

 protected:
  Schema schema_;
};

/// A table that was small enough to be parsed whole.
std::unique_ptr<Table> memory_table(Schema schema, std::vector<Column> columns);

/// Whether so many faulty rows suggest that the file was misunderstood, rather than a few slips.
constexpr bool too_many_unreadable(std::uint64_t faulty, std::uint64_t rows) {
  return faulty > 0 && (faulty * 2 >= rows || (faulty >= 3 && faulty * 10 > rows));
}

/// The number that stands for a label.
double label_number(std::string_view text);

/// Recognises the format by its content. Throws UsageError if an option does not apply to that format.
/// `hints` may name an encoding and a decimal mark, for use if the file turns out to be text that needs
/// them.
std::unique_ptr<Table> open_table(const std::string& path, const ReadSettings& settings = {},
                                  const ReadSettings& hints = {});
std::unique_ptr<Table> open_table(Input input, const ReadSettings& settings = {},
                                  const ReadSettings& hints = {});

/// Whole columns, row for row.
std::vector<Column> read_columns(Table& table, std::span<const WantedColumn> wanted);

}  // namespace grid
