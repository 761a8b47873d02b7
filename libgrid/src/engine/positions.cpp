#include "engine/positions.hpp"

#include <numeric>

#include "core/text.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

std::vector<size_t> kept_columns(const Schema& schema, const std::vector<std::string>& keep,
                                 const std::vector<size_t>& coords, const std::string& file) {
  std::vector<size_t> columns;
  const bool all = keep.size() == 1 && lower(keep[0]) == "all" && !find_column(schema, keep[0]);
  for (size_t i = 0; i < (all ? schema.columns.size() : keep.size()); ++i) {
    const size_t index = all ? i : require_column(schema, keep[i], "keep", file);
    if (std::ranges::count(coords, index) == 0) columns.push_back(index);
  }
  return columns;
}

/// The covariates that the table has columns of, and their places among all.
std::pair<std::vector<ExtraColumn>, std::vector<size_t>> covariate_columns(const Schema& schema,
                                                                           const Dataset& dataset) {
  std::pair<std::vector<ExtraColumn>, std::vector<size_t>> found;
  for (size_t k = 0; dataset.covariates && k < dataset.covariates->specs().size(); ++k) {
    const CovariateSpec& spec = dataset.covariates->specs()[k];
    if (!spec.raster.empty() &&
        (spec.column.empty() || parse_integer(spec.column) || !find_column(schema, spec.column)))
      continue;
    found.first.push_back(
        {spec.column, "covariate", spec.classes ? ExtraColumn::Holds::Classes : ExtraColumn::Holds::Numbers});
    found.second.push_back(k);
  }
  return found;
}

}  // namespace

SecondTable read_second_table(const std::string& path, const Dataset& dataset, const ReadSettings& settings,
                              bool with_values, RunReport& report, const std::vector<std::string>& keep,
                              const InParts& parts) {
  // How the inputs are written is only a hint for this file, which may be of another kind.
  ReadSettings own;
  own.keeps_rows = !with_values;
  own.missing.value.words = settings.missing->words;
  own.non_detects.value = *settings.non_detects;
  const auto table = open_table(path, own, settings);
  const Schema& schema = table->schema();
  const bool like_the_input = schema.columns.size() == report.input.files[0].columns.size();
  const auto adopt = [&](Setting<std::vector<std::string>>& columns, const std::vector<std::string>& items) {
    const auto present = [&](const std::string& item) {
      return find_column(schema, item) && (like_the_input || !parse_integer(item));
    };
    if (!items.empty() && std::ranges::all_of(items, present)) columns = items;
  };
  adopt(own.coords, *settings.coords);
  if (with_values) {
    adopt(own.values, {"name:" + dataset.value_names[0]});
    adopt(own.values, *settings.values);
    own.missing = settings.missing;
    own.log = settings.log;
  }
  const size_t dims = dataset.frame.dims();
  const std::string name = path == "-" ? "standard input" : path;
  const ColumnChoice choice =
      choose_columns(schema, {.coords = *own.coords, .dims = dims, .needs_values = false}, name);
  const bool lon_lat = choice.lon_lat;
  const std::vector<size_t> kept = kept_columns(schema, keep, choice.coords, name);
  const Crs& source = dataset.source_crs;
  const bool states_none = schema.crs.empty() && (!lon_lat || source.geographic);
  if (states_none && source.known())
    own.crs = settings.to_crs && !lon_lat && source.geographic ? dataset.frame.crs().wkt : source.wkt;

  const auto [extras, covariates] = covariate_columns(schema, dataset);
  if (!extras.empty()) own.missing = settings.missing;
  RunReport own_report;
  PointReader reader(
      own,
      {.dims = dims, .positions_only = !with_values, .expects_repeats = true, .extras = extras, .texts = kept},
      own_report);
  const size_t first = with_values ? 1 : 0;
  const auto empty_part = [&] {
    SecondTable part;
    for (const size_t column : kept) part.kept.push_back({column_title(schema, column), {}});
    return part;
  };
  std::optional<Reprojection> reprojection;
  const auto finish = [&, places = covariates](SecondTable& part) {
    std::vector<Column>& channels = part.points.values;
    std::vector<Column> known(dataset.covariates ? dataset.covariates->specs().size() : 0);
    for (size_t e = 0; e < places.size(); ++e) known[places[e]] = std::move(channels[first + e]);
    channels.resize(first);
    channels.insert(channels.end(), known.begin(), known.end());
    part.as_written = part.points.coords;
    if (lon_lat && !dataset.frame.crs().known()) {
      fail(
          "{}: it holds longitudes and latitudes, but the inputs state no coordinate system; give theirs with "
          "--crs",
          name);
    }
    if (!reprojection) reprojection.emplace(reader.crs(), dataset.frame.crs());
    reprojection->apply(part.points.coords[0], part.points.coords[1]);
  };
  SecondTable result = empty_part();
  double bytes = 0;
  reader.read_table(*table, name, [&](const Points& batch, std::uint64_t) {
    const size_t first_text = batch.channels() - kept.size();
    const double per_row = parts.bytes_per_row +
                           static_cast<double>(2 * (sizeof(double) * (dims + batch.dims() + batch.channels()) +
                                                    sizeof(std::string) * kept.size()));
    for (size_t row = 0; row < batch.size();) {
      if (bytes >= parts.most_bytes) {
        finish(result);
        parts.take(std::exchange(result, empty_part()));
        bytes = 0;
      }
      const auto count = static_cast<size_t>(
          std::min(static_cast<double>(batch.size() - row), (parts.most_bytes - bytes) / per_row + 1));
      append_points(result.points, batch, row, count);
      bytes += per_row * static_cast<double>(count);
      for (size_t k = 0; k < kept.size(); ++k) {
        for (const double code : std::span(batch.values[first_text + k]).subspan(row, count))
          bytes += static_cast<double>(result.kept[k].texts.emplace_back(text_of(code, reader.words())).size());
      }
      row += count;
    }
    if (!with_values) reader.forget_words();
  });
  require_points(own_report.input);
  report.notes.insert(report.notes.end(), own_report.notes.begin(), own_report.notes.end());
  report.warnings.insert(report.warnings.end(), own_report.warnings.begin(), own_report.warnings.end());
  for (const ColumnSummary& coordinate : own_report.input.coords) {
    result.coord_names.push_back(coordinate.name.starts_with("column ")
                                     ? std::string(1, "xyz"[result.coord_names.size()])
                                     : coordinate.name);
  }
  finish(result);
  result.written_crs = reader.crs();
  if (states_none && settings.to_crs)
    report.notes.push_back(fmt::format("{} is taken to be in {}", name, reader.crs().name));
  if (!reprojection->doubt().empty()) report.warnings.push_back(name + ": " + reprojection->doubt());
  return result;
}

