#include "engine/renderer.hpp"

#include "core/parallel.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"
#include "methods/trend/trend.hpp"

namespace grid {
namespace {

Column computed(const SurfacePtr& surface, size_t count,
                const std::function<void(const Surface&, Bands)>& compute) {
  Column values(surface ? surface->bands() * count : 0);
  if (surface) compute(*surface, {values.data(), count});
  return values;
}

}  // namespace

GroupFit fit_group(const Design& design, const ChannelGroup& group, const SiteSource& sites,
                   const Dormant& dormant, SurfacePtr values) {
  GroupFit fit{.values = values ? std::move(values) : group.plan.fit(sites, dormant)};
  if (design.needs_distances(group)) fit.distances = distance_surface(sites.load());
  if (design.needs_outline(group))
    fit.outline = plan_outline(*group.sites, design.context.max_edge).fit(sites, {});
  for (const ErrorModel& model : group.errors)
    fit.roughness.push_back(model.local > 0 ? roughness_surface(model.roughness, sites.dims()) : nullptr);
  return fit;
}

Renderer::Renderer(const Design& design) : design_(design) {
  for (const ChannelGroup& group : design.groups) fits_.push_back(fit_group(design, group, *group.sites, {}));
}

struct Renderer::Places {
  size_t count;
  std::function<Vec(size_t)> position;  ///< In the user's coordinates.
  // Only if there are covariates:
  std::vector<Column> work{}, covariates{};
};

void Renderer::evaluate(const Positions& at, Bands out) const {
  evaluate(at, {}, out);
}

void Renderer::evaluate(const Positions& at, std::vector<Column> covariates, Bands out) const {
  Places places{at.size, [&](size_t i) { return at[i]; }, {}, std::move(covariates)};
  std::vector<Column>& work = places.work;
  for (size_t a = 0; a < at.dims(); ++a) work.emplace_back(at.axis[a], at.axis[a] + at.size);
  if (design_.dataset.covariates) design_.dataset.covariates->complete(places.covariates, work[0], work[1]);
  design_.dataset.frame.to_work(work);
  assemble(
      places, [&](const Surface& surface, Bands to) { surface.evaluate(work, to); }, out);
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
  const size_t width = tile.size(0);
  const auto position = [&](size_t i) {
    return Vec{tile.axis[0][i % width], tile.axis[1][i / width % tile.size(1)],
               tile.dims() == 3 ? tile.axis[2][i / width / tile.size(1)] : 0};
  };
  Places places{tile.cells(), position};
  if (design_.dataset.covariates) {
    places.work.resize(tile.dims());
    for (size_t i = 0; i < places.count; ++i) {
      for (size_t a = 0; a < tile.dims(); ++a) places.work[a].push_back(position(i)[a]);
    }
    design_.dataset.covariates->complete(places.covariates, places.work[0], places.work[1]);
    design_.dataset.frame.to_work(places.work);
  }
  assemble(
      places, [&](const Surface& surface, Bands to) { surface.fill(*work, to); }, out);
  for (size_t start = 0; design_.mask && start < tile.cells(); start += width) {
    const std::vector<double> y(width, position(start)[1]);
    apply_mask({{tile.axis[0].data(), y.data(), nullptr}, width}, out.from(start));
  }
}

void Renderer::assemble(const Places& places, const Compute& compute, Bands out) const {
  const Coverage& coverage = design_.job.coverage;
  const Coding& coding = design_.dataset.coding;
  const size_t count = places.count;
  if (coding.kind == ValueKind::Number || coding.picks) {
    assemble_components(places, compute, out);
  } else {
    Column components(design_.fitted.count() * count);
    assemble_components(places, compute, {components.data(), count});
    coding.decode(design_.layout, count, {components.data(), count}, out);
  }
  if (!coverage.clamp) return;
  for (size_t c = 0; c < design_.layout.channels; ++c) {
    for (size_t i = 0; i < count; ++i)
      out[c][i] = std::clamp(out[c][i], coverage.clamp->least, coverage.clamp->greatest);
  }
}

void Renderer::assemble_components(const Places& places, const Compute& compute, Bands out) const {
  const bool plain = fits_.size() == 1 && design_.fitted.count() == design_.groups[0].channels.size() &&
                     !fits_[0].distances && !fits_[0].outline && !design_.job.coverage.log &&
                     !design_.dataset.covariates;
  if (plain) return compute(*fits_[0].values, out);
  // Channels without points are in no group.
  for (size_t b = 0; b < design_.fitted.count(); ++b) std::fill_n(out[b], places.count, kNaN);
  if (design_.dataset.covariates) design_.dataset.covariates->tally(places.covariates);
  for (size_t index = 0; index < fits_.size(); ++index) assemble_group(index, places, compute, out);
}

void Renderer::assemble_group(size_t index, const Places& places, const Compute& compute, Bands out) const {
  const size_t count = places.count;
  const Coverage& coverage = design_.job.coverage;
  const ChannelGroup& group = design_.groups[index];
  const Frame& frame = design_.dataset.frame;
  Column values = computed(fits_[index].values, count, compute);
  const Column distances = computed(fits_[index].distances, count, compute);
  const Column outline = computed(fits_[index].outline, count, compute);
  const double furthest = coverage.max_distance.value_or({kInfinity}).amount;
  const double sphere = frame.sphere_radius();
  const double limit =
      sphere > 0 && furthest < 3 * sphere ? 2 * sphere * std::sin(furthest / (2 * sphere)) : furthest;
  const BandLayout& layout = design_.fitted;
  const BandLayout own{group.channels.size(), layout.errors && group.plan.has_errors, layout.slopes};
  // A method's own slopes, if it has any, lack those of the covariates.
  std::optional<SlopeStencil> stencil;
  if (layout.slopes > 0 && (fits_[index].values->bands() < own.count() || design_.dataset.covariates))
    stencil.emplace(stencil_for(index, places));

  for (size_t c = 0; c < own.channels; ++c) {
    const size_t channel = group.channels[c];
    const Column rough = computed(layout.errors ? fits_[index].roughness[c] : nullptr, count, compute);
    const CovariateTrend* trend = group.trends.empty() ? nullptr : group.trends[c].get();
    Column of_trend(trend && layout.errors ? count : 0);
    if (trend)
      trend->add_to(places.work, places.covariates, &values[own.value(c) * count],
                    layout.errors ? of_trend.data() : nullptr);
    for (size_t i = 0; i < count; ++i) {
      if (layout.distances > 0) {
        const double arc =
            sphere > 0 ? 2 * sphere * std::asin(std::min(distances[i] / (2 * sphere), 1.0)) : distances[i];
        out[layout.distance(channel)][i] = std::fmin(out[layout.distance(channel)][i], arc);
      }
      const bool excluded =
          (!distances.empty() && distances[i] > limit) || (!outline.empty() && std::isnan(outline[i])) ||
          std::ranges::any_of(places.covariates, [&](const Column& known) { return std::isnan(known[i]); });
      const double fitted = excluded ? kNaN : values[own.value(c) * count + i];
      const double value = coverage.log ? std::exp(fitted) : fitted;
      // Errors and slopes of a logarithm are relative ones.
      const double unit = coverage.log || std::isnan(value) ? value : 1;
      out[layout.value(channel)][i] = value;
      if (layout.errors) {
        const double error = group.errors[c].at(own.errors ? values[own.error(c) * count + i] : distances[i],
                                                rough.empty() ? 1 : rough[i]);
        out[layout.error(channel)][i] = unit * (trend ? std::sqrt(square(error) + of_trend[i]) : error);
      }
      if (layout.slopes == 0) continue;
      Vec slope{};
      for (size_t a = 0; !stencil && a < frame.dims(); ++a) slope[a] = values[own.slope(c, a) * count + i];
      slope = stencil ? stencil->gradient(c, i, fitted) : frame.gradient_from_work(places.position(i), slope);
      const double kept = value < coverage.clamp->least || value > coverage.clamp->greatest ? 0 : unit;
      for (size_t a = 0; a < frame.dims(); ++a) out[layout.slope(channel, a)][i] = kept * slope[a];
    }
  }
}

SlopeStencil Renderer::stencil_for(size_t index, const Places& places) const {
  const Dataset& dataset = design_.dataset;
  const ChannelGroup& group = design_.groups[index];
  const size_t count = places.count;
  std::vector<Column> at(dataset.frame.dims(), Column(count));
  for (size_t i = 0; i < count; ++i) {
    for (size_t a = 0; a < at.size(); ++a) at[a][i] = places.position(i)[a];
  }
  // A covariate changes as its raster does, even where the position has a value of its own. A class stays.
  std::vector<Column> on_rasters(places.covariates.size());
  for (size_t k = 0; k < on_rasters.size(); ++k) {
    if (!dataset.covariates->specs()[k].classes) on_rasters[k] = dataset.covariates->read(k, at[0], at[1]);
  }
  const auto values_at = [&](std::vector<Column> shifted) {
    std::vector<Column> covariates = places.covariates;
    for (size_t k = 0; k < covariates.size(); ++k) {
      if (on_rasters[k].empty()) continue;
      const Column beside = dataset.covariates->read(k, shifted[0], shifted[1]);
      for (size_t i = 0; i < count; ++i) covariates[k][i] += beside[i] - on_rasters[k][i];
    }
    dataset.frame.to_work(shifted);
    Column values = computed(fits_[index].values, count,
                             [&](const Surface& surface, Bands to) { surface.evaluate(shifted, to); });
    for (size_t c = 0; c < group.trends.size(); ++c) {
      if (group.trends[c]) group.trends[c]->add_to(shifted, covariates, &values[c * count], nullptr);
    }
    return values;
  };
  return {dataset.frame, design_.steps_for_slopes, std::move(at), values_at};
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
