#include "io/tiepoints.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

/// From 0, new line, to 3, old sample. A line or sample that is not called old counts as new.
std::optional<size_t> tiepoint_place(const std::string& name) {
  const std::string text = lower(name);
  const auto has = [&](std::string_view words) {
    return std::ranges::any_of(split_words(words),
                               [&](std::string_view word) { return text.find(word) != std::string::npos; });
  };
  if (has("line row") == has("samp col")) return std::nullopt;
  return (has("old src source input") ? 2 : 0) + (has("samp col") ? 1 : 0);
}

}  // namespace

void check_tiepoint_names(const Schema& schema, const std::string& name,
                          const std::vector<std::string>& columns, std::string_view option, RunReport& report) {
  std::vector<std::string> used;
  used.reserve(columns.size());
  for (const std::string& column : columns)
    used.push_back(std::to_string(find_column(schema, column).value_or(0) + 1));
  std::vector<std::string> named = used;
  const size_t places = columns.size() == 4 ? 4 : 2;
  for (size_t place = 0; place < places; ++place) {
    const auto fits = [&](const TableColumn& column) { return tiepoint_place(column.name) == place; };
    if (std::ranges::count_if(schema.columns, fits) != 1) return;
    named[place] = std::to_string(std::ranges::find_if(schema.columns, fits) - schema.columns.begin() + 1);
  }
  if (named == used) return;
  report.warnings.push_back(fmt::format(
      "{}: columns go by position ({}), and the header names them in another order; to follow it, give {}",
      name, places == 4 ? "new line, new sample, old line, old sample" : "line, sample, z",
      fmt::format(fmt::runtime(option), join(named, ","))));
}

TiepointRows read_tiepoint_rows(Table& table, const std::string& name, const std::vector<std::string>& columns,
                                RunReport& report) {
  const Schema& schema = table.schema();
  std::vector<WantedColumn> wanted;
  for (const std::string& column : columns) {
    const auto index = find_column(schema, column);
    if (!index)
      fail("{}: it has no column {}; it has {} (read as {})", name, printable(column),
           counted(schema.columns.size(), "column"), schema.format);
    if (!schema.columns[*index].numeric) fail("{}: its column {} holds no numbers", name, printable(column));
    if (schema.columns[*index].role == Role::Label && schema.columns[*index].name.empty() &&
        schema.columns.size() > columns.size()) {
      report.warnings.push_back(
          fmt::format("{}: its column {} seems to number the rows, but is used as a coordinate or value; name "
                      "the columns if that is wrong",
                      name, printable(column)));
    }
    wanted.push_back({*index});
  }
  if (const auto enable = find_column(schema, "enable")) wanted.push_back({*enable});

  TiepointRows kept{std::vector<Column>(columns.size()), {}};
  std::uint64_t total = 0;
  std::uint64_t unusable = 0;
  std::string first_unusable;
  table.read(wanted, [&](Rows& rows) {
    for (size_t i = 0; i < rows.size(); ++i) {
      ++total;
      if (wanted.size() > columns.size() && rows.columns.back()[i] == 0) continue;
      if (!std::all_of(rows.columns.data(), rows.columns.data() + columns.size(),
                       [i](const Column& c) { return std::abs(c[i]) < 1e150; })) {
        if (unusable++ == 0)
          first_unusable = fmt::format("{} {}", schema.row_word, rows.first_number + rows.offset(i));
        continue;
      }
      for (size_t c = 0; c < columns.size(); ++c) kept.columns[c].push_back(rows.columns[c][i]);
      kept.numbers.push_back(total);
    }
  });
  if (too_many_unreadable(unusable, total)) {
    fail("{}: {} of {} lack a number, the first at {} (read as {})", name, grouped(unusable),
         counted(total, "row"), first_unusable, schema.format);
  }
  if (unusable > 0)
    report.warnings.push_back(fmt::format("{}: {} skipped for lack of a number, the first at {}", name,
                                          counted(unusable, "row"), first_unusable));
  for (const std::string& warning : schema.warnings)
    report.warnings.push_back(fmt::format("{}: {}", name, warning));
  report.input.files.push_back({name, schema.format, {}});
  report.input.rows = total;
  report.input.points = kept.numbers.size();
  report.input.skipped = total - kept.numbers.size();
  report.input.filtered = report.input.skipped - unusable;
  return kept;
}

}  // namespace grid
