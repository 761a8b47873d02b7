#include "io/shapes.hpp"

#include "core/text.hpp"
#include "io/text/text_lines.hpp"

namespace grid {

Shapes read_shapes(const std::string& path, bool wants_heights, RunReport& report, const std::string& where) {
  const std::unique_ptr<Table> table = open_table(path);
  if (!where.empty() && !table->pick_lines(where))
    fail_usage("{}: --breaklines-where {} does not fit the fields of its lines; put text in single quotes",
               path, printable(where));
  Shapes shapes{table->lines(), parse_crs(table->schema().crs)};
  if (shapes.lines.empty() && table->schema().row_word == "line") {
    for (std::vector<Vec>& line : text_lines(*table, wants_heights, path, report))
      shapes.lines.push_back({DrawnLine::Kind::Listed, std::move(line)});
  }
  std::erase_if(shapes.lines, [](const DrawnLine& line) { return line.vertices.size() < 2; });
  return shapes;
}

std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, RunReport& report, const std::string& where) {
  auto [lines, own] =
      read_shapes(path, option == "breaklines" || option == "streams" || option == "lakes", report, where);
  if (lines.empty())
    fail("{}: --{} needs lines, and it has none{}", path, option,
         where.empty() ? "" : " that match " + printable(where));
  const Reprojection reprojection(own.known() ? own : assumed, crs);
  for (size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].kind >= DrawnLine::Kind::Listed) lines[i].kind = DrawnLine::Kind::Plain;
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
