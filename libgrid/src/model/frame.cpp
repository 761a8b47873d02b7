#include "model/frame.hpp"

#include "core/angles.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "model/river.hpp"

namespace grid {
namespace {

constexpr std::array<double, 2> kNoLongitude{kInfinity, -kInfinity};

/// The same longitude within 180° of `centre`.
double wrapped(double longitude, double centre) {
  return longitude - 360 * std::floor((longitude - centre + 180) / 360);
}

/// The shortest arc of longitudes that holds all points; the whole circle if they leave no real gap.
std::array<double, 2> longitude_range(const Extent& extent) {
  std::vector<std::array<double, 2>> held;
  std::ranges::copy_if(extent.degrees, std::back_inserter(held),
                       [](const auto& bin) { return bin[0] <= bin[1]; });
  std::array<double, 2> range{held.front()[0], held.back()[1]};
  for (size_t i = 1; i < held.size(); ++i) {
    if (held[i - 1][1] + 360 - held[i][0] < range[1] - range[0] - 1e-9)
      range = {held[i][0], held[i - 1][1] + 360};
  }
  return range[1] - range[0] > 300 ? std::array<double, 2>{-180, 180} : range;
}

Vec unit_vector(double longitude, double latitude) {
  const auto [sin_lon, cos_lon] = sin_cos(longitude);
  const auto [sin_lat, cos_lat] = sin_cos(latitude);
  return {cos_lat * cos_lon + 0.0, cos_lat * sin_lon + 0.0, sin_lat};
}

template <class Visit>
void for_each_mesh_point(const Box& box, int steps, Visit visit) {
  for (int j = 0; j <= steps; ++j) {
    for (int i = 0; i <= steps; ++i) {
      visit(std::lerp(box.lo[0], box.hi[0], static_cast<double>(i) / steps),
            std::lerp(box.lo[1], box.hi[1], static_cast<double>(j) / steps));
    }
  }
}

}  // namespace

void Extent::add(const Positions& positions, bool geographic) {
  box.add(Box::around(positions));
  if (!geographic) return;
  degrees.resize(360, kNoLongitude);
  for (size_t i = 0; i < positions.size; ++i) {
    const double longitude = wrapped(positions.axis[0][i], 0);
    auto& bin = degrees[static_cast<size_t>(std::clamp(longitude + 180, 0.0, 359.0))];
    bin = {std::min(bin[0], longitude), std::max(bin[1], longitude)};
  }
}

void Extent::add(const Extent& other) {
  box.add(other.box);
  degrees.resize(std::max(degrees.size(), other.degrees.size()), kNoLongitude);
  for (size_t i = 0; i < other.degrees.size(); ++i) {
    degrees[i] = {std::min(degrees[i][0], other.degrees[i][0]), std::max(degrees[i][1], other.degrees[i][1])};
  }
}

Frame::Frame(const Extent& extent, size_t dims, const Crs& crs, const Stretching& stretching,
             bool prefers_sphere)
    : Frame(extent, dims, crs) {
  if (crs.geographic) choose_projection(prefers_sphere && dims == 2 && !stretching.anisotropy);
  choose_stretch(stretching);
}

Frame::Frame(const Extent& extent, size_t dims, const Crs& crs)
    : dims_(dims), crs_(crs), data_box_(extent.box) {
  if (crs.geographic) std::tie(data_box_.lo[0], data_box_.hi[0]) = std::tuple_cat(longitude_range(extent));
}

std::array<double, 2> Frame::metres_per_degree(double latitude) const {
  const auto [sin_lat, cos_lat] = sin_cos(latitude);
  const double eccentricity2 = crs_.flattening * (2 - crs_.flattening);
  const double w2 = 1 - eccentricity2 * square(sin_lat);
  const double prime_vertical = crs_.semi_major / std::sqrt(w2);
  return {prime_vertical * cos_lat * kDegree, prime_vertical * (1 - eccentricity2) / w2 * kDegree};
}

void Frame::choose_projection(bool prefers_sphere) {
  const Box& box = data_box_;
  radius_ = crs_.semi_major * (1 - crs_.flattening / 3);
  const auto reach_from = [&](const Vec& centre) {
    double chord = 0;
    for_each_mesh_point(box, 8, [&](double x, double y) {
      chord =
          std::max(chord, std::sqrt(squared_distance(unit_vector(x, y), unit_vector(centre[0], centre[1]))));
    });
    return 2 * std::asin(std::min(1.0, chord / 2)) / kDegree;
  };
  centre_ = box.centre();
  const Vec pole{centre_[0], centre_[1] > 0 ? 90.0 : -90.0, 0};
  if (reach_from(pole) < reach_from(centre_)) centre_ = pole;
  const double reach = reach_from(centre_);

  const double highest = std::max(std::abs(box.lo[1]), std::abs(box.hi[1]));
  const double lowest = box.lo[1] * box.hi[1] < 0 ? 0 : std::min(std::abs(box.lo[1]), std::abs(box.hi[1]));
  const bool even_scale = highest < 89 && sin_cos(lowest)[1] < 1.03 * sin_cos(highest)[1];
  if (even_scale && reach < 15 && box.extent(0) * sin_cos(highest)[0] < 10) {
    kind_ = Kind::Plate;
    plate_scale_ = metres_per_degree(centre_[1]);
  } else if (reach <= (prefers_sphere ? 30 : 65)) {
    kind_ = Kind::Stereographic;
    centre_scale_ = sin_cos(reach / 2)[1];  // shares the error of scale between the middle and the rim
  } else if (dims_ == 2) {
    kind_ = Kind::Sphere;
  } else {
    fail("the points cover too much of the globe for a 3-D job; choose a projection with --to-crs");
  }
}

void Frame::choose_stretch(const Stretching& stretching) {
  if (stretching.z_scale && dims_ != 3)
    fail_usage("--z-scale applies to 3-D jobs; give three columns with --coords X,Y,Z");
  z_scale_ = stretching.z_scale.value_or(1);
  if (!stretching.anisotropy) return;
  if (kind_ == Kind::Sphere)
    fail_usage("--anisotropy has no meaning on the whole globe; choose a projection with --to-crs");
  stretch_ = stretch_across(stretching.anisotropy->azimuth, stretching.anisotropy->ratio);
}

std::string Frame::description() const {
  if (kind_ == Kind::Plane) return "";
  if (kind_ == Kind::Sphere) return "distances are measured on the sphere";
  return fmt::format("distances are measured on the ground, in {} projection about ({:.4g}, {:.4g})",
                     kind_ == Kind::Plate ? "an equirectangular" : "a stereographic", centre_[0], centre_[1]);
}

Vec Frame::project(const Vec& p) const {
  if (kind_ == Kind::Plane) return p;
  const double east = wrapped(p[0], centre_[0]) - centre_[0];
  if (kind_ == Kind::Plate) return {east * plate_scale_[0], (p[1] - centre_[1]) * plate_scale_[1], p[2]};
  const Vec v = unit_vector(east, p[1]);
  if (kind_ == Kind::Sphere) return {radius_ * v[0], radius_ * v[1], radius_ * v[2]};
  const auto [sin_centre, cos_centre] = sin_cos(centre_[1]);
  const double scale = 2 * radius_ * centre_scale_ / std::max(1 + sin_centre * v[2] + cos_centre * v[0], 1e-6);
  return {scale * v[1], scale * (cos_centre * v[2] - sin_centre * v[0]), p[2]};
}

void Frame::follow(std::vector<Vec> centre) {
  if (kind_ == Kind::Sphere)
    fail_usage("--along has no meaning on the whole globe; choose a projection with --to-crs");
  for (Vec& vertex : centre) vertex = project(vertex);
  river_ = std::make_shared<River>(centre);
}

Vec Frame::to_work(const Vec& position) const {
  return stretched(river_ ? river_->to_river(project(position)) : project(position));
}

Vec Frame::stretched(const Vec& p) const {
  if (stretch_[0][1] == 0) return {stretch_[0][0] * p[0], stretch_[1][1] * p[1], z_scale_ * p[2]};
  return {stretch_[0][0] * p[0] + stretch_[0][1] * p[1], stretch_[1][0] * p[0] + stretch_[1][1] * p[1],
          z_scale_ * p[2]};
}

void Frame::to_work(std::vector<Column>& coords) const {
  if (kind_ == Kind::Plane && stretch_[0][0] == 1 && stretch_[1][1] == 1 && stretch_[0][1] == 0 &&
      z_scale_ == 1 && !river_)
    return;
  const size_t count = coords[0].size();
  coords.resize(work_dims());
  coords.back().resize(count);
  const Positions from({coords[0].data(), coords[1].data(), dims_ == 3 ? coords[2].data() : nullptr}, count);
  parallel_ranges(count, 1 << 14, [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) {
      const Vec p = to_work(from[i]);
      for (size_t a = 0; a < coords.size(); ++a) coords[a][i] = p[a];
    }
  });
}

