#include "io/text/fields.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace grid {
namespace {

using std::string_view;

bool one_of(char c, string_view set) {
  return set.find(c) != kNowhere;
}
bool is_padding(char c, char delimiter) {
  return c == ' ' || (c == '\t' && delimiter != '\t');
}
bool separates(char c, char delimiter) {
  return c == delimiter || (delimiter == kBlanks && c == '\t');
}

/// Where the quote at `open` closes, if the field ends there too.
size_t closing_quote(string_view text, size_t open, char delimiter) {
  for (size_t i = open + 1; (i = text.find('"', i)) != kNowhere; i += 2) {
    if (i + 1 < text.size() && text[i + 1] == '"') continue;
    size_t next = i + 1;
    while (delimiter != kBlanks && next < text.size() && is_padding(text[next], delimiter)) ++next;
    const bool ends = next == text.size() || separates(text[next], delimiter) || one_of(text[next], "\r\n");
    return ends ? i : kNowhere;
  }
  return kNowhere;
}

bool is_missing_mark(string_view text) {
  if (text.size() > 10) return false;
  constexpr string_view kMarks =
      "| na n/a n.a. n.a nan -nan +nan null none nil nodata missing - -- --- . * ? \\n #n/a #nv #na #null! "
      "#value! #div/0! "
      "#num! #ref! <na> nd n.d. – — ";
  return text.empty() || kMarks.find(" " + lower(text) + " ") != kNowhere;
}

bool starts_comment(string_view text) {
  return text.starts_with('#') && !is_missing_mark(text.substr(0, text.find_first_of(" \t,;|")));
}

/// Typographic signs as ASCII, from UTF-8 or Windows-1252; '^' stands for the degree sign.
std::string plain_signs(string_view text) {
  constexpr std::array<std::pair<string_view, char>, 19> kSigns{{{"−", '-'},
                                                                 {"–", '-'},
                                                                 {"\xC2\xA0", ' '},
                                                                 {"\xE2\x80\xAF", ' '},
                                                                 {"\xE2\x80\x89", ' '},
                                                                 {"°", '^'},
                                                                 {"º", '^'},
                                                                 {"′", '\''},
                                                                 {"’", '\''},
                                                                 {"″", '"'},
                                                                 {"”", '"'},
                                                                 {"''", '"'},
                                                                 {"\"\"", '"'},
                                                                 {"\xA0", ' '},
                                                                 {"\xB0", '^'},
                                                                 {"\xBA", '^'},
                                                                 {"\x92", '\''},
                                                                 {"\x94", '"'},
                                                                 {"\x96", '-'}}};
  std::string result;
  while (!text.empty()) {
    if (text.starts_with("\xEF\xBB\xBF") || text.starts_with("\xE2\x80\x8B")) {  // no width
      text.remove_prefix(3);
      continue;
    }
    const auto* const sign =
        std::ranges::find_if(kSigns, [&](const auto& s) { return text.starts_with(s.first); });
    result += sign != kSigns.end() ? sign->second : text[0];
    text.remove_prefix(sign != kSigns.end() ? sign->first.size() : 1);
  }
  return result;
}

/// Digits with one decimal mark, and perhaps thousands in groups of three.
std::optional<double> grouped_number(string_view text, char decimal) {
  const size_t start = !text.empty() && one_of(text[0], "+-") ? 1 : 0;
  const size_t end = std::min(text.find_first_of(std::string{decimal, 'e', 'E', 'd', 'D'}), text.size());
  const string_view whole = text.substr(start, std::max(end, start) - start);
  std::string plain(text.substr(0, start));
  const size_t mark = whole.find_first_not_of("0123456789");
  if (mark == kNowhere) {
    plain += whole;
  } else {
    const std::vector<string_view> groups = split(whole, whole[mark]);
    if (!one_of(whole[mark], ",.' ") || mark == 0 || mark > 3 || whole[0] == '0' || groups.back().size() != 3)
      return {};
    for (size_t g = 0; g < groups.size(); ++g) {
      // Indian numbers go on in twos: 12,34,567.
      const bool sized = g == 0 || groups[g].size() == 3 || (groups[g].size() == 2 && whole[mark] == ',');
      if (!sized || !std::ranges::all_of(groups[g], is_digit)) return {};
      plain += groups[g];
    }
  }
  for (const char c : text.substr(end)) plain += c == decimal ? '.' : c == '.' ? '!' : c;
  return parse_number(plain);
}

std::optional<double> number_in(string_view text, char decimal) {
  if (decimal != 0) return grouped_number(text, decimal);
  const auto with_point = grouped_number(text, '.');
  const auto with_comma = grouped_number(text, ',');
  if (with_point && with_comma && *with_point != *with_comma) return std::nullopt;
  return with_point ? with_point : with_comma;
}

/// As a GPS receiver writes them: two digits of latitude or three of longitude, then the minutes.
std::optional<double> degrees_and_minutes(string_view text, char hemisphere, char decimal) {
  const size_t digits = one_of(hemisphere, "NS") ? 2 : 3;
  if (text.find_first_not_of("0123456789") != digits + 2 || !one_of(text[digits + 2], ".,")) return {};
  if (decimal != 0 && text[digits + 2] != decimal) return {};
  const auto minutes = grouped_number(text.substr(digits), text[digits + 2]);
  if (!minutes || *minutes >= 60) return {};
  const double degrees = parse_number(text.substr(0, digits)).value_or(0) + *minutes / 60;
  return degrees <= (digits == 2 ? 90 : 180) ? std::optional(degrees) : std::nullopt;
}

/// 4712.5N, 12°30'15.5"N, N 12 30.25, -12:30:15, 12d30m15s, 12.5W.
FieldValue read_angle(string_view text, char decimal) {
  char hemisphere = 0;
  const auto take_letter = [&](char c) {
    if (!one_of(c, "NSEWnsew") || (c == 's' && text.find('m') != kNowhere)) return false;
    hemisphere = upper({&c, 1})[0];
    return true;
  };
  if (take_letter(text.back())) {
    text.remove_suffix(1);
  } else if (take_letter(text.front())) {
    text.remove_prefix(1);
    if (text.find_first_of("^:., ") == kNowhere) return {};  // "S12" is a name
  }
  text = trim(text);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if ((hemisphere == 0 && text.find_first_of("^:d") == kNowhere) || (negative && hemisphere != 0)) return {};
  if (const auto joined = hemisphere != 0 ? degrees_and_minutes(text, hemisphere, decimal) : std::nullopt)
    return {FieldValue::Kind::Number, one_of(hemisphere, "SW") ? -*joined : *joined, hemisphere, true};

  constexpr std::array<string_view, 3> kMarks{"^:d ", "':m ", "\"s "};
  double degrees = 0;
  double unit = 1;
  size_t parts = 0;
  for (; !text.empty(); ++parts, unit *= 60) {
    const size_t length = std::min(text.find_first_not_of("0123456789.,"), text.size());
    const char mark = decimal != 0 ? decimal : text.find(',') != kNowhere ? ',' : '.';
    const bool whole = text.substr(0, length).find_first_of(".,") == kNowhere;
    const auto part = text.substr(0, length).find(mark == '.' ? ',' : '.') == kNowhere
                          ? grouped_number(text.substr(0, length), mark)
                          : std::nullopt;
    if (parts == 3 || !part || (parts > 0 && *part > 60)) return {};
    degrees += *part / unit;
    text.remove_prefix(length);
    if (!text.empty() && !one_of(text[0], kMarks[parts])) return {};
    text = trim(text.substr(std::min<size_t>(text.size(), 1)));
    if (!whole && !text.empty()) return {};
  }
  if (parts == 0 || degrees > (one_of(hemisphere, "NS") ? 90 : 360)) return {};
  return {FieldValue::Kind::Number, negative || one_of(hemisphere, "SW") ? -degrees : degrees, hemisphere};
}

bool continues_angle(string_view before, string_view word) {
  if (word.size() == 1 && one_of(word[0], "NSEW")) return !is_letter(before.back());
  const std::string head = plain_signs(before);
  const std::string tail = plain_signs(word);
  return !head.empty() && one_of(head.back(), "^'") && is_digit(word[0]) && tail.find('^') == kNowhere &&
         tail.find_first_of("'\"") != kNowhere;
}

}  // namespace

