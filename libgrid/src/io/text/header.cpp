#include <algorithm>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/text/fields.hpp"
#include "io/text/layout.hpp"

namespace grid {
namespace {

using Names = std::vector<std::string>;

std::string clean_name(std::string_view field) {
  std::string name = as_utf8(field);
  for (size_t at = 0; (at = name.find("\"\"", at)) != std::string::npos; ++at) name.erase(at, 1);
  for (const std::string_view unseen : {"\xC2\xA0", "\xEF\xBB\xBF", "\xE2\x80\x8B"}) {
    for (size_t at = 0; (at = name.find(unseen)) != std::string::npos;) name.replace(at, unseen.size(), " ");
  }
  if (name.size() > 2 && name.front() == '\'' && name.back() == '\'') name = name.substr(1, name.size() - 2);
  return std::string(trim(printable(name, 1000)));
}

/// Above rows between blanks, the names may be written as a list: "lon, lat, temp".
void strip_separators(Names& names) {
  for (std::string& name : names) {
    if (name.size() > 1 && std::string_view(",;|").find(name.back()) != std::string_view::npos)
      name = clean_name(name.size() > 3 && name[0] == '"' ? name.substr(1, name.size() - 3)
                                                          : name.substr(0, name.size() - 1));
  }
}

/// Names with blanks in them stand apart by wider gaps.
Names names_between_gaps(std::string_view line) {
  std::string tabbed(trim(line));
  for (size_t at = 0; (at = tabbed.find("  ", at)) != std::string::npos;) tabbed.replace(at, 2, "\t");
  Names names = names_in(tabbed, '\t');
  std::erase(names, "");
  return names;
}

bool are_units(const Names& names) {
  return std::ranges::all_of(names, [](const std::string& name) {
    return name.empty() || name.find_first_of("([") == 0 || is_unit(name);
  });
}

/// Geo-EAS: a title, the number of columns, and a line for each one's name.
std::optional<Header> geo_eas_header(std::span<const SampleLine> above, size_t columns) {
  for (size_t line = 0; line + columns < above.size(); ++line) {
    const auto words = split_words(above[line].text);
    if (words.empty() || parse_integer(words[0]) != static_cast<std::int64_t>(columns)) continue;
    Header header{.line = line + columns};
    for (const SampleLine& named : above.subspan(line + 1, columns)) {
      const Names parts = names_between_gaps(named.text);
      header.names.push_back(parts.empty() ? "" : parts[0]);
    }
    return header;
  }
  return std::nullopt;
}

/// Makes the names fit rows of the given kind, if they can.
bool fit(Names& names, char delimiter, const std::vector<bool>& numeric, bool has_coordinates, bool quoted) {
  const size_t width = numeric.size();
  const bool has_text = std::ranges::count(numeric, false) > 0;
  if (names.size() > width) return has_coordinates && delimiter != kBlanks;
  // R's write.table gives the rows' labels no name.
  if (names.size() + 1 == width && quoted) {
    names.insert(names.begin(), "row");
    return true;
  }
  return has_coordinates && delimiter == kBlanks && has_text;
}

}  // namespace

Names names_in(std::string_view line, char delimiter) {
  std::vector<std::string_view> fields;
  split_fields(line, delimiter, false, fields);
  Names names;
  for (const std::string_view field : fields) {
    const bool is_unit = delimiter == kBlanks && !names.empty() && field.find_first_of("([") == 0;
    if (is_unit) {
      names.back() += " " + clean_name(field);
    } else {
      names.push_back(clean_name(field));
    }
  }
  while (!names.empty() && names.back().empty()) names.pop_back();
  if (delimiter == kBlanks) strip_separators(names);
  return names;
}

std::optional<Header> find_header(std::span<const SampleLine> above, char delimiter,
                                  const std::vector<bool>& numeric, size_t fields) {
  if (auto header = geo_eas_header(above, numeric.size())) return header;
  std::optional<Header> best;
  int best_score = -1;
  std::string doubt;
  for (size_t line = 0; line < above.size(); ++line) {
    std::string_view text = above[line].text;
    const bool quoted_rows = trim(text).starts_with('"');
    std::vector<Names> readings;
    if (above[line].is_comment) {
      text.remove_prefix(std::min(text.find_first_not_of("#%!/ \t"), text.size()));
      if (const size_t colon = text.find(": "); colon < 12)
        text.remove_prefix(colon + 2);  // "# columns: x y z"
    }
    readings.push_back(names_in(text, delimiter));
    if (above[line].text.starts_with('#')) readings.push_back(names_in(above[line].text, delimiter));
    const size_t own_readings = readings.size();
    readings.push_back(names_between_gaps(text));
    for (const char other : {',', ';', '\t', kBlanks}) readings.push_back(names_in(text, other));

    for (size_t r = 0; r < readings.size(); ++r) {
      Names& names = readings[r];
      const int coordinates = coordinate_score(names);
      const auto numbers = std::ranges::count_if(names, [](const std::string& name) {
        return read_field(name, '.').kind == FieldValue::Kind::Number;
      });
      const bool foreign = r >= own_readings || (above[line].is_comment && delimiter == kBlanks);
      if (names.size() < 2 || (coordinates == 0 && (numbers > 0 || foreign))) continue;
      const bool exact = names.size() >= numeric.size() && names.size() <= fields;
      if (!exact && (foreign || above[line].is_comment ||
                     !fit(names, delimiter, numeric, coordinates > 0, quoted_rows))) {
        if (r == 0 && coordinates == 3 && !above[line].is_comment &&
            read_column_name(names[0]).role != Role::None) {
          doubt = fmt::format(
              "the header '{}' has {} names, but the rows have {} fields; say which columns to use "
              "with --coords and --value, or how to split them with --delimiter",
              printable(text, 80), names.size(), numeric.size());
        }
        continue;
      }
      const int score = are_units(names) ? 0
                                         : 2 + (coordinates > 0 ? 8 : 0) + 2 * coordinates + (exact ? 3 : 0) -
                                               (above[line].is_comment ? 1 : 0);
      if (score > best_score || (score == best_score && line != best->line && coordinates > 0)) {
        best = Header{names, line};
        best_score = score;
      }
    }
  }
  if (doubt.empty() || best_score > 8) return best;
  return Header{.line = above.size() - 1, .doubt = doubt};
}

}  // namespace grid
