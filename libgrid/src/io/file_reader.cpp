/// The rows of one table become points: columns are chosen, systems and units converted, and bad rows counted.
#include "core/text.hpp"
#include "io/point_reader.hpp"
#include "io/repeat_watch.hpp"
#include "io/row_filter.hpp"
#include "io/row_tally.hpp"

namespace grid {
namespace {

constexpr double kLargest = 1e150;  // squares must not overflow

/// Whether a system that a comment names can be that of the chosen columns.
bool suits(const Crs& crs, const Schema& schema, const ColumnChoice& choice) {
  if (choice.lon_lat) return crs.geographic;
  const std::vector<double>& sample = schema.columns[choice.coords[0]].sample;
  const auto beyond = std::ranges::count_if(sample, [](double x) { return std::abs(x) > 360; });
  return crs.geographic == (2 * beyond <= std::ssize(sample));
}

}  // namespace

/// The wanted columns are the coordinates, the values, the further channels, and last those that only the
/// filter and the watch for repeats need.
class PointReader::FileReader {
 public:
  FileReader(PointReader& reader, Table& table, const std::string& name)
      : reader_(reader),
        settings_(reader.settings_),
        purpose_(reader.purpose_),
        report_(reader.report_),
        table_(table),
        schema_(table.schema()),
        name_(name),
        missing_(*settings_.missing),
        declared_{schema_.missing_codes},
        tally_(schema_, name) {
    missing_.codes.insert(missing_.codes.end(), declared_.codes.begin(), declared_.codes.end());
    crs_ = reader.stated_crs_.known() ? reader.stated_crs_ : parse_crs(schema_.crs);
    choose();
    want_columns();
    if (choice_.lon_lat && !crs_.known()) crs_ = parse_crs("EPSG:4326");
    settle_crs();
    settle_heights();
    if (purpose_.ground) choose_grounded_slot();
  }

  void read(const Sink& sink) {
    const Reprojection reprojection(crs_, reader_.crs());
    const auto files_done = static_cast<double>(report_.input.files.size());
    if (reprojection.is_identity() && files_done == 0) reader_.grid_ = schema_.grid;
    if (files_done > 0) reader_.grid_.reset();
    for (std::array<Vec, 3> triangle : schema_.triangles) {
      for (Vec& corner : triangle) reprojection.apply({corner.data(), 1}, {&corner[1], 1});
      reader_.triangles_.push_back(triangle);
    }
    const bool seeks_strays = *settings_.strays != StrayRule::Keep && !purpose_.positions_only;
    std::array<double, 2> origin{};
    reprojection.apply_aside({origin.data(), 1}, {&origin[1], 1});
    reader_.outskirts_.files.push_back(fmt::format("{}, {}", name_, schema_.row_word));
    if (!narrow_table(reprojection)) return conclude();
    Points batch{std::vector<Column>(choice_.coords.size()), std::vector<Column>(channels_)};
    const auto trade = [&](Rows& rows) {
      for (size_t c = 0; c < batch.dims() + channels_; ++c)
        rows.columns[c].swap(c < batch.dims() ? batch.coords[c] : batch.values[c - batch.dims()]);
    };
    table_.read(wanted_, [&](Rows& rows) {
      if (fill_down_) tally_.add_filled(fill_down_->apply(rows));
      if (filter_) filter_->apply(rows, missing_);
      tally_.add(rows);
      if (unit_slot_) watch_units(rows);
      settle_extras(rows);
      mark_missing(rows);
      if (crs_.geographic || choice_.lon_lat) check_degrees(rows);
      sift(rows, reprojection);
      note_bounds(rows);
      if (watch_) watch_->add(rows);
      if (seeks_strays) reader_.outskirts_.add(rows, origin);
      trade(rows);
      widen_ranges(report_.input, batch);
      if (batch.size() > 0) sink(batch, schema_.expected_rows);
      trade(rows);
      if (reader_.progress_)
        reader_.progress_("reading", (files_done + rows.fraction) / static_cast<double>(reader_.file_count_));
    });
    if (!reprojection.doubt().empty()) warn(reprojection.doubt());
    if (purpose_.ground && !purpose_.ground->doubt().empty()) warn("for --above, " + purpose_.ground->doubt());
    conclude();
  }

