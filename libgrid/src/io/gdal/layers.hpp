#pragma once

#include <ogrsf_frmts.h>

#include <functional>

#include "core/box.hpp"
#include "io/drawn_line.hpp"
#include "io/gdal/library.hpp"

namespace grid {

enum class PathKind { Point, Line, OuterRing, InnerRing };

/// What a vertex holds beside x and y. A measure is NaN where there is none.
enum class Third { Height, Measure };

/// Visits the points, lines and rings of any geometry; curves as lines. A ring repeats its first vertex.
void for_each_path(const OGRGeometry* geometry,
                   const std::function<void(PathKind, const std::vector<Vec>&)>& visit,
                   Third third = Third::Height);

/// With heights if the layer is 3-D, or has one field of them. `path` is for messages.
std::vector<DrawnLine> vector_lines(OGRLayer& layer, const std::string& path);

/// The layer of that name or position, or the only one if `name` is empty.
OGRLayer& pick_layer(GDALDataset& dataset, const std::string& name, const std::string& file);

}  // namespace grid
