#include "io/text/chunk_parser.hpp"

#include <fast_float/fast_float.h>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

constexpr char kWholeOnly = '\x01';  // a decimal mark that no text has

/// A spreadsheet's row of totals has numbers in all the right places.
bool is_summary(const char* line) {
  std::string word;
  for (; is_letter(*line) && word.size() < 9; ++line) word += static_cast<char>(*line | 0x20);
  const bool whole_field = std::string_view(",;\t|:").find(*line) != kNowhere;
  return whole_field &&
         std::string_view(" total totals sum mean average summe ").find(" " + word + " ") != kNowhere;
}

/// As a person reads it: one quote for each doubled one, and in UTF-8.
std::string spelled(std::string_view field) {
  std::string text = as_utf8(field);
  for (size_t at = 0; (at = text.find("\"\"", at)) != kNowhere; ++at) text.erase(at, 1);
  return text;
}

double code_for(const WantedColumn& column, std::string_view field, Rows& rows) {
  return column.as == ReadAs::Text ? column.code_for(spelled(field), rows) : column.code_for(field, rows);
}

}  // namespace

std::uint32_t count_lines(std::string_view text) {
  std::uint32_t lines = 0;
  for (size_t i = 0; i < text.size(); ++i)
    lines += text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n");
  return lines;
}

ChunkParser::ChunkParser(const TextLayout& layout, std::span<const WantedColumn> wanted,
                         const ReadSettings& settings)
    : layout_(layout),
      wanted_(wanted),
      cells_(settings),
      keeps_rows_(settings.keeps_rows),
      marks_(layout.schema.columns.size()) {
  for (const WantedColumn& column : wanted) {
    if (column.is_number())
      marks_[column.index] = layout.decimals[column.index] != 0 ? layout.decimals[column.index] : kWholeOnly;
  }
  for (const WantedColumn& column : wanted)
    has_fast_way_ = has_fast_way_ && (column.is_number() || marks_[column.index] == 0);
  for (const TableColumn& column : layout.schema.columns) numeric_.push_back(column.numeric);
}

inline const char* ChunkParser::parse_clean(const char* p, const char* end, double* numbers,
                                            std::string_view* texts) const {
  const char delimiter = layout_.delimiter;
  const bool blanks = delimiter == kBlanks;
  const auto skip_padding = [&] {
    while (*p == ' ' || (*p == '\t' && blanks)) ++p;
  };
  skip_padding();
  if (marks_[0] == 0 && !is_digit(*p) && (!(is_letter(*p) || *p == '"') || is_summary(p))) return nullptr;
  for (size_t c = 0;;) {
    if (marks_[c] != 0) {
      const bool quoted = *p == '"';
      const auto [after, error] = fast_float::from_chars_advanced(
          p + (quoted ? 1 : 0), end, numbers[c],
          fast_float::parse_options(fast_float::chars_format::general, marks_[c]));
      if (error != std::errc() || !std::isfinite(numbers[c]) || (quoted && *after != '"')) return nullptr;
      p = after + (quoted ? 1 : 0);
    } else if (*p == '"') {
      const char* start = ++p;
      while (*p != '"' && *p != '\n' && *p != '\r') ++p;
      texts[c] = {start, p};
      if (*p++ != '"') return nullptr;
    } else {
      const char* start = p;
      while (*p != delimiter && *p != '\n' && *p != '\r' && !(blanks && *p == '\t')) ++p;
      if (blanks && (p == start || layout_.glue_angles || *start == '#')) return nullptr;
      texts[c] = {start, p};
    }
    const char* field_end = p;
    skip_padding();
    if (++c == marks_.size()) break;
    if (blanks ? p == field_end : *p++ != delimiter) return nullptr;
    skip_padding();
  }
  while (*p == delimiter) ++p;
  return *p == '\n' || *p == '\r' ? p : nullptr;
}

std::uint32_t ChunkParser::parse(std::string_view text, Rows& rows) const {
  rows.columns.resize(wanted_.size());
  rows.remarks.clear();
  rows.words.clear();
  rows.filtered = 0;
  std::vector<double> numbers(marks_.size());
  Fields texts(marks_.size());
  Fields fields;
  std::uint32_t line = 0;
  size_t count = 0;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); next < end; ++line) {
    if (count == rows.offsets.size() || count == 0) {
      rows.offsets.resize(std::max(2 * count, text.size() / (8 + 2 * marks_.size()) + 1));
      for (Column& column : rows.columns) column.resize(rows.offsets.size());
    }
    rows.offsets[count] = line;
    const char* line_end = has_fast_way_ ? parse_clean(next, end, numbers.data(), texts.data()) : nullptr;
    if (line_end) {
      for (size_t w = 0; w < wanted_.size(); ++w) {
        const WantedColumn& column = wanted_[w];
        rows.columns[w][count] =
            column.is_number() ? numbers[column.index] : code_for(column, trim(texts[column.index]), rows);
      }
      ++count;
    } else {
      const std::string_view rest(next, end);
      const std::string_view record =
          rest.substr(0, std::min(record_length(rest, layout_.delimiter), rest.size() - 1));
      count += parse_any(record, fields, rows, count) ? 1 : 0;
      line += count_lines(record);
      line_end = next + record.size();
    }
    next = line_end + (line_end[0] == '\r' && line_end[1] == '\n' ? 2 : 1);
  }
  rows.offsets.resize(count);
  for (Column& column : rows.columns) column.resize(count);
  return line;
}