 private:
  using Holds = ExtraColumn::Holds;

  std::string place(const Rows& rows, size_t row) const {
    return fmt::format("{}, {} {}", name_, schema_.row_word, rows.number(row));
  }
  void warn(const std::string& text) { report_.warnings.push_back(name_ + ": " + text); }
  void note(const std::string& text) { report_.notes.push_back(name_ + ": " + text); }

  /// Returns whether anything is left to read.
  bool narrow_table(const Reprojection& reprojection) {
    if (purpose_.share.count > 1 && !table_.take_share(purpose_.share)) return purpose_.share.index == 0;
    // Only the format's own x and y have known bounds, and longitudes come round.
    const bool has_bounds = reprojection.is_identity() && !crs_.geographic &&
                            schema_.columns[choice_.coords[0]].role == Role::X &&
                            schema_.columns[choice_.coords[1]].role == Role::Y;
    if (!purpose_.needed || !has_bounds || table_.narrow_to(*purpose_.needed)) return true;
    ++reader_.files_passed_over_;
    return false;
  }

  /// The height is the column that the format says it is; else the third coordinate, or the only value.
  void choose_grounded_slot() {
    const bool is_plain = choice_.coords.size() == 3 || choice_.values.size() == 1;
    grounded_slot_ = schema_.value_is_height ? height_slot_ : is_plain ? 2 : 0;
    if (grounded_slot_ > 0) return;
    fail_usage(
        "{}: --above changes heights, so it needs {}", name_,
        schema_.value_is_height ? "z among --value or --coords" : "one --value, or a third column in --coords");
  }

  void subtract_ground(std::span<Column> measured) {
    const Column ground = purpose_.ground->heights(measured[0], measured[1], reader_.crs(), reader_.heights());
    Column& heights = measured[grounded_slot_];
    for (size_t i = 0; i < heights.size(); ++i) {
      groundless_ += std::isnan(ground[i]) && !std::isnan(measured[0][i] + measured[1][i] + heights[i]) ? 1 : 0;
      heights[i] -= ground[i];
    }
  }

  void choose() {
    if (!purpose_.group.empty() && !purpose_.labels_files())
      group_ = require_column(schema_, purpose_.group, purpose_.group_option, name_);
    for (ExtraColumn& extra : purpose_.extras) {
      extras_.push_back(require_column(schema_, extra.name, extra.option, name_));
      const TableColumn& column = schema_.columns[extras_.back()];
      if (extra.holds == Holds::Either)
        extra.holds = column.numeric || column.blank ? Holds::Numbers : Holds::Classes;
    }
    if (purpose_.columns) {
      choice_ = *purpose_.columns;
      return;
    }
    ColumnRequest request{.coords = *settings_.coords,
                          .values = *settings_.values,
                          .dims = report_.input.files.empty()
                                      ? std::max(purpose_.dims, purpose_.positions_only ? 2 : schema_.dims)
                                      : report_.input.coords.size(),
                          .needs_values = !purpose_.positions_only,
                          .takes_all_values = purpose_.takes_all_values && reader_.file_count_ == 1};
    if (crs_.known()) request.geographic = crs_.geographic;
    Schema visible = schema_;
    for (size_t i = 0; purpose_.classes && i < schema_.columns.size(); ++i) {
      const TableColumn& column = schema_.columns[i];
      if (!column.numeric && !column.blank && i != group_ && std::ranges::count(extras_, i) == 0)
        request.words.push_back(i);
    }
    if (group_) visible.columns[*group_].numeric = false;
    for (const size_t index : extras_) {
      // A coordinate may well be a covariate too.
      const auto role_of = [](const TableColumn& column) { return read_column_name(column.name).role; };
      const Role role = role_of(schema_.columns[index]);
      if (role == Role::None || role == Role::Label || std::ranges::count(schema_.columns, role, role_of) > 1)
        visible.columns[index].numeric = false;
    }
    choice_ = choose_columns(visible, request, name_);
    if (schema_.crs_is_remark && !reader_.stated_crs_.known()) {
      const bool fits = suits(crs_, schema_, choice_);
      note(fmt::format("a comment names {}, which {}; --crs overrides", crs_.name,
                       fits ? "is taken as its system" : "does not fit the coordinates and is not used"));
      if (!fits) crs_ = {};
    }
    for (const std::string& doubt : choice_.warnings) warn(doubt);
    if (!settings_.coords) {
      for (const std::string& doubt : doubt_coordinates(visible, choice_, settings_.values.given, crs_, name_))
        warn(doubt);
    }
    if (choice_.values.size() > 1 && request.values.empty())
      report_.notes.emplace_back("several columns could be the value; to grid, choose with --value");
  }

