#include "io/rsf.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "core/box.hpp"
#include "io/bytes.hpp"
#include "io/output.hpp"
#include "io/provenance.hpp"

namespace grid {
namespace {

constexpr std::string_view kEndMark = "\f\f\x04";
constexpr size_t kLongestRsfHeader = 1 << 24;

/// Returns whether the samples' mark ended it.
bool read_header(Input& input, std::string& header) {
  for (size_t wanted = 1 << 12; wanted <= kLongestRsfHeader; wanted *= 4) {
    const std::string_view start = input.peek(wanted);
    const size_t end = start.find(kEndMark);
    if (end == std::string_view::npos && start.size() == wanted) continue;
    header = input.read(end);
    return end != std::string_view::npos && input.read(kEndMark.size()) == kEndMark;
  }
  fail("{}: its RSF header is longer than {}; it is no RSF file", input.name(), byte_size(kLongestRsfHeader));
}

NumberType sample_type(std::string_view name, const std::string& file) {
  const std::map<std::string_view, NumberType> types{
      {"float", NumberType::Float32}, {"double", NumberType::Float64}, {"int", NumberType::Int32},
      {"short", NumberType::Int16},   {"long", NumberType::Int64},     {"uchar", NumberType::UInt8},
      {"byte", NumberType::UInt8},    {"char", NumberType::Int8}};
  if (!types.contains(name))
    fail("{}: its samples are of type '{}'; only real numbers can be gridded", file, printable(name, 40));
  return types.at(name);
}

Column read_samples(Input& input, RsfForm form, NumberType type, std::uint64_t count) {
  Column samples;
  if (form == RsfForm::Ascii) {
    const std::string text = input.read_rest();
    for (const std::string_view word : split_words(text)) {
      if (samples.size() == count) break;
      const auto number = parse_number(word);
      if (!number && lower(word).find("nan") == std::string::npos &&
          lower(word).find("inf") == std::string::npos) {
        fail("{}: sample {}, '{}', is not a number", input.name(), samples.size() + 1, printable(word, 40));
      }
      samples.push_back(number.value_or(kNaN));
    }
  } else {
    const size_t size = byte_count(type);
    samples.reserve(std::min(count, input.size().value_or(0) / size));
    for (std::string piece;
         !(piece = input.read(std::min<std::uint64_t>(count - samples.size(), 1 << 16) * size)).empty();) {
      const ByteReader reader(piece, form == RsfForm::Xdr ? std::endian::big : std::endian::native,
                              input.name());
      for (size_t place = 0; place + size <= piece.size(); place += size)
        samples.push_back(reader.number(type, place));
    }
  }
  if (samples.size() < count) {
    fail("{}: it holds {}, but the header promises {}; the file is cut short", input.name(),
         counted(samples.size(), "sample"), grouped(count));
  }
  return samples;
}

}  // namespace

std::vector<std::string> rsf_words(std::string_view text) {
  std::vector<std::string> words;
  bool quoted = false;
  bool in_word = false;
  for (const char c : text) {
    quoted = c != '\n' && quoted != (c == '"');
    const bool part = quoted || !is_space(c);
    if (part && !in_word) words.emplace_back();
    if (part) words.back() += c;
    in_word = part;
  }
  return words;
}

void define_key(std::string_view word, RsfKeys& keys) {
  const size_t equals = word.find('=');
  if (equals == std::string_view::npos) return;
  std::string_view value = word.substr(equals + 1);
  if (value.size() >= 2 && value.front() == '"' && value.back() == '"')
    value = value.substr(1, value.size() - 2);
  keys[std::string(word.substr(0, equals))] = value;
}

bool looks_like_rsf(std::string_view start, std::string_view name) {
  RsfKeys keys;
  for (const std::string& word : rsf_words(start.substr(0, start.find(kEndMark)))) define_key(word, keys);
  return extension(name) == ".rsf" ||
         (keys.contains("in") && (keys.contains("n1") || keys.contains("data_format")));
}

RsfArray read_rsf(Input& input, bool with_samples) {
  RsfArray array;
  const std::string& name = input.name();
  const bool samples_follow = read_header(input, array.header);
  for (const std::string& word : rsf_words(array.header)) define_key(word, array.keys);
  const auto key = [&](std::string_view wanted) {
    return array.keys.contains(wanted) ? array.keys.find(wanted)->second : "";
  };
  if (key("in").empty()) fail("{}: it is no RSF header: it has no in=", name);
  std::string format = key("data_format");
  if (format.empty() && key("esize") != "0") fail("{}: its header has no data_format", name);
  if (format.empty()) format = "ascii_float";
  array.form = format.starts_with("ascii_") ? RsfForm::Ascii
               : format.starts_with("xdr_") ? RsfForm::Xdr
                                            : RsfForm::Native;
  const NumberType type = sample_type(split(format, '_').back(), name);

  std::uint64_t count = 1;
  for (size_t axis = 1; axis <= 9 && array.keys.contains(fmt::format("n{}", axis)); ++axis) {
    const auto length = parse_integer(key(fmt::format("n{}", axis)));
    if (!length || *length < 1)
      fail("{}: n{}={} is no length", name, axis, printable(key(fmt::format("n{}", axis)), 40));
    array.shape.push_back(static_cast<std::uint64_t>(*length));
    count = saturating_product(count, array.shape.back());
  }
  if (array.shape.empty()) fail("{}: its header has no n1", name);
  if (!with_samples) return array;
  if (key("in") == "stdin") {
    if (!samples_follow)
      fail("{}: its header says that the samples follow, but none do; the file is cut short", name);
    array.samples = read_samples(input, array.form, type, count);
    return array;
  }
  const std::string path = rsf_samples_file(array, input.path());
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    fail("{}: its samples should be in {}, but there is no such file", name, printable(key("in")));
  Input samples = Input::open_raw(path);
  array.samples = read_samples(samples, array.form, type, count);
  return array;
}

std::string rsf_samples_file(const RsfArray& array, const std::string& header_path) {
  namespace fs = std::filesystem;
  const std::string& named = array.keys.at("in");
  if (named == "stdin") return "";
  // Madagascar looks in the current folder; a header that was moved with its samples finds them too.
  std::error_code ignored;
  const fs::path beside = fs::path(header_path).parent_path() / fs::path(named).filename();
  return !fs::exists(named, ignored) && fs::exists(beside, ignored) ? beside.string() : named;
}

std::optional<GridSpec> rsf_grid(const RsfArray& array) {
  if (array.shape.size() < 2) return std::nullopt;
  const auto number = [&](char key, size_t axis) {
    const auto found = array.keys.find(fmt::format("{}{}", key, axis + 1));
    return found == array.keys.end() ? 0 : parse_number(found->second).value_or(0);
  };
  GridSpec grid{.size = {array.shape[0], array.shape[1], 1}, .registration = Registration::Node};
  for (size_t a = 0; a < 2; ++a) {
    grid.origin[a] = number('o', a);
    grid.spacing[a] = number('d', a);
    if (grid.spacing[a] == 0) return std::nullopt;
    if (grid.spacing[a] < 0) grid.origin[a] = grid.node(a, grid.size[a] - 1);
    grid.spacing[a] = std::abs(grid.spacing[a]);
  }
  return grid;
}

std::unique_ptr<Table> open_rsf_table(Input& input, const ReadSettings& settings) {
  RsfArray array = read_rsf(input);
  const auto number = [&](const char* key) { return parse_number(array.keys[key]); };
  const size_t width = array.shape[0];
  const size_t height = array.samples.size() / width;
  const bool could_be_records = width <= 4 || (width <= 64 && (settings.coords || settings.values));
  if (!could_be_records && array.shape.size() > 1 && height == array.shape[1] && number("d1") && number("d2")) {
    std::vector<Column> columns{{}, {}, std::move(array.samples)};
    const auto axis = [&](const char* origin, const char* step, size_t count) {
      return GridSpec{.origin = {number(origin).value_or(0), 0, 0},
                      .spacing = {*number(step), 1, 1},
                      .size = {count, 1, 1},
                      .registration = Registration::Node}
          .raster_axis(0, 0, count);
    };
    const std::vector<double> xs = axis("o1", "d1", width);
    const std::vector<double> ys = axis("o2", "d2", height);
    for (const double y : ys) {
      columns[0].insert(columns[0].end(), xs.begin(), xs.end());
      columns[1].insert(columns[1].end(), width, y);
    }
    return memory_table({.format = fmt::format("RSF grid of {} x {}", width, height),
                         .columns = {{"x"}, {"y"}, {"z"}},
                         .grid = rsf_grid(array)},
                        std::move(columns));
  }
  if (width > kMostColumns)
    fail("{}: its records have n1={} numbers; at most {} are supported", input.name(), width,
         grouped(kMostColumns));
  std::vector<Column> columns(width, Column(height));
  for (size_t i = 0; i < array.samples.size(); ++i) columns[i % width][i / width] = array.samples[i];
  return memory_table(
      {.format = "RSF records", .columns = std::vector<TableColumn>(width), .row_word = "record"},
      std::move(columns));
}

RsfHeader::RsfHeader(std::string_view program, std::string inherited) : text_(std::move(inherited)) {
  if (!text_.empty() && text_.back() != '\n') text_ += '\n';
  const char* user = std::getenv("USER");
  std::error_code ignored;
  std::string history = fmt::format("scatgrid-{}\t{}\t{}:\t{}@{}\t{}\n\n", version(), program,
                                    printable(std::filesystem::current_path(ignored).string()),
                                    printable(user ? user : "unknown"), host_name(), time_stamp());
  std::ranges::replace_if(
      history, [](char c) { return c == '=' || c == '"'; }, '_');  // it must define no key
  text_ += history;
}

RsfHeader& RsfHeader::number(std::string_view key, double value) {
  text_ += fmt::format("\t{}={}\n", key, value);
  return *this;
}

RsfHeader& RsfHeader::text(std::string_view key, std::string_view value) {
  std::string safe = printable(value, 4000);
  std::ranges::replace(safe, '"', '\'');
  text_ += fmt::format("\t{}=\"{}\"\n", key, safe);
  return *this;
}

RsfHeader& RsfHeader::axis(size_t axis_number, size_t count, double origin, double step) {
  text_ += fmt::format("\tn{0}={1}\n\to{0}={2}\n\td{0}={3}\n", axis_number, count, origin, step);
  return *this;
}

std::string RsfHeader::finish(RsfForm form, bool doubles, const std::string& samples_path) {
  text("data_format", fmt::format("{}_{}", std::array{"native", "xdr", "ascii"}[static_cast<size_t>(form)],
                                  doubles ? "double" : "float"));
  number("esize", form == RsfForm::Ascii ? 0 : doubles ? 8 : 4);
  text("in", samples_path.empty() ? "stdin" : samples_path);
  return samples_path.empty() ? text_ + "\n" + std::string(kEndMark) : text_;
}

std::string rsf_data_file(const std::string& path) {
  std::string file = resolved_path(path).string() + "@";
  if (file.find('"') != std::string::npos || printable(file, 4000) != file)
    fail_usage("an RSF header cannot name {}; choose a plainer name", printable(file));
  return file;
}

std::string rsf_samples(std::span<const float> samples, RsfForm form) {
  std::string bytes(form == RsfForm::Ascii ? 0 : samples.size_bytes(), '\0');
  for (size_t i = 0; i < samples.size(); ++i) {
    if (form == RsfForm::Ascii) {
      fmt::format_to(std::back_inserter(bytes), "{}{}", samples[i],
                     i % 8 == 7 || i + 1 == samples.size() ? '\n' : ' ');
    } else {
      put_number(&bytes[4 * i], samples[i], form == RsfForm::Xdr ? std::endian::big : std::endian::native);
    }
  }
  return bytes;
}

}  // namespace grid
