#include "io/raster/export_esri.hpp"

#include <charconv>
#include <cmath>
#include <utility>

#include "core/text.hpp"

namespace grid {

void write_esri_ascii(const StagedRaster& raster, const RasterFormat& format, const StagedFile& file) {
  constexpr size_t kLongest = 32;
  const auto spell = [&](char* to, double value) {
    return (format.doubles ? std::to_chars(to, to + kLongest, value)
                           : std::to_chars(to, to + kLongest, static_cast<float>(value)))
        .ptr;
  };
  const GridSpec& spec = raster.info().spec;
  const auto transform = spec.geotransform();
  const bool is_square = std::abs(transform[1] + transform[5]) < 1e-9 * transform[1];
  Output out(file);
  out.write(fmt::format(
      "ncols        {}\nnrows        {}\nxllcorner    {}\nyllcorner    {}\n{}\nNODATA_value  {}\n",
      spec.size[0], spec.size[1], transform[0], transform[3] + transform[5] * static_cast<double>(spec.size[1]),
      is_square ? fmt::format("cellsize     {}", transform[1])
                : fmt::format("dx           {}\ndy           {}", transform[1], -transform[5]),
      format.nodata));
  const std::string blank = fmt::format("{}", format.nodata);
  raster.spell_rows(
      1, false,
      [&](size_t /*level*/, size_t row, const auto& bands, std::string& text) {
        const size_t start = text.size();
        text.resize(start + (kLongest + 3) * bands[0].size() + 1);
        char* next = &text[start];
        // Readers take a grid without a decimal point for one of integers.
        bool needs_point = row == 0;
        for (const double value : bands[0]) {
          *next++ = ' ';
          const char* const number = next;
          next = std::isnan(value) ? std::ranges::copy(blank, next).out : spell(next, value);
          if (std::exchange(needs_point, false) &&
              std::string_view(number, next).find_first_of(".en") == std::string_view::npos)
            next = std::copy_n(".0", 2, next);
        }
        *next++ = '\n';
        text.resize(static_cast<size_t>(next - text.data()));
      },
      [&](std::string_view text) { out.write(text); });
  out.close();
}

}  // namespace grid
