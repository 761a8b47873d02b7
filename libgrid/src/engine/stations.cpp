#include "engine/stations.hpp"

#include "core/text.hpp"
#include "engine/store/site_sink.hpp"
#include "methods/cleaning/station_levels.hpp"
#include "methods/nearest.hpp"

namespace grid {
namespace {

/// Of one value's steps. Returns how many readings were added.
std::uint64_t complete_steps(Design& design, const NearestSites& stations, size_t first, bool is_asked) {
  // The neighbours' readings are weighed by distance alone, and the default does a little better than that.
  constexpr double kMostShareOfError = 0.8;
  Dataset& dataset = design.dataset;
  const bool logarithms = design.job.read.log;
  const std::span steps = std::span(dataset.variables).subspan(first, dataset.steps.labels.size());
  const size_t count = stations.sites().size();
  std::vector<Column> readings(count, Column(steps.size(), kNaN));
  double least = kInfinity;
  for (size_t t = 0; t < steps.size(); ++t) {
    const SitesPtr sites = steps[t] ? steps[t]->load() : nullptr;
    for (size_t i = 0; sites && i < sites->size(); ++i) {
      least = std::min(least, sites->values(0)[i]);
      readings[stations.find(sites->positions()[i]).site][t] =
          logarithms ? std::log(sites->values(0)[i]) : sites->values(0)[i];
    }
  }
  const CarriedReadings carried = carry_over(stations.sites(), readings);
  if (!is_asked && !(carried.share_of_error < kMostShareOfError)) return 0;
  std::uint64_t added = 0;
  for (size_t t = 0; t < steps.size(); ++t) {
    if (!steps[t] || steps[t]->size() < 3) continue;
    const SitesPtr own = steps[t]->load();
    Points points = own->points();
    for (size_t i = 0; i < count; ++i) {
      const double value = logarithms ? std::exp(carried.readings[i][t]) : carried.readings[i][t];
      if (std::isnan(value)) continue;
      for (size_t a = 0; a < points.dims(); ++a) points.coords[a].push_back(stations.sites().positions()[i][a]);
      points.values[0].push_back(least >= 0 ? std::max(value, 0.0) : value);
    }
    if (points.size() == own->size()) continue;
    added += points.size() - own->size();
    sort_along(points, own->curve());
    SiteSink sink(dataset.folder.empty() ? "" : fmt::format("{}/carried-{}", dataset.folder, first + t),
                  own->curve());
    sink.append(std::move(points));
    steps[t] = sink.finish();
  }
  return added;
}

}  // namespace

void carry_stations_over(Design& design, RunReport& report) {
  constexpr double kMostReadings = 5e6;  // unless it is asked for
  JobSpec& job = design.job;
  const Dataset& dataset = design.dataset;
  const size_t steps = dataset.steps.labels.size();
  const double cells = static_cast<double>(dataset.sites->size()) * static_cast<double>(steps);
  const bool is_asked = job.coverage.carry_over.given;
  const bool suits = job.method->can().chooses && cells <= kMostReadings &&
                     dataset.coding.kind == ValueKind::Number && !job.known.covariates && !job.known.error &&
                     job.label_column().empty() && dataset.bounds.empty();
  const auto is_full = [&](const SourcePtr& step) { return !step || step->size() == dataset.sites->size(); };
  if ((is_asked ? *job.coverage.carry_over == Coverage::CarryOver::No : !suits) || steps < 5 ||
      dataset.sites->size() < 4 || std::ranges::all_of(dataset.variables, is_full))
    return;
  design.budget.require(16 * cells, "--carry-over holds every station at every step, which");
  const NearestSites stations(dataset.sites->load());
  std::uint64_t added = 0;
  for (size_t first = 0; first < dataset.variables.size(); first += steps)
    added += complete_steps(design, stations, first, is_asked);
  if (added == 0) return;
  job.coverage.carry_over = Coverage::CarryOver::Yes;
  report.notes.push_back(
      fmt::format("gaps in the stations' records were filled with {}, from each station's usual relation to "
                  "its neighbours; --carry-over no maps each step by itself",
                  counted(added, "estimated reading")));
}

}  // namespace grid
