#include "io/surface_grids.hpp"

#include "core/angles.hpp"
#include "core/box.hpp"
#include "io/bytes.hpp"

namespace grid {
namespace {

bool is_binary_irap(std::string_view start) {
  return start.starts_with(std::string_view("\0\0\0\x20\xFF\xFF\xFC\x1C", 8));
}

bool is_text_irap(std::string_view start) {
  const std::vector<std::string_view> lines = split_lines(trim(start.substr(0, 1000)));
  return lines.size() >= 4 && lines[0].starts_with("-996") && split_words(lines[0]).size() == 4 &&
         split_words(lines[1]).size() == 4 && split_words(lines[3]).size() == 7;
}

/// The 19 numbers of the header in the order of the text form, and then the values.
Column numbers_of_binary(std::string_view bytes, const std::string& file) {
  const ByteReader in(bytes, std::endian::big, file);
  const auto real = [&](size_t offset) { return static_cast<double>(in.get<float>(offset)); };
  const auto whole = [&](size_t offset) { return static_cast<double>(in.get<std::int32_t>(offset)); };
  Column numbers{-996,     whole(8), real(28),  real(32), real(12), real(16),
                 real(20), real(24), whole(44), real(48), real(52), real(56)};
  numbers.resize(19, 0);
  for (size_t offset = 100; offset < bytes.size();) {
    const size_t length = in.get<std::uint32_t>(offset);
    if (length % 4 != 0 || in.get<std::uint32_t>(offset + 4 + length) != length)
      fail("{}: a record of this Irap grid is damaged", file);
    for (size_t k = 4; k <= length; k += 4) numbers.push_back(real(offset + k));
    offset += length + 8;
  }
  return numbers;
}

}  // namespace

bool is_surface_grid(std::string_view start) {
  if (is_binary_irap(start) || is_text_irap(start)) return true;
  const size_t keyword = start.find("\n#POINTS");
  const bool is_zmap = (start.starts_with('!') || start.starts_with('@')) &&
                       start.find("GRID") != std::string_view::npos &&
                       start.find("\n@") != std::string_view::npos;
  return (is_zmap && (start.find("\n+") != std::string_view::npos || start.find('@') > 800)) ||
         (keyword != std::string_view::npos && start.find("\n#ROWS") != std::string_view::npos &&
          start.find("\n#GRID") != std::string_view::npos &&
          (start.find("\n#GRID") > 800 || start.find("\n\"") != std::string_view::npos));
}

std::optional<IrapGrid> read_irap(std::string_view bytes, const std::string& file) {
  const bool is_binary = is_binary_irap(bytes);
  if (!is_binary && !is_text_irap(bytes)) return {};
  Column numbers = is_binary ? numbers_of_binary(bytes, file) : Column();
  for (const std::string_view word : is_binary ? std::vector<std::string_view>() : split_words(bytes)) {
    const std::optional<double> number = parse_number(word);
    if (!number) fail("{}: '{}' in this Irap grid is not a number", file, printable(word));
    numbers.push_back(*number);
  }
  if (numbers.size() < 19) fail("{}: the header of this Irap grid is cut short", file);
  const double rows = numbers[1];
  const double columns = numbers[8];
  const double across = numbers[2];
  const double up = numbers[3];
  if (!(rows >= 1 && columns >= 1 && rows == std::floor(rows) && columns == std::floor(columns) && across > 0 &&
        up != 0) ||
      !std::isfinite(across + up + numbers[4] + numbers[6] + numbers[9] + numbers[10] + numbers[11]))
    fail("{}: the header of this Irap grid is damaged", file);
  if (rows * columns != static_cast<double>(numbers.size() - 19))
    fail("{}: this Irap grid has {} by {} nodes, but {}; the file is cut short or damaged", file, columns, rows,
         counted(numbers.size() - 19, "value"));
  // It is turned anticlockwise about a point, which is mostly its first node.
  const auto [sine, cosine] = sin_cos(numbers[9]);
  const double east = numbers[4] - numbers[10] - across / 2;
  const double north = numbers[6] - numbers[11] + (rows - 0.5) * up;
  IrapGrid grid{static_cast<size_t>(columns),
                static_cast<size_t>(rows),
                {numbers[10] + east * cosine - north * sine, across * cosine, up * sine + 0.0,
                 numbers[11] + east * sine + north * cosine, across * sine + 0.0, -up * cosine},
                Column(numbers.begin() + 19, numbers.end())};
  for (double& value : grid.values)
    value = value >= (is_binary ? 0.99 * kBinaryIrapBlank : kIrapBlank) || value == kIrapBlank ? kNaN : value;
  return grid;
}

std::string without_remarks(std::string_view text) {
  std::string kept;
  if (const size_t grid = text.find("\n#GRID"); grid != std::string_view::npos) {
    // GXF allows quotes round any value, and GDAL reads a quoted number as 0.
    const size_t first = text.starts_with('#') ? 0 : text.find("\n#") + 1;
    for (std::string_view line : split_lines(text.substr(first, std::max(grid, first) - first))) {
      line = trim(line);
      const bool is_quoted = line.size() > 2 && line.front() == '"' && line.back() == '"';
      const std::string_view inside = is_quoted ? line.substr(1, line.size() - 2) : line;
      kept.append(parse_number(inside) ? inside : line).append("\n");
    }
    return kept.append(text.substr(grid + 1));
  }
  for (const std::string_view line : split_lines(text)) {
    if (!line.starts_with('!') && !(line.starts_with('+') && line.size() > 1 && !is_digit(line[1])))
      kept.append(line).append("\n");
  }
  return kept;
}

}  // namespace grid
