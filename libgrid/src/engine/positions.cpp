#include "engine/positions.hpp"

#include "core/text.hpp"

namespace grid {

SecondTable read_second_table(const std::string& path, const Dataset& dataset, const ReadSettings& settings,
                              bool with_values, RunReport& report) {
  // How the inputs are written is only a hint for this file, which may be of another kind.
  const auto table = open_table(path, {}, settings);
  const Schema& schema = table->schema();
  const bool like_the_input = schema.columns.size() == report.input.files[0].columns.size();
  ReadSettings own;
  const auto adopt = [&](Setting<std::vector<std::string>>& columns, const std::vector<std::string>& items) {
    const auto present = [&](const std::string& item) {
      return find_column(schema, item) && (like_the_input || !parse_integer(item));
    };
    if (!items.empty() && std::ranges::all_of(items, present)) columns = items;
  };
  adopt(own.coords, *settings.coords);
  if (with_values) {
    adopt(own.values, {dataset.value_names[0]});
    adopt(own.values, *settings.values);
    own.missing = settings.missing;
    own.log = settings.log;
  }
  const size_t dims = dataset.frame.dims();
  const std::string name = path == "-" ? "standard input" : path;
  const bool lon_lat =
      choose_columns(schema, {.coords = *own.coords, .dims = dims, .needs_values = false}, name).lon_lat;
  const Crs& source = dataset.source_crs;
  const bool states_none = schema.crs.empty() && (!lon_lat || source.geographic);
  if (states_none && source.known())
    own.crs = settings.to_crs && !lon_lat && source.geographic ? dataset.frame.crs().wkt : source.wkt;

  RunReport own_report;
  PointReader reader(own, {.dims = dims, .positions_only = !with_values}, own_report);
  SecondTable result{{std::vector<Column>(dims), std::vector<Column>(with_values ? 1 : 0)}, {}, {}};
  reader.read_table(*table, name, [&](const Points& batch, std::uint64_t) {
    append_points(result.points, batch, 0, batch.size());
  });
  require_points(own_report.input);
  report.notes.insert(report.notes.end(), own_report.notes.begin(), own_report.notes.end());
  report.warnings.insert(report.warnings.end(), own_report.warnings.begin(), own_report.warnings.end());
  for (const ColumnSummary& coordinate : own_report.input.coords) {
    result.coord_names.push_back(coordinate.name.starts_with("column ")
                                     ? std::string(1, "xyz"[result.coord_names.size()])
                                     : coordinate.name);
  }
  result.as_written = result.points.coords;
  if (lon_lat && !dataset.frame.crs().known()) {
    fail(
        "{}: it holds longitudes and latitudes, but the inputs state no coordinate system; give theirs with "
        "--crs",
        name);
  }
  if (states_none && settings.to_crs)
    report.notes.push_back(fmt::format("{} is taken to be in {}", name, reader.crs().name));
  Reprojection(reader.crs(), dataset.frame.crs()).apply(result.points.coords[0], result.points.coords[1]);
  return result;
}

}  // namespace grid
