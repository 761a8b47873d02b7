#include "io/joined/joined_table.hpp"

#include <set>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/extra_columns.hpp"
#include "io/joined/drill_holes.hpp"
#include "io/joined/intervals.hpp"
#include "io/joined/whole_table.hpp"

namespace grid {
namespace {

bool may_be_key(const TableColumn& column) {
  return !holds_dates(column) &&
         (!column.numeric || column.role == Role::Label || read_column_name(column.name).role == Role::Label ||
          is_named(column.name, kHoleNames) || is_named(column.name, " station site code key name gauge "));
}

/// Its column in the readings, and in the positions.
std::optional<std::pair<size_t, size_t>> shared_key(const Schema& readings, const WholeTable& places,
                                                    const ReadSettings& settings) {
  std::vector<std::pair<size_t, size_t>> shared;
  std::vector<std::string> names;
  for (size_t c = 0; c < places.schema.columns.size(); ++c) {
    const TableColumn& column = places.schema.columns[c];
    const std::optional<size_t> own =
        column.name.empty() ? std::nullopt : find_column(readings, "name:" + column.name);
    if (!own || (settings.key ? find_column(places.schema, *settings.key) != c : !may_be_key(column))) continue;
    shared.emplace_back(*own, c);
    names.push_back(column.name);
  }
  if (shared.size() > 1)
    fail("{}: it shares several columns of labels with the readings ({}); choose one with --key", places.path,
         printable(join(names)));
  return shared.empty() ? std::nullopt : std::optional(shared[0]);
}

/// A table whose columns are named after stations, as one with the columns station and value.
class LongTable final : public Table {
 public:
  LongTable(std::unique_ptr<Table> wide, std::vector<size_t> stations, const std::string& key)
      : wide_(std::move(wide)), stations_(std::move(stations)) {
    schema_ = wide_->schema();
    schema_.columns = {{key, false}, {"value"}};
    for (size_t c = 0; c < wide_->schema().columns.size(); ++c) {
      if (std::ranges::count(stations_, c) > 0) continue;
      others_.push_back(c);
      schema_.columns.push_back(wide_->schema().columns[c]);
    }
    schema_.value = 1;
    schema_.format += ", a column for each station";
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const auto value = std::ranges::find(wanted, 1, &WantedColumn::index);
    std::vector<WantedColumn> asked;
    for (const WantedColumn& own : wanted)
      asked.push_back(own.index < 2 ? WantedColumn{stations_[0], ReadAs::Aside}
                                    : WantedColumn{others_[own.index - 2], own.as});
    for (const size_t station : stations_)
      asked.push_back({station, value == wanted.end() ? ReadAs::Aside : value->as});
    wide_->read(asked, [&](Rows& rows) {
      for (size_t s = 0; s < stations_.size(); ++s) {
        Rows own{.first_number = rows.first_number,
                 .offsets = rows.offsets,
                 .words = rows.words,
                 .fraction = rows.fraction};
        for (RowRemark remark : rows.remarks) {
          const bool is_of_value =
              remark.kind == RowRemark::Kind::NonDetect || remark.kind == RowRemark::Kind::LowerBound;
          if (is_of_value ? remark.slot != wanted.size() + s : s > 0) continue;
          remark.slot = static_cast<size_t>(value - wanted.begin());
          own.remarks.push_back(std::move(remark));
        }
        const std::string& station = wide_->schema().columns[stations_[s]].name;
        for (size_t w = 0; w < wanted.size(); ++w) {
          own.columns.push_back(
              wanted[w].index == 0
                  ? Column(rows.size(), wanted[w].is_number() ? kNaN : wanted[w].code_for(station, own))
                  : rows.columns[wanted[w].index == 1 ? wanted.size() + s : w]);
        }
        sink(own);
      }
    });
  }

