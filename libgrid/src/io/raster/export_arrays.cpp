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
  const std::string text =
      header.text("label", join(info.band_names))
          .finish(RsfForm::Native, format.doubles, format.data_file ? rsf_data_file(file.destination()) : "");
  if (format.data_file) write_staged(file, text);
  Output out(file.path() + (format.data_file ? "@" : ""), file.destination());
  if (!format.data_file) out.write(text);
  for (size_t band = 0; band < info.band_names.size(); ++band)
    write_samples(raster, band, 1, format.doubles, format.nodata, out);
  out.close();
}

void export_vti(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  const std::uint64_t bytes = spec.cells() * (format.doubles ? 8 : 4);
  std::string arrays;
  for (size_t band = 0; band < info.band_names.size(); ++band) {
    arrays += fmt::format(R"(<DataArray type="Float{}" Name="{}" format="appended" offset="{}"/>{})",
                          format.doubles ? 64 : 32, markup_text(info.band_names[band]),
                          band * (sizeof(bytes) + bytes), '\n');
  }
  Output out(file);
  out.write(fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="{0}Endian" header_type="UInt64">
<ImageData WholeExtent="{1}" Origin="{2} {3} {4}" Spacing="{5} {6} {7}">
<Piece Extent="{1}">
<PointData Scalars="{8}">
{9}</PointData>
</Piece>
</ImageData>
<AppendedData encoding="raw">
_)",
                        std::endian::native == std::endian::little ? "Little" : "Big",
                        fmt::format("0 {} 0 {} 0 {}", spec.size[0] - 1, spec.size[1] - 1, spec.size[2] - 1),
                        spec.node(0, 0), spec.node(1, 0), spec.dims == 3 ? spec.node(2, 0) : 0, spec.spacing[0],
                        spec.spacing[1], spec.spacing[2], markup_text(info.band_names[0]), arrays));
  for (size_t band = 0; band < info.band_names.size(); ++band) {
    out.write_raw(&bytes, 1);
    write_samples(raster, band, 1, format.doubles, format.nodata, out);
  }
  out.write("\n</AppendedData>\n</VTKFile>\n");
  out.close();
}

void export_avs(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  std::string header = fmt::format("# AVS field file\nndim = {}\n", spec.dims);
  for (size_t a = 0; a < spec.dims; ++a) header += fmt::format("dim{} = {}\n", a + 1, spec.size[a]);
  header += fmt::format("nspace = {}\nveclen = {}\ndata = {}\nfield = irregular\nlabel =", spec.dims,
                        info.band_names.size(), format.doubles ? "double" : "float");
  for (const std::string& name : info.band_names) {
    std::string label = printable(name);
    std::ranges::replace_if(
        label, [](char c) { return c == ' ' || c == '#' || c == '='; }, '_');
    header += " " + label;
  }
  Output out(file);
  out.write(header + "\n\f\f");
  write_samples(raster, 0, info.band_names.size(), format.doubles,
                std::isnan(format.nodata) ? 0 : format.nodata, out);
  std::vector<float> row(spec.size[0]);
  for (size_t a = 0; a < spec.dims; ++a) {
    for (size_t i = 0; a == 0 && i < row.size(); ++i) row[i] = static_cast<float>(spec.node(0, i));
    for (size_t line = 0; line < spec.size[1] * spec.size[2]; ++line) {
      if (a > 0)
        std::ranges::fill(row,
                          static_cast<float>(spec.node(a, a == 1 ? line % spec.size[1] : line / spec.size[1])));
      out.write_raw(row.data(), row.size());
    }
  }
  out.close();
}

}  // namespace grid