void split_fields(string_view line, char delimiter, bool glue_angles, std::vector<string_view>& fields) {
  fields.clear();
  for (size_t i = 0;; ++i) {
    while (i < line.size() && is_padding(line[i], delimiter)) ++i;
    if (delimiter == kBlanks && (i >= line.size() || (!fields.empty() && starts_comment(line.substr(i)))))
      return;
    const size_t start = i;
    const size_t close = i < line.size() && line[i] == '"' ? closing_quote(line, i, delimiter) : kNowhere;
    if (close != kNowhere) i = close;
    while (i < line.size() && !separates(line[i], delimiter)) ++i;
    string_view field =
        close != kNowhere ? line.substr(start + 1, close - start - 1) : line.substr(start, i - start);
    const size_t comment = close == kNowhere && i == line.size() ? field.find(" #") : kNowhere;
    if (comment != kNowhere && is_digit(trim(field.substr(0, comment)).back()))
      field = field.substr(0, comment);
    field = trim(field);
    if (glue_angles && !fields.empty() && !fields.back().empty() && !field.empty() &&
        continues_angle(fields.back(), field)) {
      fields.back() = {fields.back().data(), field.data() + field.size()};
    } else {
      fields.push_back(field);
    }
    if (i >= line.size()) return;
  }
}