std::optional<Tile> Frame::to_work(const Tile& tile) const {
  if (!keeps_axes()) return std::nullopt;
  Tile work = tile;
  for (size_t a = 0; a < 3; ++a) {
    for (double& coordinate : work.axis[a]) coordinate = to_work(Vec{coordinate, coordinate, coordinate})[a];
  }
  if (!std::ranges::is_sorted(work.axis[0])) return std::nullopt;  // it crosses the far meridian
  return work;
}

Box Frame::to_work(const Box& box) const {
  constexpr int kSteps = 32;
  Box image;
  if (river_) {
    Box projected;
    Box along;
    for_each_mesh_point(box, kSteps, [&](double x, double y) {
      projected.add(project({x, y, 0}));
      along.add(river_->to_river(project({x, y, 0})));
    });
    river_->widen(along, projected);
    for_each_mesh_point(along, 1, [&](double x, double y) {
      for (const double z : {box.lo[2], box.hi[2]}) image.add(stretched({x, y, z}));
    });
    return image;
  }
  for_each_mesh_point(box, kind_ == Kind::Plane ? 1 : kSteps, [&](double x, double y) {
    for (const double z : {box.lo[2], box.hi[2]}) image.add(to_work(Vec{x, y, z}));
  });
  // The image bulges between the samples, and by rounding if it is sheared.
  const bool wraps =
      kind_ == Kind::Plate && image.extent(0) > 1.001 * box.extent(0) * plate_scale_[0] * stretch_[0][0];
  const double bulge = kind_ > Kind::Plate || wraps ? 0.04 * image.diagonal()
                       : keeps_axes()               ? 0
                                                    : 1e-14 * std::sqrt(image.squared_reach({}));
  for (size_t a = 0; a < (kind_ == Kind::Sphere ? 3 : 2); ++a) {
    image.lo[a] -= bulge;
    image.hi[a] += bulge;
  }
  return image;
}

