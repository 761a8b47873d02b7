#include "io/point_reader.hpp"

#include "core/sites.hpp"
#include "core/text.hpp"
#include "io/input_list.hpp"

namespace grid {
namespace {

void warn_of_values(RunReport& report) {
  const MissingMarks usual{{-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0,
                            -9999999.0, -32768.0, -32767.0, 9999.0, 99999.0, 999999.0}};
  std::vector<std::string> empty;
  for (const ColumnSummary& value : report.input.values) {
    if (value.min > value.max) {
      empty.push_back("'" + printable(value.name) + "'");
      continue;
    }
    for (const double end : {value.min, value.max}) {
      if (!usual.holds(end) && std::abs(end) < 1e29) continue;
      report.warnings.push_back(
          fmt::format("{0} holds {1:.7g}, which often marks a missing value but is gridded as data; "
                      "to skip it give --missing {1:.7g}",
                      printable(value.name), end));
      if (value.min == value.max) break;
    }
  }
  if (empty.empty()) return;
  report.warnings.push_back(fmt::format("{} {} no value in any row, so {} empty", printable(join(empty), 600),
                                        empty.size() == 1 ? "has" : "have",
                                        empty.size() == 1 ? "its band is" : "their bands are"));
}

/// A remark without its numbers, which differ from file to file although the cause is the same.
std::string cause_of(std::string_view remark) {
  std::string cause;
  int depth = 0;
  for (const char c : remark) {
    depth += c == '(' ? 1 : c == ')' && depth > 0 ? -1 : 0;
    if (depth == 0 && is_letter(c) && c != 's') cause += c;  // "1 row" and "2 rows" are alike
  }
  return cause;
}

/// Keeps the first of the remarks that have one cause, and lets it name the other files.
void merge_by_cause(std::vector<std::string>& remarks, const std::vector<InputFile>& files) {
  constexpr size_t kMostNamed = 4;
  std::unordered_set<std::string_view> paths;
  for (const InputFile& file : files) paths.insert(file.path);
  const auto file_of = [&](std::string_view remark) {
    for (size_t end = 0; (end = remark.find_first_of(": ", end + 1)) != std::string_view::npos;) {
      if (paths.contains(remark.substr(0, end))) return std::string(remark.substr(0, end));
    }
    return std::string();
  };
  std::vector<std::pair<std::string, std::vector<std::string>>> merged;
  std::unordered_map<std::string, size_t> place_of;
  for (std::string& remark : remarks) {
    const std::string file = file_of(remark);
    const auto [entry, is_new] =
        place_of.try_emplace(file.empty() ? remark : cause_of(remark.substr(file.size())), merged.size());
    if (is_new || (!file.empty() && merged[entry->second].second[0] == file)) {
      merged.emplace_back(std::move(remark), std::vector{file});
    } else if (!file.empty() && merged[entry->second].second.back() != file) {
      merged[entry->second].second.push_back(file);
    }
  }
  remarks.clear();
  for (auto& [remark, names] : merged) {
    const size_t others = names.size() - 1;
    names.erase(names.begin());
    names.resize(std::min(others, kMostNamed));
    if (others > 0)
      remark += fmt::format(" (likewise {}{})", join(names),
                            others > kMostNamed ? " and " + counted(others - kMostNamed, "more file") : "");
    remarks.push_back(std::move(remark));
  }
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

void widen_ranges(InputReport& input, const Points& batch) {
  for (size_t a = 0; a < batch.dims(); ++a) widen(input.coords[a], batch.coords[a]);
  for (size_t c = 0; c < input.values.size(); ++c) widen(input.values[c], batch.values[c]);
}

PointReader::PointReader(ReadSettings settings, ReadPurpose purpose, RunReport& report, Progress progress)
    : settings_(std::move(settings)),
      purpose_(std::move(purpose)),
      report_(report),
      progress_(std::move(progress)),
      stated_crs_(parse_crs(*settings_.crs)) {
  if (settings_.to_crs) purpose_.target = parse_crs(*settings_.to_crs);
}

void PointReader::read(const std::vector<std::string>& paths, const Sink& sink) {
  if (paths.empty()) fail_usage("no input is named; give a file, or - for standard input");
  if (std::ranges::count(paths, "-") > 1) fail_usage("standard input can be read only once");
  const InputList list = list_inputs(paths);
  report_.notes.insert(report_.notes.end(), list.notes.begin(), list.notes.end());
  file_count_ = list.files.size();
  std::array<std::string, 2> kinds;  // a file of points, and a raster
  for (const std::string& path : list.files) {
    const std::unique_ptr<Table> table = open_table(path, settings_);
    kinds[table->schema().grid ? 1 : 0] = path;
    read_table(*table, path == "-" ? "standard input" : path, sink);
  }
  if (!kinds[0].empty() && !kinds[1].empty()) {
    report_.warnings.push_back(
        fmt::format("every cell of {0} counts as a point, so where it has values it may outweigh the points of "
                    "{1}; to let them replace it, give {1} --onto {0}",
                    kinds[1], kinds[0]));
  }
  if (files_passed_over_ > 0) {
    report_.notes.push_back(fmt::format("not read, as their headers place them outside the grid: {} of {}",
                                        grouped(files_passed_over_), counted(file_count_, "file")));
  }
  if (report_.input.points > 0 || !purpose_.ground || report_.input.rows == report_.input.filtered) return;
  fail("{}: no point has both a height and a ground beneath it; check that --above {} covers them, and --crs",
       list.files.front(), *settings_.above);
}

void number_the_classes(const Words& words, const std::unordered_set<double>& class_words, InputReport& input,
                        const Resieve& resieve) {
  std::unordered_map<double, double> numbers;
  for (const double code : class_words) {
    const std::optional<double> number = class_number(words.at(code));
    if (!number) return;
    numbers[code] = *number;
  }
  if (numbers.empty()) return;
  std::vector<ColumnSummary>& ranges = input.values;
  for (ColumnSummary& range : ranges) range = {range.name, kInfinity, -kInfinity};
  resieve([&](Points& batch) {
    for (size_t c = 0; c < std::min(ranges.size(), batch.channels()); ++c) {
      for (double& code : batch.values[c]) code = numbers.contains(code) ? numbers.at(code) : code;
      widen(ranges[c], batch.values[c]);
    }
  });
}

void PointReader::conclude(const Resieve& resieve) const {
  number_the_classes(words_, class_words_, report_.input, resieve);
  conclude_reading(outskirts_, *settings_.strays, crs().geographic, report_, resieve);
}

Points PointReader::read_all(const std::vector<std::string>& paths) {
  Points points;
  read(paths, [&](const Points& batch, std::uint64_t) { append_points(points, batch, 0, batch.size()); });
  conclude([&](const Sieve& sieve) { sieve(points); });
  points.value_names = value_names();
  if (!purpose_.group.empty()) points.value_names.push_back(purpose_.group);
  for (const ExtraColumn& extra : purpose_.extras) points.value_names.push_back(extra.name);
  for (size_t c = 0; !words_.empty() && c < points.channels(); ++c)
    points.labels.push_back(list_words(points.values[c], words_));
  points.crs = crs().wkt;
  return points;
}

std::vector<std::string> PointReader::value_names() const {
  std::vector<std::string> names;
  names.reserve(report_.input.values.size());
  for (const ColumnSummary& value : report_.input.values) names.push_back(value.name);
  return names;
}

void conclude_reading(const Outskirts& outskirts, StrayRule rule, bool geographic, RunReport& report,
                      const Resieve& resieve) {
  InputReport& input = report.input;
  require_points(input);
  if (input.files.size() > 1) {
    merge_by_cause(report.notes, input.files);
    merge_by_cause(report.warnings, input.files);
  }
  if (const Strays strays = judge_strays(outskirts, rule, geographic, report); !strays.empty()) {
    for (auto* ranges : {&input.coords, &input.values}) {
      for (ColumnSummary& range : *ranges) range = {range.name, kInfinity, -kInfinity};
    }
    resieve([&](Points& batch) {
      const size_t count = batch.size();
      strays.remove_from(batch);
      input.points -= count - batch.size();
      input.skipped += count - batch.size();
      widen_ranges(input, batch);
    });
  }
  warn_of_values(report);
}

void require_points(const InputReport& input) {
  if (input.points == 0) {
    fail("{}: no usable point among {}{} (read as {})", input.files.front().path, counted(input.rows, "row"),
         input.filtered > 0 ? "; the filters keep none" : "", input.files.front().format);
  }
}

}  // namespace grid