 private:
  std::unique_ptr<Table> wide_;
  std::vector<size_t> stations_, others_;
};

/// Finds the column of the positions whose texts head the most columns of the readings, and makes the readings
/// long.
size_t lengthen(std::unique_ptr<Table>& readings, const std::string& name, const WholeTable& places,
                const ReadSettings& settings) {
  const Schema& schema = readings->schema();
  std::vector<size_t> best;
  size_t key = 0;
  for (size_t c = 0; c < places.codes.size(); ++c) {
    if (settings.key && require_column(places.schema, *settings.key, "key", places.path) != c) continue;
    std::set<std::string, std::less<>> texts;
    for (size_t row = 0; row < places.lines.size(); ++row) texts.insert(places.text(c, row));
    std::vector<size_t> own;
    for (size_t k = 0; k < schema.columns.size(); ++k) {
      if (!schema.columns[k].name.empty() && texts.contains(trim(schema.columns[k].name))) own.push_back(k);
    }
    if (own.size() > best.size()) std::tie(best, key) = std::pair(own, c);
  }
  if (best.size() < 2)
    fail(
        "{}: it shares no column of labels with {}, and its columns are not named after the stations there; "
        "give both the same column, and name it with --key",
        name, places.path);
  // Other columns of numbers after the first station are stations without a position.
  for (size_t k = best[0]; k < schema.columns.size(); ++k) {
    if (schema.columns[k].numeric && !is_time_name(schema.columns[k].name) && std::ranges::count(best, k) == 0)
      best.push_back(k);
  }
  readings =
      std::make_unique<LongTable>(std::move(readings), std::move(best), column_title(places.schema, key));
  return key;
}

class JoinedTable final : public Table {
 public:
  JoinedTable(std::unique_ptr<Table> readings, const std::string& name, const ReadSettings& settings)
      : readings_(std::move(readings)),
        places_(*settings.positions),
        intervals_(settings.composite.value_or(0)),
        composites_(settings.composite.given) {
    const auto shared = shared_key(readings_->schema(), places_, settings);
    std::tie(key_, place_key_) =
        shared ? *shared : std::pair(size_t{0}, lengthen(readings_, name, places_, settings));
    schema_ = readings_->schema();
    own_columns_ = schema_.columns.size();
    schema_.crs = places_.schema.crs;
    schema_.format += ", placed by " + places_.path;
    schema_.columns[key_].numeric = false;
    from_ = column_among(schema_, " from depthfrom fromdepth mfrom sampfrom top ");
    to_ = column_among(schema_, " to depthto todepth mto sampto bottom base ");
    const bool is_asked = settings.surveys || settings.composite;
    if (is_asked && !(from_ && to_)) fail("{}: samples down a hole need the columns from and to", name);
    find_axes(settings,
              is_asked || (from_ && to_ && !is_named(schema_.columns[*from_].name, " top ") &&
                           schema_.columns[*from_].numeric && column_among(places_.schema, kHeightNames)));
    index_places();
    if (axes_.size() == 3) set_up_holes(settings);
    offer_value();
    for (size_t c = 0; c < places_.codes.size(); ++c) {
      const auto axis = static_cast<size_t>(std::ranges::find(axes_, c) - axes_.begin());
      TableColumn& column = schema_.columns.emplace_back(places_.schema.columns[c]);
      if (c == place_key_)
        column = {axes_.size() == 3 && !find_column(readings_->schema(), kHoleColumn) ? std::string(kHoleColumn)
                                                                                      : "station key",
                  false};
      if (axis < axes_.size() && axes_.size() == 3)
        column = {std::string(1, "xyz"[axis]), true, std::array{Role::X, Role::Y, Role::None}[axis]};
      if (axis == 2 && axes_.size() == 3) schema_.vertical = own_columns_ + c;
      column.sample.clear();
    }
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    std::vector<WantedColumn> asked;
    for (const WantedColumn& own : wanted)
      asked.push_back(own.index < own_columns_ ? own : WantedColumn{key_, ReadAs::Aside});
    asked.push_back({key_, ReadAs::Text});
    if (axes_.size() == 3) asked.insert(asked.end(), {{*from_, ReadAs::Number}, {*to_, ReadAs::Number}});
    Words words;
    readings_->read(asked, [&](Rows& rows) {
      std::vector<double> cells(wanted.size());
      for (size_t row = 0; row < rows.size(); ++row) {
        const std::string key(trim(text_of(rows.columns[wanted.size()][row], rows.words)));
        for (size_t w = 0; w < cells.size(); ++w) cells[w] = rows.columns[w][row];
        double depth = 0;
        if (axes_.size() == 3) {
          const auto [from, to] =
              std::minmax(rows.columns[wanted.size() + 1][row], rows.columns[wanted.size() + 2][row]);
          depth = (from + to) / 2;
          if (std::abs(depth) < 1e9)
            intervals_.add(key, from, to, rows.number(row), std::span(asked).first(cells.size()), cells);
        }
        place(key, depth, wanted, cells, rows);
        for (size_t w = 0; w < cells.size(); ++w) rows.columns[w][row] = cells[w];
      }
      if (composites_) return keep_for_composites(rows, words);
      std::vector<Column> further(std::make_move_iterator(rows.columns.begin() + std::ssize(wanted)),
                                  std::make_move_iterator(rows.columns.end()));
      rows.columns.resize(wanted.size());
      sink(rows);
      std::ranges::move(further, std::back_inserter(rows.columns));
    });
    if (composites_) send_composites(wanted, std::move(words), sink);
    conclude();
  }

