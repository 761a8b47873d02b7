#include <mutex>

#include "core/text.hpp"
#include "io/gdal/layers.hpp"
#include "io/shapes.hpp"
#include "io/table.hpp"

namespace grid {
namespace {

/// Brings positions into the mask's own system, and longitudes into its range.
class MaskFrame {
 public:
  MaskFrame(const Crs& from, const Crs& to)
      : reprojection_(from, to), wraps_(to.known() ? to.geographic : from.geographic) {}

  std::array<Column, 2> convert(const Positions& at, double middle_x) const {
    std::array<Column, 2> xy{Column(at.axis[0], at.axis[0] + at.size),
                             Column(at.axis[1], at.axis[1] + at.size)};
    if (!reprojection_.is_identity()) {
      const std::lock_guard lock(mutex_);
      reprojection_.apply(xy[0], xy[1]);
    }
    for (double& x : xy[0]) x -= wraps_ ? 360 * std::round((x - middle_x) / 360) : 0;
    return xy;
  }

 private:
  Reprojection reprojection_;
  bool wraps_;
  mutable std::mutex mutex_;
};

class PolygonMask final : public Mask {
 public:
  PolygonMask(OGRLayer& layer, const std::string& path, const Crs& crs)
      : frame_(crs, parse_crs(wkt_of(layer.GetSpatialRef()))) {
    const GdalErrors errors;
    for (const auto& feature : layer) {
      for_each_path(feature->GetGeometryRef(), [&](PathKind kind, const std::vector<Vec>& ring) {
        if (ring.size() >= 3 && (kind != PathKind::Line || ring.front() == ring.back()))
          add_ring(ring, kind == PathKind::InnerRing);
      });
    }
    errors.check(true, path + ": cannot read it");
    if (!(box_.extent(1) > 0)) fail("{}: --mask needs polygons or a raster, and it has neither", path);
    bands_.resize(std::clamp<size_t>(edges_.size() / 16, 1, 4096));
    for (size_t e = 0; e < edges_.size(); ++e) {
      for (size_t band = band_of(edges_[e].low[1]); band <= band_of(edges_[e].high[1]); ++band)
        bands_[band].push_back(e);
    }
  }

  void test(const Positions& at, char* keep) const override {
    const auto [x, y] = frame_.convert(at, box_.centre()[0]);
    std::vector<std::pair<double, double>> spans;
    for (size_t i = 0; i < at.size; ++i) {
      if (i == 0 || y[i] != y[i - 1]) spans = spans_at(y[i]);
      const auto holds = [place = x[i]](const auto& span) {
        return span.first <= place && place <= span.second;
      };
      keep[i] = std::ranges::any_of(spans, holds) ? 1 : 0;
    }
  }

 private:
  struct Edge {
    Vec low;
    Vec high;
    int winding;
  };

  /// Turns every outer ring the same way and holes the other, so that overlapping polygons unite.
  void add_ring(const std::vector<Vec>& ring, bool is_hole) {
    double area = 0;
    for (size_t i = 2; i < ring.size(); ++i) {
      area += (ring[i - 1][0] - ring[0][0]) * (ring[i][1] - ring[0][1]) -
              (ring[i][0] - ring[0][0]) * (ring[i - 1][1] - ring[0][1]);
    }
    if (!std::isfinite(area)) return;
    const int turn = (area > 0) != is_hole ? 1 : -1;
    for (size_t i = 0; i < ring.size(); ++i) {
      const Vec& from = ring[i];
      const Vec& to = ring[(i + 1) % ring.size()];
      box_.add(from);
      if (from[1] != to[1]) edges_.push_back(from[1] < to[1] ? Edge{from, to, turn} : Edge{to, from, -turn});
    }
  }

  size_t band_of(double y) const {
    return std::min(bands_.size() - 1, static_cast<size_t>((y - box_.lo[1]) / box_.extent(1) *
                                                           static_cast<double>(bands_.size())));
  }

