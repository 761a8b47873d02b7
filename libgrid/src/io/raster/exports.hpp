/// From the staged GeoTIFF to every other format.
#pragma once

#include "io/output.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

void export_through_gdal(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);
/// CF conventions, a variable a band; the steps of a series are an axis.
void export_netcdf(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);
/// A row a node, x fastest, with every digit. XYZ runs from the north, as GDAL's does; TXT and CSV from the
/// south.
void export_text(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);

/// The samples follow the header in the same file; bands make one more axis.
void export_rsf(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);

void export_zmap(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);
void export_irap(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);
void export_binary_irap(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);

/// VTK's XML image data, for ParaView.
void export_vti(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);
/// An irregular AVS field, which has no nodata.
void export_avs(const StagedRaster& raster, const RasterFormat& format, StagedFile& file);

}  // namespace grid
