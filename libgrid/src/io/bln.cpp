#include "io/bln.hpp"

#include "core/text.hpp"

namespace grid {

std::vector<std::vector<Vec>> parse_bln(std::string_view text, const std::string& file) {
  std::vector<std::vector<Vec>> lines;
  std::int64_t left = 0;
  size_t number = 0;
  for (const std::string_view raw : split_lines(text)) {
    ++number;
    std::string row(raw);
    if (row.find(';') != std::string::npos) std::ranges::replace(row, ',', '.');
    std::ranges::replace_if(
        row, [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
    const std::vector<std::string_view> words = split_words(row);
    if (words.empty()) continue;
    if (left == 0) {
      left = parse_integer(words[0]).value_or(0);
      if (left <= 0)
        fail("{}, line {}: a BLN file has a count of vertices here, not '{}'", file, number, printable(raw));
      lines.emplace_back();
      continue;
    }
    Vec& vertex = lines.back().emplace_back(Vec{kNaN, kNaN, kNaN});
    for (size_t a = 0; a < std::min<size_t>(words.size(), 3); ++a)
      vertex[a] = parse_number(words[a]).value_or(kNaN);
    if (words.size() > 3 || std::isnan(vertex[0] + vertex[1]) || (words.size() == 3 && std::isnan(vertex[2])))
      fail("{}, line {}: a vertex is x, y and perhaps z, not '{}'", file, number, printable(raw));
    --left;
  }
  if (left > 0)
    fail("{}: it ends {} short of the count of its last line", file,
         counted(static_cast<std::uint64_t>(left), "row"));
  return lines;
}

}  // namespace grid
