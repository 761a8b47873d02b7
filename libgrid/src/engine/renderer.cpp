#include "engine/renderer.hpp"

#include "core/parallel.hpp"
#include "engine/blocks.hpp"

namespace grid {
namespace {

/// Where there is no value, there is nothing else but the distance.
void put_estimate(const Estimate& estimate, const BandLayout& layout, size_t channel, Bands out) {
  const auto put = [&](const Column& column, size_t band) {
    for (size_t i = 0; i < column.size(); ++i) out[band][i] = std::isnan(estimate.value[i]) ? kNaN : column[i];
  };
  std::ranges::copy(estimate.value, out[layout.value(channel)]);
  if (layout.errors) put(estimate.error, layout.error(channel));
  for (size_t a = 0; a < layout.slopes; ++a) put(estimate.slopes[a], layout.slope(channel, a));
  for (size_t k = 0; k < layout.further; ++k) put(estimate.further[k], layout.further_band(channel, k));
  for (size_t i = 0; layout.distances > 0 && i < estimate.distance.size(); ++i)
    out[layout.distance(channel)][i] = std::fmin(out[layout.distance(channel)][i], estimate.distance[i]);
}

}  // namespace

void Renderer::evaluate(const Positions& at, Bands out) const {
  evaluate(at, {}, out);
}

void Renderer::evaluate(const Positions& at, std::vector<Column> covariates, Bands out) const {
  std::vector<Column> columns;
  for (size_t a = 0; a < at.dims(); ++a) columns.emplace_back(at.axis[a], at.axis[a] + at.size);
  answer({*design_.origin, fits_, std::move(columns), std::move(covariates)}, out);
  apply_mask(at, out);
}

std::vector<Column> Renderer::sample(const Points& at) const {
  if (at.values.empty()) return evaluate_scattered(*this, at.coords);
  std::vector<Column> result(bands(), Column(at.size(), kNaN));
  const Array<std::uint32_t> order = order_along_curve(at.coords);
  parallel_ranges(order.size(), 1 << 11, [&](size_t first, size_t last) {
    const auto rows = std::span(order).subspan(first, last - first);
    std::vector<Column> known;
    known.reserve(at.values.size());
    for (const Column& column : at.values) known.push_back(column.empty() ? Column() : gather(column, rows));
    Column values(bands() * rows.size());
    evaluate(gather(at.coords, rows), std::move(known), {values.data(), rows.size()});
    for (size_t b = 0; b < bands(); ++b) {
      for (size_t i = 0; i < rows.size(); ++i) result[b][rows[i]] = values[b * rows.size() + i];
    }
  });
  return result;
}

void Renderer::fill(const Tile& tile, Bands out) const {
  const std::optional<Tile> work = design_.dataset.frame.to_work(tile);
  if (!work) return Surface::fill(tile, out);
  answer({*design_.origin, fits_, tile, *work}, out);
  const size_t width = tile.size(0);
  for (size_t line = 0; design_.mask && line < tile.size(1) * tile.size(2); ++line) {
    const std::vector<double> y(width, tile.axis[1][line % tile.size(1)]);
    apply_mask({{tile.axis[0].data(), y.data(), nullptr}, width}, out.from(line * width));
  }
}

void Renderer::fill_window(const GridSpec& spec, const Window& window, Bands out) const {
  if (!spec.turned) return fill(tile_of(spec, window), out);
  std::vector<Column> at(2);
  for (size_t i = 0; i < window.cells(); ++i) {
    const Vec node =
        turned_node(spec, window.first[0] + i % window.size[0], window.first[1] + i / window.size[0]);
    for (size_t a = 0; a < 2; ++a) at[a].push_back(node[a]);
  }
  evaluate(at, out);
}

void Renderer::answer(const Query& query, Bands out) const {
  // With nothing around the method, it writes straight into the result.
  const auto is_bare = [](const ChannelSet& set) { return !set.recipe.parts[0].stage; };
  if (fits_.size() == 1 && design_.layers.empty() && std::ranges::all_of(design_.sets, is_bare)) {
    const LeafFit& fit = fits_.begin()->second;
    if (fit.values->bands() == bands() && !fit.outline) return query.evaluate(*fit.values, out);
  }
  // Channels without points are in no set.
  for (size_t b = 0; b < bands(); ++b) std::fill_n(out[b], query.size(), kNaN);
  if (design_.dataset.covariates) design_.dataset.covariates->tally(query.covariates());
  for (const ChannelSet& set : design_.sets) {
    const Estimates estimates = set.recipe.predict(query);
    for (size_t c = 0; c < estimates.size(); ++c)
      put_estimate(estimates[c], design_.layout, set.channels[c], out);
  }
  const BandLayout& layout = design_.layout;
  for (const auto& [channel, from, is_above] : design_.layers) {
    for (size_t i = 0; i < query.size(); ++i) {
      double& value = out[layout.value(channel)][i];
      value = out[layout.value(from)][i] + (is_above ? 1 : -1) * std::max(value, 0.0);
      if (layout.errors)
        out[layout.error(channel)][i] = std::hypot(out[layout.error(channel)][i], out[layout.error(from)][i]);
    }
  }
}

void Renderer::apply_mask(const Positions& at, Bands out) const {
  if (!design_.mask) return;
  std::vector<char> keep(at.size);
  design_.mask->test(at, keep.data());
  for (size_t i = 0; i < at.size; ++i) {
    for (size_t b = 0; (keep[i] != 0) == design_.job.coverage.invert_mask && b < bands(); ++b) out[b][i] = kNaN;
  }
}

}  // namespace grid