bool ChunkParser::is_row(std::string_view record, Rows& rows, size_t row) const {
  std::string_view bare = trim(record);
  if (bare.starts_with("\xEF\xBB\xBF")) bare.remove_prefix(3);
  if (!holds_no_data(bare)) return bare != layout_.header;
  if (layout_.is_labelled_row(record) || (keeps_rows_ && is_empty_row(record, layout_.delimiter))) return true;
  if (is_commented_row(bare, layout_.delimiter, numeric_))
    rows.remarks.push_back({RowRemark::Kind::Commented, rows.offsets[row]});
  return false;
}

bool ChunkParser::parse_any(std::string_view record, Fields& fields, Rows& rows, size_t row) const {
  if (!is_row(record, rows, row)) return false;
  split_fields(record, layout_.delimiter, layout_.glue_angles, fields);
  const size_t width = marks_.size();
  while (fields.size() > width && fields.back().empty()) fields.pop_back();
  const size_t extra = fields.size() - std::min(fields.size(), width);
  const auto& span = layout_.text_span;
  const bool totals = is_summary(trim(record).data());
  RowRemark fault{.offset = rows.offsets[row]};
  if (totals) {
    fault.cause = "it is a row of totals";
  } else if ((extra > 0 && !span) ||
             (layout_.delimiter == kBlanks && fields.size() < width && !lacks_only_text(fields))) {
    fault.cause = fmt::format("it has {}, not {}", counted(fields.size(), "field"), width);
  }
  const bool misaligned = !fault.cause.empty();
  for (size_t w = 0; w < wanted_.size(); ++w) {
    const auto [index, as] = wanted_[w];
    const size_t place = span && index > span->second ? index + extra : index;
    std::string_view field = place < fields.size() ? fields[place] : "";
    if (!wanted_[w].is_number()) {
      if (extra > 0 && span && index == span->first && index == span->second)
        field = {field.data(), fields[place + extra].data() + fields[place + extra].size()};
      rows.columns[w][row] = code_for(wanted_[w], field, rows);
      continue;
    }
    CellReader::Cell cell = cells_.read(field, layout_.decimals[index], as);
    if (extra > 0 && span && index > span->first && index <= span->second) cell = {kNaN, true};
    if (cell.is_text && as != ReadAs::Aside && fault.cause.empty())
      fault = not_a_number(fault.offset, field, column_title(layout_.schema, index), layout_.decimals[index]);
    if ((cell.is_non_detect || cell.side != 0) && as == ReadAs::Measurement && !misaligned)
      rows.remarks.push_back(cell.remark(fault.offset, w, as_utf8(field)));
    rows.columns[w][row] = misaligned ? kNaN : cell.number;
  }
  if (fault.cause.empty()) return true;
  if (!totals && is_title(fields)) {
    fault.kind = RowRemark::Kind::Title;
    rows.columns[0][row] = kNaN;
  }
  rows.remarks.push_back(std::move(fault));
  return true;
}

bool ChunkParser::lacks_only_text(const Fields& fields) const {
  const auto& span = layout_.text_span;
  if (!span || span->second + 1 != marks_.size() || fields.size() < span->first) return false;
  return std::ranges::all_of(wanted_,
                             [&](const WantedColumn& w) { return w.index < span->first || !w.is_number(); });
}

bool ChunkParser::is_title(const Fields& fields) const {
  const auto is_number = [](std::string_view field) {
    return read_field(field, '.').kind == FieldValue::Kind::Number ||
           read_field(field, ',').kind == FieldValue::Kind::Number;
  };
  if (fields.empty() || std::ranges::none_of(fields[0], is_letter) ||
      read_field(fields[0], '.').kind != FieldValue::Kind::Text)
    return false;
  const auto numbers = std::ranges::count_if(fields, is_number);
  const size_t filled = fields.size() - static_cast<size_t>(std::ranges::count(fields, ""));
  if (filled == marks_.size())
    return layout_.delimiter == kBlanks && numbers < 2 && marks_.size() > 2 && numeric_[0];
  return numbers < 2 || (numeric_[0] && filled < marks_.size() && std::ranges::none_of(fields[0], is_digit));
}

}  // namespace grid
