#include "io/text/layout.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/text/cells.hpp"

namespace grid {
namespace {

using Kind = FieldValue::Kind;
using Lines = std::vector<SampleLine>;

constexpr size_t kSampleRows = 1000;
constexpr size_t kDelimiterRows = 60;

Kind kind_of(std::string_view field) {
  const Kind kind = read_field(field, '.').kind;
  return kind == Kind::Text && field.find(',') != std::string_view::npos ? read_field(field, ',').kind : kind;
}

size_t numbers_in(const std::vector<std::string_view>& fields) {
  return static_cast<size_t>(std::ranges::count(fields, Kind::Number, kind_of));
}

size_t filled_width(const std::vector<std::string_view>& fields) {
  size_t width = fields.size();
  while (width > 0 && fields[width - 1].empty()) --width;
  return width;
}

/// The commonest value; of equally common ones, the greatest.
size_t mode_of(const std::vector<size_t>& values) {
  std::map<size_t, size_t> counts;
  for (const size_t value : values) ++counts[value];
  std::pair<size_t, size_t> best;
  for (const auto& [value, count] : counts) best = std::max(best, {count, value});
  return best.second;
}

Lines records_of(std::string_view sample, char delimiter, bool keeps_rows, const std::string& file) {
  Lines lines;
  for (size_t offset = 0, rows = 0; offset < sample.size() && rows < kSampleRows;) {
    const std::string_view text = sample.substr(offset, record_length(sample.substr(offset), delimiter));
    if (text.size() > kLongestLine)
      fail("{}: a line is longer than {}; this is no table of points", file, byte_size(kLongestLine));
    if (!trim(text).empty() || (keeps_rows && is_empty_row(text, delimiter))) {
      lines.push_back({text, offset, holds_no_data(text)});
      rows += lines.back().is_comment ? 0 : 1;
    }
    offset += text.size() + 1;
  }
  // Where rows begin with a number, "#2" is one that was commented out.
  const bool numbers_first = std::ranges::any_of(lines, [](const SampleLine& line) {
    return !line.is_comment &&
           std::string_view("0123456789+-.").find(trim(line.text)[0]) != std::string_view::npos;
  });
  for (SampleLine& line : lines)
    line.is_comment = line.is_comment && (numbers_first || !starts_with_numbered_label(line.text));
  return lines;
}

std::optional<char> stated_delimiter(const ReadSettings& settings, const Lines& lines) {
  if (settings.delimiter) return settings.delimiter->mark;
  std::string_view first = lines.front().text;
  if (first.starts_with('"')) first.remove_prefix(1);
  if (lower(first.substr(0, 4)) == "sep=" && first.size() >= 5) return first[4];
  return std::nullopt;
}

/// The first delimiter, in order of rarity, that leaves numbers and no fields that are several numbers in one.
char likeliest_delimiter(const Lines& lines, char decimal) {
  char best = ',';
  size_t most = 0;
  std::vector<std::string_view> fields;
  for (const char delimiter : {';', '\t', '|', ',', kBlanks}) {
    std::vector<size_t> numbers;
    size_t lumps = 0;
    size_t gaps = 0;
    std::vector<size_t> widths;
    std::vector<size_t> filled;
    for (auto line = lines.rbegin(); line != lines.rend() && numbers.size() < kDelimiterRows; ++line) {
      if (line->is_comment || std::ranges::none_of(line->text, is_digit)) continue;
      split_fields(line->text, delimiter, false, fields);
      numbers.push_back(numbers_in(fields));
      if (numbers.back() == 0) continue;
      lumps += std::ranges::any_of(fields, [](std::string_view field) {
        const auto words = split_words(field);
        return words.size() > 1 && kind_of(field) == Kind::Text && numbers_in(words) == words.size();
      });
      widths.push_back(fields.size());
      gaps += std::ranges::count(fields, "") > 0 ? 1 : 0;
      filled.push_back(fields.size() - static_cast<size_t>(std::ranges::count(fields, "")));
    }
    const size_t typical = mode_of(numbers);
    const auto uniform = [](const std::vector<size_t>& v) {
      return std::ranges::count(v, v[0]) == std::ssize(v);
    };
    // Runs of tabs that only line columns up are blanks.
    if (delimiter == '\t' && gaps > 0 && !uniform(widths) && uniform(filled)) continue;
    if (typical >= 2 && lumps * 4 <= widths.size() && !(delimiter == ',' && decimal == ',')) return delimiter;
    if (typical > most || (typical == most && typical >= 2))
      std::tie(most, best) = std::pair{typical, delimiter};
  }
  return best;
}

bool has_loose_angles(const Lines& lines) {
  const auto last =
      std::find_if(lines.rbegin(), lines.rend(), [](const SampleLine& line) { return !line.is_comment; });
  if (last == lines.rend()) return false;
  const auto words = split_words(last->text);
  const auto has = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
  const auto ends_in_degrees = [](std::string_view word) {
    return word.ends_with('\xB0') && is_digit(word[0]);
  };
  return ((has("N") || has("S")) && (has("E") || has("W"))) ||
         std::ranges::any_of(lines, [&](const SampleLine& line) {
           return !line.is_comment && std::ranges::any_of(split_words(line.text), ends_in_degrees);
         });
}

/// Which of `width` columns hold numbers: those where numbers are no fewer than words.
std::vector<bool> numeric_columns(std::span<const SampleLine> rows, size_t width) {
  std::vector<std::array<size_t, 3>> counts(width);
  for (const SampleLine& row : rows) {
    for (size_t c = 0; c < std::min(width, row.fields.size()); ++c)
      ++counts[c][static_cast<size_t>(kind_of(row.fields[c]))];
  }
  std::vector<bool> numeric;
  numeric.reserve(counts.size());
  for (const auto& [numbers, missing, words] : counts) numeric.push_back(numbers > 0 && numbers >= words);
  return numeric;
}

/// Rows between blanks whose text has blanks in it: joins the extra words, so that every row has `width`
/// fields. Returns the first and last column of text.
std::optional<std::pair<size_t, size_t>> join_words(std::span<SampleLine> rows, size_t width) {
  std::vector<size_t> leading;
  std::vector<size_t> trailing;
  const auto is_word = [](std::string_view field) { return kind_of(field) == Kind::Text; };
  for (const SampleLine& row : rows) {
    leading.push_back(static_cast<size_t>(std::ranges::find_if(row.fields, is_word) - row.fields.begin()));
    trailing.push_back(static_cast<size_t>(std::find_if(row.fields.rbegin(), row.fields.rend(), is_word) -
                                           row.fields.rbegin()));
  }
  const size_t first = mode_of(leading);
  if (first >= width) return std::nullopt;
  const size_t last = width - 1 - std::min(mode_of(trailing), width - 1 - first);
  for (SampleLine& row : rows) {
    if (row.fields.size() <= width) continue;
    const auto from = row.fields.begin() + static_cast<std::ptrdiff_t>(first + 1);
    row.fields.erase(from, from + static_cast<std::ptrdiff_t>(row.fields.size() - width));
  }
  return std::pair{first, last};
}

/// What a column's numbers show of their decimal mark.
struct DecimalEvidence {
  size_t point = 0;
  size_t comma = 0;
  size_t whole = 0;
  std::string_view unclear;  ///< Such as "1,234".