  void want_columns() {
    InputReport& input = report_.input;
    const bool first = input.files.empty();
    if (!first && choice_.values.size() != input.values.size()) {
      fail("{}: --value chooses {} here, but {} in the first file; name them one by one", name_,
           counted(choice_.values.size(), "column"), input.values.size());
    }
    for (const size_t index : choice_.coords) {
      wanted_.push_back({index});
      if (first) input.coords.push_back({column_title(schema_, index), kInfinity, -kInfinity});
    }
    const bool is_xyz = schema_.columns.size() == 3 && choice_.values == std::vector<size_t>{2};
    const bool names_each = settings_.values && settings_.values->size() == choice_.values.size();
    for (size_t c = 0; c < choice_.values.size(); ++c) {
      const size_t index = choice_.values[c];
      wanted_.push_back({index, purpose_.classes ? ReadAs::Text : ReadAs::Measurement});
      const std::string title = is_xyz && schema_.columns[2].name.empty() ? "z" : column_title(schema_, index);
      if (first) input.values.push_back({title, kInfinity, -kInfinity});
      if (names_each || lower(title) == lower(input.values[c].name)) continue;
      warn(fmt::format("its '{}' is gridded together with '{}' of the first file", printable(title),
                       printable(input.values[c].name)));
    }
    if (group_) wanted_.push_back({*group_, ReadAs::Label});
    first_extra_ = wanted_.size();
    for (size_t e = 0; e < extras_.size(); ++e) {
      if (std::ranges::count(choice_.values, extras_[e]) > 0) {
        fail_usage("{}: '{}' cannot be both the value and the column of --{}", name_,
                   printable(column_title(schema_, extras_[e])), purpose_.extras[e].option);
      }
      wanted_.push_back(
          {extras_[e], purpose_.extras[e].holds == Holds::Numbers ? ReadAs::Aside : ReadAs::Text});
    }
    for (const size_t index : purpose_.texts) wanted_.push_back({index, ReadAs::Text});
    channels_ = wanted_.size() - choice_.coords.size();

    if (settings_.where && !schema_.filtered) filter_.emplace(*settings_.where, schema_, name_, wanted_);
    if (filter_ && !filter_->doubt().empty()) warn(filter_->doubt());
    if (settings_.fill_down || schema_.fills_down) fill_down_.emplace(station_columns());
    if (!schema_.has_labels || purpose_.positions_only) return;
    const auto by = std::ranges::find(purpose_.extras, "by", &ExtraColumn::option);
    if (by != purpose_.extras.end())
      step_slot_ = first_extra_ + static_cast<size_t>(by - purpose_.extras.begin());
    if (const auto units = purpose_.classes ? std::nullopt : UnitWatch::column_in(schema_)) {
      unit_slot_ = wanted_.size();
      wanted_.push_back({*units, ReadAs::Text});
    }
    if (!purpose_.expects_repeats) watch_.emplace(schema_, choice_.coords.size(), step_slot_, wanted_);
  }

