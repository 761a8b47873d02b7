#include "io/bln.hpp"

#include "core/text.hpp"

namespace grid {
namespace {

std::vector<DrawnLine> parse_bln(std::string_view text, const std::string& file) {
  std::vector<DrawnLine> lines;
  std::int64_t left = 0;
  size_t number = 0;
  for (const std::string_view raw : split_lines(text)) {
    ++number;
    std::string row(raw);
    if (left > 0 && row.find(';') != std::string::npos) std::ranges::replace(row, ',', '.');
    std::ranges::replace_if(
        row, [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
    const std::vector<std::string_view> words = split_words(row);
    if (words.empty()) continue;
    if (left == 0) {
      left = parse_integer(words[0]).value_or(0);
      if (left <= 0)
        fail("{}, line {}: a BLN file has a count of vertices here, not '{}'", file, number, printable(raw));
      lines.push_back(
          {words.size() > 1 && words[1] == "1" ? DrawnLine::Kind::Blanked : DrawnLine::Kind::Listed, {}});
      continue;
    }
    Vec& vertex = lines.back().vertices.emplace_back(Vec{kNaN, kNaN, kNaN});
    for (size_t a = 0; a < std::min<size_t>(words.size(), 3); ++a)
      vertex[a] = parse_number(words[a]).value_or(kNaN);
    if (words.size() > 3 || std::isnan(vertex[0] + vertex[1]) || (words.size() == 3 && std::isnan(vertex[2])))
      fail("{}, line {}: a vertex is x, y and perhaps z, not '{}'", file, number, printable(raw));
    --left;
  }
  if (left > 0)
    fail(
        "{}: it ends {} short of the vertex count of its last line; the file is cut short, or the count is "
        "wrong",
        file, counted(static_cast<std::uint64_t>(left), "row"));
  return lines;
}

class BlnTable final : public Table {
 public:
  explicit BlnTable(std::vector<DrawnLine> lines) : lines_(std::move(lines)) {
    schema_ = {.format = "BLN",
               .columns = {{"x", true, Role::X}, {"y", true, Role::Y}, {"z"}},
               .value = 2,
               .row_word = "vertex"};
  }

  std::vector<DrawnLine> lines() override { return lines_; }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    Rows rows{.columns = std::vector<Column>(wanted.size()), .fraction = 1};
    for (const DrawnLine& line : lines_) {
      for (const Vec& vertex : line.vertices) {
        for (size_t w = 0; w < wanted.size(); ++w) rows.columns[w].push_back(vertex[wanted[w].index]);
      }
    }
    sink(rows);
  }

 private:
  std::vector<DrawnLine> lines_;
};

}  // namespace

std::unique_ptr<Table> open_bln_table(Input input) {
  return std::make_unique<BlnTable>(parse_bln(input.read_rest(), input.name()));
}

}  // namespace grid