SecondTable read_sections(const std::string& path, const Dataset& dataset, const Length& step,
                          RunReport& report, const std::function<void(double rows)>& require_room) {
  constexpr double kMostRows = 1e8;
  const Frame& frame = dataset.frame;
  if (frame.dims() == 3) fail_usage("--step is for lines on a map, and this job is 3-D");
  const bool in_degrees = frame.crs().geographic;
  const double apart = frame.work_length(step, "step");
  SecondTable table{{std::vector<Column>(2)},
                    {},
                    {in_degrees ? "lon" : "x", in_degrees ? "lat" : "y"},
                    frame.crs(),
                    {{"line", {}, 2}}};
  size_t number = 0;
  for (const DrawnLine& line : read_lines(path, "step", dataset.source_crs, frame.crs(), report)) {
    ++number;
    const std::string name =
        line.name.empty() ? std::to_string(line.feature > 0 ? line.feature : number) : line.name;
    double start = 0;
    for (size_t v = 1, row = 0; v < line.vertices.size(); ++v) {
      const Vec& from = line.vertices[v - 1];
      const Vec& to = line.vertices[v];
      const auto [east, north] =
          in_degrees ? frame.metres_per_degree(std::midpoint(from[1], to[1])) : std::array{1.0, 1.0};
      const double across = in_degrees ? std::remainder(to[0] - from[0], 360) : to[0] - from[0];
      const double length = std::hypot(east * across, north * (to[1] - from[1]));
      const double rows = length / apart + static_cast<double>(table.chainages.size());
      if (rows > kMostRows) fail_usage("--step gives over {} rows; make it longer", grouped(100'000'000));
      require_room(rows);
      for (; length > 0 && apart * static_cast<double>(row) <= (start + length) * (1 + 1e-12); ++row) {
        const double share =
            (table.chainages.emplace_back(rounded(apart * static_cast<double>(row), 14)) - start) / length;
        table.points.coords[0].push_back(from[0] + std::min(share, 1.0) * across);
        table.points.coords[1].push_back(std::lerp(from[1], to[1], std::min(share, 1.0)));
        table.kept[0].texts.push_back(name);
      }
      start += length;
    }
  }
  if (table.chainages.empty()) fail("{}: its lines have no length", path);
  table.as_written = table.points.coords;
  return table;
}

std::vector<Column> covariates_among(const Points& points, const Dataset& dataset) {
  if (!dataset.covariates) return {};
  std::vector<Column> known;
  for (const CovariateSpec& spec : dataset.covariates->specs()) {
    const auto channel =
        static_cast<size_t>(std::ranges::find(points.value_names, spec.column) - points.value_names.begin());
    Column& column = known.emplace_back();
    if (channel >= std::min(points.value_names.size(), points.channels())) continue;
    Words words;
    column = coded_channel(points, channel, words);
    if (column.size() != points.size())
      fail("there must be one '{}' for each position", printable(spec.column));
    if (!spec.classes && !words.empty())
      fail("'{}' holds words here, and numbers at the points", printable(spec.column));
    settle_codes(column, ExtraColumn::Holds::Classes, words, {});
  }
  return known;
}

}  // namespace grid
