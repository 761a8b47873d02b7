#include "io/text/text_table.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/text/chunk_parser.hpp"

namespace grid {
namespace {

constexpr size_t kChunk = size_t{1} << 18;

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

class TextTable final : public Table {
 public:
  TextTable(Input input, const ReadSettings& settings, const std::string& encoding, std::uint64_t first_line)
      : input_(std::move(input)), settings_(settings), next_line_(first_line) {
    std::string_view sample = input_.peek(2 * kLongestLine);
    if (sample.size() == 2 * kLongestLine) {
      const size_t end = sample.find_last_of("\r\n");
      sample = sample.substr(0, end == kNowhere ? sample.size() : end);
    }
    layout_ = detect_layout(sample, settings, input_.name());
    schema_ = layout_.schema;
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
    for (const WantedColumn& column : wanted) {
      const size_t index = column.index;
      if (!column.is_number() || layout_.doubts[index].empty()) continue;
      fail("{}: in {}, {}", input_.name(), printable(column_title(schema_, index)), layout_.doubts[index]);
    }
    struct Slot {
      Array<char> text;
      Rows rows;
      std::uint32_t lines = 0;
    };
    const ChunkParser parser(layout_, wanted, settings_);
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
  ReadSettings settings_;
  TextLayout layout_;
  std::string carried_;
  std::uint64_t next_line_;
};

}  // namespace

std::unique_ptr<Table> open_text_table(Input input, const ReadSettings& settings, const std::string& encoding,
                                       std::uint64_t first_line) {
  return std::make_unique<TextTable>(std::move(input), settings, encoding, first_line);
}

}  // namespace grid