Vec Frame::from_work(const Vec& position) const {
  const auto& m = stretch_;
  const double determinant = m[0][0] * m[1][1] - m[0][1] * m[1][0];
  Vec p{(m[1][1] * position[0] - m[0][1] * position[1]) / determinant,
        (m[0][0] * position[1] - m[1][0] * position[0]) / determinant, position[2] / z_scale_};
  if (river_) p = river_->from_river(p);
  if (kind_ == Kind::Plane) return p;
  if (kind_ == Kind::Plate)
    return {centre_[0] + p[0] / plate_scale_[0], centre_[1] + p[1] / plate_scale_[1], p[2]};
  Vec v = p;
  if (kind_ == Kind::Stereographic) {
    const double east = p[0] / (2 * radius_ * centre_scale_);
    const double north = p[1] / (2 * radius_ * centre_scale_);
    const double up = 1 - square(east) - square(north);
    const auto [sin_centre, cos_centre] = sin_cos(centre_[1]);
    v = {up * cos_centre - 2 * north * sin_centre, 2 * east, up * sin_centre + 2 * north * cos_centre};
  }
  return {centre_[0] + std::atan2(v[1], v[0]) / kDegree, std::atan2(v[2], std::hypot(v[0], v[1])) / kDegree,
          dims_ == 3 ? p[2] : 0};
}

Vec Frame::gradient_from_work(const Vec& position, const Vec& gradient) const {
  Vec g{stretch_[0][0] * gradient[0] + stretch_[1][0] * gradient[1],
        stretch_[0][1] * gradient[0] + stretch_[1][1] * gradient[1], z_scale_ * gradient[2]};
  if (river_) {
    const Vec p = project(position);
    const double step = 1e-7 * std::sqrt(squared_distance(project(data_box_.lo), project(data_box_.hi))) +
                        1e-12 * std::hypot(p[0], p[1]);
    const auto rise_to = [&, from = river_->to_river(p)](const Vec& next) {
      const Vec to = river_->to_river(next);
      return (g[0] * (to[0] - from[0]) + g[1] * (to[1] - from[1])) / step;
    };
    g = {rise_to({p[0] + step, p[1], 0}), rise_to({p[0], p[1] + step, 0}), g[2]};
  }
  if (kind_ == Kind::Plane) return g;
  constexpr double kStep = 1e-5;
  const Vec at{position[0], std::clamp(position[1], -89.999, 89.999), 0};
  Vec result = g;
  for (size_t a = 0; a < 2; ++a) {
    Vec before = at;
    Vec after = at;
    before[a] -= kStep;
    after[a] += kStep;
    const Vec from = project(before);
    const Vec to = project(after);
    result[a] =
        (g[0] * (to[0] - from[0]) + g[1] * (to[1] - from[1])) / (2 * kStep * metres_per_degree(at[1])[a]);
  }
  return result;
}

double Frame::on_map(const Length& length, std::string_view option) const {
  if (length.unit == Length::Unit::Bare) return length.amount;
  if (!crs_.known()) {
    fail_usage(
        "--{} has a unit, but the points' own unit is unknown; give --crs, or write a bare number in that unit",
        option);
  }
  if (length.unit == Length::Unit::Degrees)
    fail_usage("--{} is an angle, but {} is not in degrees", option, crs_.name);
  const double ratio = length.amount / crs_.unit;
  // 10usft is 10 US survey feet exactly.
  return std::abs(rounded(ratio, 12) - ratio) < 1e-14 * std::abs(ratio) ? rounded(ratio, 12) : ratio;
}

double Frame::work_length(const Length& length, std::string_view option) const {
  if (!crs_.geographic) return on_map(length, option);
  if (length.unit == Length::Unit::Metres) return length.amount;
  if (length.amount > 180) {
    fail_usage("--{0} {1} would be degrees, as the points are longitudes and latitudes; for metres write {1}m",
               option, length.amount);
  }
  return length.amount * (kind_ == Kind::Plate ? plate_scale_[1] : radius_ * kDegree);
}

double Frame::axis_length(const Length& length, size_t axis, double latitude, std::string_view option) const {
  if (!crs_.geographic) return on_map(length, option);
  if (axis == 2 || length.unit != Length::Unit::Metres) return length.amount;
  return length.amount / metres_per_degree(std::clamp(latitude, -85.0, 85.0))[axis];
}

}  // namespace grid
