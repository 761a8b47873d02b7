#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/layers.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

using Lines = std::vector<std::vector<Vec>>;

/// The one field that is named as a height, or else the one field of numbers that could be one.
std::optional<int> height_field(OGRLayer& layer) {
  std::vector<int> named;
  std::vector<int> others;
  for (int f = 0; f < layer.GetLayerDefn()->GetFieldCount(); ++f) {
    const OGRFieldDefn& field = *layer.GetLayerDefn()->GetFieldDefn(f);
    const std::string name = field.GetNameRef();
    const bool numeric =
        field.GetType() == OFTReal || field.GetType() == OFTInteger || field.GetType() == OFTInteger64;
    if (!numeric || read_column_name(name).role != Role::None ||
        is_named(name, " length len shapelength shapeleng area shapearea perimeter "))
      continue;
    (is_height_name(name) ? named : others).push_back(f);
  }
  if (named.size() == 1) return named[0];
  return named.empty() && others.size() == 1 ? std::optional(others[0]) : std::nullopt;
}

/// CAD programs write flat lines as 3-D ones at zero.
bool is_flat(OGRLayer& layer) {
  bool flat = true;
  for (const auto& feature : layer) {
    for_each_path(feature->GetGeometryRef(), [&](PathKind, const std::vector<Vec>& line) {
      flat = flat && std::ranges::all_of(line, [](const Vec& vertex) { return vertex[2] == 0; });
    });
  }
  return flat;
}

Lines vector_lines(OGRLayer& layer, const std::string& path) {
  Lines lines;
  const GdalErrors errors;
  const std::optional<int> field = height_field(layer);
  const bool prefers_field = field && is_flat(layer);
  for (const auto& feature : layer) {
    for_each_path(feature->GetGeometryRef(), [&](PathKind kind, std::vector<Vec> line) {
      if (kind == PathKind::Point) return;
      if (prefers_field || feature->GetGeometryRef()->Is3D() == 0) {
        if (!field) fail("{}: breaklines need heights: 3-D lines, or exactly one field of numbers", path);
        for (Vec& vertex : line)
          vertex[2] = feature->IsFieldSetAndNotNull(*field) ? feature->GetFieldAsDouble(*field) : kNaN;
      }
      lines.push_back(std::move(line));
    });
  }
  errors.check(true, path + ": cannot read it");
  return lines;
}

Lines text_lines(Table& table, const std::string& path) {
  const ColumnChoice choice = choose_columns(table.schema(), {}, path);
  std::vector<WantedColumn> wanted{{choice.coords[0]}, {choice.coords[1]}, {choice.values[0]}};
  if (std::ranges::none_of(wanted, [](const WantedColumn& column) { return column.index == 0; }))
    wanted.push_back({0, ReadAs::Label});
  Lines lines;
  std::uint64_t expected_line = 0;
  double label = 0;
  std::vector<bool> continues;  // for each line: only a gap parts it from the one before
  table.read(wanted, [&](Rows& rows) {
    for (size_t i = 0; i < rows.size(); ++i) {
      const std::uint64_t line = rows.first_number + rows.offset(i);
      const double own_label = wanted.size() > 3 ? rows.columns[3][i] : 0;
      if (line != expected_line || own_label != label) {
        continues.push_back(!lines.empty() && wanted.size() > 3 && own_label == label);
        lines.emplace_back();
      }
      lines.back().push_back({rows.columns[0][i], rows.columns[1][i], rows.columns[2][i]});
      expected_line = line + 1;
      label = own_label;
    }
  });
  // A stray empty row must not cut a labelled line's first or last vertex off.
  for (size_t i = lines.size(); i-- > 1;) {
    if (!continues[i] || (lines[i].size() > 1 && lines[i - 1].size() > 1)) continue;
    lines[i - 1].insert(lines[i - 1].end(), lines[i].begin(), lines[i].end());
    lines[i].clear();
  }
  return lines;
}

}  // namespace

Lines read_breaklines(const std::string& path, const Crs& assumed, const Crs& crs) {
  const auto table = open_table(path);
  const Crs own = parse_crs(table->schema().crs);
  const bool is_text = table->schema().row_word == "line";
  Lines lines = is_text ? text_lines(*table, path)
                        : vector_lines(pick_layer(*open_dataset(path, GDAL_OF_VECTOR), "", path), path);
  std::erase_if(lines, [](const std::vector<Vec>& line) { return line.size() < 2; });
  if (lines.empty()) fail("{}: --breaklines needs lines, and it has none", path);
  const Reprojection reprojection(own.known() ? own : assumed, crs);
  for (size_t i = 0; i < lines.size(); ++i) {
    for (Vec& vertex : lines[i]) {
      reprojection.apply({vertex.data(), 1}, {&vertex[1], 1});
      if (!std::isfinite(vertex[0] + vertex[1] + vertex[2]))
        fail("{}: breakline {} has a vertex without a position or height", path, i + 1);
    }
  }
  return lines;
}

}  // namespace grid
