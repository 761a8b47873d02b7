/// From the user's coordinates to work coordinates, in which methods measure plain Euclidean distances.
#pragma once

#include <memory>
#include <optional>

#include "core/matrix.hpp"
#include "core/settings.hpp"
#include "core/surface.hpp"
#include "io/crs.hpp"

namespace grid {

/// Where the points lie, gathered batch by batch.
struct Extent {
  Box box;
  /// For lon/lat: the least and greatest longitude, from −180 to 180, within each whole degree.
  std::vector<std::array<double, 2>> degrees;

  void add(const Positions& positions, bool geographic);
  void add(const Extent& other);
};

struct Stretching {
  Setting<Anisotropy> anisotropy;
  Setting<double> z_scale;
};

class River;

class Frame {
 public:
  Frame() = default;
  /// `prefers_sphere` says that the method can measure on the sphere.
  Frame(const Extent& extent, size_t dims, const Crs& crs, const Stretching& stretching, bool prefers_sphere);
  /// For a job that measures no distances: it serves to choose a grid, but has no work coordinates.
  Frame(const Extent& extent, size_t dims, const Crs& crs);

  /// From now on the axes are along and across this line, which is in the user's coordinates.
  void follow(std::vector<Vec> centre);

  size_t dims() const { return dims_; }
  size_t work_dims() const { return kind_ == Kind::Sphere ? 3 : dims_; }
  const Crs& crs() const { return crs_; }
  /// The data's box in the user's coordinates. Its west lies in [−180, 180), and its east may be beyond 180.
  const Box& data_box() const { return data_box_; }
  double sphere_radius() const { return kind_ == Kind::Sphere ? radius_ : 0; }
  /// How distances are measured, for lon/lat.
  std::string description() const;

  Vec to_work(const Vec& position) const;
  void to_work(std::vector<Column>& coords) const;
  /// The tile, if its rows and columns stay rows and columns.
  std::optional<Tile> to_work(const Tile& tile) const;
  /// A box that holds the image of `box`.
  Box to_work(const Box& box) const;
  Vec from_work(const Vec& position) const;
  bool keeps_axes() const { return kind_ <= Kind::Plate && stretch_[0][1] == 0 && !river_; }

  /// Work units in one of the user's, if it keeps the axes.
  double axis_scale(size_t axis) const { return plate_scale_[axis] * stretch_[axis][axis]; }

  /// What `--anisotropy` and `--z-scale` do to the axes.
  Matrix stretch() const {
    return {{{stretch_[0][0], stretch_[0][1], 0}, {stretch_[1][0], stretch_[1][1], 0}, {0, 0, z_scale_}}};
  }

  /// Turns derivatives along work axes into ones along the user's; for lon/lat, per metre east and north.
  Vec gradient_from_work(const Vec& position, const Vec& gradient) const;

  /// Of longitude and of latitude.
  std::array<double, 2> metres_per_degree(double latitude) const;

  double work_length(const Length& length, std::string_view option) const;
  /// Along an axis, in the user's coordinates. Metres become degrees at the given latitude.
  double axis_length(const Length& length, size_t axis, double latitude, std::string_view option) const;

 private:
  enum class Kind { Plane, Plate, Stereographic, Sphere };

  void choose_projection(bool prefers_sphere);
  void choose_stretch(const Stretching& stretching);
  double on_map(const Length& length, std::string_view option) const;
  Vec project(const Vec& position) const;
  Vec stretched(const Vec& p) const;

  Kind kind_ = Kind::Plane;
  size_t dims_ = 2;
  Crs crs_;
  Box data_box_;
  Vec centre_{};
  double radius_ = 0;
  std::array<double, 2> plate_scale_{1, 1};
  double centre_scale_ = 1;
  std::array<std::array<double, 2>, 2> stretch_{{{1, 0}, {0, 1}}};
  double z_scale_ = 1;
  std::shared_ptr<const River> river_;
};

}  // namespace grid