size_t record_length(string_view text, char delimiter) {
  constexpr size_t kLongestQuote =
      1 << 15;  // a spreadsheet's limit on a cell; beyond it the quote is a stray one
  bool field_start = true;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\n' || c == '\r') return i;
    if (c == '"' && field_start && delimiter != kBlanks && text[0] != '#') {
      const size_t close = closing_quote(text.substr(0, i + kLongestQuote), i, delimiter);
      if (close != kNowhere) i = close;
    }
    field_start = c == delimiter || (field_start && c == ' ');
  }
  return kNowhere;
}

bool holds_no_data(string_view line) {
  line = trim(line);
  if (line.find_first_not_of("-=_+|:*,; \t\"\x1A") == kNowhere) return true;
  if (starts_comment(line) || one_of(line[0], "%!/>")) return true;
  if (!one_of(line[0], "LlTtBbRr") || line.size() > 60) return false;
  const std::vector<string_view> words = split_words(line);
  return words.size() == 2 &&
         string_view(" line tie trend base test random ").find(" " + lower(words[0]) + " ") != kNowhere &&
         words[1].find_first_of(",;|") == kNowhere;
}

bool starts_with_numbered_label(string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
  const size_t end = line.find_first_not_of("0123456789", 1);
  if (!line.starts_with('#') || end == 1 || end == kNowhere || !one_of(line[end], ",;|\t ")) return false;
  if (one_of(line[end], ",;|\t")) return true;
  size_t numbers = 0;
  for (size_t i = end; i + 1 < line.size(); ++i)
    numbers += one_of(line[i], ",;|\t \"-+") && is_digit(line[i + 1]) ? 1 : 0;
  return numbers >= 2;
}

FieldValue read_field(string_view text, char decimal) {
  if (decimal == '.') {
    if (const auto number = parse_number(text)) return {FieldValue::Kind::Number, *number};
  }
  if (is_missing_mark(text)) return {FieldValue::Kind::Missing};
  if (text.size() > 400) return {};
  const std::string signs = plain_signs(text);
  string_view plain = trim(signs);
  if (plain.empty()) return {FieldValue::Kind::Missing};
  // Spreadsheets' ways to keep a number as text, and single quotes.
  if (plain.size() > 3 && plain.starts_with("=\"") && plain.ends_with('"'))
    plain = plain.substr(2, plain.size() - 3);
  if (plain.size() > 1 && plain.starts_with('\''))
    plain = plain.substr(1, plain.size() - (plain.ends_with('\'') ? 2 : 1));
  if (std::ranges::none_of(plain, is_digit)) return {};
  if (const auto number = number_in(plain, decimal)) return {FieldValue::Kind::Number, *number};
  return read_angle(plain, decimal);
}

}  // namespace grid
