// What the comments above a table say of it.
#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/text/layout.hpp"

namespace grid {
namespace {

using std::string_view;

string_view after_any(string_view text, string_view marks) {
  return trim(text.substr(std::min(text.find_first_not_of(marks), text.size())));
}

/// Without the mark of a comment, and the separators that a spreadsheet appends.
string_view bare(string_view line) {
  line = after_any(line, "#%!/*@\" \t");
  return line.substr(0, line.find_last_not_of(",;\t \"") + 1);
}

/// Without the explanation that may follow it.
std::string name_in(string_view text) {
  for (const string_view gap : {"  ", "\t", " - ", ": ", ", "}) text = text.substr(0, text.find(gap));
  return printable(as_utf8(trim(text)), 1000);
}

/// The name in "3: Z", "Column 3 = Z" or "Field: 3 Z", if the line has that number.
std::optional<std::string> numbered_name(string_view line, size_t number) {
  for (const string_view word : {"column", "col", "field"}) {
    if (lower(line.substr(0, word.size())) == word) line = after_any(line.substr(word.size()), " \t:._#");
  }
  const size_t digits = std::min(line.find_first_not_of("0123456789"), line.size());
  if (parse_integer(line.substr(0, digits)) != static_cast<std::int64_t>(number)) return std::nullopt;
  const string_view name = after_any(line.substr(digits), " \t:=.)-,;");
  return name.empty() || is_digit(name[0]) ? std::nullopt : std::optional(name_in(name));
}

bool names_a_position(const std::vector<std::string>& names) {
  const auto has = [&](Role role) {
    return std::ranges::any_of(names, [&](const std::string& name) {
      return read_column_name(name).role == role && read_column_name(name).strength == 3;
    });
  };
  return (has(Role::X) && has(Role::Y)) || (has(Role::Longitude) && has(Role::Latitude));
}

/// The number in "NULL = -999.25", "Missing value: -9999" and their kind.
std::optional<double> missing_code(string_view line) {
  std::string text = lower(line);
  for (size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1])) text[i] = '.';
  }
  std::ranges::replace_if(
      text, [](char c) { return string_view("_:=,;\"").find(c) != string_view::npos; }, ' ');
  const std::vector<string_view> words = split_words(text);
  if (words.size() < 2 || words.size() > 6) return std::nullopt;
  std::string key;
  for (const string_view word : std::span(words).first(words.size() - 1)) {
    if (string_view(" value values code flag marker is are as ").find(fmt::format(" {} ", word)) ==
        string_view::npos)
      key += word;
  }
  constexpr string_view kKeys =
      " null null. nodata no-data dummy dummies missing missingdata undefined undef fill fillvalue nullvalue ";
  const auto code = key.empty() || kKeys.find(" " + key + " ") == string_view::npos
                        ? std::nullopt
                        : parse_number(words.back());
  // "Missing values: 12" counts them.
  const bool is_count = code && *code >= 0 && *code < 999 &&
                        (key.starts_with("missing") || text.find("values") != std::string::npos);
  return is_count ? std::nullopt : code;
}

void add_epsg_codes(string_view line, std::set<std::string>& codes) {
  const std::string text = lower(line);
  for (size_t at = 0; (at = text.find("epsg", at)) != std::string::npos;) {
    at += 4;
    string_view rest = after_any(string_view(text).substr(at), " \t:=_\",;");
    if (rest.starts_with("code")) rest = after_any(rest.substr(4), " \t:=\",;");
    rest = rest.substr(0, rest.find_first_not_of("0123456789"));
    if (rest.size() >= 4 && rest.size() <= 6 && codes.size() < 8) codes.insert(fmt::format("EPSG:{}", rest));
  }
}

void read_crs(std::span<const SampleLine> above, Schema& schema) {
  std::set<std::string> codes;
  for (const SampleLine& line : above) {
    const string_view text = bare(line.text);
    const size_t bracket = text.find('[');
    const string_view lead = text.substr(0, bracket);
    const size_t start = lead.find_last_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_") + 1;
    if (bracket != string_view::npos && start < 40 && (lead.ends_with("CRS") || lead.ends_with("CS")) &&
        schema.crs.empty())
      schema.crs = checked_wkt(text.substr(start));
    if (text.find("[\"") == string_view::npos) add_epsg_codes(text, codes);
  }
  std::vector<std::string> systems;
  std::ranges::copy_if(codes, std::back_inserter(systems), [](const std::string& code) {
    const std::string wkt = checked_wkt(code);
    return wkt.starts_with("PROJCRS") || wkt.starts_with("GEOGCRS") || wkt.starts_with("COMPOUNDCRS");
  });
  if (schema.crs.empty() && systems.size() == 1) schema.crs = checked_wkt(systems[0]);
  if (schema.crs.empty() && systems.size() > 1)
    schema.notes.push_back(
        fmt::format("its comments name several coordinate systems ({}), so none is used; choose one with --crs",
                    join(systems)));
  // QGIS opens its files of control points with their coordinate system.
  schema.crs_is_remark = !schema.crs.empty() && !above[0].text.starts_with("#CRS:");
}

}  // namespace

std::optional<Header> listed_names(std::span<const SampleLine> above, size_t columns) {
  std::optional<Header> unnumbered;
  for (size_t first = 0; first + columns <= above.size(); ++first) {
    Header header{.line = first + columns - 1};
    for (size_t c = 0; c < columns && header.names.size() == c; ++c) {
      if (auto name = numbered_name(bare(above[first + c].text), c + 1))
        header.names.push_back(std::move(*name));
    }
    if (header.names.size() == columns && (above[first].is_comment || names_a_position(header.names)))
      return header;

    // Without numbers, only the lines around the list show where it starts.
    const string_view before = first > 0 ? bare(above[first - 1].text) : "";
    if (upper(before) != "BEGIN HEADER" && lower(before) != "columns:" && lower(before) != "fields:") continue;
    header.names.clear();
    for (const SampleLine& line : above.subspan(first, columns))
      header.names.push_back(name_in(split(bare(line.text), ',').back()));  // Petrel puts a type first
    if (names_a_position(header.names) && upper(header.names.back()) != "END HEADER") unnumbered = header;
  }
  return unnumbered;
}

void read_declarations(std::span<const SampleLine> above, Schema& schema) {
  read_crs(above, schema);
  for (size_t i = 0; i < above.size(); ++i) {
    const string_view text = bare(above[i].text);
    const string_view next = i + 1 < above.size() ? bare(above[i + 1].text) : "";
    auto code = missing_code(text);
    if (!code && parse_number(next)) code = missing_code(fmt::format("{} {}", text, next));
    if (!code || std::ranges::count(schema.missing_codes, *code) > 0) continue;
    schema.missing_codes.push_back(*code);
    schema.notes.push_back(fmt::format("its header declares {} as the mark of a missing value", *code));
  }
}

}  // namespace grid
