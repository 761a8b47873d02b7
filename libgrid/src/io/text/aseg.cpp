#include "io/text/aseg.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "core/text.hpp"
#include "io/text/layout.hpp"
#include "io/text/text_table.hpp"
#include "io/unpack.hpp"

namespace grid {
namespace {

constexpr std::string_view kWithoutDefinitions = "to read the data without it, give --delimiter space";

struct AsegField {
  std::string name;  ///< Empty for a gap.
  size_t width = 0;
  std::optional<double> null{};
};

struct AsegLayout {
  std::vector<AsegField> fields;
  std::vector<std::string> other_types{"COMM"};  ///< Records that start so are no data.
};

/// "EASTING:F10.1:UNIT=m,NULL=-99.9"; "SPECTRUM:256I5" is so many fields. Returns false if it is neither.
bool add_aseg_fields(std::string_view item, std::vector<AsegField>& fields) {
  const std::vector<std::string_view> parts = split(item, ':');
  if (parts.size() < 2) return false;
  const std::string form = upper(trim(parts[1].substr(0, parts[1].find(','))));
  const size_t letter = form.find_first_not_of("0123456789");
  if (letter == std::string::npos || std::string_view("AIFEDGLX").find(form[letter]) == std::string_view::npos)
    return false;
  const std::int64_t count = letter == 0 ? 1 : parse_integer(form.substr(0, letter)).value_or(0);
  const std::int64_t width =
      form[letter] == 'X' ? 1
                          : parse_integer(split(std::string_view(form).substr(letter + 1), '.')[0]).value_or(0);
  if (count < 1 || width < 1 || width > 1000 || static_cast<size_t>(count) > kMostColumns - fields.size())
    return false;
  std::optional<double> null;
  std::string attributes = upper(item.substr(parts[0].size()));
  std::erase(attributes, ' ');
  std::ranges::replace(attributes, ':', ',');
  for (const std::string_view attribute : split(attributes, ',')) {
    if (attribute.starts_with("NULL=")) null = parse_number(attribute.substr(5));
  }
  const std::string name = printable(as_utf8(trim(parts[0].substr(0, parts[0].find('*')))));
  for (std::int64_t i = 1; i <= count; ++i)
    fields.push_back({form[letter] == 'X' ? ""
                      : count > 1         ? fmt::format("{}_{}", name, i)
                                          : name,
                      static_cast<size_t>(width), null});
  return true;
}

AsegLayout read_aseg_layout(Input& input) {
  decode_text(input);
  const std::string text = input.read(std::uint64_t{16} << 20);
  AsegLayout layout;
  size_t number = 0;
  for (const std::string_view line : split_lines(text)) {
    ++number;
    const std::vector<std::string_view> items = split(line, ';');
    const std::string head = upper(trim(items[0]));
    const size_t mark = head.find("RT=");
    if (!head.starts_with("DEFN") || mark == std::string::npos) continue;
    if (const std::string type(trim(head.substr(mark + 3))); !type.empty() && type != "DATA") {
      if (std::ranges::count(layout.other_types, type) == 0) layout.other_types.push_back(type);
      continue;
    }
    for (const std::string_view item : std::span(items).subspan(1)) {
      // A semicolon may also stand within a field's comment.
      const bool is_field = item.data() == items[1].data() || item.find(':') != std::string_view::npos;
      if (!is_field || trim(item).empty() || upper(trim(item)) == "END DEFN" ||
          add_aseg_fields(item, layout.fields))
        continue;
      fail("{}, line {}: '{}' is no field such as EASTING:F10.1; correct it or, {}", input.name(), number,
           printable(trim(item), 60), kWithoutDefinitions);
    }
  }
  if (layout.fields.empty()) fail("{}: it defines no fields; {}", input.name(), kWithoutDefinitions);
  return layout;
}

/// Gives the names, and then each record, as a line with tabs between the fields.
class AsegSource final : public Input::Source {
 public:
  AsegSource(Input data, AsegLayout layout, std::string definitions)
      : data_(std::move(data)), layout_(std::move(layout)), definitions_(std::move(definitions)) {
    std::vector<std::string> names;
    for (const AsegField& field : layout_.fields) {
      if (!field.name.empty()) names.push_back(field.name);
      width_ += field.width;
    }
    named_ = names.size();
    ready_ = join(names, "\t") + '\n';
  }

