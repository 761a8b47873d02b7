#include "core/text.hpp"
#include "io/bln.hpp"
#include "io/columns.hpp"
#include "io/gdal/layers.hpp"
#include "io/shapes.hpp"
#include "io/text/text_lines.hpp"

namespace grid {
namespace {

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

std::vector<DrawnLine> vector_lines(OGRLayer& layer, const std::string& path) {
  std::vector<DrawnLine> lines;
  const GdalErrors errors;
  const std::optional<int> field = height_field(layer);
  const bool prefers_field = field && is_flat(layer);
  for (const auto& feature : layer) {
    for_each_path(feature->GetGeometryRef(), [&](PathKind kind, std::vector<Vec> line) {
      if (kind == PathKind::Point) return;
      if (prefers_field || feature->GetGeometryRef()->Is3D() == 0) {
        for (Vec& vertex : line)
          vertex[2] = field && feature->IsFieldSetAndNotNull(*field) ? feature->GetFieldAsDouble(*field) : kNaN;
      }
      using Kind = DrawnLine::Kind;
      lines.push_back({kind == PathKind::Line        ? Kind::Line
                       : kind == PathKind::OuterRing ? Kind::Outline
                                                     : Kind::Hole,
                       std::move(line)});
    });
  }
  errors.check(true, path + ": cannot read it");
  return lines;
}

}  // namespace

std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, RunReport& report) {
  std::vector<DrawnLine> lines;
  const auto take = [&](std::vector<std::vector<Vec>> plain) {
    for (std::vector<Vec>& line : plain) lines.push_back({DrawnLine::Kind::Line, std::move(line)});
  };
  Crs own;
  if (extension(path) == ".bln") {
    Input input = Input::open(path);
    decode_text(input);
    take(parse_bln(input.read_rest(), path));
  } else if (const auto table = open_table(path); table->schema().row_word == "line") {
    own = parse_crs(table->schema().crs);
    take(text_lines(*table, option == "breaklines", path, report));
  } else {
    own = parse_crs(table->schema().crs);
    lines = vector_lines(pick_layer(*open_dataset(path, GDAL_OF_VECTOR), "", path), path);
  }
  std::erase_if(lines, [](const DrawnLine& line) { return line.vertices.size() < 2; });
  if (lines.empty()) fail("{}: --{} needs lines, and it has none", path, option);
  const Reprojection reprojection(own.known() ? own : assumed, crs);
  for (size_t i = 0; i < lines.size(); ++i) {
    for (Vec& vertex : lines[i].vertices) {
      reprojection.apply({vertex.data(), 1}, {&vertex[1], 1});
      if (!(std::abs(vertex[0]) + std::abs(vertex[1]) < 1e150))
        fail("{}: its line {} has a vertex without a position", path, i + 1);
    }
  }
  return lines;
}

}  // namespace grid
