/// The grids of reservoir software.
#include "core/angles.hpp"
#include "core/box.hpp"
#include "io/bytes.hpp"
#include "io/raster/exports.hpp"
#include "io/surface_grids.hpp"

namespace grid {
namespace {

/// The first 12 numbers of Irap's header, in the order of its text form. The limits are those before it is
/// turned.
std::array<double, 12> irap_header(const GridSpec& spec) {
  const auto columns = static_cast<double>(spec.size[0]);
  const auto rows = static_cast<double>(spec.size[1]);
  const std::array<double, 6> t = spec.geotransform();
  const double x = spec.turned ? t[0] + t[1] / 2 + t[2] * (rows - 0.5) : spec.node(0, 0);
  const double y = spec.turned ? t[3] + t[4] / 2 + t[5] * (rows - 0.5) : spec.node(1, 0);
  const double up = t[1] * t[5] - t[2] * t[4] < 0 ? spec.spacing[1] : -spec.spacing[1];
  const double turn = std::fmod(std::atan2(t[4], t[1]) / kDegree + 360, 360);
  return {-996,
          rows,
          spec.spacing[0],
          up,
          x,
          x + spec.spacing[0] * (columns - 1),
          y,
          y + up * (rows - 1),
          columns,
          turn,
          x,
          y};
}

}  // namespace

void export_irap(const StagedRaster& raster, const RasterFormat& /*format*/, StagedFile& file) {
  const std::array<double, 12> header = irap_header(raster.info().spec);
  std::string start;
  for (size_t k = 0; k < header.size(); ++k) start += fmt::format("{}{}", header[k], k % 4 == 3 ? '\n' : ' ');
  Output out(file);
  out.write(start + "0 0 0 0 0 0 0\n");
  raster.spell_rows(
      1, true,
      [](size_t /*level*/, size_t /*row*/, const auto& bands, std::string& text) {
        for (size_t column = 0; column < bands[0].size(); ++column) {
          append_exact(text, std::isnan(bands[0][column]) ? kIrapBlank : bands[0][column]);
          text += column % 6 == 5 || column + 1 == bands[0].size() ? '\n' : ' ';
        }
      },
      [&](std::string_view text) { out.write(text); });
  out.close();
}

/// Records of Fortran, each between two copies of its length.
void export_binary_irap(const StagedRaster& raster, const RasterFormat& /*format*/, StagedFile& file) {
  const std::array<double, 12> header = irap_header(raster.info().spec);
  Output out(file);
  const auto write_record = [&](size_t whole_numbers, const std::vector<double>& numbers) {
    std::string bytes;
    append_number(bytes, static_cast<std::uint32_t>(4 * numbers.size()), std::endian::big);
    for (size_t k = 0; k < numbers.size(); ++k) {
      if (k < whole_numbers) append_number(bytes, static_cast<std::int32_t>(numbers[k]), std::endian::big);
      if (k >= whole_numbers)
        append_number(bytes, std::isnan(numbers[k]) ? kBinaryIrapBlank : static_cast<float>(numbers[k]),
                      std::endian::big);
    }
    out.write(bytes + bytes.substr(0, 4));
  };
  write_record(2, {header[0], header[1], header[4], header[5], header[6], header[7], header[2], header[3]});
  write_record(1, {header.begin() + 8, header.end()});
  write_record(7, std::vector(7, 0.0));
  raster.for_each_row(0, 1, true, [&](size_t /*level*/, size_t /*row*/, const auto& bands) {
    write_record(0, {bands[0].begin(), bands[0].end()});
  });
  out.close();
}

/// Column after column from the west, each from the north, in fields of a fixed width.
void export_zmap(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  constexpr size_t kColumnsAtOnce = 256;
  constexpr size_t kOnLine = 4;
  const GridSpec& spec = raster.info().spec;
  const size_t rows = spec.size[1];
  Output out(file);
  out.write(
      fmt::format("! The limits are the outer nodes.\n@surface HEADER, GRID, {}\n20, {:.7E}, , 7, 1\n{}, {}, "
                  "{}, {}, {}, {}\n0.0, 0.0, 0.0\n@\n",
                  kOnLine, format.nodata, rows, spec.size[0], spec.node(0, 0), spec.node(0, spec.size[0] - 1),
                  spec.node(1, 0), spec.node(1, rows - 1)));
  for (size_t first = 0; first < spec.size[0]; first += kColumnsAtOnce) {
    const size_t width = std::min(kColumnsAtOnce, spec.size[0] - first);
    const std::vector<double> values = raster.read(0, {{first, 0, 0}, {width, rows, 1}}, width, rows);
    for (size_t k = 0; k < values.size(); ++k) {
      const double value = values[k % rows * width + k / rows];
      out.write(fmt::format("{:>20.{}E}{}", std::isnan(value) ? format.nodata : value,
                            std::isnan(value) ? 7 : 11,
                            k % rows % kOnLine == kOnLine - 1 || k % rows + 1 == rows ? "\n" : ""));
    }
  }
  out.close();
}

}  // namespace grid
