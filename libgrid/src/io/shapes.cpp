#include "io/shapes.hpp"

#include "core/text.hpp"
#include "io/text/text_lines.hpp"

namespace grid {

Shapes read_shapes(const std::string& path, bool wants_heights, RunReport& report) {
  const std::unique_ptr<Table> table = open_table(path);
  Shapes shapes{table->lines(), parse_crs(table->schema().crs)};
  if (shapes.lines.empty() && table->schema().row_word == "line") {
    for (std::vector<Vec>& line : text_lines(*table, wants_heights, path, report))
      shapes.lines.push_back({DrawnLine::Kind::Listed, std::move(line)});
  }
  std::erase_if(shapes.lines, [](const DrawnLine& line) { return line.vertices.size() < 2; });
  return shapes;
}

std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, RunReport& report) {
  auto [lines, own] = read_shapes(path, option == "breaklines", report);
  if (lines.empty()) fail("{}: --{} needs lines, and it has none", path, option);
  const Reprojection reprojection(own.known() ? own : assumed, crs);
  for (size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].kind >= DrawnLine::Kind::Listed) lines[i].kind = DrawnLine::Kind::Line;
    for (Vec& vertex : lines[i].vertices) {
      reprojection.apply({vertex.data(), 1}, {&vertex[1], 1});
      if (!(std::abs(vertex[0]) + std::abs(vertex[1]) < 1e150))
        fail("{}: its line {} has a vertex without a position", path, i + 1);
    }
  }
  if (!reprojection.doubt().empty()) report.warnings.push_back(path + ": " + reprojection.doubt());
  return std::move(lines);
}

}  // namespace grid