  void watch_units(const Rows& rows) {
    const std::string title = column_title(schema_, wanted_[*unit_slot_].index);
    // Steps that are no dates may be different quantities.
    const bool apart = step_slot_ && !holds_dates(schema_.columns[wanted_[*step_slot_].index]);
    const std::string doubt = reader_.units_.add(
        rows, {choice_.coords.size(), *unit_slot_, apart ? step_slot_ : std::nullopt}, title, schema_.row_word);
    if (!doubt.empty()) warn(doubt);
  }

  /// The wanted columns that describe a place rather than one sample of it.
  std::vector<size_t> station_columns() const {
    std::vector<size_t> slots;
    for (size_t w = 2; w < wanted_.size(); ++w) {
      const bool leads = wanted_[w].index < std::max(choice_.coords[0], choice_.coords[1]);
      const bool is_z = w < choice_.coords.size();
      if (is_z ? !schema_.fills_down : leads && wanted_[w].as != ReadAs::Measurement) slots.push_back(w);
    }
    return slots;
  }

  void settle_crs() {
    Crs& target = purpose_.target;
    const bool first = report_.input.files.empty();
    if (first) reader_.source_crs_ = crs_;
    if (settings_.to_crs && !crs_.known()) {
      fail_usage("{}: --to-crs needs to know the coordinate system that the points are in; give it with --crs",
                 name_);
    }
    if (target.known() && !crs_.known()) {
      report_.notes.push_back(
          fmt::format("{} states no coordinate system; it is taken to be in {}", name_, target.name));
      crs_ = target;
    }
    if (!target.known() && crs_.known() && !first) {
      fail(
          "{}: it is in {}, but the files before it state no coordinate system; give --crs if all are in the "
          "same",
          name_, crs_.name);
    }
    if (!target.known()) target = crs_;
    report_.input.crs = target.name;
  }

  /// What the first statement leaves open, the second says.
  static Heights completed(Heights first, const Heights& second) {
    if (first.unit > 0) return first;
    return {second.unit, first.datum.empty() ? second.datum : first.datum,
            first.datum.empty() && second.downward};
  }

  void settle_heights() {
    const Heights own = completed(
        crs_.heights, completed(parse_crs(schema_.crs).heights, {schema_.height_unit, schema_.height_datum}));
    if (!purpose_.heights) purpose_.heights = completed(purpose_.target.heights, own);
    const Heights& target = *purpose_.heights;
    for (size_t w = 2; w < choice_.coords.size() + choice_.values.size(); ++w) {
      if (schema_.value_is_height && wanted_[w].index == schema_.value) height_slot_ = w;
    }
    if (height_slot_ == 0) return;
    if (own.unit > 0) convert_height_unit(own.unit, target.unit);
    const auto way = [](const Heights& heights) { return heights.downward ? "depths" : "heights"; };
    if (own.downward != target.downward && own.unit > 0 && target.unit > 0) {
      height_scale_ = -height_scale_;
      note(fmt::format("its {} change their sign to become {}, as the result has", way(own), way(target)));
    } else if (own.downward != target.downward) {
      warn(
          fmt::format("{} states depths, but {} does not say whether z is up or down, so no sign is changed; "
                      "check that both count the same way",
                      own.downward ? "it" : "the first file", own.downward ? "the first file" : "it"));
    }
    if (!own.datum.empty() && !target.datum.empty() && own.datum != target.datum) {
      warn(fmt::format(
          "its heights are above {}, and are not shifted to {}, the datum of the result; convert them first",
          printable(own.datum), printable(target.datum)));
    }
  }

  void convert_height_unit(double own, double target) {
    const double map_unit = crs_.known() && !crs_.geographic ? purpose_.target.unit : 1;
    if (target == 0 && std::abs(own / map_unit - 1) > 1e-5) {
      warn(fmt::format(
          "its heights are in units of {:.7g} m, but the first file states no unit for its own, so none "
          "are converted; name this file first, or give --crs with a vertical system",
          own));
    } else if (target > 0 && std::abs(own / target - 1) > 1e-9) {
      height_scale_ = own / target;
      note(fmt::format("its heights are converted from units of {:.7g} m to units of {:.7g} m", own, target));
    }
  }