  size_t read_some(char* buffer, size_t count) override {
    while (used_ == ready_.size()) {
      const std::string_view ahead = data_.peek(kLongestLine);
      if (ahead.empty()) return 0;
      const size_t end =
          ahead.size() < kLongestLine ? ahead.size() : ahead.find_last_of("\r\n", ahead.size() - 2) + 1;
      if (end == 0) fail("{}: a line is longer than {}", data_.name(), byte_size(kLongestLine));
      ready_.clear();
      used_ = 0;
      const std::string records = data_.read(end + (ahead.substr(end - 1, 2) == "\r\n" ? 1 : 0));
      for (const std::string_view record : split_lines(records)) add(record);
    }
    const size_t given = ready_.copy(buffer, count, used_);
    used_ += given;
    return given;
  }
  double fraction() const override { return data_.fraction(); }

 private:
  void add(std::string_view record) {
    ++line_;
    const auto starts = [&](const std::string& type) { return record.starts_with(type); };
    if (trim(record).empty() || record == "\x1A" || std::ranges::any_of(layout_.other_types, starts)) {
      ready_ += '\n';
      return;
    }
    // Many writers keep the order of the fields, but not their widths.
    const size_t length = record.find_last_not_of(" \t") + 1;
    const std::vector<std::string_view> words =
        length == width_ ? std::vector<std::string_view>() : split_words(record);
    const bool by_words = words.size() == named_;
    if (!by_words && (length > width_ || record.size() + layout_.fields.back().width < width_)) {
      fail("{}, line {}: it has {} in {} characters, but {} defines {} in {}; correct one of them or, {}",
           data_.name(), line_, counted(words.size(), "field"), length, definitions_, named_, width_,
           kWithoutDefinitions);
    }
    size_t place = 0;
    size_t word = 0;
    for (const AsegField& field : layout_.fields) {
      const size_t start = std::min(std::exchange(place, place + field.width), record.size());
      if (field.name.empty()) continue;
      const std::string_view text = by_words ? words[word++] : trim(record.substr(start, field.width));
      ready_.append(text.empty() || (field.null && parse_number(text) == field.null) ? "NA" : text) += '\t';
    }
    if (named_ > 0) ready_.back() = '\n';
  }

  Input data_;
  AsegLayout layout_;
  std::string definitions_;
  size_t width_ = 0;
  size_t named_ = 0;
  std::uint64_t line_ = 0;
  std::string ready_;
  size_t used_ = 0;
};

}  // namespace

std::vector<std::string> aseg_definition_names(const std::string& data) {
  std::filesystem::path path = std::string(unpacked_name(data));
  if (extension(path.string()) != ".dat") return {};
  return {path.replace_extension(".dfn").string(), path.replace_extension(".DFN").string()};
}

std::unique_ptr<Table> open_aseg_table(Input data, Input definitions, const ReadSettings& settings) {
  settings.require_reader(kTextReader, data.name(), "ASEG-GDF2");
  std::string name = data.name();
  decode_text(data, *settings.encoding);
  AsegLayout layout = read_aseg_layout(definitions);
  ReadSettings tabbed = settings;
  tabbed.delimiter = Delimiter{'\t'};
  if (!tabbed.decimal) tabbed.decimal = DecimalMark{'.'};
  auto source = std::make_unique<AsegSource>(std::move(data), std::move(layout), definitions.name());
  return open_text_table({std::move(name), std::move(source)}, tabbed, "ASEG-GDF2 by " + definitions.name(), 0);
}

}  // namespace grid
