#include "io/point_reader.hpp"

#include "core/sites.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kRowsNamed = 3;
constexpr double kLargest = 1e150;  // squares must not overflow

/// Codes such as 1.70141e38 get printed with any number of digits.
bool is_code(double value, double code) {
  return value == code || (std::abs(code) >= 1e15 && std::abs(value - code) <= 1e-5 * std::abs(code)) ||
         (std::abs(code) < 1e15 && value == static_cast<float>(code));
}

}  // namespace

void widen(ColumnSummary& summary, const Column& column) {
  double least = summary.min;
  double greatest = summary.max;
  for (const double value : column) {
    least = value < least ? value : least;
    greatest = value > greatest ? value : greatest;
  }
  summary.min = least;
  summary.max = greatest;
}

class PointReader::FileReader {
 public:
  FileReader(PointReader& reader, Table& table, const std::string& name)
      : reader_(reader), report_(reader.report_), table_(table), schema_(table.schema()), name_(name) {
    crs_ = reader.stated_crs_.known() ? reader.stated_crs_ : parse_crs(schema_.crs);
    choose();
    if (choice_.lon_lat && !crs_.known()) crs_ = parse_crs("EPSG:4326");
    settle_crs();
    for (const std::string& warning : schema_.warnings)
      report_.warnings.push_back(fmt::format("{}: {}", name, warning));
  }

  void read(const Sink& sink) {
    const Reprojection reprojection(crs_, reader_.crs());
    const auto files_done = static_cast<double>(report_.input.files.size());
    if (reprojection.is_identity() && files_done == 0) reader_.grid_ = schema_.grid;
    if (files_done > 0) reader_.grid_.reset();
    Points batch{std::vector<Column>(choice_.coords.size()),
                 std::vector<Column>(wanted_.size() - choice_.coords.size())};
    const auto trade = [&](Rows& rows) {
      for (size_t c = 0; c < wanted_.size(); ++c)
        rows.columns[c].swap(c < batch.dims() ? batch.coords[c] : batch.values[c - batch.dims()]);
    };
    table_.read(wanted_, [&](Rows& rows) {
      if (crs_.geographic || choice_.lon_lat) check_degrees(rows);
      reprojection.apply(rows.columns[0], rows.columns[1]);
      sift(rows);
      trade(rows);
      for (size_t a = 0; a < batch.dims(); ++a) widen(report_.input.coords[a], batch.coords[a]);
      for (size_t c = 0; c < choice_.values.size(); ++c) widen(report_.input.values[c], batch.values[c]);
      if (batch.size() > 0) sink(batch, schema_.expected_rows);
      trade(rows);
      if (reader_.progress_)
        reader_.progress_("reading", (files_done + rows.fraction) / static_cast<double>(reader_.file_count_));
    });
    conclude();
  }

 private:
  std::string place(const Rows& rows, std::uint32_t offset) const {
    return fmt::format("{} {}", schema_.row_word, rows.first_number + offset);
  }

  void choose() {
    const ReadSettings& settings = reader_.settings_;
    ColumnRequest request{
        .coords = *settings.coords,
        .values = *settings.values,
        .dims = report_.input.files.empty()
                    ? std::max(reader_.purpose_.dims, reader_.purpose_.positions_only ? 2 : schema_.dims)
                    : report_.input.coords.size(),
        .needs_values = !reader_.purpose_.positions_only,
        .takes_all_values = reader_.purpose_.takes_all_values && reader_.file_count_ == 1};
    if (crs_.known()) request.geographic = crs_.geographic;
    Schema visible = schema_;
    std::optional<size_t> group;
    if (!reader_.purpose_.group.empty()) {
      group = require_column(schema_, reader_.purpose_.group, "group", name_);
      visible.columns[*group].numeric = false;
    }
    choice_ = choose_columns(visible, request, name_);
    if (choice_.values.size() > 1 && request.values.empty())
      report_.notes.emplace_back("several columns could be the value; to grid, choose with --value");
    InputReport& input = report_.input;
    const bool first = input.files.empty();
    const auto take = [&](const std::vector<size_t>& indices, std::vector<ColumnSummary>& summaries,
                          std::string_view nameless) {
      for (size_t i = 0; i < indices.size(); ++i) {
        wanted_.push_back({indices[i]});
        std::string title = schema_.columns[indices[i]].name;
        if (title.empty()) title = nameless.empty() ? column_title(schema_, indices[i]) : nameless;
        if (first) summaries.push_back({title, kInfinity, -kInfinity});
        if (&summaries == &input.values && !settings.values && lower(title) != lower(summaries[i].name)) {
          report_.warnings.push_back(fmt::format("{}: its '{}' is gridded together with '{}' of the first file",
                                                 name_, printable(title), printable(summaries[i].name)));
        }
      }
    };
    take(choice_.coords, input.coords, "");
    take(choice_.values, input.values,
         schema_.columns.size() == 3 && choice_.values == std::vector<size_t>{2} ? "z" : "");
    if (group) wanted_.push_back({*group, true});
  }

