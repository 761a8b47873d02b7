#include "io/crs.hpp"

#include <numbers>

#include <set>

#include "core/box.hpp"
#include "io/bytes.hpp"
#include "io/gdal/library.hpp"
#include "io/rsf.hpp"

namespace grid {
namespace {

OGRSpatialReference horizontal_part(const std::string& wkt) {
  OGRSpatialReference reference = spatial_reference(wkt);
  if (reference.IsCompound() != 0) reference.StripVertical();
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

std::string title_of(const OGRSpatialReference& reference) {
  const std::string name = reference.GetName() ? reference.GetName() : "unnamed";
  const char* code = reference.GetAuthorityCode(nullptr);
  return code ? fmt::format("{} ({}:{})", name, reference.GetAuthorityName(nullptr), code) : name;
}

/// A PROJ string may name only an ellipsoid. On the same one, it claims no other datum.
bool may_need_shift(const OGRSpatialReference& from, const OGRSpatialReference& to) {
  if (from.IsLocal() != 0 || to.IsLocal() != 0 || from.IsSameGeogCS(&to) != 0) return false;
  const auto is_unnamed = [](const OGRSpatialReference& reference) {
    const char* datum = reference.GetAttrValue("DATUM");
    const std::string name = lower(datum ? datum : "unknown");
    return name.find("unknown") != std::string::npos || name.starts_with("unnamed") || name.starts_with("not");
  };
  const bool alike =
      std::abs(from.GetSemiMajor() - to.GetSemiMajor()) + std::abs(from.GetSemiMinor() - to.GetSemiMinor()) <
      0.01;
  return !(alike && (is_unnamed(from) || is_unnamed(to)));
}

using Transformation = std::unique_ptr<OGRCoordinateTransformation>;

/// PROJ's last resort between two datums is to keep the longitude and the latitude, and GDAL does not tell when
/// it was taken. So it is recognised by its result.
class ShiftProbe {
 public:
  ShiftProbe(const OGRSpatialReference& from, const OGRSpatialReference& to) {
    OGRCoordinateTransformationOptions options;
    options.SetBallparkAllowed(false);
    strict_.reset(OGRCreateCoordinateTransformation(&from, &to, options));
    for (size_t end = 0; end < 2; ++end) {
      const OGRSpatialReference& system = end == 0 ? from : to;
      const std::unique_ptr<OGRSpatialReference> globe(system.CloneGeogCS());
      if (!globe) return;
      globe->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
      ends_[end] = {Transformation(OGRCreateCoordinateTransformation(&system, globe.get())),
                    globe->GetAngularUnits() * 180 / std::numbers::pi, globe->GetPrimeMeridian()};
    }
  }

  /// Whether `image` is `source` without a shift, and no true shift happens to be that small.
  bool is_unshifted(const Vec& source, const Vec& image) const {
    constexpr double kCentimetre = 1e-7;
    constexpr double kMetres = 3e-5;
    if (!(apart(on_globe(0, source), on_globe(1, image)) < kCentimetre)) return false;
    Vec shifted = source;
    return !strict_ || strict_->Transform(1, shifted.data(), &shifted[1]) == 0 ||
           !(apart(on_globe(1, shifted), on_globe(1, image)) < kMetres);
  }

 private:
  struct End {
    Transformation to_globe;
    double unit = 1;      ///< In degrees,
    double meridian = 0;  ///< and so is this.
  };

  static double apart(const Vec& a, const Vec& b) {
    return std::hypot(std::remainder(a[0] - b[0], 360), a[1] - b[1]);
  }

  Vec on_globe(size_t end, Vec place) const {
    const auto& [to_globe, unit, meridian] = ends_[end];
    if (!to_globe || to_globe->Transform(1, place.data(), &place[1]) == 0) return {kNaN, kNaN, 0};
    return {place[0] * unit + meridian, place[1] * unit, 0};
  }

  Transformation strict_;
  std::array<End, 2> ends_;
};

}  // namespace

Crs parse_crs(const std::string& text) {
  if (text.empty()) return {};
  // A thousand lidar tiles state the same system, and a look-up takes milliseconds.
  thread_local std::pair<std::string, Crs> last;
  if (text == last.first) return last.second;
  const OGRSpatialReference reference = spatial_reference(text);
  const GdalErrors quiet;
  Crs crs{.wkt = wkt_of(&reference), .name = title_of(reference)};
  const bool compound = reference.IsCompound() != 0 && reference.IsVertical() != 0;
  const bool in_parts = compound && !reference.GetAuthorityCode(nullptr);
  if (in_parts) crs.name = title_of(horizontal_part(crs.wkt));
  crs.geographic = reference.IsGeographic() != 0;
  crs.unit = crs.geographic ? reference.GetAngularUnits() * 180 / std::numbers::pi : reference.GetLinearUnits();
  if (std::abs(crs.unit - 1) < 1e-9) crs.unit = 1;
  if (const char* unit = nullptr; !crs.geographic && reference.GetLinearUnits(&unit) != 1)
    crs.name += fmt::format(", unit {}", unit);
  if (compound) {
    const char* unit = nullptr;
    crs.heights.unit = reference.GetTargetLinearUnits("VERT_CS", &unit);
    const std::string unit_name = unit ? unit : "an unnamed unit";
    const auto attribute = [&](const char* key) {
      const char* value = reference.GetAttrValue(key);
      return std::string(value && lower(value) != "unknown" ? value : "");
    };
    crs.heights.datum = attribute("VERT_DATUM");
    OGRAxisOrientation way = OAO_Up;
    reference.GetAxis(nullptr, 2, &way);
    crs.heights.downward = way == OAO_Down;
    if (in_parts && !attribute("VERT_CS").empty()) crs.name += " + " + attribute("VERT_CS");
    crs.name += (crs.heights.downward ? ", depths in " : ", heights in ") + unit_name;
  } else if (reference.GetAxesCount() == 3 && reference.IsGeocentric() == 0) {
    crs.heights.datum = kEllipsoidDatum;
  }
  if (crs.geographic) {
    if (crs.unit != 1)
      fail_usage("{} has an angular unit other than degrees; convert the points to a system in degrees",
                 crs.name);
    crs.semi_major = reference.GetSemiMajor();
    crs.flattening = 1 - reference.GetSemiMinor() / crs.semi_major;
  }
  last = {text, crs};
  return crs;
}

std::string checked_wkt(std::string_view text) {
  const size_t keyword = std::min(text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_"), text.size());
  if (text.substr(keyword, 1) != "[" && !(text.starts_with("EPSG:") && parse_integer(text.substr(5))))
    return "";
  try {
    return parse_crs(std::string(text)).wkt;
  } catch (const UsageError&) {
    return "";
  }
}

std::string wkt_from_geotiff_keys(std::string_view directory, std::string_view doubles,
                                  std::string_view ascii) {
  // GDAL reads keys only from a TIFF, so wrap them in one of a single pixel.
  constexpr auto kOrder = std::endian::little;
  constexpr std::uint32_t kDataStart = 256;
  std::string entries;
  std::string data(8, '\0');
  const auto add = [&](std::uint16_t tag, std::uint16_t type, size_t count, size_t value) {
    append_number(entries, tag, kOrder);
    append_number(entries, type, kOrder);
    append_number(entries, static_cast<std::uint32_t>(count), kOrder);
    append_number(entries, static_cast<std::uint32_t>(value), kOrder);
  };
  const auto add_array = [&](std::uint16_t tag, std::uint16_t type, size_t item, std::string_view bytes) {
    if (bytes.size() <= 4) return;
    add(tag, type, bytes.size() / item, kDataStart + data.size());
    data.append(bytes).append(8 - bytes.size() % 8, '\0');
  };
  constexpr std::uint16_t kAscii = 2;
  constexpr std::uint16_t kShort = 3;
  constexpr std::uint16_t kDouble = 12;
  // Width, height, bits, photometry, the strip's offset and its length.
  for (const auto [tag, value] : std::array<std::array<std::uint16_t, 2>, 6>{
           {{256, 1}, {257, 1}, {258, 8}, {262, 1}, {273, kDataStart}, {279, 1}}}) {
    add(tag, kShort, 1, value);
  }
  add_array(34735, kShort, 2, directory);
  add_array(34736, kDouble, 8, doubles);
  add_array(34737, kAscii, 1, std::string(ascii) + '\0');
  std::string tiff("II*\0\x08\0\0\0", 8);
  append_number(tiff, static_cast<std::uint16_t>(entries.size() / 12), kOrder);
  tiff += entries;
  tiff.resize(kDataStart);

  use_geotiff_driver();
  const GdalErrors quiet;
  const MemoryFile file(".tif", tiff + data);
  const GDALDatasetUniquePtr dataset(GDALDataset::Open(file.path(), GDAL_OF_RASTER));
  const OGRSpatialReference* reference = dataset ? dataset->GetSpatialRef() : nullptr;
  return reference && (reference->IsProjected() != 0 || reference->IsGeographic() != 0) ? wkt_of(reference)
                                                                                        : "";
}

std::string with_vertical(const std::string& wkt, int code, double unit) {
  const GdalErrors quiet;
  OGRSpatialReference vertical;
  if (wkt.empty() || vertical.importFromEPSG(code) != OGRERR_NONE || vertical.IsVertical() == 0 ||
      vertical.IsCompound() != 0)
    return wkt;
  if (unit > 0 && std::abs(vertical.GetTargetLinearUnits("VERT_CS") / unit - 1) > 1e-9) {
    const std::string name = vertical.GetName();
    const char* datum = vertical.GetAttrValue("VERT_DATUM");
    const std::string datum_name = datum ? datum : "unknown";
    vertical.Clear();
    vertical.SetVertCS(name.substr(0, name.find(" (")).c_str(), datum_name.c_str());
    vertical.SetTargetLinearUnits("VERT_CS",
                                  unit == 1        ? SRS_UL_METER
                                  : unit == 0.3048 ? "foot"
                                                   : "US survey foot",
                                  unit);
  }
  const OGRSpatialReference horizontal = horizontal_part(wkt);
  OGRSpatialReference both;
  const std::string name = fmt::format("{} + {}", horizontal.GetName(), vertical.GetName());
  return both.SetCompoundCS(name.c_str(), &horizontal, &vertical) == OGRERR_NONE ? wkt_of(&both) : wkt;
}

std::optional<bool> in_area_of_use(const Crs& crs, double x, double y) {
  if (!crs.known()) return std::nullopt;
  const GdalErrors quiet;
  const OGRSpatialReference reference = horizontal_part(crs.wkt);
  double west = 0;
  double south = 0;
  double east = 0;
  double north = 0;
  if (!reference.GetAreaOfUse(&west, &south, &east, &north, nullptr) || west < -360) return std::nullopt;
  if (!crs.geographic) {
    const std::unique_ptr<OGRSpatialReference> globe(reference.CloneGeogCS());
    if (!globe) return std::nullopt;
    globe->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    const std::unique_ptr<OGRCoordinateTransformation> inverse(
        OGRCreateCoordinateTransformation(&reference, globe.get()));
    if (!inverse) return std::nullopt;
    if (inverse->Transform(1, &x, &y) == 0) return false;
  }
  constexpr double kMargin = 5;  // degrees; countries stretch one zone over all their land
  const double width = east - west + (east < west ? 360 : 0);
  return y >= south - kMargin && y <= north + kMargin &&
         std::abs(std::remainder(x - west - width / 2, 360)) <= width / 2 + kMargin;
}

struct Reprojection::Transform {
  Transformation gdal;
  std::optional<ShiftProbe> probe;  ///< If the datums differ.
  std::string complaint;
  bool unshifted = false;
};

Reprojection::Reprojection(const Crs& from, const Crs& to) {
  if (!from.known() || !to.known() || from.wkt == to.wkt) return;
  const OGRSpatialReference source = horizontal_part(from.wkt);
  const OGRSpatialReference target = horizontal_part(to.wkt);
  const GdalErrors errors;
  if (source.IsSame(&target) != 0) return;
  transform_ = std::make_unique<Transform>();
  transform_->gdal.reset(OGRCreateCoordinateTransformation(&source, &target));
  if (!transform_->gdal) errors.check(false, fmt::format("cannot convert from {} to {}", from.name, to.name));
  if (!may_need_shift(source, target)) return;
  transform_->probe.emplace(source, target);
  transform_->complaint = fmt::format(
      "PROJ knows no datum shift from {} to {} at these positions, so none is applied, and they may be "
      "hundreds "
      "of metres off; install PROJ's grids for the region, or give the shift as +towgs84 in the PROJ string of "
      "either system",
      from.name, to.name);
}

std::string Reprojection::doubt() const {
  return transform_ && transform_->unshifted ? transform_->complaint : "";
}

Reprojection::~Reprojection() = default;

void Reprojection::apply(std::span<double> x, std::span<double> y) const {
  if (!transform_ || x.empty()) return;
  const GdalErrors quiet;
  // PROJ chooses its operation by the position, so a few of each batch are tried.
  for (size_t i = 0; transform_->probe && !transform_->unshifted && i < x.size();
       i += std::max<size_t>(x.size() / 16, 64)) {
    Vec image{x[i], y[i], 0};
    transform_->unshifted = std::isfinite(x[i] + y[i]) &&
                            transform_->gdal->Transform(1, image.data(), &image[1]) != 0 &&
                            transform_->probe->is_unshifted({x[i], y[i], 0}, image);
  }
  apply_aside(x, y);
}

void Reprojection::apply_aside(std::span<double> x, std::span<double> y) const {
  if (!transform_ || x.empty()) return;
  const GdalErrors quiet;
  constexpr int kNetworkError = 4099;  // PROJ_ERR_OTHER_NETWORK_ERROR
  std::vector<int> failures(x.size());
  transform_->gdal->TransformWithErrorCodes(static_cast<int>(x.size()), x.data(), y.data(), nullptr, nullptr,
                                            failures.data());
  if (std::ranges::count(failures, kNetworkError) > 0)
    fail(
        "PROJ cannot download the grid for the datum shift; check the network, or give --offline to use only "
        "the shifts that are installed");
  for (size_t i = 0; i < x.size(); ++i) {
    if (failures[i] != 0 || !std::isfinite(x[i] + y[i])) x[i] = y[i] = kNaN;
  }
}

namespace {

std::optional<GridSpec> turned_grid_of(GDALDataset& dataset) {
  std::array<double, 6> t{};
  if (dataset.GetGeoTransform(t.data()) != CE_None || (t[2] == 0 && t[4] == 0)) return {};
  const std::array<double, 2> size{static_cast<double>(dataset.GetRasterXSize()),
                                   static_cast<double>(dataset.GetRasterYSize())};
  GridSpec spec{.spacing = {std::hypot(t[1], t[4]), std::hypot(t[2], t[5]), 1},
                .size = {static_cast<size_t>(size[0]), static_cast<size_t>(size[1]), 1},
                .turned = t};
  for (size_t a = 0; a < 2; ++a)
    spec.origin[a] =
        t[3 * a] + (t[3 * a + 1] * size[0] + t[3 * a + 2] * size[1] - spec.spacing[a] * size[a]) / 2;
  return std::abs(t[1] * t[2] + t[4] * t[5]) < 1e-6 * spec.spacing[0] * spec.spacing[1] ? std::optional(spec)
                                                                                        : std::nullopt;
}

}  // namespace

std::pair<GridSpec, Crs> read_cube_grid(const std::string& path) {
  GDALDatasetUniquePtr dataset = open_dataset(path, GDAL_OF_RASTER);
  if (const char* first = CSLFetchNameValue(dataset->GetMetadata("SUBDATASETS"), "SUBDATASET_1_NAME");
      first && dataset->GetRasterCount() == 0)
    dataset = open_dataset(first, GDAL_OF_RASTER);
  std::set<double> levels;
  for (GDALRasterBand* band : dataset->GetBands()) {
    for (CSLConstList item = band->GetMetadata(); item && *item; ++item) {
      const std::string_view text = *item;
      const std::optional<double> level = parse_number(text.substr(text.find('=') + 1));
      if (level && (text.starts_with("Z=") || text.starts_with("NETCDF_DIM_"))) levels.insert(*level);
    }
  }
  std::optional<GridSpec> spec = grid_of(*dataset);
  if (!spec || levels.size() < 2)
    fail_usage(
        "--like gives a 2-D grid, and this job is 3-D; name a cube in a .tif or .nc, or use --bounds and "
        "--spacing");
  const double step =
      rounded((*levels.rbegin() - *levels.begin()) / static_cast<double>(levels.size() - 1), 13);
  for (double k = 0; const double level : levels) {
    if (std::abs(level - *levels.begin() - step * k++) > 1e-4 * step)
      fail("{}: --like needs evenly spaced levels; give --bounds and --spacing instead", path);
  }
  spec->dims = 3;
  spec->size[2] = levels.size();
  spec->spacing[2] = step;
  spec->origin[2] = rounded(*levels.begin() - step / 2, 14);
  return {*spec, parse_crs(wkt_of(dataset->GetSpatialRef()))};
}

std::pair<GridSpec, Crs> read_raster_grid(const std::string& path) {
  if (extension(path) == ".rsf") {
    Input header = Input::open(path);
    if (const auto spec = rsf_grid(read_rsf(header, false))) return {*spec, {}};
    fail("{}: --like needs n1, d1, n2 and d2 in an RSF header; give --bounds and --spacing instead", path);
  }
  const auto dataset = open_dataset(path, GDAL_OF_RASTER);
  if (std::string_view(dataset->GetDriverName()) == "netCDF") {
    const Schema schema = open_table(path)->schema();
    if (schema.dims == 3 && !schema.grid) return read_cube_grid(path);
    if (!schema.grid)
      fail(
          "{}: --like needs an even grid, whose coordinates are equally spaced; give --bounds and --spacing "
          "instead",
          path);
    return {
        *schema.grid,
        parse_crs(schema.crs.empty() && schema.columns[0].role == Role::Longitude ? "EPSG:4326" : schema.crs)};
  }
  std::optional<GridSpec> spec = grid_of(*dataset);
  if (!spec) spec = turned_grid_of(*dataset);
  if (!spec)
    fail(
        "{}: --like needs a georeferenced raster whose cells are rectangles; give --bounds and --spacing "
        "instead",
        path);
  return {*spec, parse_crs(wkt_of(dataset->GetSpatialRef()))};
}

}  // namespace grid