  /// What is covered just above or just below y: the outline counts as inside.
  std::vector<std::pair<double, double>> spans_at(double y) const {
    std::vector<std::pair<double, double>> spans;
    if (!(y >= box_.lo[1] && y <= box_.hi[1])) return spans;
    for (const bool above : {true, false}) {
      std::vector<std::pair<double, int>> crossings;
      for (const size_t e : bands_[band_of(y)]) {
        const auto& [low, high, winding] = edges_[e];
        if (y < low[1] || y > high[1] || y == (above ? high[1] : low[1])) continue;
        crossings.emplace_back(std::lerp(low[0], high[0], (y - low[1]) / (high[1] - low[1])), winding);
      }
      std::ranges::sort(crossings);
      int winding = 0;
      for (size_t i = 0; i + 1 < crossings.size(); ++i) {
        winding += crossings[i].second;
        if (winding != 0) spans.emplace_back(crossings[i].first, crossings[i + 1].first);
      }
    }
    return spans;
  }

  MaskFrame frame_;
  Box box_;
  std::vector<Edge> edges_;
  std::vector<std::vector<size_t>> bands_;
};

class RasterMask final : public Mask {
 public:
  RasterMask(GDALDataset& dataset, const std::string& path, const Crs& crs)
      : frame_(crs, parse_crs(wkt_of(dataset.GetSpatialRef()))),
        width_(static_cast<size_t>(dataset.GetRasterXSize())),
        height_(static_cast<size_t>(dataset.GetRasterYSize())) {
    std::array<double, 6> forward{};
    if (dataset.GetGeoTransform(forward.data()) != CE_None ||
        GDALInvGeoTransform(forward.data(), to_pixel_.data()) == 0) {
      fail("{}: a raster for --mask must be georeferenced", path);
    }
    middle_x_ = forward[0] + forward[1] * static_cast<double>(width_) / 2;
    std::vector<double> row(width_);
    for (size_t r = 0; r < height_; ++r) {
      read_valid_cells(*dataset.GetRasterBand(1), r, 1, row.data(), path);
      for (const double value : row) cells_.push_back(value != 0 && !std::isnan(value));
    }
  }

  void test(const Positions& at, char* keep) const override {
    const auto [x, y] = frame_.convert(at, middle_x_);
    for (size_t i = 0; i < at.size; ++i) {
      const double column = to_pixel_[0] + to_pixel_[1] * x[i] + to_pixel_[2] * y[i];
      const double row = to_pixel_[3] + to_pixel_[4] * x[i] + to_pixel_[5] * y[i];
      const bool within = column >= 0 && row >= 0 && column <= static_cast<double>(width_) &&
                          row <= static_cast<double>(height_);
      keep[i] = within && cells_[std::min(static_cast<size_t>(row), height_ - 1) * width_ +
                                 std::min(static_cast<size_t>(column), width_ - 1)]
                    ? 1
                    : 0;
    }
  }

 private:
  MaskFrame frame_;
  size_t width_;
  size_t height_;
  std::array<double, 6> to_pixel_{};
  double middle_x_ = 0;
  std::vector<bool> cells_;
};

}  // namespace

std::shared_ptr<const Mask> read_mask(const std::string& path, const Crs& crs) {
  const auto dataset = open_dataset(path, GDAL_OF_VECTOR | GDAL_OF_RASTER);
  if (dataset->GetRasterCount() > 0 && std::string_view(dataset->GetDriverName()) == "netCDF" &&
      open_table(path)->schema().row_word != "cell") {
    fail(
        "{0}: GDAL would misplace it as a mask; make a GeoTIFF of it with 'scatgrid grid {1} --method nearest "
        "-o mask.tif'",
        path, shell_path(path));
  }
  if (dataset->GetRasterCount() > 0) return std::make_shared<RasterMask>(*dataset, path, crs);
  return std::make_shared<PolygonMask>(pick_layer(*dataset, "", path), path, crs);
}

}  // namespace grid
