#include "engine/channel_groups.hpp"

#include <map>
#include <utility>

#include "core/random.hpp"
#include "engine/store/site_store.hpp"

namespace grid {
namespace {

class EmptySurface final : public Surface {
 public:
  explicit EmptySurface(size_t bands) : bands_(bands) {}
  size_t bands() const override { return bands_; }
  void evaluate(const Positions& at, Bands out) const override {
    for (size_t band = 0; band < bands_; ++band) std::fill_n(out[band], at.size, kNaN);
  }

 private:
  size_t bands_;
};

std::shared_ptr<const SiteSource> sites_with(const Dataset& dataset, const std::vector<size_t>& channels) {
  const SiteSource& all = *dataset.sites;
  Points kept{std::vector<Column>(all.dims()), std::vector<Column>(channels.size())};
  const std::string path = group_path(dataset.folder, channels[0]);
  std::optional<SegmentWriter> writer;
  if (!dataset.folder.empty()) writer.emplace(path, 1024);
  all.for_each_slice([&](const Points& slice) {
    for (size_t i = 0; i < slice.size(); ++i) {
      if (std::isnan(slice.values[channels[0]][i])) continue;
      for (size_t a = 0; a < slice.dims(); ++a) kept.coords[a].push_back(slice.coords[a][i]);
      for (size_t c = 0; c < channels.size(); ++c) kept.values[c].push_back(slice.values[channels[c]][i]);
    }
    if (writer)
      writer->append(
          Sites(std::exchange(kept, {std::vector<Column>(all.dims()), std::vector<Column>(channels.size())}),
                all.curve()));
  });
  if (!writer) return std::make_shared<Sites>(std::move(kept), all.curve());
  writer->commit();
  return std::make_shared<SiteStore>(std::vector{path}, all.dims(), channels.size(), all.curve());
}

}  // namespace

std::string group_path(const std::string& folder, size_t first_channel) {
  return fmt::format("{}/group-{}", folder, first_channel);
}

std::vector<ChannelGroup> group_channels(const Dataset& dataset, bool each_alone) {
  const size_t channels = dataset.value_names.size();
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
  std::vector<ChannelGroup> groups;
  std::map<std::uint64_t, size_t> group_of;
  for (size_t c = 0; c < channels; ++c) {
    if (std::ranges::count(dataset.empty_channels, c) > 0) continue;
    const auto [entry, is_new] = group_of.try_emplace(each_alone ? c : gaps[c], groups.size());
    if (is_new) groups.emplace_back();
    groups[entry->second].channels.push_back(c);
  }
  for (ChannelGroup& group : groups) {
    group.sites = group.channels.size() == dataset.sites->channels() ? dataset.sites
                                                                     : sites_with(dataset, group.channels);
  }
  return groups;
}

void add_empty_groups(const Dataset& dataset, const BandLayout& layout, std::vector<ChannelGroup>& groups) {
  const SurfacePtr surface =
      std::make_shared<EmptySurface>(BandLayout{1, layout.errors, layout.slopes}.count());
  for (const size_t channel : dataset.empty_channels) {
    groups.push_back(
        {.channels = {channel},
         .sites = groups[0].sites,
         .plan = {.method = groups[0].plan.method,
                  .fit = [surface](const SiteSource&, const Dormant&) { return SurfacePtr(surface); },
                  .reach = {.kind = Reach::Kind::Stream},
                  .has_errors = true},
         .errors = std::vector<ErrorModel>(layout.errors ? 1 : 0)});
  }
}

}  // namespace grid
