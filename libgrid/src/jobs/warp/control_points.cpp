#include "jobs/warp/control_points.hpp"

#include <algorithm>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/tiepoints.hpp"

namespace grid {
namespace {

using Names = std::vector<std::string>;
using Kind = ControlPoints::Kind;

Column shifted(Column column, double scale, double offset) {
  for (double& value : column) value = scale * value + offset;
  return column;
}

std::optional<ControlPoints> stored_in_raster(const std::string& path, RunReport& report) {
  if (path == "-") return std::nullopt;
  use_all_drivers();
  const GdalErrors quiet;
  const std::array<const char*, 5> carriers{"GTiff", "VRT", "PNG", "JPEG", nullptr};
  const GDALDatasetUniquePtr raster(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER, carriers.data()));
  if (!raster || raster->GetGCPCount() == 0) return std::nullopt;
  ControlPoints control{
      Kind::ToMap,
      {std::vector<Column>(2), std::vector<Column>(2), {}, wkt_of(raster->GetGCPSpatialRef())},
      {}};
  for (const GDAL_GCP& gcp : std::span(raster->GetGCPs(), static_cast<size_t>(raster->GetGCPCount()))) {
    control.points.coords[0].push_back(gcp.dfGCPX);
    control.points.coords[1].push_back(gcp.dfGCPY);
    control.points.values[0].push_back(gcp.dfGCPPixel);
    control.points.values[1].push_back(gcp.dfGCPLine);
    control.numbers.push_back(control.numbers.size() + 1);
  }
  report.input.files.push_back({path, "ground control points of a raster", {}});
  report.input.rows = report.input.points = control.numbers.size();
  return control;
}

/// Map x, map y, column and row, if the header names them all.
Names named_map_columns(const Schema& schema, const std::string& path) {
  const auto first_of = [&](std::initializer_list<const char*> names) -> std::optional<size_t> {
    for (const char* name : names) {
      if (const auto found = find_column(schema, name)) return found;
    }
    return std::nullopt;
  };
  const auto column = first_of({"pixelX", "sourceX", "pixel_x", "pixel", "col", "column", "px"});
  const auto row = first_of({"pixelY", "sourceY", "pixel_y", "line", "row", "py"});
  if (!column || !row) return {};
  Schema rest = schema;
  rest.columns[*column] = rest.columns[*row] = {"", false};
  const ColumnChoice map = choose_columns(rest, {.needs_values = false}, path);
  Names positions;
  for (const size_t index : {map.coords[0], map.coords[1], *column, *row})
    positions.push_back(std::to_string(index + 1));
  return positions;
}

ControlPoints map_points(Table& table, const std::string& path, const Names& columns, GDALDataset& image,
                         RunReport& report) {
  const bool from_qgis = find_column(table.schema(), "mapX").has_value();
  const bool in_degrees =
      read_column_name(table.schema().columns[find_column(table.schema(), columns[0]).value_or(0)].name).role ==
      Role::Longitude;
  auto [values, numbers] = read_tiepoint_rows(table, path, columns, report);
  // QGIS gives positions in the source's own system; without one, rows count downward from zero.
  std::array<double, 6> forward{};
  std::array<double, 6> inverse{};
  const bool rows_negative = std::ranges::count_if(values[3], [](double row) { return row < 0; }) >
                             std::ranges::count_if(values[3], [](double row) { return row > 0; });
  if (from_qgis && image.GetGeoTransform(forward.data()) == CE_None && forward[5] < 0 &&
      GDALInvGeoTransform(forward.data(), inverse.data()) != 0) {
    for (size_t i = 0; i < numbers.size(); ++i)
      GDALApplyGeoTransform(inverse.data(), values[2][i], values[3][i], &values[2][i], &values[3][i]);
  } else if (rows_negative) {
    values[3] = shifted(values[3], -1, 0);
  }
  return {Kind::ToMap,
          {{values[0], values[1]}, {values[2], values[3]}, {}, in_degrees ? "EPSG:4326" : table.schema().crs},
          numbers};
}

/// VICAR counts lines and samples from 1, at the centres of pixels.
ControlPoints image_points(Table& table, const std::string& path, Names columns, RunReport& report) {
  const Schema& schema = table.schema();
  const bool from_raster = schema.row_word == "cell";  // tieconv's GeoTIFF: x is the sample, y minus the line
  const bool by_position = columns.empty();
  for (size_t c = 0; by_position && c < schema.columns.size(); ++c) {
    if (schema.columns[c].numeric && schema.columns[c].role != Role::Label &&
        lower(schema.columns[c].name) != "id")
      columns.push_back(std::to_string(c + 1));
  }
  if (columns.size() != 3 && columns.size() != 4) {
    fail_usage(
        "{}: say which columns are the tiepoints, with --cols NEW_LINE,NEW_SAMPLE,OLD_LINE,OLD_SAMPLE or, for "
        "map "
        "coordinates, --gcp-cols X,Y,COLUMN,ROW",
        path);
  }
  auto [values, numbers] = read_tiepoint_rows(table, path, columns, report);
  if (by_position && !from_raster) check_tiepoint_names(schema, path, columns, "--cols {}", report);
  if (from_raster) {
    std::swap(values[0], values[1]);
    values[0] = shifted(values[0], -1, 0);
    if (schema.columns[2].name == "new_line") std::rotate(values.begin(), values.begin() + 2, values.end());
  }
  for (size_t c = 0; c < (values.size() == 4 ? 4 : 2); ++c) values[c] = shifted(values[c], 1, -0.5);
  if (values.size() == 3) return {Kind::Offsets, {{values[1], values[0]}, {values[2]}}, numbers};
  return {Kind::ToImage, {{values[1], values[0]}, {values[3], values[2]}}, numbers};
}

}  // namespace

ControlPoints read_control_points(const std::string& path, GDALDataset& image, const JobSpec& job,
                                  RunReport& report) {
  std::optional<ControlPoints> control = stored_in_raster(path, report);
  if (!control) {
    const auto table = open_table(path, job.read);
    const Names map = job.warp.gcp_columns || job.warp.columns ? *job.warp.gcp_columns
                                                               : named_map_columns(table->schema(), path);
    control = map.empty() ? image_points(*table, path, *job.warp.columns, report)
                          : map_points(*table, path, map, image, report);
  }
  if (job.read.crs && control->kind != Kind::ToMap) {
    fail_usage(
        "{}: it is read as lines and samples, to which --crs does not apply; if it holds map coordinates, name "
        "its columns with --gcp-cols X,Y,COLUMN,ROW",
        path);
  }
  control->points.crs = job.read.crs.value_or(control->points.crs);
  if (control->numbers.size() < 3)
    fail("{}: a warp needs at least 3 tiepoints, not {}", path, control->numbers.size());
  return *control;
}

void warn_of_strays(const ControlPoints& control, GDALDataset& image, RunReport& report) {
  const Box pixels{
      {0, 0, 0}, {static_cast<double>(image.GetRasterXSize()), static_cast<double>(image.GetRasterYSize()), 0}};
  const Box near = pixels.grown(pixels.longest());
  const Positions at = control.points.values;
  size_t strays = 0;
  for (size_t i = 0; i < at.size; ++i) strays += near.squared_gap(at[i]) > 0 ? 1 : 0;
  if (2 * strays <= at.size) return;
  report.warnings.push_back(fmt::format(
      "{} of {} lie far outside the image of {} x {} pixels; check that they belong to it, and their columns",
      grouped(strays), counted(at.size, "tiepoint"), pixels.hi[0], pixels.hi[1]));
}

}  // namespace grid
