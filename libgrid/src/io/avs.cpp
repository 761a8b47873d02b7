#include "io/avs.hpp"

#include <filesystem>
#include <map>

#include "core/box.hpp"
#include "io/bytes.hpp"

namespace grid {
namespace {

using Keys = std::map<std::string, std::string>;

/// The line with no blanks around its `=` signs.
std::string tightened(std::string_view line) {
  std::vector<std::string> parts;
  for (const std::string_view part : split(line, '=')) parts.emplace_back(trim(part));
  return join(parts, "=");
}

class FieldReader {
 public:
  explicit FieldReader(Input& input)
      : name_(input.name()),
        folder_(std::filesystem::path(input.path()).parent_path()),
        bytes_(input.read_rest()) {
    const size_t end = std::min(bytes_.find("\f\f"), bytes_.size());
    body_ = std::string_view(bytes_).substr(std::min(end + 2, bytes_.size()));
    for (const std::string_view line : split_lines(std::string_view(bytes_).substr(0, end)))
      read_line(tightened(line.substr(0, line.find('#'))));
    for (size_t axis = 1, axes = count(header_, "ndim", 1, 8); axis <= axes; ++axis) {
      shape_.push_back(count(header_, fmt::format("dim{}", axis), 1, INT64_MAX));
      points_ = saturating_product(points_, shape_.back());
    }
    space_ = count(header_, "nspace", 2, 3);
    components_ = count(header_, "veclen", 1, kMostColumns);
    kind_ = lower(header_["field"]);
    if (kind_ != "irregular" && kind_ != "uniform" && kind_ != "rectilinear")
      fail("{}: field={} is not uniform, rectilinear or irregular", name_, printable(kind_, 40));
    if (kind_ != "irregular" && shape_.size() != space_)
      fail("{}: a {} field needs nspace equal to ndim", name_, kind_);
    read_type(lower(header_["data"]));
  }

  std::unique_ptr<Table> table() {
    std::vector<Column> coords(space_);
    std::vector<Column> values(components_);
    if (sources_.empty()) {
      read_native(coords, values);
    } else {
      for (size_t c = 0; c < components_; ++c)
        values[c] = read_source(fmt::format("variable {}", c + 1), points_, type_);
      for (size_t a = 0; a < space_; ++a) {
        const std::string key = fmt::format("coord {}", a + 1);
        if (kind_ != "uniform" || sources_.contains(key))
          coords[a] = read_source(key, stored_coordinates(a), NumberType::Float32);
      }
    }
    Schema schema{.format = fmt::format("AVS field, {}", kind_), .dims = space_, .row_word = "point"};
    for (size_t a = 0; a < space_; ++a) {
      schema.columns.push_back({std::string(1, "xyz"[a]), true, std::array{Role::X, Role::Y, Role::None}[a]});
      if (kind_ != "irregular") coords[a] = spread(a, coords[a]);
    }
    for (size_t c = 0; c < components_; ++c) {
      schema.columns.push_back({c < labels_.size() ? labels_[c]
                                : components_ == 1 ? "value"
                                                   : fmt::format("value{}", c + 1)});
      coords.push_back(std::move(values[c]));
    }
    if (components_ == 1) schema.value = space_;
    return memory_table(std::move(schema), std::move(coords));
  }

  std::vector<std::string> data_files() {
    std::vector<std::string> files;
    files.reserve(sources_.size());
    for (auto& [key, source] : sources_) files.push_back((folder_ / source["file"]).string());
    return files;
  }

 private:
  void read_line(const std::string& line) {
    const std::vector<std::string_view> words = split_words(line);
    const size_t equals = line.find('=');
    if (equals == std::string::npos || words.empty()) return;
    if (words.size() > 2 && (lower(words[0]) == "variable" || lower(words[0]) == "coord")) {
      Keys& keys = sources_[fmt::format("{} {}", lower(words[0]), words[1])];
      for (const std::string_view word : std::span(words).subspan(2))
        keys[lower(word.substr(0, word.find('=')))] = word.substr(word.find('=') + 1);
    } else if (const std::string key = lower(line.substr(0, equals)); key == "label") {
      for (const std::string_view label : split_words(std::string_view(line).substr(equals + 1)))
        labels_.push_back(as_utf8(label));
    } else {
      header_[key] = line.substr(equals + 1);
    }
  }

