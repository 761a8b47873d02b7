#include "model/query.hpp"

#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {

LeafFit fit_leaf(const Leaf& leaf, const SiteSource& sites, const Dormant& dormant, SurfacePtr values) {
  LeafFit fit{.values = values ? std::move(values) : leaf.plan.fit(sites, dormant)};
  if (leaf.needs_distances()) fit.distances = distance_surface(sites.load());
  if (leaf.needs_outline()) fit.outline = plan_outline(*leaf.data.sites, leaf.context.max_edge).fit(sites, {});
  return fit;
}

void Estimate::for_each_column(const std::function<void(Column&)>& visit) {
  for (Column* column : {&value, &own_error, &error, &distance}) {
    if (!column->empty()) visit(*column);
  }
  for (std::vector<Column>* columns : {&slopes, &further}) std::ranges::for_each(*columns, visit);
}

Query::Query(const Origin& origin, const LeafFits& fits, std::vector<Column> at, std::vector<Column> known)
    : origin_(&origin),
      fits_(&fits),
      size_(at[0].size()),
      positions_(std::move(at)),
      covariates_(std::move(known)) {
  if (origin.covariates) origin.covariates->complete(covariates_, positions_[0], positions_[1]);
}

Query::Query(const Origin& origin, const LeafFits& fits, Tile tile, Tile work)
    : origin_(&origin), fits_(&fits), size_(tile.cells()), tiles_({std::move(tile), std::move(work)}) {
  if (origin.covariates) origin.covariates->complete(covariates_, positions()[0], positions()[1]);
}

Query Query::at_sites(const Origin& origin, const LeafFits& fits, std::vector<Column> work,
                      std::vector<Column> covariates) {
  Query query(origin, fits);
  query.size_ = work[0].size();
  query.work_ = std::move(work);
  query.covariates_ = std::move(covariates);
  return query;
}

const std::vector<Column>& Query::positions() const {
  if (!positions_.empty()) return positions_;
  positions_.assign(tiles_ ? (*tiles_)[0].dims() : origin_->frame.dims(), Column(size_));
  const auto node = [&](size_t i) {
    const Tile& tile = (*tiles_)[0];
    const size_t width = tile.size(0);
    return Vec{tile.axis[0][i % width], tile.axis[1][i / width % tile.size(1)],
               tile.dims() == 3 ? tile.axis[2][i / width / tile.size(1)] : 0};
  };
  for (size_t i = 0; i < size_; ++i) {
    const Vec p = tiles_ ? node(i) : origin_->frame.from_work(Positions(work_)[i]);
    for (size_t a = 0; a < positions_.size(); ++a) positions_[a][i] = p[a];
  }
  return positions_;
}

const std::vector<Column>& Query::work() const {
  if (work_.empty()) origin_->frame.to_work(work_ = positions());
  return work_;
}

Query Query::shifted(size_t axis, double step) const {
  Query beside(*origin_, *fits_);
  beside.size_ = size_;
  beside.only_values_ = true;
  std::vector<Column>& at = beside.positions_ = positions();
  for (double& coordinate : at[axis]) coordinate += step;
  // A covariate changes as its raster does, even where the position has a value of its own. A class stays.
  beside.covariates_ = covariates_;
  on_rasters_.resize(covariates_.size());
  for (size_t k = 0; k < covariates_.size(); ++k) {
    if (origin_->covariates->specs()[k].classes) continue;
    if (on_rasters_[k].empty()) on_rasters_[k] = origin_->covariates->read(k, positions_[0], positions_[1]);
    const Column there = origin_->covariates->read(k, at[0], at[1]);
    for (size_t i = 0; i < size_; ++i) beside.covariates_[k][i] += there[i] - on_rasters_[k][i];
  }
  return beside;
}

void Query::evaluate(const Surface& surface, Bands out) const {
  if (tiles_) return surface.fill((*tiles_)[1], out);
  surface.evaluate(work(), out);
}

Column Query::evaluate(const Surface& surface) const {
  Column values(surface.bands() * size_);
  evaluate(surface, {values.data(), size_});
  return values;
}

Estimates Query::predict(const Leaf& leaf) const {
  const auto band = [&](const Column& all, size_t b) {
    return Column(&all[b * size_], &all[b * size_] + size_);
  };
  if (leaf.host) {
    Column& all = of_hosts_[leaf.host.get()];
    if (all.empty()) all = evaluate(*fits_->at(leaf.host.get()).values);
    return {{.value = band(all, leaf.band)}};
  }
  const LeafFit& fit = fits_->at(&leaf);
  const Column values = evaluate(*fit.values);
  BandLayout layout{leaf.data.sites->channels(), leaf.context.errors && leaf.plan.has_errors};
  const size_t plain = layout.count();
  if (leaf.context.gradient && fit.values->bands() > plain) layout.slopes = origin_->frame.dims();
  Estimates estimates(layout.channels);
  for (size_t c = 0; c < layout.channels; ++c) estimates[c].value = band(values, c);
  if (only_values_) return estimates;

  const Column distances = fit.distances ? evaluate(*fit.distances) : Column();
  const Column outline = fit.outline ? evaluate(*fit.outline) : Column();
  for (size_t c = 0; c < layout.channels; ++c) {
    Estimate& own = estimates[c];
    for (size_t i = 0; i < outline.size(); ++i) own.value[i] = std::isnan(outline[i]) ? kNaN : own.value[i];
    own.distance = distances;
    if (layout.errors) own.own_error = band(values, layout.error(c));
    for (size_t a = 0; a < layout.slopes; ++a) own.slopes.push_back(band(values, layout.slope(c, a)));
    for (size_t i = 0; layout.slopes > 0 && i < size_; ++i) {
      const Vec slope = origin_->frame.gradient_from_work(Positions(positions())[i], Positions(own.slopes)[i]);
      for (size_t a = 0; a < layout.slopes; ++a) own.slopes[a][i] = slope[a];
    }
  }
  for (size_t b = layout.count(); b < fit.values->bands(); ++b) estimates[0].further.push_back(band(values, b));
  return estimates;
}

}  // namespace grid
