#include "model/covariates.hpp"

#include <utility>

#include "core/text.hpp"

namespace grid {
namespace {

constexpr double kBytesPerReader = 8 << 20;

}  // namespace

Covariates::Covariates(std::vector<CovariateSpec> specs, Crs crs)
    : specs_(std::move(specs)), crs_(std::move(crs)), states_(specs_.size()) {
  for (size_t k = 0; k < specs_.size(); ++k) {
    if (!specs_[k].raster.empty()) read(k, {}, {});
  }
}

std::vector<bool> Covariates::classes() const {
  std::vector<bool> flags(specs_.size());
  for (size_t k = 0; k < flags.size(); ++k) flags[k] = specs_[k].classes;
  return flags;
}

void Covariates::refuse_cubes() const {
  for (size_t k = 0; k < specs_.size(); ++k) {
    if (states_[k].idle.empty() || states_[k].idle[0]->bands() == 1) continue;
    fail(
        "{}: it has {} bands, but a covariate's raster is one map for all depths; give a single band, or give "
        "the covariate as a column of the points and of the positions of 'scatgrid sample'",
        specs_[k].raster, states_[k].idle[0]->bands());
  }
}

Column Covariates::read(size_t covariate, const Column& x, const Column& y) const {
  std::vector<std::shared_ptr<Ground>>& idle = states_[covariate].idle;
  std::unique_lock lock(mutex_);
  if (idle.empty())
    idle.push_back(read_covariate_raster(specs_[covariate].raster, kBytesPerReader, specs_[covariate].classes));
  const std::shared_ptr<Ground> reader = idle.back();
  idle.pop_back();
  lock.unlock();
  Column values = reader->heights(x, y, crs_, {});
  lock.lock();
  idle.push_back(reader);
  return values;
}

void Covariates::complete(std::vector<Column>& known, const Column& x, const Column& y) const {
  known.resize(specs_.size());
  for (size_t k = 0; k < specs_.size(); ++k) {
    if (specs_[k].raster.empty()) {
      if (known[k].size() == x.size()) continue;
      fail_usage(
          "the covariate '{0}' is known only at the points; give it with the positions, or name its raster, as "
          "in {0}=dem.tif",
          printable(specs_[k].column));
    }
    known[k].resize(x.size(), kNaN);
    if (std::ranges::none_of(known[k], [](double value) { return std::isnan(value); })) continue;
    const Column found = read(k, x, y);
    for (size_t i = 0; i < x.size(); ++i) known[k][i] = std::isnan(known[k][i]) ? found[i] : known[k][i];
  }
}

void Covariates::widen_ranges(const Points& sites, size_t first) {
  for (size_t k = 0; k < specs_.size(); ++k) {
    for (const double value : sites.values[first + k]) {
      if (specs_[k].classes) states_[k].classes.insert(value);
      states_[k].least = std::min(states_[k].least, value);
      states_[k].greatest = std::max(states_[k].greatest, value);
    }
  }
}

void Covariates::record(const Record& field) const {
  const std::scoped_lock lock(mutex_);
  const std::vector<Record> items = field.list("covariates", states_.size());
  for (size_t k = 0; k < states_.size(); ++k) {
    State& state = states_[k];
    std::vector<double> classes(state.classes.begin(), state.classes.end());
    items.at(k)("classes", classes);
    state.classes = {classes.begin(), classes.end()};
    items[k]("least", state.least);
    items[k]("greatest", state.greatest);
    for (const auto& [name, count] :
         {std::pair{"seen", &state.seen}, {"missing", &state.missing}, {"beyond", &state.beyond}}) {
      size_t own = *count;
      items[k](name, own);
      if (field.is_read()) *count += own;
    }
  }
}

void Covariates::tally(const std::vector<Column>& values) const {
  for (size_t k = 0; k < specs_.size(); ++k) {
    State& state = states_[k];
    const double margin = 0.05 * (state.greatest - state.least);
    std::uint64_t missing = 0;
    std::uint64_t beyond = 0;
    for (const double value : values[k]) {
      if (std::isnan(value)) {
        ++missing;
      } else if (specs_[k].classes ? !state.classes.contains(value)
                                   : value < state.least - margin || value > state.greatest + margin) {
        ++beyond;
      }
    }
    const std::scoped_lock lock(mutex_);
    state.seen += values[k].size();
    state.missing += missing;
    state.beyond += beyond;
  }
}

void Covariates::remark(std::string_view noun, RunReport& report) const {
  const std::scoped_lock lock(mutex_);
  for (size_t k = 0; k < specs_.size(); ++k) {
    State& state = states_[k];
    const auto seen = static_cast<double>(std::exchange(state.seen, 0));
    const double missing = 100 * static_cast<double>(std::exchange(state.missing, 0)) / seen;
    const double beyond = 100 * static_cast<double>(std::exchange(state.beyond, 0)) / seen;
    const std::string name = printable(specs_[k].name);
    const auto doubter =
        std::ranges::find_if(state.idle, [](const auto& reader) { return !reader->doubt().empty(); });
    if (doubter != state.idle.end()) report.warnings.push_back(name + ": " + (*doubter)->doubt());
    if (missing > 0)
      report.notes.push_back(fmt::format("{:.3g} % of the {} have no {}, and are empty", missing, noun, name));
    if (!(beyond >= 2)) continue;
    report.warnings.push_back(
        specs_[k].classes
            ? fmt::format(
                  "{:.3g} % of the {} have a class of {} that no point has; they get the mean of all classes",
                  beyond, noun, name)
            : fmt::format("at {:.3g} % of the {}, {} lies beyond its range at the points, {:.6g} to {:.6g}; "
                          "the trend is extrapolated there",
                          beyond, noun, name, state.least, state.greatest));
  }
}

}  // namespace grid
