#include "methods/bin/statistic.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace grid::bin {
namespace {

/// In the order of `Statistic::Kind`.
constexpr std::array<std::string_view, 8> kNames{"mean",  "min",     "max", "median",
                                                 "count", "density", "sum", "std"};

Statistic parse_statistic(std::string_view text) {
  const std::string name = lower(text);
  if (const auto* found = std::ranges::find(kNames, name); found != kNames.end()) {
    const auto kind = static_cast<Statistic::Kind>(found - kNames.begin());
    return {kind, kind == Statistic::Median ? 50U : 0U};
  }
  for (unsigned percent = 1; percent < 100; ++percent) {
    if (const Statistic percentile{Statistic::Percentile, percent}; percentile.name() == name)
      return percentile;
  }
  fail_usage("--statistic: '{}' is unknown; choose from {}, and p1 to p99", printable(text),
             join({kNames.begin(), kNames.end()}));
}

}  // namespace

std::string Statistic::name() const {
  return kind == Percentile ? "p" + std::to_string(percent) : std::string(kNames[kind]);
}

std::vector<Statistic> parse_statistics(std::string_view list) {
  std::vector<Statistic> statistics;
  for (const std::string_view word : split(list, ',')) {
    const Statistic statistic = parse_statistic(trim(word));
    if (std::ranges::count(statistics, statistic) > 0)
      fail_usage("--statistic: {} is named twice; name it once", statistic.name());
    statistics.push_back(statistic);
  }
  return statistics;
}

}  // namespace grid::bin
