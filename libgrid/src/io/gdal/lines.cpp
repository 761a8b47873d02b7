// The lines and rings of a vector layer, with their heights.
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/layers.hpp"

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

/// A field that is called so, or else the first of texts.
std::optional<int> name_field(OGRLayer& layer) {
  std::optional<int> found;
  for (int f = layer.GetLayerDefn()->GetFieldCount(); f-- > 0;) {
    const OGRFieldDefn& field = *layer.GetLayerDefn()->GetFieldDefn(f);
    if (is_named(field.GetNameRef(), " name zone label title ")) return f;
    if (field.GetType() == OFTString) found = f;
  }
  return found;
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

}  // namespace

std::vector<DrawnLine> vector_lines(OGRLayer& layer, const std::string& path) {
  std::vector<DrawnLine> lines;
  const GdalErrors errors;
  const std::optional<int> field = height_field(layer);
  const bool prefers_field = field && is_flat(layer);
  const std::optional<int> names = name_field(layer);
  size_t number = 0;
  for (const auto& feature : layer) {
    ++number;
    for_each_path(feature->GetGeometryRef(), [&](PathKind kind, std::vector<Vec> line) {
      if (kind == PathKind::Point) return;
      if (prefers_field || feature->GetGeometryRef()->Is3D() == 0) {
        for (Vec& vertex : line)
          vertex[2] = field && feature->IsFieldSetAndNotNull(*field) ? feature->GetFieldAsDouble(*field) : kNaN;
      }
      using Kind = DrawnLine::Kind;
      lines.push_back({kind == PathKind::Line        ? Kind::Plain
                       : kind == PathKind::OuterRing ? Kind::Outline
                                                     : Kind::Hole,
                       std::move(line), number, names ? feature->GetFieldAsString(*names) : ""});
    });
  }
  errors.check(true, path + ": cannot read it");
  return lines;
}

}  // namespace grid
