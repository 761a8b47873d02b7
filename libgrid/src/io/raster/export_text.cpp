#include <cmath>

#include "core/text.hpp"
#include "io/raster/exports.hpp"

namespace grid {

void export_text(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  const char separator = format.name == "CSV" ? ',' : ' ';
  Output out(file);
  if (format.name == "CSV") {
    std::string text = spec.dims == 3 ? "x,y," + info.level_name : "x,y";
    for (const std::string& name : info.band_names) text += "," + csv_field(name);
    out.write(text + '\n');
  }
  std::vector<std::string> columns;
  for (const double x : spec.raster_axis(0, 0, spec.size[0])) columns.push_back(exact_text(x) + separator);
  raster.spell_rows(
      info.band_names.size(), format.name != "XYZ",
      [&](size_t level, size_t row, const auto& bands, std::string& text) {
        std::string place = exact_text(spec.raster_axis(1, row, 1)[0]);
        if (spec.dims == 3) place += separator + exact_text(spec.node(2, level));
        for (size_t column = 0; column < columns.size(); ++column) {
          text.append(columns[column]).append(place);
          for (const auto& band : bands)
            append_exact(text += separator, std::isnan(band[column]) ? format.nodata : band[column]);
          text += '\n';
        }
      },
      [&](std::string_view text) { out.write(text); });
  out.close();
}

}  // namespace grid