  void check_degrees(const Rows& rows) {
    for (size_t i = 0; i < rows.size(); ++i) {
      const double x = std::abs(rows.columns[0][i]);
      const double y = std::abs(rows.columns[1][i]);
      if (!(x > 360 || y > 90) || missing_.holds(rows.columns[0][i]) || missing_.holds(rows.columns[1][i]) ||
          std::isnan(x + y))
        continue;
      beyond_degrees_ = true;
      if (!crs_.geographic) return;
      const std::string where = place(rows, i);
      if (x <= 90 && y <= 360) {
        fail("{}: a latitude of {} is impossible; if the latitude comes first, give --coords {},{}", where,
             rows.columns[1][i], choice_.coords[1] + 1, choice_.coords[0] + 1);
      }
      fail(
          "{}: ({}, {}) is no longitude and latitude; if these are map coordinates give their --crs, and if "
          "they mark a "
          "missing position name them with --missing",
          where, rows.columns[0][i], rows.columns[1][i]);
    }
  }

  void settle_extras(Rows& rows) {
    for (size_t c = 0; purpose_.classes && c < choice_.values.size(); ++c) {
      Column& classes = rows.columns[choice_.coords.size() + c];
      settle_codes(classes, Holds::Spellings, rows.words, missing_);
      std::ranges::copy_if(classes, std::inserter(reader_.class_words_, reader_.class_words_.end()),
                           [&](double code) { return rows.words.contains(code); });
    }
    for (size_t e = 0; e < extras_.size(); ++e)
      settle_codes(rows.columns[first_extra_ + e], purpose_.extras[e].holds, rows.words, missing_);
    if (purpose_.classes || !extras_.empty() || !purpose_.texts.empty()) reader_.words_.merge(rows.words);
  }

  void mark_missing(Rows& rows) const {
    const size_t dims = choice_.coords.size();
    for (size_t c = 0; c < dims + choice_.values.size() && !missing_.codes.empty(); ++c) {
      // A code such as 0 or −9999 can be a true map coordinate, but no true latitude.
      const MissingMarks& marks = c >= dims || crs_.geographic ? missing_ : declared_;
      const double least = c >= dims ? -1 : c == 1 && crs_.geographic ? 90 : 360;
      for (double& value : rows.columns[c])
        value = std::abs(value) > least && marks.holds(value) ? kNaN : value;
    }
  }

  /// Converts the rows, and drops those that have no position or no value.
  void sift(Rows& rows, const Reprojection& reprojection) {
    const size_t dims = choice_.coords.size();
    const auto measured = std::span(rows.columns).first(dims + choice_.values.size());
    const size_t count = rows.size();
    const auto has_gaps = [](const Column& column) {
      return std::ranges::count_if(column, [](double value) { return !(std::abs(value) <= kLargest); }) > 0;
    };
    const bool starts_whole = !has_gaps(measured[0]);
    std::vector<char> unplaced(starts_whole ? 0 : count);
    for (size_t i = 0; i < unplaced.size(); ++i)
      unplaced[i] = is_empty_cell(measured[0][i]) && is_empty_cell(measured[1][i]) ? 1 : 0;
    reprojection.apply(measured[0], measured[1]);
    if (height_scale_ != 1) {
      for (double& height : measured[height_slot_]) height *= height_scale_;
    }
    if (purpose_.ground) subtract_ground(measured);
    bool whole = true;
    for (Column& column : measured) {
      if ((&column == measured.data() && starts_whole && reprojection.is_identity()) || !has_gaps(column))
        continue;
      whole = false;
      for (double& value : column) value = std::abs(value) <= kLargest ? value : kNaN;
    }
    if (settings_.log) check_positive(rows, dims, measured.size());
    if (!whole) {
      std::vector<char> usable(count);
      for (size_t i = 0; i < count; ++i) {
        const auto blank = [&](const Column& column) { return std::isnan(column[i]); };
        const bool has_value = !std::ranges::all_of(measured.subspan(dims), blank);
        usable[i] =
            std::ranges::none_of(measured.first(dims), blank) && (has_value || measured.size() == dims) ? 1 : 0;
        if (usable[i] == 0) tally_.add_unusable(rows, i, has_value && !unplaced.empty() && unplaced[i] != 0);
      }
      if (!purpose_.positions_only) rows.keep(usable);
    }
    report_.input.points += rows.size();
    report_.input.skipped += count - rows.size();
  }

