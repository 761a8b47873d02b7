#include "jobs/cluster/records.hpp"

#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace grid {

using Json = nlohmann::json;

void to_json(Json& json, const GridSpec& s) {
  json = {s.dims, s.origin, s.spacing, s.size, s.registration, s.north_edge ? Json(*s.north_edge) : Json()};
}

void from_json(const Json& json, GridSpec& s) {
  s = {json.at(0), json.at(1), json.at(2), json.at(3), json.at(4)};
  if (!json.at(5).is_null()) s.north_edge = json.at(5).get<double>();
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CovariateGain, name, rmse_with, rmse_without, used)

void to_json(Json& json, const MethodReport& m) {
  json = {m.name,      m.options, m.reason, m.details, m.description, m.accuracy, m.expected_error.value_or(-1),
          m.covariates};
}
void from_json(const Json& json, MethodReport& m) {
  m = {json.at(0), json.at(1), json.at(2), json.at(3), json.at(7), json.at(4), {}, json.at(5)};
  if (json.at(6) >= 0) m.expected_error = json.at(6).get<double>();
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ColumnSummary, name, min, max)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(InputFile, path, format, columns)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(InputReport, files, rows, points, skipped, filtered, merged, coords, values,
                                   crs)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunReport, input, method, notes, warnings)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Box, lo, hi)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Extent, box, degrees)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Spill, path, count)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Heights, unit, datum, downward)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Outskirts::Mark, value, other_least, other_greatest, rows, places)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Outskirts, sides, origins, files, rows)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(BoundedValue, position, column, value, side)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Survey, report, extent, crs, source_crs, heights, outskirts, input_grid,
                                   spills, splitters, bucket_size, continues_file, channels, words, class_words,
                                   holds, bounds, triangles)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(GroundPoints, spill, crs)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StoreOutline, segment_ends, box)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SiteRun, first, count, dormant)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(OutputReport, bands, nodata)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Tally, output, covariates)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StoredSites, segments, channels, has_errors, outline)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlannedSet, channels, sites, recipe, summaries)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RowChoice, column, steps)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Steps, variable, axis, labels, times, variables)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Coding, kind, classes, legend, picks)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Outlier, channel, position, value, expected, excess)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Layer, channel, from, is_above)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Window, first, size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Block, window, pieces, needs)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Schedule, report, spec, sites, variables, choices, value_names, steps,
                                   coding, class_covariates, covariates, outliers, layers, sets, models, blocks)

// CBOR, because JSON has no infinity.
template <class Record>
void save_record(const std::string& path, const Record& record) {
  std::string bytes;
  Json::to_cbor(Json(record), bytes);
  write_file(path, bytes);
}

template <class Record>
Record load_record(const std::string& path) {
  try {
    return Json::from_cbor(Input::open_raw(path).read_rest()).get<Record>();
  } catch (const Json::exception&) {
    fail("{}: this scratch file is damaged; remove its folder and start again", path);
  }
}

template void save_record(const std::string&, const Survey&);
template void save_record(const std::string&, const Schedule&);
template void save_record(const std::string&, const Block&);
template void save_record(const std::string&, const Tally&);
template void save_record(const std::string&, const GroundPoints&);
template Block load_record(const std::string&);
template Tally load_record(const std::string&);
template GroundPoints load_record(const std::string&);
template Survey load_record(const std::string&);
template Schedule load_record(const std::string&);

}  // namespace grid
