#include "grid/report.hpp"

#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace grid {
namespace {

using Json = nlohmann::ordered_json;

Json column_list(const std::vector<ColumnSummary>& columns) {
  Json list = Json::array();
  for (const ColumnSummary& column : columns) {
    list.push_back({{"name", column.name}, {"min", column.min}, {"max", column.max}});
  }
  return list;
}

Json grid_object(const GridSpec& spec) {
  Json object = {{"registration", spec.registration == Registration::Cell ? "cell" : "node"}};
  for (size_t a = 0; a < spec.dims; ++a) {
    object["size"].push_back(spec.size[a]);
    object["spacing"].push_back(spec.spacing[a]);
    object["bounds"].push_back(spec.origin[a]);
  }
  for (size_t a = 0; a < spec.dims; ++a) object["bounds"].push_back(spec.upper_bound(a));
  if (spec.turned) object["geotransform"] = *spec.turned;
  return object;
}

void add_comparison(Json& json, const ComparisonReport& comparison) {
  json["validation"] = comparison.validation;
  json["held_out"] = comparison.held_out;
  json["methods"] = json["failed"] = Json::array();
  for (const MethodScore& score : comparison.methods) {
    json["methods"].push_back({{"name", score.name},
                               {"rmse", score.rmse},
                               {"mae", score.mae},
                               {"bias", score.bias},
                               {"seconds", score.seconds},
                               {"options", score.options},
                               {"ties_best", score.ties_best}});
    if (score.rmse_of_logs) json["methods"].back()["rmse_of_logs"] = *score.rmse_of_logs;
    if (score.coverage) json["methods"].back()["coverage"] = *score.coverage;
  }
  for (const MethodScore& score : comparison.failed) {
    json["failed"].push_back({{"name", score.name}, {"reason", score.failure}});
  }
  json["command"] = comparison.command;
}

std::string ranges(const std::vector<ColumnSummary>& columns, int digits) {
  std::vector<std::string> items;
  for (const ColumnSummary& column : columns) {
    if (items.size() == 6) {
      items.push_back(fmt::format("and {} more", columns.size() - 6));
      break;
    }
    items.push_back(column.min <= column.max ? fmt::format("{} {:.{}g} to {:.{}g}", printable(column.name),
                                                           column.min, digits, column.max, digits)
                                             : printable(column.name));
  }
  return join(items);
}

std::string input_lines(const InputReport& input) {
  std::string text;
  for (size_t i = 0; i < input.files.size(); ++i) {
    if (i == 3) {
      text += fmt::format("        and {}\n", counted(input.files.size() - i, "more file"));
      break;
    }
    text += fmt::format("{:8}{}: {}\n", i == 0 ? "input" : "", printable(input.files[i].path),
                        input.files[i].format);
  }
  text += fmt::format("points  {} from {}", grouped(input.points), counted(input.rows, "row"));
  if (input.skipped > 0) text += fmt::format(", {} skipped", grouped(input.skipped));
  if (input.merged > 0) text += fmt::format(", {} merged as duplicates", grouped(input.merged));
  if (!input.coords.empty()) text += "\ncoords  " + ranges(input.coords, 10);
  if (!input.values.empty()) text += "\nvalues  " + ranges(input.values, 7);
  return text + fmt::format("\ncrs     {}\n", input.crs.empty() ? "not stated" : printable(input.crs));
}

std::string legend_line(const std::vector<std::string>& legend) {
  constexpr size_t kMost = 20;
  std::vector<std::string> items;
  for (size_t i = 0; i < std::min(legend.size(), kMost); ++i)
    items.push_back(fmt::format("{} = {}", i + 1, printable(legend[i], 60)));
  if (legend.size() > kMost) items.push_back(fmt::format("and {} more", legend.size() - kMost));
  return join(items);
}

std::string output_lines(const OutputReport& output) {
  std::string shape = counted(output.cells, "row");
  if (const auto& spec = output.grid) {
    std::vector<std::string> sizes;
    std::vector<std::string> steps;
    for (size_t a = 0; a < spec->dims; ++a) {
      sizes.push_back(std::to_string(spec->size[a]));
      steps.push_back(fmt::format("{:.7g}", spec->spacing[a]));
    }
    shape = fmt::format("{} cells of {}", join(sizes, " x "), join(steps, " x "));
  }
  std::string text = fmt::format("output  {}: {}, {}", printable(output.path), output.format, shape);
  if (output.nodata > 0) text += fmt::format(", {} without a value", grouped(output.nodata));
  if (!output.bands.empty()) text += "\nbands   " + ranges(output.bands, 7);
  if (!output.legend.empty()) text += "\nclasses " + legend_line(output.legend);
  if (!output.preview.empty()) text += "\npreview " + printable(output.preview);
  if (!output.contours.empty()) text += "\ncontour " + printable(output.contours);
  return text + "\n";
}

std::string volume_lines(const VolumeReport& table) {
  constexpr size_t kMostShown = 5;
  std::string text =
      fmt::format("units   areas in {}; above, below and net in {}\n", table.area_unit, table.volume_unit);
  for (size_t r = 0; r < std::min(table.rows.size(), kMostShown); ++r) {
    const auto figure = [&](std::string_view name) {
      const auto column = static_cast<size_t>(std::ranges::find(table.columns, name) - table.columns.begin());
      return column < table.columns.size() ? fmt::format("{:.6g}", table.rows[r][column]) : "";
    };
    text += fmt::format("{:8}{}, level {}: above {}, below {}, net {}", r == 0 ? "volume" : "",
                        printable(table.zones[r]), figure("level"), figure("above"), figure("below"),
                        figure("net"));
    text += figure("net_p5").empty()
                ? "\n"
                : fmt::format(" (90 % interval {} to {})\n", figure("net_p5"), figure("net_p95"));
  }
  if (table.rows.size() > kMostShown)
    text += fmt::format("        and {} more in the table\n", grouped(table.rows.size() - kMostShown));
  return text;
}

}  // namespace