 private:
  static constexpr std::string_view kHeightNames =
      " z zcollar collarz rl elev elevation collarelev collarrl height kb ";

  void find_axes(const ReadSettings& settings, bool are_holes) {
    const Schema& schema = places_.schema;
    if (std::ranges::all_of(*settings.coords, [&](const std::string& item) {
          return !parse_integer(item) && find_column(schema, item);
        })) {
      for (const std::string& item : *settings.coords) axes_.push_back(*find_column(schema, item));
    }
    const auto x = column_among(schema, " xcollar collarx ");
    const auto y = column_among(schema, " ycollar collary ");
    if (axes_.empty())
      axes_ =
          x && y ? std::vector{*x, *y} : choose_columns(schema, {.needs_values = false}, places_.path).coords;
    const std::optional<size_t> height = axes_.size() == 3                ? axes_[2]
                                         : places_.schema.value_is_height ? places_.schema.value
                                                                          : column_among(schema, kHeightNames);
    axes_.resize(2);
    if (are_holes && !height)
      fail("{}: collars need a column of heights, named one of{}", places_.path, kHeightNames);
    if (are_holes) axes_.push_back(*height);
    if (are_holes &&
        (read_column_name(schema.columns[axes_[0]].name).role == Role::Longitude ||
         schema.columns[axes_[0]].role == Role::Longitude) &&
        settings.surveys)
      fail("{}: --surveys needs collars in map coordinates, in the unit of the depths, and these are degrees",
           places_.path);
  }

  void index_places() {
    for (size_t row = 0; row < places_.lines.size(); ++row) {
      const std::string key = places_.text(place_key_, row);
      if (key.empty() ||
          std::ranges::any_of(axes_, [&](size_t c) { return std::isnan(places_.numbers[c][row]); }))
        continue;
      const size_t first = row_of_key_.try_emplace(key, row).first->second;
      if (std::ranges::any_of(axes_,
                              [&](size_t c) { return places_.numbers[c][row] != places_.numbers[c][first]; }))
        fail("{}: '{}' has another position than at {} {}; keep one of the two", places_.place(row),
             printable(key), places_.schema.row_word, places_.lines[first]);
    }
  }

  void set_up_holes(const ReadSettings& settings) {
    schema_.dims = 3;
    schema_.columns[*from_].numeric = schema_.columns[*to_].numeric = false;
    has_surveys_ = settings.surveys.given;
    if (has_surveys_) holes_ = DrillHoles(*settings.surveys, schema_.columns[key_].name, schema_.notes);
    if (!has_surveys_)
      schema_.notes.emplace_back("its holes are taken to be vertical; --surveys gives their directions");
  }

  /// The positions' further columns, such as a station's height, are values only if they are asked for.
  void offer_value() {
    std::vector<size_t> candidates;
    for (size_t c = 0; c < own_columns_; ++c) {
      TableColumn& column = schema_.columns[c];
      column.sample.clear();
      if (column.numeric && !column.blank && !is_time_name(column.name) &&
          read_column_name(column.name).role == Role::None)
        candidates.push_back(c);
    }
    if (!schema_.value && candidates.size() == 1) schema_.value = candidates[0];
  }

