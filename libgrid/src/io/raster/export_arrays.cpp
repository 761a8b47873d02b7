// Formats that are a text header and raw arrays, with x fastest and y ascending.
#include <cmath>

#include "io/bytes.hpp"
#include "io/raster/exports.hpp"
#include "io/rsf.hpp"

namespace grid {
namespace {

/// The given bands, interleaved node by node.
void write_samples(const StagedRaster& raster, size_t first_band, size_t bands, bool doubles, double nodata,
                   Output& out) {
  std::string bytes;
  raster.for_each_row(first_band, bands, true, [&](size_t, size_t, const auto& rows) {
    bytes.clear();
    for (size_t column = 0; column < rows[0].size(); ++column) {
      for (const auto& row : rows) {
        const double value = std::isnan(row[column]) ? nodata : row[column];
        if (doubles) {
          append_number(bytes, value, std::endian::native);
        } else {
          append_number(bytes, static_cast<float>(value), std::endian::native);
        }
      }
    }
    out.write(bytes);
  });
}

}  // namespace

void export_rsf(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  RsfHeader header("scatgrid");
  for (size_t a = 0; a < spec.dims; ++a) header.axis(a + 1, spec.size[a], spec.node(a, 0), spec.spacing[a]);
  if (info.band_names.size() > 1) header.axis(spec.dims + 1, info.band_names.size(), 1, 1);
  Output out(file);
  out.write(header.text("label", join(info.band_names)).finish(RsfForm::Native, format.doubles));
  for (size_t band = 0; band < info.band_names.size(); ++band)
    write_samples(raster, band, 1, format.doubles, format.nodata, out);
  out.close();
}

}  // namespace grid
