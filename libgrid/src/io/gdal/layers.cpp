#include "io/gdal/layers.hpp"

#include <utility>

#include "core/text.hpp"

namespace grid {

void for_each_path(const OGRGeometry* geometry,
                   const std::function<void(PathKind, const std::vector<Vec>&)>& visit, Third third) {
  if (!geometry || geometry->IsEmpty() != 0) return;
  if (geometry->hasCurveGeometry() != 0) {
    const std::unique_ptr<OGRGeometry> linear(geometry->getLinearGeometry());
    return for_each_path(linear.get(), visit, third);
  }
  const auto chosen = [&](double z, double m) {
    constexpr double kNoMeasure = -1e38;  // a shapefile's mark is anything below
    return third == Third::Height ? z : geometry->IsMeasured() != 0 && m > kNoMeasure ? m : kNaN;
  };
  const auto visit_curve = [&](PathKind kind, const OGRSimpleCurve& curve) {
    std::vector<Vec> vertices;
    vertices.reserve(static_cast<size_t>(curve.getNumPoints()));
    for (int i = 0; i < curve.getNumPoints(); ++i)
      vertices.push_back({curve.getX(i), curve.getY(i), chosen(curve.getZ(i), curve.getM(i))});
    if (!vertices.empty()) visit(kind, vertices);
  };
  const OGRwkbGeometryType type = wkbFlatten(geometry->getGeometryType());
  if (type == wkbPoint) {
    const OGRPoint& point = *geometry->toPoint();
    visit(PathKind::Point, {{point.getX(), point.getY(), chosen(point.getZ(), point.getM())}});
  } else if (type == wkbLineString) {
    visit_curve(PathKind::Line, *geometry->toLineString());
  } else if (type == wkbPolygon || type == wkbTriangle) {
    PathKind kind = PathKind::OuterRing;
    for (const OGRLinearRing* ring : *geometry->toPolygon())
      visit_curve(std::exchange(kind, PathKind::InnerRing), *ring);
  } else if (type == wkbPolyhedralSurface || type == wkbTIN) {
    for (const OGRGeometry* part : *geometry->toPolyhedralSurface()) for_each_path(part, visit, third);
  } else if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
    for (const OGRGeometry* part : *geometry->toGeometryCollection()) for_each_path(part, visit, third);
  }
}

OGRLayer& pick_layer(GDALDataset& dataset, const std::string& name, const std::string& file) {
  std::vector<std::string> names;
  std::vector<OGRLayer*> filled;
  for (OGRLayer* layer : dataset.GetLayers()) {
    if (!name.empty() && name == layer->GetName()) return *layer;
    names.push_back(printable(layer->GetName()));
    if (layer->GetFeatureCount(FALSE) != 0 && names.back() != "layer_styles") filled.push_back(layer);
  }
  if (const auto position = parse_integer(name); position && *position >= 1 && *position <= std::ssize(names)) {
    return *dataset.GetLayer(static_cast<int>(*position - 1));
  }
  if (!name.empty()) fail("{}: it has no layer '{}'; it has {}", file, printable(name), join(names));
  if (filled.empty()) fail("{}: it holds no features", file);
  if (filled.size() > 1) fail("{}: it has several layers ({}); choose with --layer", file, join(names));
  return *filled.front();
}

}  // namespace grid