  void settle_crs() {
    Crs& target = reader_.purpose_.target;
    const bool first = report_.input.files.empty();
    if (first) reader_.source_crs_ = crs_;
    if (reader_.settings_.to_crs && !crs_.known()) {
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

  void check_degrees(const Rows& rows) {
    for (size_t i = 0; i < rows.size(); ++i) {
      const double x = std::abs(rows.columns[0][i]);
      const double y = std::abs(rows.columns[1][i]);
      if (!(x > 360 || y > 90) || is_missing(rows.columns[0][i]) || is_missing(rows.columns[1][i])) continue;
      beyond_degrees_ = true;
      if (!crs_.geographic) return;
      const std::string where = fmt::format("{}, {}", name_, place(rows, rows.offset(i)));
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

  bool is_missing(double value) const {
    return std::ranges::any_of(*reader_.settings_.missing, [&](double code) { return is_code(value, code); });
  }

  /// Turns what is missing into NaN, and drops the rows that have no position or no value.
  void sift(Rows& rows) {
    const size_t dims = choice_.coords.size();
    const size_t measured = dims + choice_.values.size();
    const size_t count = rows.size();
    bool has_gaps = false;
    for (size_t c = 0; c < measured; ++c) {
      Column& column = rows.columns[c];
      // A code such as 0 or −9999 can be a true map coordinate, but no true latitude.
      if (reader_.settings_.missing && (c >= dims || crs_.geographic)) {
        for (double& value : column)
          value = (c >= dims || std::abs(value) > 360) && is_missing(value) ? kNaN : value;
      }
      if (std::ranges::count_if(column, [](double value) { return !(std::abs(value) <= kLargest); }) == 0)
        continue;
      has_gaps = true;
      for (double& value : column) value = std::abs(value) <= kLargest ? value : kNaN;
    }
    if (reader_.settings_.log) check_positive(rows, dims, measured);
    for (const auto& [offset, cause] : rows.faults) {
      if (faults_.size() < kRowsNamed) faults_.push_back(place(rows, offset) + ": " + cause);
    }
    size_t kept = has_gaps ? 0 : count;
    for (size_t i = kept; i < count; ++i) {
      const auto blank = [&](const Column& column) { return std::isnan(column[i]); };
      const auto columns = std::span(rows.columns);
      const bool unusable =
          std::ranges::any_of(columns.first(dims), blank) ||
          (measured > dims && std::ranges::all_of(columns.subspan(dims, measured - dims), blank));
      if (unusable && unusable_++ < kRowsNamed) unusable_places_.push_back(place(rows, rows.offset(i)));
      if (unusable && !reader_.purpose_.positions_only) continue;
      for (Column& column : rows.columns) column[kept] = column[i];
      ++kept;
    }
    for (Column& column : rows.columns) column.resize(kept);
    rows_ += count;
    unreadable_ += rows.unreadable;
    filtered_ += rows.filtered;
    report_.input.points += kept;
    report_.input.skipped += count - kept + rows.filtered;
  }

  void check_positive(const Rows& rows, size_t first, size_t last) const {
    for (size_t c = first; c < last; ++c) {
      const auto bad = std::ranges::find_if(rows.columns[c], [](double value) { return value <= 0; });
      if (bad == rows.columns[c].end()) continue;
      fail(
          "{0}, {1}: --log needs values above zero, and this one is {2}; correct it, or skip it with --missing "
          "{2}",
          name_, place(rows, rows.offset(static_cast<size_t>(bad - rows.columns[c].begin()))), *bad);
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
    if (too_many_unreadable(unreadable_, rows_)) {
      fail(
          "{}: {} of {} cannot be read as {} ({}). Mend them, or check --coords, --value, --delimiter and "
          "--decimal",
          name_, grouped(unreadable_), counted(rows_, "row"), schema_.format, join(faults_, "; "));
    }
    if (unreadable_ > 0) {
      report_.warnings.push_back(fmt::format("{}: {} could not be read ({})", name_,
                                             counted(unreadable_, "row"), join(faults_, "; ")));
    }
    if (unusable_ > unreadable_) {
      report_.notes.push_back(fmt::format("{}: {} {} for lack of a position or value ({}{})", name_,
                                          counted(unusable_, "row"),
                                          reader_.purpose_.positions_only ? "left blank" : "skipped",
                                          join(unusable_places_), unusable_ > kRowsNamed ? ", ..." : ""));
    }
    InputFile file{name_, schema_.format, {}};
    for (size_t c = 0; c < schema_.columns.size(); ++c) file.columns.push_back(column_title(schema_, c));
    report_.input.files.push_back(std::move(file));
    report_.input.rows += rows_ + filtered_;
    report_.input.filtered += filtered_;
  }

  PointReader& reader_;
  RunReport& report_;
  Table& table_;
  const Schema& schema_;
  const std::string& name_;
  Crs crs_;
  ColumnChoice choice_;
  std::vector<WantedColumn> wanted_;
  bool beyond_degrees_ = false;
  std::uint64_t rows_ = 0;
  std::uint64_t filtered_ = 0;
  std::uint64_t unreadable_ = 0;
  std::uint64_t unusable_ = 0;
  std::vector<std::string> faults_;
  std::vector<std::string> unusable_places_;
};

PointReader::PointReader(ReadSettings settings, ReadPurpose purpose, RunReport& report, Progress progress)
    : settings_(std::move(settings)),
      purpose_(std::move(purpose)),
      report_(report),
      progress_(std::move(progress)),
      stated_crs_(parse_crs(*settings_.crs)) {
  if (settings_.to_crs) purpose_.target = parse_crs(*settings_.to_crs);
}

void PointReader::read_table(Table& table, const std::string& name, const Sink& sink) {
  FileReader(*this, table, name).read(sink);
}

void PointReader::read(const std::vector<std::string>& paths, const Sink& sink) {
  if (paths.empty()) fail_usage("no input is named; give a file, or - for standard input");
  if (std::ranges::count(paths, "-") > 1) fail_usage("standard input can be read only once");
  file_count_ = paths.size();
  for (const std::string& path : paths)
    read_table(*open_table(path, settings_), path == "-" ? "standard input" : path, sink);
  require_points(report_.input);
  warn_of_sentinels(report_);
}

void require_points(const InputReport& input) {
  if (input.points == 0) {
    fail("{}: no usable point among {}{} (read as {})", input.files.front().path, counted(input.rows, "row"),
         input.filtered > 0 ? "; the filters keep none" : "", input.files.front().format);
  }
  for (const ColumnSummary& value : input.values) {
    if (value.min > value.max)
      fail("{}: '{}' has no value in any row", input.files.front().path, printable(value.name));
  }
}

Points PointReader::read_all(const std::vector<std::string>& paths) {
  Points points;
  read(paths, [&](const Points& batch, std::uint64_t) { append_points(points, batch, 0, batch.size()); });
  points.value_names = value_names();
  points.crs = crs().wkt;
  return points;
}

std::vector<std::string> PointReader::value_names() const {
  std::vector<std::string> names;
  names.reserve(report_.input.values.size());
  for (const ColumnSummary& value : report_.input.values) names.push_back(value.name);
  return names;
}

void warn_of_sentinels(RunReport& report) {
  constexpr std::array kCodes{-999.0,    -999.25,    -999.9,   -999.99,  -9999.0, -9999.9, -9999.99, -99999.0,
                              -999999.0, -9999999.0, -32768.0, -32767.0, 9999.0,  99999.0, 999999.0};
  for (const ColumnSummary& value : report.input.values) {
    for (const double end : {value.min, value.max}) {
      const bool known = std::ranges::any_of(kCodes, [&](double code) { return is_code(end, code); });
      if (!known && std::abs(end) < 1e29) continue;
      report.warnings.push_back(
          fmt::format("{0} holds {1:.7g}, which often marks a missing value but is gridded as data; "
                      "to skip it give --missing {1:.7g}",
                      printable(value.name), end));
      if (value.min == value.max) break;
    }
  }
}

}  // namespace grid
