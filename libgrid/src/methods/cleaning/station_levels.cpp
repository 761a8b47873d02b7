#include "methods/cleaning/station_levels.hpp"

#include "core/parallel.hpp"
#include "core/point_tree.hpp"

namespace grid {
namespace {

constexpr size_t kFewestReadings = 4;

double mean_of_known(const Column& numbers) {
  double sum = 0;
  double count = 0;
  for (const double number : numbers) {
    sum += std::isnan(number) ? 0 : number;
    count += std::isnan(number) ? 0 : 1;
  }
  return sum / count;
}

/// The stations' share of a fit of station plus step.
Column levels_of(const std::vector<Column>& readings) {
  Column levels(readings.size(), 0.0);
  Column steps(readings[0].size());
  Column across(readings.size());
  for (int sweep = 0; sweep < 10; ++sweep) {
    for (size_t t = 0; t < steps.size(); ++t) {
      for (size_t i = 0; i < levels.size(); ++i) across[i] = readings[i][t] - levels[i];
      steps[t] = mean_of_known(across);
    }
    Column own(steps.size());
    for (size_t i = 0; i < levels.size(); ++i) {
      std::ranges::transform(readings[i], steps, own.begin(), std::minus());
      levels[i] = mean_of_known(own);
    }
  }
  return levels;
}

/// How closely each neighbour's readings rise and fall with the station's own; about 1 for a typical neighbour,
/// and for one with few steps in common.
Column likenesses(const Column& own, std::span<const PointTree::Neighbour> near,
                  const std::vector<Column>& readings) {
  constexpr double kStepsOfDoubt = 10;
  std::vector<std::pair<double, double>> spreads;  // a sum of squares, and its degrees of freedom
  double all_squares = 1e-100;
  double all_freedom = 1e-100;
  for (const auto& [distance2, station] : near) {
    Column differences(own.size());
    std::ranges::transform(own, readings[station], differences.begin(), std::minus());
    std::erase_if(differences, [](double difference) { return std::isnan(difference); });
    const double mean = mean_of_known(differences);
    double squares = 0;
    for (const double difference : differences) squares += square(difference - mean);
    all_squares += squares;
    all_freedom +=
        spreads.emplace_back(squares, std::max(static_cast<double>(differences.size()) - 1, 0.0)).second;
  }
  Column found;
  for (const auto& [squares, freedom] : spreads)
    found.push_back(square((freedom + kStepsOfDoubt) / (squares * all_freedom / all_squares + kStepsOfDoubt)));
  return found;
}

/// From the nearest that have a reading at each step: their anomalies by distance and likeness, and their
/// readings by distance alone.
std::array<Column, 2> from_neighbours(std::span<const PointTree::Neighbour> near, const Column& likeness,
                                      const std::vector<Column>& readings, const Column& levels) {
  std::array<Column, 2> found;
  for (size_t t = 0; t < readings[0].size(); ++t) {
    double anomaly = 0;
    double reading = 0;
    double total = 0;
    double alike = 0;
    for (size_t k = 0, used = 0; k < near.size() && used < 8; ++k) {
      const double own = readings[near[k].second][t];
      if (std::isnan(own)) continue;
      const double weight = 1 / (near[k].first + 0.3 * near[std::min<size_t>(2, near.size() - 1)].first);
      anomaly += std::sqrt(weight) * likeness[k] * (own - levels[near[k].second]);
      alike += std::sqrt(weight) * likeness[k];
      reading += weight * own;
      total += weight;
      ++used;
    }
    found[0].push_back(anomaly / alike);
    found[1].push_back(reading / total);
  }
  return found;
}

struct Misses {
  double carried = 0, plain = 0;  ///< Sums of squares.
};

Misses fill_station(const Column& own, const std::array<Column, 2>& around, Column& filled) {
  const Column& signal = around[0];
  std::vector<size_t> read;
  for (size_t t = 0; t < own.size(); ++t) {
    if (!std::isnan(own[t] + signal[t])) read.push_back(t);
  }
  if (read.size() < kFewestReadings) return {};
  const auto count = static_cast<double>(read.size());
  const auto mean = [&](const auto& term) {
    double sum = 0;
    for (const size_t t : read) sum += term(t);
    return sum / count;
  };
  const double middle = mean([&](size_t t) { return signal[t]; });
  const double level = mean([&](size_t t) { return own[t] - signal[t]; });
  const double spread = mean([&](size_t t) { return square(own[t] - signal[t] - level); });
  // A station's swings are taken to be within about a fifth of its neighbours'.
  const double gain =
      mean([&](size_t t) { return (own[t] - signal[t] - level) * (signal[t] - middle); }) /
      (mean([&](size_t t) { return square(signal[t] - middle); }) + 25 * spread / count + 1e-100);
  const auto expected = [&](size_t t) { return signal[t] + level + gain * (signal[t] - middle); };
  const auto miss = [&](size_t t) {
    return t < own.size() && !std::isnan(own[t] + signal[t]) ? own[t] - expected(t) : 0;
  };
  const double variance = mean([&](size_t t) { return square(miss(t)); });
  const double memory = std::clamp(
      mean([&](size_t t) { return miss(t) * miss(t + 1); }) / (variance + 1e-100) * count / (count + 10), 0.0,
      0.9);
  for (size_t t = 0; t < own.size(); ++t) {
    if (!std::isnan(own[t])) continue;
    const auto next = std::ranges::upper_bound(read, t);
    const double before = next == read.begin() ? 0 : std::pow(memory, static_cast<double>(t - next[-1]));
    const double after = next == read.end() ? 0 : std::pow(memory, static_cast<double>(*next - t));
    filled[t] = expected(t) + ((before > 0 ? before * (1 - square(after)) * miss(next[-1]) : 0) +
                               (after > 0 ? after * (1 - square(before)) * miss(*next) : 0)) /
                                  (1 - square(before * after));
  }
  return {count * variance * (count + 2) / (count - 2),
          count * mean([&](size_t t) { return square(own[t] - around[1][t]); })};
}

}  // namespace

CarriedReadings carry_over(const Sites& stations, const std::vector<Column>& readings) {
  const Column levels = levels_of(readings);
  const PointTree tree(stations, 16);
  CarriedReadings found{std::vector(readings.size(), Column(readings[0].size(), kNaN))};
  std::vector<Misses> misses(readings.size());
  parallel_for(readings.size(), [&](size_t i) {
    std::vector<PointTree::Neighbour> near;
    tree.nearest(stations.positions()[i], 40, near);
    const auto others = std::span(near).subspan(1);
    misses[i] = fill_station(
        readings[i], from_neighbours(others, likenesses(readings[i], others, readings), readings, levels),
        found.readings[i]);
  });
  Misses all;
  for (const Misses& own : misses) all = {all.carried + own.carried, all.plain + own.plain};
  if (all.plain > 0) found.share_of_error = std::sqrt(all.carried / all.plain);
  return found;
}

}  // namespace grid
