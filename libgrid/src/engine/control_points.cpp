#include "engine/control_points.hpp"

#include <numeric>

#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/positions.hpp"
#include "stages/tie.hpp"

namespace grid {
namespace {

/// The file's points at which the surface has a value. Their one channel is the surface less their own value.
Points errors_at(const Design& design, std::string_view option, bool logarithms, RunReport& report) {
  const std::string path = design.job.given.text(option);
  if (design.dataset.value_names.size() != 1) fail_usage("--{} takes one --value at a time", option);
  Points points = read_second_table(path, design.dataset, design.job.read, true, report).points;
  Column own = std::move(points.values[0]);
  points.values.erase(points.values.begin());
  Column errors = std::move(BlockRenderer(design).sample(points)[0]);
  std::vector<std::uint32_t> covered;
  for (std::uint32_t i = 0; i < errors.size(); ++i) {
    errors[i] -= logarithms ? std::log(own[i]) : own[i];
    if (!std::isnan(errors[i])) covered.push_back(i);
  }
  if (covered.empty())
    fail("{}: the map has no value at any point of --{}; check their coordinate system", path, option);
  if (covered.size() < errors.size()) {
    report.warnings.push_back(fmt::format("{}: the map has no value at {} of its {}, which --{} leaves out",
                                          path, errors.size() - covered.size(), counted(errors.size(), "point"),
                                          option));
  }
  return gather(Points{std::move(points.coords), {std::move(errors)}}, covered);
}

CheckReport statement_of(Column errors) {
  const auto count = static_cast<double>(errors.size());
  std::ranges::sort(errors);  // so that the order of the rows changes no bit
  CheckReport found{errors.size(), std::accumulate(errors.begin(), errors.end(), 0.0) / count,
                    std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0) / count)};
  for (double& error : errors) error = std::abs(error);
  std::ranges::sort(errors);
  const double place = 0.95 * (count - 1);
  const auto below = static_cast<size_t>(place);
  found.p95 =
      std::lerp(errors[below], errors[std::min(below + 1, errors.size() - 1)], place - std::floor(place));
  found.worst = errors.back();
  return found;
}

}  // namespace

void tie_surface(Design& design, RunReport& report) {
  Recipe& node = design.sets[0].recipe.node_of("tie");
  Points errors = errors_at(design.bare(node.parts[0]), "tie", design.job.read.log, report);
  const CheckReport before = statement_of(errors.values[0]);
  report.notes.push_back(
      fmt::format("tied to {} of {}, which the {} had missed by {:+.3g} on average, and by up to {:.3g}",
                  counted(before.count, "point"), *design.job.cleaning.tie,
                  design.job.read.log ? "logarithms" : "surface", before.bias, before.worst));
  design.dataset.frame.to_work(errors.coords);
  node.stage = tied(*node.stage, std::move(errors), design.dataset.sites->box(), design.context.space);
}

void check_surface(const Design& design, RunReport& report) {
  report.check = statement_of(std::move(errors_at(design, "check", false, report).values[0]));
}

}  // namespace grid
