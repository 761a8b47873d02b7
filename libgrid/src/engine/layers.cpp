#include "engine/layers.hpp"

#include <numeric>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/store/site_sink.hpp"
#include "methods/idw.hpp"

namespace grid {
namespace {

/// Of the differences a − b, where both have a value.
struct Gap {
  size_t above = 0, below = 0, shared = 0;
  double sum = 0;

  Gap(const Column& a, const Column& b) {
    for (size_t i = 0; i < a.size(); ++i) {
      if (std::isnan(a[i] - b[i])) continue;
      ++shared;
      sum += a[i] - b[i];
      above += a[i] > b[i] ? 1 : 0;
      below += a[i] < b[i] ? 1 : 0;
    }
  }
};

/// The lowest first. Pairs that share no point go by their means.
std::vector<size_t> order_of(std::span<const Column> surfaces) {
  const auto mean_of = [&](size_t c) {
    const Gap own(surfaces[c], Column(surfaces[c].size(), 0.0));
    return own.sum / static_cast<double>(own.shared);
  };
  std::vector<size_t> beneath(surfaces.size());
  for (size_t a = 0; a < surfaces.size(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      const Gap gap(surfaces[a], surfaces[b]);
      ++beneath[(gap.shared > 0 ? gap.sum > 0 : mean_of(a) > mean_of(b)) ? a : b];
    }
  }
  std::vector<size_t> order(surfaces.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t c) { return beneath[c]; });
  return order;
}

/// At every site: as it was picked there, or else as the sites around suggest.
Column usual_thickness(const Design& design, const Points& picks, const Layer& layer) {
  Points known{picks.coords, {picks.values[layer.channel]}};
  std::vector<std::uint32_t> rows;
  for (std::uint32_t i = 0; i < picks.size(); ++i) {
    known.values[0][i] =
        std::max((layer.is_above ? 1 : -1) * (known.values[0][i] - picks.values[layer.from][i]), 0.0);
    if (!std::isnan(known.values[0][i])) rows.push_back(i);
  }
  const std::vector<std::string>& names = design.dataset.value_names;
  if (rows.empty())
    fail("--ordered: no point has both '{}' and '{}', so their thickness is not known",
         printable(names[layer.from]), printable(names[layer.channel]));
  return evaluate_scattered(*idw_method()->fit(*prepare(gather(known, rows))), picks.coords)[0];
}

/// `chain` leads away from the first surface. A pick that is missing on the way to another is inferred from it.
void complete_and_subtract(const Design& design, std::span<const Layer> chain, Points& picks,
                           std::vector<Column>& thicknesses) {
  if (chain.empty()) return;
  std::vector<Column> usual;
  for (const Layer& layer : chain) usual.push_back(usual_thickness(design, picks, layer));
  const double way = chain[0].is_above ? 1 : -1;
  for (size_t i = 0; i < picks.size(); ++i) {
    for (size_t first = 0, k = 0; k < chain.size(); ++k) {
      const double pick = picks.values[chain[k].channel][i];
      if (std::isnan(pick)) continue;
      double expected = 0;
      for (size_t j = first; j <= k; ++j) expected += usual[j][i] + 1e-100;
      double& start = picks.values[chain[first].from][i];
      if (std::isnan(start)) start = pick - way * expected;
      for (size_t j = first; j <= k; ++j)
        thicknesses[chain[j].channel][i] =
            std::max(way * (pick - start), 0.0) * ((usual[j][i] + 1e-100) / expected);
      first = k + 1;
    }
  }
}

}  // namespace

void stack_layers(Design& design, RunReport& report) {
  Dataset& dataset = design.dataset;
  const size_t count = dataset.value_names.size();
  if (count < 2 || !dataset.empty_channels.empty())
    fail_usage("--ordered needs two or more columns that hold values; name them with --value");
  design.budget.require(32.0 * static_cast<double>((count + 3) * dataset.sites->size()),
                        "--ordered holds all the points at once, which");
  Points picks = dataset.sites->load()->points();
  const std::vector<size_t> order = order_of(std::span(picks.values).first(count));
  const auto fullest = static_cast<size_t>(
      std::ranges::max_element(order, {},
                               [&](size_t c) { return Gap(picks.values[c], picks.values[c]).shared; }) -
      order.begin());
  std::vector<std::string> names;
  size_t crossed = 0;
  for (size_t k = count; k-- > 0;) {
    names.push_back(printable(dataset.value_names[order[k]]));
    if (k > 0) crossed += Gap(picks.values[order[k]], picks.values[order[k - 1]]).below;
  }
  for (size_t k = fullest + 1; k < count; ++k) design.layers.push_back({order[k], order[k - 1], true});
  for (size_t k = fullest; k-- > 0;) design.layers.push_back({order[k], order[k + 1], false});
  std::vector<Column> thicknesses(count, Column(picks.size(), kNaN));
  const std::span<const Layer> layers = design.layers;
  complete_and_subtract(design, layers.first(count - 1 - fullest), picks, thicknesses);
  complete_and_subtract(design, layers.last(fullest), picks, thicknesses);
  for (const Layer& layer : layers) picks.values[layer.channel] = std::move(thicknesses[layer.channel]);
  SiteSink sink(dataset.folder.empty() ? "" : dataset.folder + "/layers", dataset.sites->curve());
  sink.append(std::move(picks));
  dataset.sites = sink.finish();
  report.notes.push_back(
      fmt::format("the order is {}; '{}' is mapped as it is, and the others by their thicknesses",
                  join(names, " > "), printable(dataset.value_names[order[fullest]])));
  if (crossed > 0)
    report.warnings.push_back(fmt::format("the surfaces cross at {}, where --ordered takes the thickness as 0",
                                          counted(crossed, "point")));
}

void note_crossing_layers(const Design& design, RunReport& report) {
  const Dataset& dataset = design.dataset;
  const size_t count = dataset.value_names.size();
  if (count < 2 || count > 20 || design.job.coverage.ordered || design.job.known.any() ||
      dataset.frame.dims() != 2 || dataset.sites->size() > kManySites)
    return;
  const SitesPtr picks = dataset.sites->load();
  const std::vector<ColumnSummary>& bands = report.output.bands;
  std::vector<Column> maps;
  for (size_t a = 0; a < count; ++a) {
    for (size_t b = 0; b < a; ++b) {
      const Gap picked(picks->values(a), picks->values(b));
      if (picked.shared < 3 || (picked.above > 0) == (picked.below > 0) || bands[a].min > bands[b].max ||
          bands[b].min > bands[a].max)
        continue;
      if (maps.empty()) maps = BlockRenderer(design).sample({probes_in(node_box(*design.grid), 2, 2000)});
      const Gap mapped(maps[a], maps[b]);
      const size_t wrong = picked.above > 0 ? mapped.below : mapped.above;
      if (100 * wrong <= mapped.shared) continue;
      return report.notes.push_back(fmt::format(
          "'{}' and '{}' cross in about {} % of the map, but at no point; if they are horizons, --ordered "
          "keeps them apart",
          printable(dataset.value_names[b]), printable(dataset.value_names[a]), 100 * wrong / mapped.shared));
    }
  }
}

}  // namespace grid
