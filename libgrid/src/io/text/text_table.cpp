#include "io/text/text_table.hpp"

#include <fast_float/fast_float.h>

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/crs.hpp"
#include "io/text/fields.hpp"
#include "io/text/layout.hpp"

namespace grid {
namespace {

constexpr size_t kChunk = size_t{1} << 18;
constexpr size_t kFaultsNamed = 3;
constexpr size_t kNowhere = std::string_view::npos;

std::uint32_t count_lines(std::string_view text) {
  std::uint32_t lines = 0;
  for (size_t i = 0; i < text.size(); ++i)
    lines += text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n");
  return lines;
}

/// Where the last whole record of `text` ends, after its line end; 0 if it has none.
size_t whole_records(std::string_view text, char delimiter) {
  if (text.ends_with('\r')) text.remove_suffix(1);  // its line feed may be yet to come
  if (text.find('"') == kNowhere || delimiter == kBlanks) return text.find_last_of("\r\n") + 1;
  // Stop well before the end, where a quote may close in text that has not come yet.
  const size_t safe = text.size() - std::min<size_t>(text.size(), 1 << 15);
  size_t end = 0;
  for (size_t length = 0;
       (length = record_length(text.substr(end), delimiter)) != kNowhere && end + length < safe;) {
    end += length + (text.substr(end + length, 2) == "\r\n" ? 2 : 1);
  }
  return end;
}

/// A spreadsheet's row of totals has numbers in all the right places.
bool is_summary(const char* line) {
  std::string word;
  for (; is_letter(*line) && word.size() < 9; ++line) word += static_cast<char>(*line | 0x20);
  const bool whole_field = std::string_view(",;\t|:").find(*line) != kNowhere;
  return whole_field &&
         std::string_view(" total totals sum mean average summe ").find(" " + word + " ") != kNowhere;
}

class ChunkParser {
 public:
  ChunkParser(const TextLayout& layout, std::span<const WantedColumn> wanted)
      : layout_(layout), wanted_(wanted), marks_(layout.schema.columns.size()) {
    for (const WantedColumn& column : wanted) {
      marks_[column.index] = layout.decimals[column.index] != 0 ? layout.decimals[column.index] : kWholeOnly;
      has_labels_ = has_labels_ || column.as_label;
    }
  }