  void add(std::string_view field) {
    const bool marked = field.find_first_of(".,") != std::string_view::npos;
    const bool by_point = read_field(field, '.').kind == Kind::Number;
    const bool by_comma = marked && read_field(field, ',').kind == Kind::Number;
    if (!marked) whole += by_point ? 1 : 0;
    if (marked && by_point && by_comma) unclear = field;
    if (marked && by_point != by_comma) ++(by_point ? point : comma);
  }
  char mark() const { return point + comma == 0 ? '\0' : point >= comma ? '.' : ','; }
};

void settle_decimals(std::span<const SampleLine> rows, char stated, TextLayout& layout) {
  const size_t width = layout.schema.columns.size();
  layout.decimals.assign(width, stated);
  layout.doubts.resize(width);
  if (stated != 0) return;
  std::vector<DecimalEvidence> evidence(width);
  DecimalEvidence overall;
  for (size_t c = 0; c < width; ++c) {
    if (!layout.schema.columns[c].numeric) continue;
    for (const SampleLine& row : rows) evidence[c].add(c < row.fields.size() ? row.fields[c] : "");
    overall.point += evidence[c].point;
    overall.comma += evidence[c].comma;
  }
  for (size_t c = 0; c < width; ++c) {
    const std::string_view unclear = evidence[c].unclear;
    const bool unclear_comma = unclear.find(',') != std::string_view::npos;
    char& mark = layout.decimals[c];
    mark = evidence[c].mark() != 0 ? evidence[c].mark() : overall.mark();
    // Grouping that only this column would show, against the habit of the rest, is not taken for granted.
    const bool as_groups = mark != 0 && evidence[c].mark() == 0 && unclear_comma == (mark == '.');
    const bool mixed_habits = overall.point > 0 && overall.comma > 0;
    if (unclear.empty() || (mark != 0 && !(as_groups && mixed_habits))) {
      if (mark == 0 && layout.delimiter == ',') mark = '.';
      continue;
    }
    if (!unclear_comma && layout.delimiter != ';') {
      mark = '.';
    } else if (evidence[c].whole == 0 && layout.delimiter == ';' && !mixed_habits) {
      mark = unclear_comma ? ',' : '.';
      if (layout.schema.warnings.empty()) {
        layout.schema.warnings.push_back(
            fmt::format("the '{}' in '{}' is read as a decimal mark; if it groups thousands, give "
                        "--decimal '{}'",
                        mark, printable(unclear), unclear_comma ? '.' : ','));
      }
    } else {
      layout.doubts[c] = fmt::format(
          "'{}' may have a decimal mark or a thousands separator; say which with --decimal . or "
          "--decimal ,",
          printable(unclear));
    }
  }
}

/// Whether a line with too few numbers to be a sound row is still one: it has nothing else where they belong.
/// Unless it `may_be_bare`, something must show that it is no title.
bool is_row_with_gaps(const SampleLine& line, const std::vector<bool>& numeric, bool may_be_bare) {
  if (line.is_comment || line.fields.size() < numeric.size()) return false;
  bool marked = false;
  for (size_t c = 0; c < numeric.size(); ++c) {
    if (numeric[c] && kind_of(line.fields[c]) == Kind::Text) return false;
    marked = marked || (numeric[c] && !line.fields[c].empty());
  }
  // A count of rows or columns, padded by a spreadsheet.
  const bool is_count = filled_width(line.fields) == 1 && numeric.size() > 2;
  return may_be_bare || (marked && !is_count);
}

void take_samples(std::span<const SampleLine> rows, TextLayout& layout) {
  for (size_t c = 0; c < layout.schema.columns.size(); ++c) {
    TableColumn& column = layout.schema.columns[c];
    column.blank = !column.numeric;
    for (const SampleLine& row : rows) {
      const std::string_view field = c < row.fields.size() ? row.fields[c] : "";
      if (column.example.empty()) column.example = printable(as_utf8(field.substr(0, 200)));
      column.blank = column.blank && read_field(field, '.').kind == Kind::Missing;
      if (!column.numeric) continue;
      const FieldValue value = read_field(field, layout.decimals[c]);
      column.sample.push_back(value.kind == Kind::Number ? value.number : kNaN);
    }
  }
}

std::string describe(const TextLayout& layout) {
  const std::map<char, std::string> names{
      {',', "commas"}, {';', "semicolons"}, {'\t', "tabs"}, {'|', "bars"}, {kBlanks, "blanks"}};
  const std::string delimiter =
      names.contains(layout.delimiter) ? names.at(layout.delimiter) : std::string{'\'', layout.delimiter, '\''};
  return fmt::format("text with {}{}, {}", delimiter,
                     std::ranges::count(layout.decimals, ',') > 0 ? " and decimal commas" : "",
                     layout.header.empty() ? "no header" : "a header");
}

}  // namespace

bool TextLayout::is_labelled_row(std::string_view line) const {
  return !schema.columns[0].numeric && starts_with_numbered_label(line);
}

bool is_commented_row(std::string_view line, char delimiter, const std::vector<bool>& numeric) {
  line = trim(line);
  if (line.empty() || std::string_view("#%!/>").find(line[0]) == std::string_view::npos) return false;
  std::vector<std::string_view> fields;
  split_fields(line.substr(1), delimiter, false, fields);
  if (fields.size() < numeric.size() || filled_width(fields) > numeric.size() || numbers_in(fields) < 2)
    return false;
  for (size_t c = 0; c < numeric.size(); ++c) {
    if (numeric[c] && kind_of(fields[c]) == Kind::Text) return false;
  }
  return true;
}

bool is_empty_row(std::string_view line, char delimiter) {
  if (line.find_first_not_of(std::string{delimiter, ' ', '"', '-', '*'}) != std::string_view::npos)
    return false;
  std::vector<std::string_view> fields;
  split_fields(line, delimiter, false, fields);
  return fields.size() > 1 &&
         std::ranges::all_of(fields, [](std::string_view field) { return field.size() <= 1; });
}

TextLayout detect_layout(std::string_view sample, const ReadSettings& settings, const std::string& file) {
  const char decimal = settings.decimal->mark;
  Lines lines = records_of(sample, kBlanks, false, file);
  if (lines.empty()) fail("{}: it is empty", file);
  TextLayout layout;
  const auto stated = stated_delimiter(settings, lines);
  layout.delimiter = stated ? *stated : likeliest_delimiter(lines, decimal);
  layout.glue_angles = layout.delimiter == kBlanks && has_loose_angles(lines);
  lines = records_of(sample, layout.delimiter, settings.keeps_rows, file);

  // A row has two coordinates, or a key to them and perhaps only one reading.
  const auto has_numbers = [least = settings.key ? 1U : 2U](const SampleLine& line) {
    return numbers_in(line.fields) >= least;
  };
  const CellReader cells(settings);
  std::vector<size_t> widths;
  for (SampleLine& line : lines) {
    if (line.is_comment) continue;
    split_fields(line.text, layout.delimiter, layout.glue_angles, line.fields);
    if (line.fields.size() > kMostColumns) fail("{}: it has more than {} columns", file, grouped(kMostColumns));
    for (std::string_view& field : line.fields) field = cells.plain(field);
    if (has_numbers(line)) widths.push_back(line.fields.size());
  }
  if (widths.empty() && settings.key)
    fail("{}: it holds no readings: no line has a number; if it has an unusual separator, give --delimiter",
         file);
  if (widths.empty()) {
    fail(
        "{}: it holds no points: no line has two numbers for x and y (its first line is '{}'); if it has an "
        "unusual "
        "separator, give --delimiter",
        file, printable(lines.front().text, 80));
  }
  const size_t usual = mode_of(widths);
  Lines typical;
  std::ranges::copy_if(lines, std::back_inserter(typical),
                       [&](const SampleLine& line) { return line.fields.size() == usual; });
  size_t width = 0;  // without the empty columns of trailing delimiters
  for (const SampleLine& line : typical) width = std::max(width, filled_width(line.fields));
  std::erase_if(typical, std::not_fn(has_numbers));
  const std::vector<bool> numeric = numeric_columns(typical, width);
  const size_t first_numeric = static_cast<size_t>(std::ranges::find(numeric, true) - numeric.begin());
  const bool has_text = std::ranges::count(numeric, false) > 0;
  const auto is_row = [&](const SampleLine& line) {
    if (!has_numbers(line)) return false;
    if (layout.delimiter == kBlanks && has_text && line.fields.size() != width) {
      return numbers_in(line.fields) >= static_cast<size_t>(std::ranges::count(numeric, true));
    }
    for (size_t c = 0; c < std::min(width, line.fields.size()); ++c) {
      if (numeric[c] && kind_of(line.fields[c]) == Kind::Text) return false;
    }
    return line.fields.size() >= width || layout.delimiter != kBlanks;
  };
  auto first_row = static_cast<size_t>(std::ranges::find_if(lines, is_row) - lines.begin());
  if (first_row == lines.size()) first_row = 0;

  const auto include_gaps = [&](size_t top, bool may_be_bare) {
    for (size_t i = first_row; i-- > top;) {
      if (is_row_with_gaps(lines[i], numeric, may_be_bare) ||
          is_commented_row(lines[i].text, layout.delimiter, numeric) ||
          (settings.keeps_rows && is_empty_row(lines[i].text, layout.delimiter))) {
        first_row = i;
      } else if (!lines[i].is_comment || (top == 0 && std::ranges::any_of(lines[i].text, is_letter))) {
        return;  // it may be the header
      }
    }
  };
  include_gaps(0, settings.keeps_rows);

  auto header = find_header(std::span(lines).first(first_row), layout.delimiter, numeric, usual);
  if (auto listed = listed_names(std::span(lines).first(first_row), width)) {
    const bool has_own = header && !header->names.empty() && header->line > listed->line &&
                         !lines[header->line].is_comment &&
                         upper(trim(lines[header->line].text)) != "END HEADER";
    if (!has_own) header = std::move(listed);
  }
  // Readings are joined by the names of their columns, and those of a wide table may be stations' numbers.
  if (settings.key && !header) {
    const auto top =
        std::ranges::find_if(lines, [&](const SampleLine& line) { return line.fields.size() == usual; });
    header = Header{names_in(top->text, layout.delimiter), static_cast<size_t>(top - lines.begin())};
    first_row = header->line + 1;
    if (first_row == lines.size()) fail("{}: it holds no readings below its header", file);
  }
  if (header) include_gaps(header->line + 1, true);
  // What stands between the header and the first sound row is a broken row if it starts as a row does.
  for (size_t i = first_row; i-- > (header ? header->line + 1 : 0);) {
    const auto& fields = lines[i].fields;
    const bool starts_well = first_numeric < fields.size() && kind_of(fields[first_numeric]) == Kind::Number;
    const bool is_half_a_position =
        has_text && fields.size() == width && numbers_in(fields) == 1 && std::ranges::count(numeric, true) == 2;
    if (has_numbers(lines[i]) ? starts_well || header
                              : (starts_well || is_half_a_position) && fields.size() > 1 && header)
      first_row = i;
  }
  layout.data_offset = lines[first_row].offset;
  Lines rows;
  std::ranges::copy_if(std::span(lines).subspan(first_row), std::back_inserter(rows), has_numbers);
  if (header && !header->names.empty()) {
    layout.header = std::string(trim(lines[header->line].text));
    width = header->names.size();
  } else if (layout.delimiter == kBlanks && has_text) {
    width =
        std::max(*std::ranges::min_element(widths), static_cast<size_t>(std::ranges::count(numeric, true)) + 1);
  }
  if (layout.delimiter == kBlanks && has_text) layout.text_span = join_words(rows, width);

  const std::vector<bool> holds_numbers = numeric_columns(rows, width);
  for (size_t c = 0; c < width; ++c) {
    layout.schema.columns.push_back({layout.header.empty() ? "" : header->names[c], holds_numbers[c]});
  }
  if (header) layout.schema.doubt = header->doubt;
  settle_decimals(rows, decimal, layout);
  read_roles_from_content(rows, layout);
  take_samples(rows, layout);
  read_declarations(std::span(lines).first(first_row), layout.schema);
  // Ocean Data View gives a station only in the row of its first sample.
  layout.schema.fills_down =
      width > 2 && layout.schema.columns[0].name == "Cruise" && layout.schema.columns[1].name == "Station";
  layout.schema.has_labels = true;
  layout.schema.format = describe(layout);
  layout.schema.row_word = "line";
  return layout;
}

}  // namespace grid
