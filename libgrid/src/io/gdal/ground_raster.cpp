#include <map>

#include "core/text.hpp"
#include "io/gdal/tables.hpp"
#include "io/ground.hpp"

namespace grid {
namespace {

constexpr int kSide = 256;

/// `kSide` × `kSide` cells and a rim of one, so that a position finds all four of its neighbours here.
struct Patch {
  std::array<int, 2> first{};
  std::array<int, 2> size{};
  std::vector<double> values{};

  double cell(int column, int row) const {
    const auto within = [&](int index, size_t a) {
      return static_cast<size_t>(std::clamp(index - first[a], 0, size[a] - 1));
    };
    return values[within(row, 1) * static_cast<size_t>(size[0]) + within(column, 0)];
  }

  /// In cells from the raster's corner. Neighbours without a value leave their weight to the others.
  double at(double column, double row) const {
    const double own = cell(static_cast<int>(column), static_cast<int>(row));
    const double left = std::floor(column - 0.5);
    const double top = std::floor(row - 0.5);
    double sum = 0;
    double weights = 0;
    for (const int down : {0, 1}) {
      for (const int across : {0, 1}) {
        const double value = cell(static_cast<int>(left) + across, static_cast<int>(top) + down);
        if (std::isnan(value)) continue;
        const double weight =
            (1 - std::abs(column - 0.5 - left - across)) * (1 - std::abs(row - 0.5 - top - down));
        sum += weight * (value - own);
        weights += weight;
      }
    }
    return std::isnan(own) ? kNaN : own + sum / weights;
  }
};

class GroundRaster final : public Ground {
 public:
  GroundRaster(const std::string& path, double memory, bool classes, std::string_view need)
      : classes_(classes),
        file_{path, path, nullptr, open_dataset(path, GDAL_OF_RASTER)},
        crs_(parse_crs(wkt_of(file_.dataset->GetSpatialRef()))),
        size_{file_.dataset->GetRasterXSize(), file_.dataset->GetRasterYSize()},
        most_patches_(memory / (sizeof(double) * square(kSide + 2))) {
    std::array<double, 6> forward{};
    if (!follow_cf(file_) || file_.dataset->GetRasterCount() == 0 ||
        file_.dataset->GetGeoTransform(forward.data()) != CE_None ||
        GDALInvGeoTransform(forward.data(), to_pixel_.data()) == 0) {
      fail("{}: {} with 'scatgrid grid'", path, need);
    }
    middle_x_ = forward[0] + forward[1] * size_[0] / 2;
  }

  size_t bands() const override { return static_cast<size_t>(file_.dataset->GetRasterCount()); }

  Column heights(const Column& x, const Column& y, const Crs& crs, const Heights& unit) override {
    if (!reprojection_) reprojection_.emplace(crs, crs_);
    const bool wraps = crs_.known() ? crs_.geographic : crs.geographic;
    const double way = crs_.heights.downward == unit.downward ? 1 : -1;
    const double scale = crs_.heights.unit > 0 && unit.unit > 0 ? way * crs_.heights.unit / unit.unit : 1;
    Column columns = x;
    Column rows = y;
    reprojection_->apply(columns, rows);
    std::map<Key, std::vector<size_t>> wanted;
    for (size_t i = 0; i < x.size(); ++i) {
      const double east = columns[i] - (wraps ? 360 * std::round((columns[i] - middle_x_) / 360) : 0);
      columns[i] = to_pixel_[0] + to_pixel_[1] * east + to_pixel_[2] * rows[i];
      rows[i] = to_pixel_[3] + to_pixel_[4] * east + to_pixel_[5] * rows[i];
      if (covers(columns[i], 0) && covers(rows[i], 1))
        wanted[{patch_of(columns[i], 0), patch_of(rows[i], 1)}].push_back(i);
    }
    Column ground(x.size(), kNaN);
    for (const auto& [key, points] : wanted) {
      const Patch& cells = patch(key);
      for (const size_t i : points) {
        ground[i] = classes_ ? cells.cell(static_cast<int>(columns[i]), static_cast<int>(rows[i]))
                             : scale * cells.at(columns[i], rows[i]);
      }
    }
    return ground;
  }

  std::string doubt() const override { return reprojection_ ? reprojection_->doubt() : ""; }

 private:
  using Key = std::array<int, 2>;

  bool covers(double place, size_t axis) const {
    constexpr double kRounding = 1e-6;
    return place >= -kRounding && place <= size_[axis] + kRounding;
  }
  int patch_of(double place, size_t axis) const {
    return std::min(static_cast<int>(place), size_[axis] - 1) / kSide;
  }

  const Patch& patch(const Key& key) {
    if (const auto found = patches_.find(key); found != patches_.end()) return found->second;
    if (static_cast<double>(patches_.size()) >= most_patches_) patches_.clear();
    Patch cells;
    for (size_t a = 0; a < 2; ++a) {
      cells.first[a] = std::max(key[a] * kSide - 1, 0);
      cells.size[a] = std::min(key[a] * kSide + kSide + 1, size_[a]) - cells.first[a];
    }
    cells.values.resize(static_cast<size_t>(cells.size[0]) * static_cast<size_t>(cells.size[1]));
    file_.read_cells(1, cells.first, cells.size, cells.values.data());
    file_.dataset->FlushCache();
    return patches_[key] = std::move(cells);
  }

  bool classes_;
  OpenedFile file_;
  Crs crs_;
  std::array<int, 2> size_;
  double most_patches_;
  std::array<double, 6> to_pixel_{};
  double middle_x_ = 0;
  std::optional<Reprojection> reprojection_;
  std::map<Key, Patch> patches_;
};

}  // namespace

std::shared_ptr<Ground> read_ground_raster(const std::string& path, double memory) {
  return std::make_shared<GroundRaster>(path, memory, false,
                                        "--above needs a georeferenced raster; make a GeoTIFF of the ground");
}

std::shared_ptr<Ground> read_covariate_raster(const std::string& path, double memory, bool classes) {
  return std::make_shared<GroundRaster>(path, memory, classes,
                                        "--covariate needs a georeferenced raster; make a GeoTIFF of it");
}

}  // namespace grid
