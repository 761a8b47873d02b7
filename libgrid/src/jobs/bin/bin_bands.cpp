#include "jobs/bin/bin_bands.hpp"

#include <mutex>
#include <set>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "io/raster/variables.hpp"

namespace grid {
namespace {

std::vector<double> codes_among(const bin::Source& rows, size_t first, size_t last) {
  std::set<double> codes;
  std::mutex mutex;
  rows({{-kInfinity, -kInfinity, -kInfinity}, {kInfinity, kInfinity, kInfinity}},
       [&](const Positions& at, std::span<const double* const> values) {
         std::set<double> own;
         for (size_t c = first; c < last; ++c)
           std::copy_if(values[c], values[c] + at.size, std::inserter(own, own.end()),
                        [](double code) { return !std::isnan(code); });
         const std::scoped_lock lock(mutex);
         codes.merge(own);
       });
  return {codes.begin(), codes.end()};
}

}  // namespace

BinBands::BinBands(const JobSpec& job, const RowsRead& read, const bin::Source& rows, RunReport& report)
    : job_(&job), columns_(read.value_names.size()), coding_{*job.known.kind} {
  if (coding_.kind == ValueKind::Class) list_classes(read, rows);
  std::vector<std::string> values = read.value_names;
  for (size_t c = 0; c < columns_; ++c) maps_.push_back({c});
  if (job.known.has_steps()) {
    const size_t step = columns_ + job.known.columns().size() - 1;
    maps_ = list_steps(job.known, job.known.by ? codes_among(rows, step, step + 1) : std::vector<double>(),
                       read.words, values, steps_, report);
    values = steps_.variables.empty() ? std::vector{steps_.variable} : steps_.variables;
  }
  if (values.size() == 1) subject_ = values[0];
  std::vector<std::string> runs;
  for (const std::string& value : values) {
    for (const bin::Statistic& statistic : job.binning->statistics)
      runs.push_back(
          coding_.kind == ValueKind::Class ? value : (values.size() > 1 ? value + "_" : "") + statistic.name());
  }
  for (const std::string& run : runs) {
    if (steps_.labels.empty()) names_.push_back(run);
    for (const std::string& label : steps_.labels)
      names_.push_back(runs.size() > 1 ? fmt::format("{}_{}", run, label) : label);
  }
  if (!steps_.labels.empty() && runs.size() > 1) {
    steps_.variable = runs[0];
    steps_.variables = runs;
  }
  const size_t count = job.uncertainty ? names_.size() : 0;
  for (size_t b = 0; b < count; ++b)
    names_.push_back((count > 1 ? names_[b] + "_" : "") + error_name(coding_.kind));
}

void BinBands::list_classes(const RowsRead& read, const bin::Source& rows) {
  constexpr size_t kMost = 256;
  coding_.classes = codes_among(rows, 0, columns_);
  if (coding_.classes.size() > kMost)
    fail("--method bin can count up to {} classes, and there are {}; use --method nearest", kMost,
         coding_.classes.size());
  name_classes(coding_, read.words);
}

const bin::Statistic* BinBands::statistic_of(size_t band) const {
  const std::vector<bin::Statistic>& statistics = job_->binning->statistics;
  if (band >= maps_.size() * statistics.size()) return nullptr;
  return &statistics[band / std::max<size_t>(steps_.labels.size(), 1) % statistics.size()];
}

void BinBands::describe(RasterInfo& info) const {
  info.band_names = names_;
  info.steps = steps_;
  info.kind = coding_.kind;
  info.legend = coding_.legend;
  info.subject = subject_;
}

bin::Request BinBands::request(const GridSpec& grid, double memory) const {
  using bin::Statistic;
  const std::vector<Statistic> moments{{Statistic::Mean}, {Statistic::Count}, {Statistic::Std}};
  return {grid, is_composed() ? moments : job_->binning->statistics, maps_.size() * parts(), memory};
}

/// With errors the channels are w·v and w, for the weights w = 1/σ².
void BinBands::derive(const RowChoice& map, std::span<const double* const> row_channels, size_t count,
                      std::span<Column> own) const {
  const Known& known = job_->known;
  Column values(row_channels[map.column], row_channels[map.column] + count);
  for (size_t i = 0; known.by && i < count; ++i) {
    if (std::ranges::count(map.steps, row_channels.back()[i]) == 0) values[i] = kNaN;
  }
  Column weights(known.error ? count : 0);
  for (size_t i = 0; i < weights.size(); ++i) {
    const double error = known.common_error() ? *known.common_error() : row_channels[columns_][i];
    if (error <= 0 && !std::isnan(values[i]))
      fail("--method bin weighs each point by 1/error², and one has the error {}; give errors above zero",
           error);
    weights[i] = std::isnan(values[i]) ? kNaN : 1 / square(job_->read.log ? error / values[i] : error);
  }
  for (double& value : values) value = job_->read.log ? std::log(value) : value;
  for (size_t k = 0; k < coding_.components(); ++k) {
    coding_.encode(own[k] = values, k);
    for (size_t i = 0; i < weights.size(); ++i) own[k][i] *= weights[i];
  }
  if (known.error) own.back() = std::move(weights);
}

bin::Feed BinBands::feeding(const bin::Feed& feed) const {
  if (!job_->known.any() && !job_->read.log) return feed;
  return [this, feed](const Positions& at, std::span<const double* const> values) {
    std::vector<Column> derived(maps_.size() * parts());
    const size_t at_once = std::max<size_t>(64, (1 << 17) / derived.size());
    for (size_t first = 0; first < at.size; first += at_once) {
      const size_t count = std::min(at_once, at.size - first);
      std::vector<const double*> channels(values.begin(), values.end());
      for (const double*& channel : channels) channel += first;
      for (size_t m = 0; m < maps_.size(); ++m)
        derive(maps_[m], channels, count, std::span(derived).subspan(m * parts(), parts()));
      channels.clear();
      for (const Column& column : derived) channels.push_back(column.data());
      feed(at.slice(first, count), channels);
    }
  };
}

std::array<double, 2> BinBands::compose(const double* statistics, size_t cells) const {
  const auto of_part = [&](size_t part, size_t moment) { return statistics[(3 * part + moment) * cells]; };
  const double count = of_part(0, 1);
  const double weight = job_->known.error ? of_part(parts() - 1, 0) : 1;
  thread_local std::vector<Column> means;
  means.resize(coding_.components(), Column(1));
  double greatest = 0;
  double variance = 0;
  double length2 = 0;
  for (size_t k = 0; k < means.size(); ++k) {
    greatest = std::max(greatest, means[k][0] = of_part(k, 0) / weight);
    variance += square(of_part(k, 2));
    length2 += square(means[k][0]);
  }
  const double value = coding_.decode(means, 0);
  if (std::isnan(value)) return {kNaN, kNaN};
  if (coding_.kind == ValueKind::Class) return {value, greatest};
  if (job_->known.error) return {value, 1 / std::sqrt(weight * count)};
  const double error = count > 1 ? std::sqrt(variance / (count - 1)) : kNaN;
  return {value, coding_.kind == ValueKind::Angle ? error / std::sqrt(length2) / kDegree : error};
}

Array<double> BinBands::finish(Array<double> statistics, size_t cells) const {
  if (!job_->known.any() && !job_->read.log && !job_->uncertainty) return statistics;
  const size_t each = job_->binning->statistics.size();
  const size_t steps = std::max<size_t>(steps_.labels.size(), 1);
  Array<double> bands(names_.size() * cells);
  for (size_t band = 0; band < maps_.size() * each; ++band) {
    const size_t map = band / steps / each * steps + band % steps;
    const bool is_logarithm = job_->read.log && is_level(*statistic_of(band));
    for (size_t i = 0; i < cells; ++i) {
      auto [value, error] = is_composed()
                                ? compose(&statistics[map * parts() * 3 * cells + i], cells)
                                : std::array{statistics[(map * each + band / steps % each) * cells + i], 0.0};
      if (is_logarithm) value = std::exp(value);
      bands[band * cells + i] = value;
      if (job_->uncertainty) bands[(maps_.size() + band) * cells + i] = is_logarithm ? value * error : error;
    }
  }
  return bands;
}

}  // namespace grid
