#include "engine/channel_sets.hpp"

#include <map>
#include <utility>

#include "core/random.hpp"
#include "engine/store/site_sink.hpp"
#include "engine/store/site_store.hpp"

namespace grid {
namespace {

std::shared_ptr<const SiteSource> sites_with(const Dataset& dataset, const std::vector<size_t>& channels) {
  const SiteSource& all = *dataset.sites;
  SiteSink sink(dataset.folder.empty() ? "" : fmt::format("{}/channels-{}", dataset.folder, channels[0]),
                all.curve());
  all.for_each_slice([&](const Points& slice) {
    Points kept{std::vector<Column>(all.dims()), std::vector<Column>(channels.size())};
    for (size_t i = 0; i < slice.size(); ++i) {
      if (std::isnan(slice.values[channels[0]][i])) continue;
      for (size_t a = 0; a < slice.dims(); ++a) kept.coords[a].push_back(slice.coords[a][i]);
      for (size_t c = 0; c < channels.size(); ++c) kept.values[c].push_back(slice.values[channels[c]][i]);
    }
    sink.append(std::move(kept));
  });
  return sink.finish();
}

}  // namespace

std::vector<ChannelSet> channel_sets(const Dataset& dataset, bool each_alone) {
  const size_t channels = dataset.value_names.size();
  std::vector<ChannelSet> sets;
  for (size_t v = 0; v < dataset.variables.size(); ++v) {
    if (dataset.variables[v]) sets.push_back({{v}, dataset.variables[v]});
  }
  if (!dataset.variables.empty()) return sets;
  std::vector<std::uint64_t> gaps(channels);  // a hash of where each channel has none
  if (channels > 1 && !each_alone) {
    std::uint64_t site = 0;
    dataset.sites->for_each_slice([&](const Points& slice) {
      for (size_t c = 0; c < channels; ++c) {
        for (size_t i = 0; i < slice.size(); ++i)
          gaps[c] += std::isnan(slice.values[c][i]) ? scramble(site + i) : 0;
      }
      site += slice.size();
    });
  }
  std::map<std::uint64_t, size_t> set_of;
  for (size_t c = 0; c < channels; ++c) {
    if (std::ranges::count(dataset.empty_channels, c) > 0) continue;
    const auto [entry, is_new] = set_of.try_emplace(each_alone ? c : gaps[c], sets.size());
    if (is_new) sets.emplace_back();
    sets[entry->second].channels.push_back(c);
  }
  for (ChannelSet& set : sets) {
    set.sites =
        set.channels.size() == dataset.sites->channels() ? dataset.sites : sites_with(dataset, set.channels);
  }
  return sets;
}

}  // namespace grid