  std::uint64_t count(const Keys& keys, const std::string& key, std::uint64_t least, std::uint64_t most,
                      const char* fallback = nullptr) const {
    if (!keys.contains(key) && !fallback) fail("{}: its header has no {}=", name_, key);
    const std::string text = keys.contains(key) ? keys.at(key) : fallback;
    const auto number = parse_integer(text);
    if (!number || *number < 0 || static_cast<std::uint64_t>(*number) < least ||
        static_cast<std::uint64_t>(*number) > most) {
      fail("{}: {}={} is out of range; it must be from {} to {}", name_, key, printable(text, 40), least,
           grouped(most));
    }
    return static_cast<std::uint64_t>(*number);
  }

  void read_type(std::string word) {
    if (word.starts_with("xdr_") || word.ends_with("_be")) order_ = std::endian::big;
    if (word.ends_with("_le")) order_ = std::endian::little;
    if (word.starts_with("xdr_")) word.erase(0, 4);
    const std::map<std::string, NumberType> types{
        {"byte", NumberType::UInt8},    {"short", NumberType::Int16},   {"int", NumberType::Int32},
        {"integer", NumberType::Int32}, {"float", NumberType::Float32}, {"real", NumberType::Float32},
        {"double", NumberType::Float64}};
    const auto type = types.find(word.substr(0, word.find('_')));
    if (type == types.end()) fail("{}: data={} is no known type", name_, printable(word, 40));
    type_ = type->second;
  }

  std::uint64_t stored_coordinates(size_t axis) const {
    return kind_ == "uniform" ? 2 : kind_ == "rectilinear" ? shape_[axis] : points_;
  }

  Column numbers(std::string_view bytes, NumberType type, std::uint64_t first, std::uint64_t wanted,
                 std::uint64_t stride, const std::string& file) const {
    const std::uint64_t held = bytes.size() / byte_count(type);
    if (first >= held || (held - first - 1) / stride < wanted - 1)
      fail("{}: it is shorter than its header's {} points need; the file is cut short", file, grouped(points_));
    const ByteReader reader(bytes, order_, file);
    Column column(wanted);
    for (size_t i = 0; i < wanted; ++i)
      column[i] = reader.number(type, (first + i * stride) * byte_count(type));
    return column;
  }

  void read_native(std::vector<Column>& coords, std::vector<Column>& values) const {
    for (size_t c = 0; c < components_; ++c) values[c] = numbers(body_, type_, c, points_, components_, name_);
    const std::string_view rest = body_.substr(points_ * components_ * byte_count(type_));
    std::uint64_t total = 0;
    for (size_t a = 0; a < space_; ++a) total += stored_coordinates(a);
    if (kind_ == "uniform" && rest.size() < 4 * total) return;
    // Most writers store float coordinates whatever the data are; the length gives the others away.
    const NumberType type =
        rest.size() == total * byte_count(type_) && rest.size() != 4 * total ? type_ : NumberType::Float32;
    if (rest.size() > total * byte_count(type) + 3 && kind_ != "uniform") {
      fail("{}: it is longer than its header's {} points need; the header is inconsistent with the data", name_,
           grouped(points_));
    }
    for (size_t a = 0, first = 0; a < space_; first += stored_coordinates(a++))
      coords[a] = numbers(rest, type, first, stored_coordinates(a), 1, name_);
  }

  /// The content of Fortran records, without the lengths before and after each.
  std::string unwrapped(const std::string& records, const std::string& file) const {
    const ByteReader reader(records, order_, file);
    std::string content;
    for (std::uint64_t place = 0; place < records.size();
         place += 8 + std::uint64_t{reader.get<std::uint32_t>(place)}) {
      content += reader.bytes(place + 4, reader.get<std::uint32_t>(place));
    }
    return content;
  }

