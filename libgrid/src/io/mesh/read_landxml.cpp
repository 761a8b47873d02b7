/// A surface of LandXML 1.0 to 1.2. Its points are written as northing, easting and height.
#include <cpl_minixml.h>
#include <map>

#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/mesh/mesh_file.hpp"

namespace grid {
namespace {

/// The elements of this name within the one at a path such as "Definition.Pnts".
std::vector<CPLXMLNode*> elements_in(CPLXMLNode* parent, const char* path, std::string_view name) {
  std::vector<CPLXMLNode*> found;
  const CPLXMLNode* holder = CPLGetXMLNode(parent, path);
  for (CPLXMLNode* node = holder ? holder->psChild : nullptr; node; node = node->psNext) {
    if (node->eType == CXT_Element && node->pszValue == name) found.push_back(node);
  }
  return found;
}

CPLXMLNode* surface_named(CPLXMLNode* root, const std::string& wanted, const std::string& file) {
  const std::vector<CPLXMLNode*> surfaces = elements_in(root, "Surfaces", "Surface");
  std::vector<std::string> names;
  for (CPLXMLNode* surface : surfaces) {
    if (names.emplace_back(CPLGetXMLValue(surface, "name", "")) == wanted ||
        (wanted.empty() && surfaces.size() == 1))
      return surface;
  }
  if (names.empty()) fail("{}: this LandXML holds no surface", file);
  fail("{}: choose one of its surfaces with --layer: {}", file, printable(join(names)));
}

}  // namespace

MeshFile read_landxml(const std::string& text, const std::string& surface, const std::string& file) {
  const GdalErrors errors;
  const CPLXMLTreeCloser tree(CPLParseXMLString(text.c_str() + std::min(text.find('<'), text.size())));
  CPLXMLNode* root = tree ? CPLGetXMLNode(tree.get(), "=LandXML") : nullptr;
  errors.check(root != nullptr, file + ": cannot read it as LandXML");
  CPLXMLNode* chosen = surface_named(root, surface, file);
  MeshFile mesh;
  mesh.crs = checked_wkt(CPLGetXMLValue(root, "CoordinateSystem.ogcWktCode", ""));
  if (const std::string code = CPLGetXMLValue(root, "CoordinateSystem.epsgCode", "");
      mesh.crs.empty() && !code.empty())
    mesh.crs = checked_wkt("EPSG:" + code);
  const std::string unit =
      CPLGetXMLValue(root, "Units.Imperial.linearUnit", CPLGetXMLValue(root, "Units.Metric.linearUnit", ""));
  mesh.unit = unit == "meter" ? 1 : unit == "foot" ? 0.3048 : unit == "USSurveyFoot" ? 1200.0 / 3937 : 0;
  std::map<std::string, double, std::less<>> numbers;
  for (CPLXMLNode* point : elements_in(chosen, "Definition.Pnts", "P")) {
    const std::string id = CPLGetXMLValue(point, "id", "");
    std::vector<double> own;
    for (const std::string_view word : split_words(CPLGetXMLValue(point, "", "")))
      own.push_back(parse_number(word).value_or(kNaN));
    if (own.size() != 3 || !std::isfinite(own[0] + own[1] + own[2]) ||
        !numbers.emplace(id, static_cast<double>(numbers.size())).second)
      fail("{}: the point '{}' needs an id of its own, a northing, an easting and a height", file,
           printable(id));
    mesh.add_vertex({own[1], own[0], own[2]});
  }
  for (CPLXMLNode* face : elements_in(chosen, "Definition.Faces", "F")) {
    if (CPLGetXMLValue(face, "i", "") == std::string_view("1")) continue;  // invisible
    std::vector<double> corners;
    for (const std::string_view id : split_words(CPLGetXMLValue(face, "", "")))
      corners.push_back(numbers.contains(id) ? numbers.find(id)->second : -1);
    mesh.add_face(corners);
  }
  return mesh;
}

}  // namespace grid