std::string RunReport::to_json() const {
  Json files = Json::array();
  for (const InputFile& file : input.files) {
    files.push_back({{"path", file.path}, {"format", file.format}, {"columns", file.columns}});
  }
  Json json = {{"version", SCATGRID_VERSION}};
  json["input"] = {{"rows", input.rows},
                   {"points", input.points},
                   {"skipped", input.skipped},
                   {"filtered", input.filtered},
                   {"merged", input.merged},
                   {"files", files},
                   {"coords", column_list(input.coords)},
                   {"values", column_list(input.values)},
                   {"crs", input.crs}};
  if (!method.name.empty()) {
    json["method"] = {{"name", method.name},
                      {"options", method.options},
                      {"reason", method.reason},
                      {"details", method.details}};
    if (method.expected_error) json["method"]["expected_error"] = *method.expected_error;
    for (const CovariateGain& gain : method.covariates) {
      json["method"]["covariates"].push_back({{"name", gain.name},
                                              {"rmse_with", gain.rmse_with},
                                              {"rmse_without", gain.rmse_without},
                                              {"used", gain.used}});
    }
  }
  if (!output.path.empty()) {
    json["output"] = {{"path", output.path},
                      {"format", output.format},
                      {"cells", output.cells},
                      {"nodata", output.nodata},
                      {"bands", column_list(output.bands)}};
    if (output.grid) json["output"]["grid"] = grid_object(*output.grid);
    if (output.unsupported) json["output"]["unsupported"] = *output.unsupported;
    if (!output.contours.empty()) json["output"]["contours"] = output.contours;
    for (size_t i = 0; i < output.legend.size(); ++i)
      json["output"]["legend"].push_back({{"code", i + 1}, {"name", output.legend[i]}});
  }
  if (check)
    json["check"] = {{"count", check->count},
                     {"bias", check->bias},
                     {"rmse", check->rmse},
                     {"p95", check->p95},
                     {"worst", check->worst}};
  if (comparison) add_comparison(json, *comparison);
  if (volumes)
    json["volumes"] = {
        {"area_unit", volumes->area_unit}, {"volume_unit", volumes->volume_unit}, {"rows", Json::array()}};
  for (size_t r = 0; volumes && r < volumes->rows.size(); ++r) {
    Json& row = json["volumes"]["rows"].emplace_back(Json{{"zone", volumes->zones[r]}});
    for (size_t c = 0; c < volumes->columns.size(); ++c) row[volumes->columns[c]] = volumes->rows[r][c];
  }
  for (const TiepointResidual& residual : residuals) {
    json["residuals"].push_back(
        {{"row", residual.row}, {"column_error", residual.column_error}, {"row_error", residual.row_error}});
  }
  json["notes"] = notes;
  json["warnings"] = warnings;
  json["seconds"] = seconds;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string CheckReport::summary() const {
  return fmt::format("{}: bias {:+.3g}, RMSE {:.3g}, 95 % of the errors under {:.3g}, worst {:.3g}",
                     counted(count, "independent point"), bias, rmse, p95, worst);
}

std::string RunReport::summary(bool verbose) const {
  std::string text = input.files.empty() ? "" : input_lines(input);
  if (!method.name.empty() && !comparison) {
    const std::string spelled = fmt::format("{} ({})", method.name, printable(method.options, 1000));
    const bool is_described = !method.description.empty();
    text += "method  " + (is_described ? method.description : spelled) + "\n";
    for (const std::string& line : {method.accuracy, is_described && verbose ? spelled : "",
                                    !is_described || verbose ? method.reason : ""})
      text += line.empty() ? "" : "        " + line + "\n";
    for (const CovariateGain& gain : method.covariates) {
      text += fmt::format("        {} takes the RMSE from {:.4g} to {:.4g}{}\n", printable(gain.name),
                          gain.rmse_without, gain.rmse_with, gain.used ? "" : ", and is not used");
    }
    for (const std::string& detail : method.details) text += verbose ? "        " + detail + "\n" : "";
  }
  if (check) text += "check   " + check->summary() + "\n";
  if (volumes) text += volume_lines(*volumes);
  if (!output.path.empty()) text += output_lines(output) + fmt::format("time    {:.2f} s\n", seconds);
  return text;
}

}  // namespace grid
