#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "scatgrid/command.hpp"
#include "shell/program.hpp"

namespace grid::shell {
namespace {

void print_residuals(std::vector<TiepointResidual> residuals, bool all) {
  constexpr size_t kMostListed = 1000;
  const auto size = [](const TiepointResidual& r) { return std::hypot(r.column_error, r.row_error); };
  std::erase_if(residuals, [&](const TiepointResidual& r) { return std::isnan(size(r)); });
  if (residuals.empty()) return;
  std::ranges::stable_sort(residuals, std::greater(), size);
  double squares = 0;
  std::string text;
  for (size_t i = 0; i < residuals.size(); ++i) {
    const TiepointResidual& r = residuals[i];
    squares += size(r) * size(r);
    if (all || i < kMostListed)
      text += fmt::format("{:9}{:11.3f}{:11.3f}{:11.3f}\n", r.row, r.column_error, r.row_error, size(r));
  }
  print_error(fmt::format(
      "residuals in source pixels, largest first (RMS {:.3f}):\n tiepoint     column        row       size\n{}",
      std::sqrt(squares / static_cast<double>(residuals.size())), text));
}

}  // namespace

Command warp_command() {
  return {.name = "warp",
          .job = Job::Warp,
          .summary = "Rubber-sheet an image (the default method here is tin)",
          .input_help = "Any image that GDAL reads",
          .files = {{"--tiepoints", "POINTS", "Tiepoints, ground control points, or a grid that tieconv wrote"},
                    {"-o,--output", "OUT", "The warped image"}},
          .examples =
              "  scatgrid warp scan.png --tiepoints scan.points --crs EPSG:25832 -o map.tif\n"
              "  scatgrid warp frame.vic --tiepoints grid.ibis --resampling cubic -o corrected.vic\n",
          .usual_options = "method resampling crs spacing bounds like format",
          .run = [](const Invocation& call) {
            keep_binary_off_terminal(call);
            run_and_summarise(call, [&](const Progress& progress) {
              RunReport report = run_warp(call.inputs[0], call.files.at("tiepoints"), call.files.at("output"),
                                          call.options, progress);
              if (!call.quiet) print_residuals(report.residuals, call.verbose);
              return report;
            });
          }};
}

}  // namespace grid::shell
