/// Writing one layer without harm to the others of its file.
#pragma once

#include <ogrsf_frmts.h>

#include "io/gdal/library.hpp"
#include "io/output.hpp"

namespace grid {

/// Throws UsageError if writing the layer `own` to `destination` would lose anything else that it holds.
/// Returns whether the file is a database with other layers, and so must be added to.
bool must_join_layers(const std::string& destination, const std::string& driver, const std::string& own);

/// Throws UsageError if `destination` is a GeoPackage that holds more than the raster that is named after it.
void refuse_replacing_layers(const std::string& destination);

/// The data set in which to create the layer `own`: a new one, or a copy of the destination without that layer.
GDALDatasetUniquePtr stage_layer_file(const StagedFile& file, const std::string& driver,
                                      const std::string& own);

/// A warning if a layer that was read back has lost the system `wkt`; else "". `name` is the file's.
std::string lost_crs_warning(OGRLayer& written, const std::string& wkt, const std::string& name,
                             const std::string& driver);

}  // namespace grid