  void note_bounds(Rows& rows) const {
    const size_t dims = choice_.coords.size();
    for (const RowRemark& remark : std::exchange(rows.remarks, {})) {
      const auto row = rows.offsets.empty()
                           ? remark.offset
                           : static_cast<size_t>(std::ranges::lower_bound(rows.offsets, remark.offset) -
                                                 rows.offsets.begin());
      const bool is_turned = remark.slot == height_slot_ && height_scale_ < 0;
      reader_.bounds_.push_back(
          {{rows.columns[0][row], rows.columns[1][row], dims == 3 ? rows.columns[2][row] : 0},
           remark.slot - dims,
           rows.columns[remark.slot][row],
           is_turned ? -remark.side : remark.side});
    }
  }

  void check_positive(const Rows& rows, size_t first, size_t last) const {
    for (size_t c = first; c < last; ++c) {
      const auto bad = std::ranges::find_if(rows.columns[c], [](double value) { return value <= 0; });
      if (bad == rows.columns[c].end()) continue;
      fail("{0}: --log needs values above zero, and this one is {1}; correct it, or skip it with --missing {1}",
           place(rows, static_cast<size_t>(bad - rows.columns[c].begin())), *bad);
    }
  }

  void conclude() {
    if (choice_.lon_lat && crs_.known() && !crs_.geographic && !beyond_degrees_) {
      fail_usage(
          "{}: its coordinates are longitudes and latitudes, but --crs, which describes the input, is {}; to "
          "get "
          "the result in that system use --to-crs",
          name_, crs_.name);
    }
    if (groundless_ > 0) {
      warn(fmt::format("{} has no ground beneath {}, whose heights are left out", *settings_.above,
                       counted(groundless_, "point")));
    }
    for (const std::string& warning : schema_.warnings) warn(warning);
    for (const std::string& text : schema_.notes) note(text);
    tally_.conclude(settings_, report_);
    if (watch_ && !watch_->remark().empty())
      (watch_->is_common() ? report_.warnings : report_.notes).push_back(name_ + ": " + watch_->remark());
    InputFile file{name_, schema_.format, {}};
    for (size_t c = 0; c < schema_.columns.size(); ++c) file.columns.push_back(column_title(schema_, c));
    report_.input.files.push_back(std::move(file));
  }

  PointReader& reader_;
  const ReadSettings& settings_;
  ReadPurpose& purpose_;
  RunReport& report_;
  Table& table_;
  const Schema& schema_;
  const std::string& name_;
  MissingMarks missing_;
  MissingMarks declared_;  ///< Those of them that the file declares.
  RowTally tally_;
  Crs crs_;
  ColumnChoice choice_;
  std::optional<size_t> group_;
  std::vector<size_t> extras_;
  size_t first_extra_ = 0;
  std::vector<WantedColumn> wanted_;
  size_t channels_ = 0;
  std::optional<FillDown> fill_down_;
  std::optional<RowFilter> filter_;
  std::optional<RepeatWatch> watch_;
  std::optional<size_t> step_slot_;
  std::optional<size_t> unit_slot_;
  size_t height_slot_ = 0;
  double height_scale_ = 1;
  size_t grounded_slot_ = 0;
  std::uint64_t groundless_ = 0;
  bool beyond_degrees_ = false;
};

void PointReader::read_table(Table& table, const std::string& name, const Sink& sink) {
  if (!purpose_.labels_files()) return FileReader(*this, table, name).read(sink);
  FileReader(*this, table, name).read([&](Points batch, std::uint64_t expected) {
    batch.values.insert(batch.values.begin() + std::ssize(report_.input.values),
                        Column(batch.size(), label_number(name)));
    sink(batch, expected);
  });
}

}  // namespace grid