  /// Fills in the cells that come from the positions.
  void place(const std::string& key, double depth, std::span<const WantedColumn> wanted,
             std::span<double> cells, Rows& rows) {
    const auto found = row_of_key_.find(key);
    if (found == row_of_key_.end() && !key.empty()) ++unplaced_[key];
    if (found != row_of_key_.end()) is_any_placed_ = true;
    if (found != row_of_key_.end() && has_surveys_ && !holes_.has_survey(key)) unsurveyed_.insert(key);
    const Vec offset = axes_.size() == 3 ? holes_.offset(key, depth) : Vec{};
    for (size_t w = 0; w < wanted.size(); ++w) {
      if (wanted[w].index < own_columns_) continue;
      const size_t c = wanted[w].index - own_columns_;
      const auto axis = static_cast<size_t>(std::ranges::find(axes_, c) - axes_.begin());
      cells[w] = found == row_of_key_.end() ? kNaN
                 : wanted[w].is_number()
                     ? places_.numbers[c][found->second] + (axis < axes_.size() ? offset[axis] : 0)
                     : wanted[w].code_for(places_.text(c, found->second), rows);
    }
  }

  void keep_for_composites(const Rows& rows, Words& words) {
    words.insert(rows.words.begin(), rows.words.end());
    for (const RowRemark& remark : rows.remarks) {
      if (remark.kind == RowRemark::Kind::Unreadable) ++unreadable_;
      if (remark.kind == RowRemark::Kind::NonDetect || remark.kind == RowRemark::Kind::LowerBound) ++limits_;
    }
  }

  void send_composites(std::span<const WantedColumn> wanted, Words words, const RowSink& sink) {
    const std::map<std::string, std::uint64_t> unplaced = unplaced_;
    Rows rows{.columns = std::vector<Column>(wanted.size()),
              .first_number = 0,
              .words = std::move(words),
              .fraction = 1};
    for (Intervals::Composite& own : intervals_.composites()) {
      place(own.hole, own.depth, wanted, own.cells, rows);
      for (size_t w = 0; w < wanted.size(); ++w) rows.columns[w].push_back(own.cells[w]);
      rows.offsets.push_back(static_cast<std::uint32_t>(own.line));
    }
    unplaced_ = unplaced;
    schema_.notes.push_back("its samples are averaged into " + counted(rows.size(), "composite"));
    if (limits_ > 0)
      schema_.notes.push_back(
          fmt::format("each non-detect or bound enters the composites as an ordinary number (see "
                      "--non-detects); this affects {}",
                      counted(limits_, "sample")));
    if (unreadable_ > 0)
      schema_.warnings.push_back(
          fmt::format("left out of the composites as unreadable: {}; run without --composite to see which",
                      counted(unreadable_, "row")));
    sink(rows);
  }

  void conclude() {
    for (const auto list : {&Schema::notes, &Schema::warnings}) {
      for (const std::string& remark : readings_->schema().*list) {
        if (std::ranges::count(schema_.*list, remark) == 0) (schema_.*list).push_back(remark);
      }
    }
    std::uint64_t readings = 0;
    std::vector<std::string> keys;
    for (const auto& [key, count] : unplaced_) {
      readings += count;
      keys.push_back(key);
    }
    const std::string lack = fmt::format("{} has no position for {} ({})", places_.path,
                                         counted(readings, "reading"), printable(join(keys)));
    if (readings > 0 && !is_any_placed_) fail("{}; keys are compared as text, so 007 is not 7", lack);
    if (readings > 0) schema_.warnings.push_back(lack);
    if (!unsurveyed_.empty())
      schema_.warnings.push_back(fmt::format(
          "taken to be vertical, since --surveys does not list them: {} ({})",
          counted(unsurveyed_.size(), "hole"), printable(join({unsurveyed_.begin(), unsurveyed_.end()}))));
    if (std::string overlaps = intervals_.overlaps(schema_.row_word); !overlaps.empty())
      schema_.warnings.push_back(std::move(overlaps));
  }

  std::unique_ptr<Table> readings_;
  WholeTable places_;
  size_t key_ = 0, place_key_ = 0, own_columns_ = 0;
  std::vector<size_t> axes_;  ///< Among the positions' columns; three for holes.
  std::map<std::string, size_t> row_of_key_;
  std::map<std::string, std::uint64_t> unplaced_;
  bool is_any_placed_ = false;
  // For holes:
  std::optional<size_t> from_, to_;
  DrillHoles holes_;
  Intervals intervals_;
  bool composites_, has_surveys_ = false;
  std::set<std::string> unsurveyed_;
  std::uint64_t unreadable_ = 0, limits_ = 0;
};

}  // namespace

std::unique_ptr<Table> join_positions(std::unique_ptr<Table> readings, const std::string& name,
                                      const ReadSettings& settings) {
  return std::make_unique<JoinedTable>(std::move(readings), name, settings);
}

}  // namespace grid
