#include "io/joined/drill_holes.hpp"

#include "core/angles.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/joined/whole_table.hpp"

namespace grid {

DrillHoles::DrillHoles(const std::string& path, const std::string& key, std::vector<std::string>& notes) {
  const WholeTable table(path);
  const auto column = [&](std::string_view what, std::string_view names) {
    const std::optional<size_t> found = column_among(table.schema, names);
    if (!found) fail("{}: --surveys needs a column of {}, named one of{}", path, what, names);
    return *found;
  };
  const size_t holes =
      find_column(table.schema, "name:" + key).value_or(column_among(table.schema, kHoleNames).value_or(0));
  const Column& depths =
      table.numbers[column("depths", " at depth md distance dist measureddepth surveydepth ")];
  const Column& azimuths = table.numbers[column("azimuths", " az azi azm azim azimuth bearing brg ")];
  const size_t dip_column = column("dips", " dip plunge inc incl inclination ");
  const Column& dips = table.numbers[dip_column];
  std::vector<double> known;
  std::ranges::copy_if(dips, std::back_inserter(known), [](double dip) { return !std::isnan(dip); });
  if (known.empty()) fail("{}: it holds no dip", path);
  const double usual = median_of(known);
  // Oil wells count their inclination from the vertical, and so start near 0.
  const bool from_vertical = is_named(table.schema.columns[dip_column].name, " inc incl inclination ") &&
                             std::ranges::min(known) >= 0 && std::ranges::min(known) < 20;
  notes.push_back(fmt::format("{}: its {} are taken to be {}", path, from_vertical ? "inclinations" : "dips",
                              from_vertical ? "0 straight down"
                              : usual < 0   ? "negative downwards"
                                            : "positive downwards"));
  for (size_t row = 0; row < depths.size(); ++row) {
    const double dip = from_vertical ? 90 - dips[row] : usual < 0 ? -dips[row] : dips[row];
    const double azimuth = std::abs(dip) == 90 ? 0 : azimuths[row];
    if (table.text(holes, row).empty() && std::isnan(depths[row])) continue;
    if (!(depths[row] >= 0 && std::abs(dip) <= 90 && std::isfinite(azimuth + depths[row])))
      fail("{}: a station needs a depth from 0, an azimuth, and a dip of at most 90 degrees", table.place(row));
    const auto [down, level] = sin_cos(dip);
    const auto [east, north] = sin_cos(azimuth);
    holes_[table.text(holes, row)].push_back({depths[row], {level * east, level * north, -down}, {}});
  }
  for (auto& [name, stations] : holes_) {
    std::ranges::stable_sort(stations, {}, &Station::depth);
    stations.insert(stations.begin(), Station{0, stations[0].heading, {}});
    for (size_t k = 1; k < stations.size(); ++k) {
      if (squared_distance(stations[k - 1].heading, stations[k].heading) > 3.9)
        fail("{}: the hole '{}' turns back on itself at {}; check the signs of its dips", path, printable(name),
             stations[k].depth);
      stations[k].place = along_arc(stations[k - 1], stations[k], stations[k].depth);
    }
  }
}

Vec DrillHoles::along_arc(const Station& from, const Station& to, double depth) {
  const double way = depth - from.depth;
  const double bend = 2 * std::asin(std::sqrt(squared_distance(from.heading, to.heading)) / 2);
  const bool is_straight = bend < 1e-7 || to.depth == from.depth;
  const double radius = is_straight ? 0 : (to.depth - from.depth) / bend;
  Vec place = from.place;
  for (size_t a = 0; a < 3; ++a) {
    place[a] += is_straight
                    ? way * from.heading[a]
                    : radius * (std::sin(way / radius) * from.heading[a] +
                                2 * square(std::sin(way / radius / 2)) *
                                    (to.heading[a] - std::cos(bend) * from.heading[a]) / std::sin(bend));
  }
  return place;
}

Vec DrillHoles::offset(const std::string& hole, double depth) const {
  const auto found = holes_.find(hole);
  if (found == holes_.end()) return {0, 0, -depth};
  const std::vector<Station>& stations = found->second;
  const auto next = std::ranges::upper_bound(stations.begin() + 1, stations.end(), depth, {}, &Station::depth);
  return along_arc(next[-1], next == stations.end() ? next[-1] : *next, depth);
}

}  // namespace grid
