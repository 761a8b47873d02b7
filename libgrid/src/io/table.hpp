/// Every format of points is read as a table, so that choosing columns and judging rows is written once.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/box.hpp"
#include "grid/grid_spec.hpp"
#include "io/crs.hpp"
#include "io/drawn_line.hpp"
#include "io/input.hpp"
#include "io/read_settings.hpp"
#include "io/rows.hpp"

namespace grid {

/// Of a table, in every format.
inline constexpr size_t kMostColumns = 16'384;

/// What a column's name or content says that it holds.
enum class Role { None, X, Y, Longitude, Latitude, Label };

struct TableColumn {
  std::string name{};  ///< UTF-8; empty if the file has no header.
  bool numeric = true;
  Role role = Role::None;        ///< Known from the content or the format, whatever the name.
  bool blank = false;            ///< Its first rows hold nothing.
  std::vector<double> sample{};  ///< The numbers of its first rows, to test a guess; only text has them.
  std::string example{};         ///< Its first text, for messages.
  bool declared_text = false;    ///< The format says so, even if it is `numeric` by its content.
};

struct Schema {
  std::string format{};  ///< How the file was understood, in words.
  std::vector<TableColumn> columns{};
  std::optional<size_t> value{};  ///< The column that the format itself offers as the value.
  bool value_is_height = false;
  double height_unit = 0;      ///< In metres, if the format states it apart from `crs`;
  std::string height_datum{};  ///< and so is this.
  std::string crs{};
  bool crs_is_remark = false;           ///< A comment names it, and may be about something else.
  std::optional<GridSpec> grid{};       ///< If the points are the cells of a raster.
  std::string doubt{};                  ///< Why the columns cannot be chosen without the user's word.
  std::vector<std::string> warnings{};  ///< Like the notes, they may grow while the table is read.
  std::vector<std::string> notes{};
  std::vector<double> missing_codes{};  ///< That the file declares.
  std::uint64_t expected_rows = 0;      ///< An estimate that the file's length backs, or 0.
  size_t dims = 2;                      ///< 3 if the format says that the points lie in space.
  std::optional<size_t> vertical{};     ///< The column of their third coordinate.
  std::string_view row_word = "row";
  bool has_labels = false;  ///< Columns such as dates and names may tell rows at one position apart.
  bool fills_down = false;  ///< By the format's definition, an empty position repeats the one above.
  bool filtered = false;    ///< The table applies `where` itself.
  std::vector<std::array<Vec, 3>> triangles{};  ///< If the rows are the vertices of a mesh.
};

enum class ReadAs {
  Number,       ///< Text in it makes the row unreadable.
  Measurement,  ///< The same, but it may be a non-detect.
  Aside,        ///< A number where there is one; no fault of the row otherwise.
  Label,        ///< Any text, as its `label_number`. Formats that hold only numbers give those.
  Text,         ///< A label that is also spelled out in `Rows::words`.
  Fingerprint,  ///< A number that is the same for the same text within one run; quicker than a label.
  Clock,        ///< The same, but times of one day differ by their seconds, and numbers are themselves.
};

struct WantedColumn {
  size_t index = 0;
  ReadAs as = ReadAs::Number;

  bool is_number() const { return as <= ReadAs::Aside; }
  /// What stands in `rows` for a text of this column, which is no number.
  double code_for(std::string_view text, Rows& rows) const;
};

using RowSink = std::function<void(Rows&)>;

/// One of `count` consecutive parts of a file.
struct Share {
  size_t index = 0;
  size_t count = 1;
};

class Table {
 public:
  virtual ~Table() = default;
  const Schema& schema() const { return schema_; }
  void mark_filtered() {
    schema_.filtered = true;
    add_note("--where needs what only this format has, so its own rules apply, as for case and for dates");
  }
  void add_note(std::string note) { schema_.notes.push_back(std::move(note)); }
  /// Lets `read` leave out rows whose x and y lie outside `box`. Returns false if all of them do.
  virtual bool narrow_to(const Box& /*box*/) { return true; }
  /// Makes `read` give only that part. Returns false if the table can only be read whole.
  virtual bool take_share(const Share& /*share*/) { return false; }
  /// Instead of `read`: its lines and rings, if the format has such.
  virtual std::vector<DrawnLine> lines() { return {}; }
  /// Makes `lines` give only those that match. Returns false if they have no fields, or the expression does not
  /// fit.
  virtual bool pick_lines(const std::string& /*where*/) { return false; }
  /// Streams the table, once, in order.
  virtual void read(std::span<const WantedColumn> wanted, const RowSink& sink) = 0;

 protected:
  Schema schema_;
};

/// A table that was small enough to be parsed whole.
std::unique_ptr<Table> memory_table(Schema schema, std::vector<Column> columns, Words words = {});

/// Whether so many faulty rows suggest that the file was misunderstood, rather than a few slips.
constexpr bool too_many_unreadable(std::uint64_t faulty, std::uint64_t rows) {
  return faulty > 0 && (faulty * 2 >= rows || (faulty >= 3 && faulty * 10 > rows));
}

/// Whether the name and the first bytes leave no doubt that a file is delimited text.
bool is_plain_table(std::string_view start, std::string_view name);

/// Whether the start of a file has more control characters than text would.
bool is_binary(std::string_view start);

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
