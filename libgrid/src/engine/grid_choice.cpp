#include "engine/grid_choice.hpp"

#include "core/text.hpp"
#include "engine/site_lattice.hpp"
#include "io/raster/grid_writer.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

/// 3 × 0.1 as 0.3. Numbers that are no short decimal stay as they are.
double tidy(double x) {
  return std::abs(rounded(x, 13) - x) <= 4e-16 * std::abs(x) ? rounded(x, 13) + 0.0 : x;
}

/// The nearest of 1, 2 and 5 times a power of ten.
double round_number(double x) {
  const double power = std::pow(10, std::floor(std::log10(x)));
  const double lead = x / power;
  return tidy(power * (lead < 1.5 ? 1 : lead < 3.2 ? 2 : lead < 7.1 ? 5 : 10));
}

/// What rounding alone can add to a count of steps between coordinates of this size.
double slack(double magnitude, double spacing) {
  return 1e-9 + 1e-15 * std::abs(magnitude) / spacing;
}

bool names_polygons(const std::string& path) {
  return std::ranges::count(split_words(".shp .geojson .json .gpkg .kml .fgb .gml .dxf .bln .zip"),
                            extension(path)) > 0;
}

}  // namespace

void GridSettings::bind(Binder& option) {
  option("bounds", bounds);
  option("spacing", spacing);
  option("size", size);
  option("registration", registration);
  option("like", like);
  if (spacing->size() > 3) fail_usage("--spacing takes at most three numbers");
  if (spacing && size) fail_usage("give --spacing or --size, not both");
  if (size->size() == 1 || size->size() > 3 ||
      std::ranges::any_of(*size, [](double n) { return n < 1 || n != std::floor(n); }))
    fail_usage("--size takes a whole number from 1 for each axis, as in --size 400,300");
  if (bounds && bounds->size() != 4 && bounds->size() != 6)
    fail_usage("--bounds takes XMIN,YMIN,XMAX,YMAX, or in 3-D XMIN,YMIN,ZMIN,XMAX,YMAX,ZMAX");
  if (like && (bounds || (!names_polygons(*like) && (spacing || size || registration)))) {
    fail_usage("--like sets the whole grid, so --{} cannot be given with it", bounds    ? "bounds"
                                                                              : spacing ? "spacing"
                                                                              : size    ? "size"
                                                                                        : "registration");
  }
}

GridRequest::GridRequest(const GridSettings& settings, const std::string& to_crs, bool square, bool may_turn)
    : bounds_(*settings.bounds),
      spacing_(*settings.spacing),
      size_(*settings.size),
      registration_(*settings.registration),
      square_(square) {
  if (!settings.like) return;
  like_path_ = *settings.like;
  RunReport unused;
  if (const Shapes shapes = names_polygons(like_path_) ? read_shapes(like_path_, false, unused) : Shapes{};
      !shapes.lines.empty()) {
    like_crs_ = to_crs.empty() ? shapes.crs : parse_crs(to_crs);
    Box box;
    for (const DrawnLine& line : read_lines(like_path_, "like", {}, like_crs_, unused)) {
      for (const Vec& vertex : line.vertices) box.add(Vec{vertex[0], vertex[1], 0});
    }
    bounds_ = {box.lo[0], box.lo[1], box.hi[0], box.hi[1]};
    return;
  }
  if (settings.spacing || settings.size || settings.registration)
    fail_usage("--like sets the whole grid, unless it names polygons, so give no other option for it");
  std::tie(like_, like_crs_) = read_raster_grid(like_path_);
  if (like_->turned && !may_turn)
    fail("{}: it is rotated, and only 'scatgrid grid' with a method that interpolates makes such a grid",
         like_path_);
  if (like_crs_.known() && !Reprojection(like_crs_, parse_crs(to_crs)).is_identity())
    fail_usage("--to-crs differs from {}, the system of the raster of --like; leave one of them out",
               like_crs_.name);
}

