#pragma once

#include <functional>
#include <memory>
#include <span>

#include "io/raster/formats.hpp"

class GDALDataset;

namespace grid {

/// Part of a raster: the first column, row (from the north) and level, and the count of each.
struct Window {
  std::array<size_t, 3> first{};
  std::array<size_t, 3> size{1, 1, 1};

  size_t cells() const { return size[0] * size[1] * size[2]; }
};

/// The tiled GeoTIFF in which tiles are gathered, whatever the final format. A cube has a band for each level.
class StagedRaster {
 public:
  /// `name` is the path that the user knows.
  StagedRaster(const std::string& path, std::string name, RasterInfo info, const RasterFormat& format,
               size_t tile_side);
  ~StagedRaster();
  StagedRaster(const StagedRaster&) = delete;
  StagedRaster& operator=(const StagedRaster&) = delete;

  /// One whole tile of one band and level, in the stored type.
  void write_block(size_t band, size_t level, size_t column, size_t row, const void* samples);
  /// Ends writing, and reports any failure.
  void close();

  const RasterInfo& info() const { return info_; }
  /// For reading, after `close`.
  GDALDataset& dataset() const;
  /// A window of one level, thinned to `width` × `height`, with NaN for nodata. Classes and angles are not
  /// mixed.
  std::vector<double> read(size_t band, const Window& window, size_t width, size_t height) const;
  /// Visits the rows of the given bands, levels upward. The visitor gets the level, the row and [band][column].
  using RowVisitor = std::function<void(size_t, size_t, const std::vector<std::span<const double>>&)>;
  void for_each_row(size_t first_band, size_t bands, bool northward, const RowVisitor& visit) const;
  /// The same rows as text: `spell` appends one, on any thread, and `write` gets the text in order.
  using RowSpeller =
      std::function<void(size_t, size_t, const std::vector<std::span<const double>>&, std::string&)>;
  void spell_rows(size_t bands, bool northward, const RowSpeller& spell,
                  const std::function<void(std::string_view)>& write) const;
  /// Whole rows of one band and level as they are stored, the southernmost first. `top` starts a row of tiles.
  void read_northward(size_t band, size_t level, size_t top, size_t rows, std::byte* samples) const;
  size_t tile_side() const { return tile_side_; }

 private:
  void describe_bands();

  struct Closer {
    void operator()(GDALDataset* dataset) const;
  };
  std::string path_;
  std::string name_;
  RasterInfo info_;
  double nodata_;
  size_t tile_side_;
  mutable std::unique_ptr<GDALDataset, Closer> dataset_;
};

}  // namespace grid