  /// `text` ends with a line feed. Returns the number of lines.
  std::uint32_t parse(std::string_view text, Rows& rows) const {
    rows.columns.resize(wanted_.size());
    rows.faults.clear();
    rows.unreadable = 0;
    std::vector<double> numbers(marks_.size());
    std::vector<std::string_view> fields;
    std::uint32_t line = 0;
    size_t count = 0;
    const char* const end = text.data() + text.size();
    for (const char* next = text.data(); next < end; ++line) {
      if (count == rows.offsets.size() || count == 0) {
        rows.offsets.resize(std::max(2 * count, text.size() / 16 + 1));
        for (Column& column : rows.columns) column.resize(rows.offsets.size());
      }
      rows.offsets[count] = line;
      const char* line_end = has_labels_ ? nullptr : parse_clean(next, end, numbers.data());
      if (line_end) {
        for (size_t w = 0; w < wanted_.size(); ++w) rows.columns[w][count] = numbers[wanted_[w].index];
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

 private:
  static constexpr char kWholeOnly = '\x01';  // a decimal mark that no text has

  /// The fast way, for a row with plain numbers and the usual number of fields. Returns its end, or null.
  const char* parse_clean(const char* p, const char* end, double* numbers) const {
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
            p + (quoted ? 1 : 0), end, numbers[c], fast_float::parse_options(fast_float::general, marks_[c]));
        if (error != std::errc() || !std::isfinite(numbers[c]) || (quoted && *after != '"')) return nullptr;
        p = after + (quoted ? 1 : 0);
      } else if (*p == '"') {
        for (++p; *p != '"' && *p != '\n' && *p != '\r';) ++p;
        if (*p++ != '"') return nullptr;
      } else {
        const char* start = p;
        while (*p != delimiter && *p != '\n' && *p != '\r' && !(blanks && *p == '\t')) ++p;
        if (blanks && (p == start || layout_.glue_angles || *start == '#')) return nullptr;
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

  /// Returns whether the record is a row, readable or not.
  bool parse_any(std::string_view record, std::vector<std::string_view>& fields, Rows& rows, size_t row) const {
    std::string_view bare = trim(record);
    if (bare.starts_with("\xEF\xBB\xBF")) bare.remove_prefix(3);
    if (holds_no_data(bare) || bare == layout_.header) return false;
    split_fields(record, layout_.delimiter, layout_.glue_angles, fields);
    const size_t width = marks_.size();
    while (fields.size() > width && fields.back().empty()) fields.pop_back();
    const size_t extra = fields.size() - std::min(fields.size(), width);
    const auto& span = layout_.text_span;
    std::string fault;
    if (is_summary(bare.data())) {
      fault = "it is a row of totals";
    } else if ((extra > 0 && !span) ||
               (layout_.delimiter == kBlanks && fields.size() < width && !lacks_only_text(fields))) {
      fault = fmt::format("it has {}, not {}", counted(fields.size(), "field"), width);
    }
    const bool misaligned = !fault.empty();
    for (size_t w = 0; w < wanted_.size(); ++w) {
      const auto [index, as_label] = wanted_[w];
      const size_t place = span && index > span->second ? index + extra : index;
      const std::string_view field = place < fields.size() ? fields[place] : "";
      FieldValue value = as_label ? FieldValue{FieldValue::Kind::Number, label_number(field)}
                                  : read_field(field, layout_.decimals[index]);
      if (extra > 0 && span && index > span->first && index <= span->second && !as_label) value = {};
      if (value.kind == FieldValue::Kind::Text && fault.empty()) {
        const bool other_mark =
            read_field(field, '.').kind != read_field(field, ',').kind || layout_.decimals[index] == 0;
        fault = fmt::format("'{}' in {} is not a number{}", printable(as_utf8(field.substr(0, 60))),
                            printable(column_title(layout_.schema, index), 60),
                            other_mark && field.find_first_of(".,") != kNowhere ? " (see --decimal)" : "");
      }
      rows.columns[w][row] = value.kind == FieldValue::Kind::Number && !misaligned ? value.number : kNaN;
    }
    if (!fault.empty() && rows.unreadable++ < kFaultsNamed) rows.faults.emplace_back(rows.offsets[row], fault);
    return true;
  }

  /// Whether a short row between blanks still has all its numbers, the missing fields being trailing text.
  bool lacks_only_text(const std::vector<std::string_view>& fields) const {
    const auto& span = layout_.text_span;
    if (!span || span->second + 1 != marks_.size() || fields.size() < span->first) return false;
    return std::ranges::all_of(wanted_, [&](const WantedColumn& w) { return w.index < span->first; });
  }

  const TextLayout& layout_;
  std::span<const WantedColumn> wanted_;
  std::vector<char> marks_;  ///< A wanted column's decimal mark; 0 for the others.
  bool has_labels_ = false;
};

class TextTable final : public Table {
 public:
  TextTable(Input input, const ReadSettings& settings, const std::string& encoding) : input_(std::move(input)) {
    std::string_view sample = input_.peek(2 * kLongestLine);
    if (sample.size() == 2 * kLongestLine) {
      const size_t end = sample.find_last_of("\r\n");
      sample = sample.substr(0, end == kNowhere ? sample.size() : end);
    }
    layout_ = detect_layout(sample, settings, input_.name());
    schema_ = layout_.schema;
    // QGIS opens its files of control points with their coordinate system.
    if (sample.starts_with("#CRS:"))
      schema_.crs = checked_wkt(trim(sample.substr(5, sample.find_first_of("\r\n") - 5)));
    if (!encoding.empty()) {
      schema_.format += ", " + encoding;
    } else if (!is_utf8(layout_.header)) {
      schema_.format += ", names read as Windows-1252";
    }
    const std::string_view data = sample.substr(layout_.data_offset, 1 << 16);
    schema_.expected_rows =
        input_.size().value_or(0) / std::max<size_t>(data.size() / (count_lines(data) + 1), 4);
    next_line_ += count_lines(sample.substr(0, layout_.data_offset));
    input_.read(layout_.data_offset);
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    for (const auto [index, as_label] : wanted) {
      if (as_label || layout_.doubts[index].empty()) continue;
      fail("{}: in {}, {}", input_.name(), printable(column_title(schema_, index)), layout_.doubts[index]);
    }
    struct Slot {
      Array<char> text;
      Rows rows;
      std::uint32_t lines = 0;
    };
    const ChunkParser parser(layout_, wanted);
    std::vector<Slot> slots(pipeline_slots());
    run_pipeline(
        slots.size(),
        [&](size_t s) {
          const bool more = next_chunk(slots[s].text);
          slots[s].rows.fraction = input_.fraction();
          return more;
        },
        [&](size_t s) {
          slots[s].lines = parser.parse({slots[s].text.data(), slots[s].text.size()}, slots[s].rows);
        },
        [&](size_t s) {
          slots[s].rows.first_number = next_line_;
          next_line_ += slots[s].lines;
          sink(slots[s].rows);
        });
  }

 private:
  /// The next whole records, ending with a line feed.
  bool next_chunk(Array<char>& text) {
    text.assign(carried_.begin(), carried_.end());
    size_t end = 0;
    while (end == 0) {
      const size_t held = text.size();
      if (held > kLongestLine + kChunk)
        fail("{}: a line is longer than {}", input_.name(), byte_size(kLongestLine));
      text.resize(held + kChunk);
      text.resize(held + input_.read(text.data() + held, kChunk));
      if (text.empty()) return false;
      end = text.size() < held + kChunk ? text.size()
                                        : whole_records({text.data(), text.size()}, layout_.delimiter);
    }
    carried_.assign(text.data() + end, text.size() - end);
    text.resize(end);
    if (text.back() != '\n') text.push_back('\n');
    return true;
  }

  Input input_;
  TextLayout layout_;
  std::string carried_;
  std::uint64_t next_line_ = 1;
};

}  // namespace

std::unique_ptr<Table> open_text_table(Input input, const ReadSettings& settings, const std::string& encoding) {
  return std::make_unique<TextTable>(std::move(input), settings, encoding);
}

}  // namespace grid