Vec GridRequest::choose_spacing(const Frame& frame, const Box& box, size_t count, RunReport& report) const {
  const size_t dims = frame.dims();
  Vec spacing{1, 1, 1};
  if (!spacing_.empty()) {
    // In 3-D, "D,DY" leaves the levels at D.
    for (size_t a = 0; a < dims; ++a)
      spacing[a] = frame.axis_length(spacing_[a < spacing_.size() ? a : 0], a, box.centre()[1], "spacing");
    if (frame.crs().geographic && dims == 3 && spacing_.size() < 3 &&
        spacing_[0].unit != Length::Unit::Metres) {
      fail_usage("--spacing needs a third number for the levels, since x and y are degrees");
    }
    if (spacing_[0].unit != Length::Unit::Bare) {
      report.notes.push_back(fmt::format("the spacing is {:.7g} by {:.7g} {}", spacing[0], spacing[1],
                                         frame.crs().geographic ? "degrees" : "in the units of the map"));
    }
    return spacing;
  }
  Box data = frame.data_box();
  if (dims == 3 && frame.crs().geographic) {
    data.hi[2] = data.lo[2];
    count = static_cast<size_t>(std::pow(static_cast<double>(count), 2.0 / 3));
  }
  const double by_density = even_spacing(data, count) / (dims == 2 ? 2 : 1.5);
  const double longest = std::max(box.extent(0), box.extent(1));
  // Enough cells to show the surface, and not absurdly many where the bounds dwarf the data.
  const double fewest = dims == 2 ? 60 : 30;
  const double floor = even_spacing(dims == 3 && frame.crs().geographic ? data : box,
                                    16 * count + (dims == 2 ? 4'000'000 : 1'000'000));
  spacing.fill(
      round_number(longest > 0 ? std::min(std::max(by_density, floor), longest / fewest) : by_density));
  for (size_t a = 0; a < 2 && dims == 2 && !square_ && !frame.crs().known(); ++a) {
    // A section is far longer than deep, and square cells would leave it a few rows. It has no CRS.
    if (box.extent(a) > 1e-6 * longest && 20 * box.extent(a) < longest && box.extent(a) < 40 * spacing[a])
      spacing[a] = round_number(box.extent(a) / 75);
  }
  if (spacing[0] != spacing[1]) {
    report.notes.push_back(
        fmt::format("x and y differ so much in extent that the cells are {:.7g} by {:.7g}; --spacing or --size "
                    "chooses others",
                    spacing[0], spacing[1]));
  }
  if (dims == 3 && box.extent(2) > 0 &&
      (frame.crs().geographic || box.extent(2) < 10 * spacing[2] || box.extent(2) > 1000 * spacing[2])) {
    spacing[2] = round_number(box.extent(2) / 20);
  }
  return spacing;
}

