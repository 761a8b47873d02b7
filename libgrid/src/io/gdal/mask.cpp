#include <filesystem>
#include <mutex>

#include "core/text.hpp"
#include "io/gdal/tables.hpp"
#include "io/input.hpp"
#include "io/shapes.hpp"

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

  void remark(const std::string& path, RunReport& report) const {
    const std::lock_guard lock(mutex_);
    if (!reprojection_.doubt().empty()) report.warnings.push_back(path + ": " + reprojection_.doubt());
  }

 private:
  Reprojection reprojection_;
  bool wraps_;
  mutable std::mutex mutex_;
};

/// The union of polygons.
class Region {
 public:
  explicit Region(const std::vector<DrawnLine>& rings) {
    for (const DrawnLine& ring : rings) add_ring(ring.vertices, ring.kind == DrawnLine::Kind::Hole);
    if (empty()) return;
    bands_.resize(std::clamp<size_t>(edges_.size() / 16, 1, 4096));
    for (size_t e = 0; e < edges_.size(); ++e) {
      for (size_t band = band_of(edges_[e].low[1]); band <= band_of(edges_[e].high[1]); ++band)
        bands_[band].push_back(e);
    }
  }

  bool empty() const { return edges_.empty(); }
  const Box& box() const { return box_; }

  /// Sets `flags[i]` to `flag` for the positions inside.
  void mark(const Column& x, const Column& y, char flag, char* flags) const {
    std::vector<std::pair<double, double>> spans;
    for (size_t i = 0; i < x.size() && !empty(); ++i) {
      if (i == 0 || y[i] != y[i - 1]) spans = spans_at(y[i]);
      const auto holds = [place = x[i]](const auto& span) {
        return span.first <= place && place <= span.second;
      };
      if (std::ranges::any_of(spans, holds)) flags[i] = flag;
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

  Box box_;
  std::vector<Edge> edges_;
  std::vector<std::vector<size_t>> bands_;
};

/// Text has no holes of its own, so there a ring within an odd number of others is one.
void find_holes(std::vector<DrawnLine>& rings) {
  std::vector<Region> regions;
  regions.reserve(rings.size());
  for (const DrawnLine& ring : rings) regions.emplace_back(std::vector{ring});
  for (size_t r = 0; r < rings.size(); ++r) {
    std::array<Column, 2> xy;
    for (const Vec& vertex : rings[r].vertices) {
      for (size_t a = 0; a < 2; ++a) xy[a].push_back(vertex[a]);
    }
    bool is_hole = false;
    for (const Region& other : regions) {
      if (!other.box().contains(regions[r].box()) || regions[r].box().contains(other.box())) continue;
      std::vector<char> inside(xy[0].size());
      other.mark(xy[0], xy[1], 1, inside.data());
      is_hole = is_hole != (std::ranges::count(inside, 0) == 0);
    }
    if (is_hole) rings[r].kind = DrawnLine::Kind::Hole;
  }
}

/// Those that are `blanked`, or else those that allow values. An open line of a vector layer is neither.
std::vector<DrawnLine> rings_of(const std::vector<DrawnLine>& lines, bool blanked) {
  using Kind = DrawnLine::Kind;
  std::vector<DrawnLine> rings;
  for (DrawnLine line : lines) {
    for (Vec& vertex : line.vertices) vertex[2] = 0;
    const bool is_open = line.kind == Kind::Plain && line.vertices.front() != line.vertices.back();
    if (line.vertices.size() >= 3 && !is_open && (line.kind == Kind::Blanked) == blanked)
      rings.push_back(std::move(line));
  }
  if (!rings.empty() && rings[0].kind == Kind::Listed) find_holes(rings);
  return rings;
}

class PolygonMask final : public Mask {
 public:
  PolygonMask(const Shapes& shapes, RunReport remarks, const std::string& path, const Crs& crs)
      : path_(path),
        remarks_(std::move(remarks)),
        frame_(crs, shapes.crs),
        allowed_(rings_of(shapes.lines, false)),
        blanked_(rings_of(shapes.lines, true)) {
    if (allowed_.empty() && blanked_.empty())
      fail("{}: --mask needs polygons or a raster, and it has neither", path);
    if (!allowed_.empty()) {
      measure(shapes, crs);
      return;
    }
    remarks_.notes.push_back(
        path +
        ": its flag 1 blanks the inside of its polygons, as in Surfer; --invert-mask blanks the outside");
  }

  void test(const Positions& at, char* keep) const override {
    const auto [x, y] = frame_.convert(at, (allowed_.empty() ? blanked_ : allowed_).box().centre()[0]);
    std::fill_n(keep, at.size, allowed_.empty() ? 1 : 0);
    allowed_.mark(x, y, 1, keep);
    blanked_.mark(x, y, 0, keep);
  }

  std::optional<Box> extent() const override { return extent_; }

  void remark(RunReport& report) const override {
    report.notes.insert(report.notes.end(), remarks_.notes.begin(), remarks_.notes.end());
    report.warnings.insert(report.warnings.end(), remarks_.warnings.begin(), remarks_.warnings.end());
    frame_.remark(path_, report);
  }

 private:
  void measure(const Shapes& shapes, const Crs& crs) {
    std::array<Column, 2> xy;
    for (const DrawnLine& ring : rings_of(shapes.lines, false)) {
      for (const Vec& vertex : ring.vertices) {
        for (size_t a = 0; a < 2; ++a) xy[a].push_back(vertex[a]);
      }
    }
    Reprojection(shapes.crs, crs).apply(xy[0], xy[1]);
    Box box;
    for (size_t i = 0; i < xy[0].size(); ++i) {
      if (!std::isfinite(xy[0][i] + xy[1][i])) return;
      box.add(Vec{xy[0][i], xy[1][i], 0});
    }
    extent_ = box;
  }

  std::string path_;
  RunReport remarks_;
  MaskFrame frame_;
  Region allowed_;
  Region blanked_;
  std::optional<Box> extent_;
};

class RasterMask final : public Mask {
 public:
  RasterMask(const OpenedFile& file, const Crs& crs)
      : path_(file.name),
        frame_(crs, parse_crs(wkt_of(file.dataset->GetSpatialRef()))),
        width_(static_cast<size_t>(file.dataset->GetRasterXSize())),
        height_(static_cast<size_t>(file.dataset->GetRasterYSize())) {
    std::array<double, 6> forward{};
    if (file.dataset->GetGeoTransform(forward.data()) != CE_None ||
        GDALInvGeoTransform(forward.data(), to_pixel_.data()) == 0) {
      fail("{}: a raster for --mask must be georeferenced", path_);
    }
    middle_x_ = forward[0] + forward[1] * static_cast<double>(width_) / 2;
    std::vector<double> row(width_);
    for (size_t r = 0; r < height_; ++r) {
      file.read_cells(1, {0, static_cast<int>(r)}, {static_cast<int>(width_), 1}, row.data());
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

  void remark(RunReport& report) const override { frame_.remark(path_, report); }

 private:
  std::string path_;
  MaskFrame frame_;
  size_t width_;
  size_t height_;
  std::array<double, 6> to_pixel_{};
  double middle_x_ = 0;
  std::vector<bool> cells_;
};

/// Null if the file is no raster. GDAL would take the corners of a small polygon for a grid of XYZ too.
GDALDatasetUniquePtr open_if_raster(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::exists(path, ignored) && path != "-")
    return open_dataset(path, GDAL_OF_RASTER);
  try {
    GDALDatasetUniquePtr dataset = open_dataset(path, GDAL_OF_RASTER);
    const bool may_be_polygon = std::string_view(dataset->GetDriverName()) == "XYZ" &&
                                std::min(dataset->GetRasterXSize(), dataset->GetRasterYSize()) < 3;
    return dataset->GetRasterCount() > 0 && !may_be_polygon ? std::move(dataset) : nullptr;
  } catch (const DataError&) {
    return nullptr;  // the reader of shapes says what is wrong
  }
}

/// About the vertices of the largest geometry in a GeoJSON file; 0 for any other file.
std::uint64_t most_json_vertices(const std::string& path) {
  std::error_code ignored;
  if ((extension(path) != ".geojson" && extension(path) != ".json") ||
      !std::filesystem::is_regular_file(path, ignored))
    return 0;
  Input input = Input::open(path);
  std::uint64_t most = 0, count = 0;
  for (std::string text; !(text = input.read(1 << 16)).empty();) {
    for (const char c : text) most = std::max(most, count = c == '{' ? 0 : count + (c == '[' ? 1 : 0));
  }
  return most;
}

}  // namespace

std::shared_ptr<const Mask> read_mask(const std::string& path, const Crs& crs,
                                      const std::function<void(double, std::string_view)>& require_memory) {
  constexpr double kBytesPerVertex = 550;  // GDAL parses each feature into a tree of JSON objects
  require_memory(kBytesPerVertex * static_cast<double>(most_json_vertices(path)),
                 path + ": reading so large a polygon from GeoJSON, rather than from a GeoPackage,");
  OpenedFile raster{path, path, nullptr, open_if_raster(path)};
  if (!raster.dataset) {
    RunReport remarks;
    const Shapes shapes = read_shapes(path, false, remarks);
    return std::make_shared<PolygonMask>(shapes, std::move(remarks), path, crs);
  }
  if (!follow_cf(raster)) {
    fail(
        "{0}: GDAL would misplace it as a mask; make a GeoTIFF of it with 'scatgrid grid {1} --method nearest "
        "-o mask.tif'",
        path, shell_path(path));
  }
  return std::make_shared<RasterMask>(raster, crs);
}

}  // namespace grid
