#pragma once

#include "core/surface.hpp"
#include "grid/report.hpp"
#include "io/output.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

class ContourFile;
class Preview;

/// The size of the tiles in which a grid is made and stored.
std::array<size_t, 3> tile_size(const GridSpec& spec, size_t bands);

/// A series is made so many steps at a time.
inline constexpr size_t kStepsAtOnce = 16;

/// The tiles of a window that starts at a tile's corner, row by row.
class Tiling {
 public:
  Tiling(const Window& whole, const std::array<size_t, 3>& tile) : whole_(whole), tile_(tile) {}
  size_t count() const { return along(0) * along(1) * along(2); }
  Window operator[](size_t index) const;

 private:
  size_t along(size_t axis) const { return (whole_.size[axis] + tile_[axis] - 1) / tile_[axis]; }
  Window whole_;
  std::array<size_t, 3> tile_;
};

/// Copies the cells of `part` between two arrays of [band][level][row][column] that cover windows around it.
void copy_window(const Window& part, size_t bands, const double* from, const Window& from_window, double* to,
                 const Window& to_window);

/// Takes tiles in any order, and commits the file only when all have come.
class GridWriter {
 public:
  /// Fails at once if the format cannot hold the grid, or the disk
  /// cannot.
  GridWriter(const std::string& path, RasterInfo info, const WriteSettings& settings);
  ~GridWriter();
  GridWriter(const GridWriter&) = delete;
  GridWriter& operator=(const GridWriter&) = delete;

  /// Fills the tiles of `whole` on all threads and stores them in order. `fill` gets
  /// [band][level][row][column]. `bands` says which of the raster's bands these are; by default, all.
  void write(const Window& whole, const std::function<void(const Window&, Bands)>& fill,
             const Progress& progress = {}, std::span<const size_t> bands = {});

  /// Of all that has been written: each band's range, and the cells of the first band without a value.
  const OutputReport& report() const { return report_; }

  /// Converts to the final format, traces the contours and draws the preview.
  void finish(const Progress& progress = {});
  /// Puts the finished files in place, and describes them in the report.
  void commit(RunReport& report);

 private:
  struct EncodedTile;
  void encode(EncodedTile& tile) const;
  void store(const EncodedTile& tile);

  RasterFormat format_;
  std::array<size_t, 3> tile_;
  StagedFile file_;
  std::unique_ptr<Preview> preview_;
  std::unique_ptr<ContourFile> contours_;
  std::optional<ScratchFolder> interim_;
  std::optional<StagedRaster> raster_;
  OutputReport report_;
  std::vector<std::string> warnings_;
  std::uint64_t written_ = 0;
  std::uint64_t collisions_ = 0;
};

/// Throws DataError if the grid would not fit on the disk.
void require_disk_space(const std::string& path, const GridSpec& spec, size_t bands,
                        const RasterFormat& format);

/// The same for a file of so many bytes. `remedy` says how to make it smaller.
void require_disk_space(const std::string& path, double bytes, std::string_view what, std::string_view remedy);

/// Throws UsageError, with the count, for a grid that no disk could hold.
void refuse_hopeless_size(const std::array<double, 3>& counts);

}  // namespace grid