GridSpec GridRequest::choose(const Frame& frame, size_t count, const std::optional<GridSpec>& input_grid,
                             RunReport& report) const {
  const size_t dims = frame.dims();
  if (like_ && dims == 3) return read_cube_grid(like_path_).first;
  if (like_) {
    GridSpec flat = *like_;
    std::tie(flat.dims, flat.size[2], flat.origin[2], flat.spacing[2]) = std::tuple(2, 1, 0, 1);
    return flat;
  }
  if (input_grid && bounds_.empty() && spacing_.empty() && size_.empty() && dims == 2 &&
      registration_ == Registration::Cell)
    return *input_grid;
  const size_t bounded = like_path_.empty() ? dims : 2;  // polygons leave the levels to the data
  if (!bounds_.empty() && bounds_.size() != 2 * bounded)
    fail_usage("--bounds needs {} numbers in a {}-D job", 2 * dims, dims);
  if ((!size_.empty() && size_.size() != dims) || spacing_.size() > dims) {
    fail_usage("--{} does not fit a {}-D job; three columns in --coords make a job 3-D",
               size_.empty() ? "spacing" : "size", dims);
  }
  const bool nodes = registration_ == Registration::Node;
  const bool geographic = frame.crs().geographic;
  Box box = frame.data_box();
  for (size_t a = 0; a < bounded && !bounds_.empty(); ++a) {
    box.lo[a] = bounds_[a];
    box.hi[a] = bounds_[bounded + a];
    if (a == 0 && geographic && box.lo[0] > 0 && box.hi[0] < 0) box.hi[0] += 360;  // across the antimeridian
    if (box.lo[a] > box.hi[a] || (box.lo[a] == box.hi[a] && !nodes)) {
      fail_usage(
          "--bounds: the least {} ({}) must be below the greatest ({}); the order is XMIN,YMIN,XMAX,YMAX",
          "xyz"[a], box.lo[a], box.hi[a]);
    }
  }
  if (geographic && !bounds_.empty() && (box.lo[1] < -90 || box.hi[1] > 90 || box.extent(0) > 720)) {
    if (dims == 2 && box.lo[0] >= -90 && box.hi[0] <= 90 && box.lo[1] >= -360 && box.hi[1] <= 360) {
      fail_usage(
          "--bounds must be degrees with the longitude first; if you gave the latitude first, write --bounds "
          "{},{},{},{}",
          bounds_[1], bounds_[0], bounds_[3], bounds_[2]);
    }
    fail_usage("--bounds must be degrees, as the points are; for a grid in map coordinates add --to-crs");
  }

  GridSpec spec{.dims = dims, .registration = registration_};
  Vec counts{1, 1, 1};
  if (size_.empty()) spec.spacing = choose_spacing(frame, box, count, report);
  if (geographic && std::max(spec.spacing[0], spec.spacing[1]) > 180) {
    fail_usage(
        "--spacing {0} would be degrees, as the points are longitudes and latitudes; for metres write {0}m",
        spec.spacing[0]);
  }
  bool grew = false;
  for (size_t a = 0; a < dims; ++a) {
    spec.origin[a] = box.lo[a];
    if (!size_.empty()) {
      const double steps = size_[a] - (nodes ? 1 : 0);
      if (steps > 0 && box.extent(a) == 0)
        fail_usage("the extent along {} is zero, so --size cannot divide it; give --bounds or --spacing",
                   "xyz"[a]);
      counts[a] = size_[a];
      spec.spacing[a] = box.extent(a) > 0 ? tidy(tidy(box.extent(a)) / std::max(steps, 1.0)) : 1;
      continue;
    }
    const double step = spec.spacing[a];
    const double give = slack(std::max(std::abs(box.lo[a]), std::abs(box.hi[a])), step);
    if (bounds_.empty() || !like_path_.empty())
      spec.origin[a] = tidy(std::floor(box.lo[a] / step + give) * step);
    if (geographic && a == 1) spec.origin[a] = std::max(spec.origin[a], -90.0);
    const double exact = (box.hi[a] - spec.origin[a]) / step;
    double steps = std::max(std::ceil(exact - give), 0.0);
    if (geographic && a == 1 && steps > 1 && spec.origin[a] + (steps - (nodes ? 0 : 0.5)) * step > 90 + 1e-9)
      --steps;  // no node beyond the pole
    grew = grew || (!bounds_.empty() && like_path_.empty() && steps - exact > give);
    counts[a] = nodes ? steps + 1 : std::max(steps, 1.0);
  }
  refuse_hopeless_size(counts);
  for (size_t a = 0; a < dims; ++a) spec.size[a] = static_cast<size_t>(counts[a]);
  if (grew) {
    report.notes.push_back(
        "the spacing does not divide the bounds, so they grow to " +
        describe_box({spec.origin, {spec.upper_bound(0), spec.upper_bound(1), spec.upper_bound(2)}}, dims));
  }
  return spec;
}

GridSpec GridRequest::choose(const Frame& frame, const SiteSource& sites,
                             const std::optional<GridSpec>& input_grid, RunReport& report) const {
  const bool is_open = !like_ && !input_grid && bounds_.empty() && spacing_.empty() && size_.empty();
  if (auto lattice = is_open ? lattice_of(sites, frame) : std::nullopt;
      lattice && !(square_ && lattice->spacing[0] != lattice->spacing[1])) {
    for (size_t a = 0; a < frame.dims() && registration_ == Registration::Cell; ++a)
      lattice->origin[a] = tidy(lattice->origin[a] - lattice->spacing[a] / 2);
    lattice->registration = registration_;
    report.notes.emplace_back("the points lie on a lattice, which the grid keeps; --spacing chooses another");
    return *lattice;
  }
  const GridSpec spec = choose(frame, sites.size(), input_grid, report);
  warn_of_misfit(spec, frame, report);
  return spec;
}

