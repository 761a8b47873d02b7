#include "jobs/warp/hidden_pixels.hpp"

namespace grid {
namespace {

void transfer_row(GDALRasterBand& band, GDALRWFlag way, int row, Column& pixels) {
  const GdalErrors errors;
  const int width = band.GetXSize();
  pixels.resize(static_cast<size_t>(width));
  errors.check(
      band.RasterIO(way, 0, row, width, 1, pixels.data(), width, 1, GDT_Float64, 0, 0, nullptr) == CE_None,
      "cannot carry the image's mask over");
}

}  // namespace

void carry_mask(GDALDataset& image, GDALDataset& target, const Mapping& to_source) {
  if (image.GetRasterBand(1)->GetMaskFlags() != GMF_PER_DATASET) return;
  std::vector<bool> shown;
  Column pixels;
  for (int row = 0; row < image.GetRasterYSize(); ++row) {
    transfer_row(*image.GetRasterBand(1)->GetMaskBand(), GF_Read, row, pixels);
    for (const double flag : pixels) shown.push_back(flag != 0);
  }
  const auto is_shown = [&](double column, double row) {
    return column >= 0 && column < image.GetRasterXSize() && row >= 0 && row < image.GetRasterYSize() &&
           shown[static_cast<size_t>(row) * static_cast<size_t>(image.GetRasterXSize()) +
                 static_cast<size_t>(column)];
  };

  int has_nodata = 0;
  const double nodata = target.GetRasterBand(1)->GetNoDataValue(&has_nodata);
  if (has_nodata == 0) {
    const CPLConfigOptionSetter in_the_file("GDAL_TIFF_INTERNAL_MASK", "YES", false);
    const GdalErrors errors;
    errors.check(target.CreateMaskBand(GMF_PER_DATASET) == CE_None, "cannot carry the image's mask over");
  }
  const auto width = static_cast<size_t>(target.GetRasterXSize());
  std::vector<Column> at(2, Column(width));
  for (size_t i = 0; i < width; ++i) at[0][i] = static_cast<double>(i) + 0.5;
  Column mask(width);
  for (int row = 0; row < target.GetRasterYSize(); ++row) {
    std::ranges::fill(at[1], row + 0.5);
    const std::vector<Column> source = to_source(at);
    for (size_t i = 0; i < width; ++i) mask[i] = is_shown(source[0][i], source[1][i]) ? 255 : 0;
    if (has_nodata == 0) {
      transfer_row(*target.GetRasterBand(1)->GetMaskBand(), GF_Write, row, mask);
      continue;
    }
    for (GDALRasterBand* band : target.GetBands()) {
      transfer_row(*band, GF_Read, row, pixels);
      for (size_t i = 0; i < width; ++i) pixels[i] = mask[i] == 0 ? nodata : pixels[i];
      transfer_row(*band, GF_Write, row, pixels);
    }
  }
}

}  // namespace grid