  Column read_source(const std::string& key, std::uint64_t wanted, NumberType type) {
    if (!sources_.contains(key)) fail("{}: its header has no '{}' line", name_, key);
    Keys& keys = sources_[key];
    const std::string file = (folder_ / keys["file"]).string();
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(file, ignored))
      fail("{}: its '{}' line names {}, but there is no such file", name_, key, printable(file));
    if (file != cached_name_)
      std::tie(cached_name_, cached_) = std::pair{file, Input::open_raw(file).read_rest()};
    const std::uint64_t skip = count(keys, "skip", 0, INT64_MAX, "0");
    const std::uint64_t offset = count(keys, "offset", 0, INT64_MAX, "0");
    const std::uint64_t stride = count(keys, "stride", 1, INT32_MAX, "1");
    const std::string form = lower(keys["filetype"]);
    if (form == "binary" || form == "unformatted") {
      const std::string content = form == "binary" ? "" : unwrapped(cached_, file);
      const std::string_view bytes = form == "binary" ? cached_ : content;
      return numbers(bytes.substr(std::min<std::uint64_t>(skip, bytes.size())), type, offset, wanted, stride,
                     file);
    }
    if (form != "ascii")
      fail("{}: filetype={} is not ascii, binary or unformatted", name_, printable(form, 40));
    const std::vector<std::string_view> lines = split_lines(cached_);
    const std::vector<std::string_view> words =
        skip < lines.size() ? split_words({lines[skip].data(), cached_.data() + cached_.size()})
                            : std::vector<std::string_view>{};
    Column column;
    for (std::uint64_t i = offset; i < words.size() && column.size() < wanted; i += stride) {
      const auto number = parse_number(words[i]);
      if (!number && lower(words[i]) != "nan")
        fail("{}: item {}, '{}', is not a number", file, i + 1, printable(words[i], 40));
      column.push_back(number.value_or(kNaN));
    }
    if (column.size() < wanted)
      fail("{}: it has only {} of the {} numbers that {} needs for '{}'; the file is cut short", file,
           grouped(column.size()), grouped(wanted), name_, key);
    return column;
  }

  /// Every point's coordinate along an axis of a uniform or rectilinear field.
  Column spread(size_t axis, Column stored) {
    if (kind_ == "uniform") {
      const auto corner = [&](const char* key, double fallback) {
        const std::vector<std::string_view> words = split_words(header_[key]);
        return axis < words.size() ? parse_number(words[axis]).value_or(fallback) : fallback;
      };
      const auto last = static_cast<double>(shape_[axis] - 1);
      const Column ends = stored.empty() ? Column{corner("min_ext", 0), corner("max_ext", last)} : stored;
      stored.resize(shape_[axis]);
      for (size_t i = 0; i < stored.size(); ++i)
        stored[i] = ends[0] + (ends[1] - ends[0]) * static_cast<double>(i) / std::max(last, 1.0);
    }
    size_t stride = 1;
    for (size_t a = 0; a < axis; ++a) stride *= shape_[a];
    Column column(points_);
    for (size_t i = 0; i < points_; ++i) column[i] = stored[i / stride % shape_[axis]];
    return column;
  }

  std::string name_;
  std::filesystem::path folder_;
  std::string bytes_;
  std::string_view body_;
  Keys header_;
  std::map<std::string, Keys> sources_;
  std::vector<std::string> labels_;
  std::vector<std::uint64_t> shape_;
  std::uint64_t points_ = 1;
  size_t space_ = 3;
  size_t components_ = 1;
  std::string kind_;
  NumberType type_ = NumberType::Float32;
  std::endian order_ = std::endian::native;
  std::string cached_name_;
  std::string cached_;
};

}  // namespace

std::unique_ptr<Table> open_avs_table(Input& input) {
  return FieldReader(input).table();
}

std::vector<std::string> avs_data_files(Input& input) {
  if (input.peek(1 << 16).find("\f\f") != std::string_view::npos) return {};
  return FieldReader(input).data_files();
}

}  // namespace grid