void GridRequest::warn_of_misfit(const GridSpec& spec, const Frame& frame, RunReport& report) const {
  const Box& data = frame.data_box();
  const bool geographic = frame.crs().geographic;
  Box covered{spec.origin,
              {spec.upper_bound(0), spec.upper_bound(1), spec.dims == 3 ? spec.upper_bound(2) : 0}};
  const auto meets_data = [&](Box box) {
    const double turns = geographic ? 360 * std::round((data.centre()[0] - box.centre()[0]) / 360) : 0;
    box.lo[0] += turns;
    box.hi[0] += turns;
    return box.touches(data);
  };
  if ((like_ || !bounds_.empty()) && !meets_data(covered)) {
    const std::string misfit = fmt::format("the grid ({}) lies wholly outside the points ({})",
                                           describe_box(covered, spec.dims), describe_box(data, spec.dims));
    std::swap(covered.lo[0], covered.lo[1]);
    std::swap(covered.hi[0], covered.hi[1]);
    report.warnings.push_back(
        like_ ? misfit + "; check --like and --crs"
        : spec.dims == 2 && meets_data(covered)
            ? fmt::format("{}; if you gave {} first, write --bounds {},{},{},{}", misfit,
                          geographic ? "the latitude" : "y", bounds_[1], bounds_[0], bounds_[3], bounds_[2])
            : misfit + "; check --bounds, which is XMIN,YMIN,XMAX,YMAX in the system of the output");
    return;
  }
  const double cells = std::max(data.extent(0) / spec.spacing[0], data.extent(1) / spec.spacing[1]);
  const bool meant_metres =
      geographic && !spacing_.empty() && spacing_[0].unit == Length::Unit::Bare && spec.spacing[0] >= 1;
  if (cells == 0 || cells >= (meant_metres && spec.spacing[0] >= 5 ? 3 : 1) ||
      (!size_.empty() && spec.cells() == 1))
    return;
  report.warnings.push_back(
      fmt::format("all the points ({}) fit in {} of {:.7g}{}; {}", describe_box(data, 2),
                  cells < 1 ? "one cell" : "a few cells", spec.spacing[0], geographic ? " degrees" : "",
                  meant_metres ? fmt::format("for metres write --spacing {}m", spec.spacing[0])
                               : "choose a smaller --spacing, or --bounds closer around them"));
}

Vec turned_node(const GridSpec& spec, size_t column, size_t row) {
  const std::array<double, 6> t = spec.geotransform();
  const double u = static_cast<double>(column) + 0.5;
  const double v = static_cast<double>(row) + 0.5;
  return {t[0] + u * t[1] + v * t[2], t[3] + u * t[4] + v * t[5], 0};
}

Box turned_box(const GridSpec& spec, const Window& window) {
  Box box;
  for (size_t k = 0; k < 4; ++k)
    box.add(turned_node(spec, window.first[0] + k % 2 * (window.size[0] - 1),
                        window.first[1] + k / 2 * (window.size[1] - 1)));
  const double rounding = 1e-14 * std::sqrt(box.squared_reach(Vec{}));
  for (size_t a = 0; a < 2; ++a)
    std::tie(box.lo[a], box.hi[a]) = std::pair(box.lo[a] - rounding, box.hi[a] + rounding);
  return box;
}

Box node_box(const GridSpec& spec) {
  if (spec.turned) return turned_box(spec, {{}, spec.size});
  Box box{{0, 0, 0}, {0, 0, 0}};
  for (size_t a = 0; a < spec.dims; ++a) {
    box.lo[a] = spec.node(a, 0);
    box.hi[a] = spec.node(a, spec.size[a] - 1);
  }
  return box;
}

std::string describe_box(const Box& box, size_t dims) {
  std::vector<std::string> axes;
  axes.reserve(dims);
  for (size_t a = 0; a < dims; ++a)
    axes.push_back(fmt::format("{} {:.10g} to {:.10g}", "xyz"[a], box.lo[a], box.hi[a]));
  return join(axes);
}

}  // namespace grid
