#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "grid/grid_spec.hpp"

namespace grid {

/// What heights are measured in and from.
struct Heights {
  double unit = 0;  ///< In metres; 0 if unknown.
  std::string datum{};
  bool downward = false;  ///< They are depths.
};

/// The `Heights::datum` of a system that has a third axis of its own.
inline constexpr std::string_view kEllipsoidDatum = "the ellipsoid";

/// A coordinate reference system; the default is "not stated".
struct Crs {
  std::string wkt{};
  std::string name{};
  bool geographic = false;
  double unit = 0;        ///< Metres in a unit or, if geographic, degrees in a unit; 0 if unknown.
  double semi_major = 0;  ///< In metres.
  double flattening = 0;
  Heights heights{};

  bool known() const { return !wkt.empty(); }
};

/// From anything that GDAL accepts; "" is not stated. Throws UsageError.
Crs parse_crs(const std::string& text);

/// For what a file claims: "" unless the text is valid WKT or an EPSG code. Anything else could name a file to
/// open.
std::string checked_wkt(std::string_view text);

/// From GeoTIFF's three arrays, as little-endian bytes. Returns WKT, or "" if they define nothing.
std::string wkt_from_geotiff_keys(std::string_view directory, std::string_view doubles, std::string_view ascii);

/// `wkt` with the vertical system of an EPSG code, in `unit` metres unless that is 0. Returns `wkt` as it is if
/// the code names none.
std::string with_vertical(const std::string& wkt, int code, double unit);

/// Whether a position lies in or near the region that the system is meant for, if it names one.
std::optional<bool> in_area_of_use(const Crs& crs, double x, double y);

/// Of x and y alone. Does nothing if either system is unknown or they are the same. Not thread-safe.
class Reprojection {
 public:
  Reprojection(const Crs& from, const Crs& to);
  ~Reprojection();
  Reprojection(const Reprojection&) = delete;
  Reprojection& operator=(const Reprojection&) = delete;

  bool is_identity() const { return !transform_; }
  /// In place; NaN where a position has no image.
  void apply(std::span<double> x, std::span<double> y) const;
  /// The same for a position that is none of the data, and so raises no `doubt`.
  void apply_aside(std::span<double> x, std::span<double> y) const;
  /// A warning if positions have gone from one datum to another for which PROJ knows no shift; else "".
  std::string doubt() const;

 private:
  struct Transform;
  std::unique_ptr<Transform> transform_;
};

/// The grid and CRS of a raster file, for `--like`.
std::pair<GridSpec, Crs> read_raster_grid(const std::string& path);
/// The same with its levels.
std::pair<GridSpec, Crs> read_cube_grid(const std::string& path);

}  // namespace grid
