#include "validate/gap_folds.hpp"

#include <map>

#include "core/random.hpp"
#include "core/text.hpp"
#include "methods/means/cell_means.hpp"
#include "validate/survey_lines.hpp"

namespace grid {
namespace {

constexpr std::uint32_t kKept = UINT32_MAX;

struct Test {
  std::uint32_t trial;
  std::uint32_t site;  ///< Among the thinned ones.
  std::uint32_t cut;
  auto operator<=>(const Test&) const = default;
};

/// Between parallel lines all distances are alike, and the tests must not all come from the first few cuts.
double blur(std::uint64_t trial, std::uint64_t site) {
  return 0.85 + 0.3 * static_cast<double>(scramble(scramble(trial) + site) >> 11) * 0x1p-53;
}

/// Cuts the trials out of the thinned sites.
class Cutter {
 public:
  Cutter(const SitesPtr& sites, const Gaps& gaps, const Cutting& cutting)
      : sites_(sites), lines_(sites, cutting.contours), contours_(cutting.contours) {
    std::vector<PointTree::Neighbour> near;
    std::vector<std::uint32_t> sample;
    for (const std::uint32_t i : shuffled_indices(gaps.probes.size(), cutting.seed)) {
      lines_.tree().nearest(gaps.probes[i].position, 1, near);
      centres_.emplace_back(gaps.probes[i].distance, near[0].second);
      if (sample.size() < 200) sample.push_back(near[0].second);
    }
    const SurveyLines::Kind kind = lines_.kind_at(sample);
    by_lines_ = kind == SurveyLines::Kind::Telltale ||
                (kind == SurveyLines::Kind::Plain && cutting.purpose == Purpose::Choosing);
  }

  bool by_lines() const { return by_lines_; }

  /// For each site the cut that holds it, or kKept.
  std::vector<std::uint32_t> next_trial(size_t most_cuts) {
    const size_t enough = sites_->size() / 7;
    std::vector<std::uint32_t> cut_of(sites_->size(), kKept);
    for (size_t removed = 0, cuts = 0; removed < enough && cuts < most_cuts; ++cuts, ++next_) {
      const auto [distance, centre] = centres_[next_ % centres_.size()];
      if (cut_of[centre] != kKept) continue;
      const std::vector<std::uint32_t> cut =
          by_lines_ && lines_.is_on_line(centre)
              ? line(centre, std::max<size_t>(enough / 3, std::min<size_t>(enough, 300)))
              : disc(centre, distance);
      if (4 * (removed + cut.size()) > 3 * sites_->size() || 2 * cut.size() > sites_->size()) continue;
      for (const std::uint32_t site : cut) removed += std::exchange(cut_of[site], next_) == kKept ? 1 : 0;
    }
    return cut_of;
  }

  /// Adds the sites that may be tested, by their distance to those that are kept.
  void list_tests(std::uint32_t trial, const std::vector<std::uint32_t>& cut_of,
                  std::multimap<double, Test>& tests) const {
    std::vector<std::uint32_t> kept;
    std::vector<bool> is_loose_end(cut_of.size());
    for (std::uint32_t i = 0; i < cut_of.size(); ++i) {
      if (cut_of[i] == kKept) kept.push_back(i);
      if (cut_of[i] == kKept || !by_lines_ || !lines_.is_on_line(i)) continue;
      for (const std::uint32_t other : lines_.joined_to(i)) is_loose_end[other] = true;
    }
    const SitesPtr rest = sites_->subset(kept);
    const PointTree tree(*rest, 16);
    std::vector<PointTree::Neighbour> near;
    for (std::uint32_t i = 0; i < cut_of.size(); ++i) {
      if (cut_of[i] == kKept) continue;
      tree.nearest(sites_->positions()[i], by_lines_ ? 3 : 1, near);
      if (std::ranges::none_of(near, [&](const auto& other) { return is_loose_end[kept[other.second]]; }))
        tests.emplace(std::sqrt(near[0].first) * blur(trial, i), Test{trial, i, cut_of[i]});
    }
  }

  /// For each probe in turn, the unused test at the most similar distance.
  std::vector<Test> match(std::multimap<double, Test> tests, size_t count) const {
    std::vector<Test> chosen;
    for (size_t i = 0; i < count; ++i) {
      const double wanted = centres_[i % centres_.size()].first;
      auto best = tests.lower_bound(wanted);
      if (best == tests.end() ||
          (best != tests.begin() && square(wanted) < std::prev(best)->first * best->first))
        --best;
      chosen.push_back(tests.extract(best).mapped());
    }
    std::sort(chosen.begin(), chosen.end());
    return chosen;
  }

 private:
  /// A model that is stretched along the lines would reach over a short cut. Tracks that cross are cut short
  /// all the same, or the whole net would go.
  std::vector<std::uint32_t> line(std::uint32_t centre, size_t most) const {
    std::vector<std::uint32_t> whole =
        contours_ ? std::vector<std::uint32_t>() : lines_.stretch_around(centre, 20, most).sites;
    return whole.empty() ? lines_.stretch_around(centre, 3).sites : whole;
  }

  std::vector<std::uint32_t> disc(std::uint32_t centre, double radius) const {
    std::vector<std::uint32_t> inside;
    const Positions at = sites_->positions();
    const auto nodes = lines_.tree().nodes();
    lines_.tree().visit_leaves(
        [&](size_t node) { return nodes[node].box.squared_gap(at[centre]) <= square(radius); },
        [&](size_t leaf) {
          for (std::uint32_t i = nodes[leaf].first; i < nodes[leaf].first + nodes[leaf].count; ++i) {
            if (squared_distance(at[i], at[centre]) <= square(radius)) inside.push_back(i);
          }
        });
    return inside;
  }

  SitesPtr sites_;
  SurveyLines lines_;
  bool contours_;
  std::vector<std::pair<double, std::uint32_t>> centres_;  ///< Each probe's distance and nearest site.
  bool by_lines_ = false;
  std::uint32_t next_ = 0;
};

}  // namespace

std::optional<Validation> gap_folds(const SitesPtr& sites, const Gaps& gaps, const Cutting& cutting) {
  const size_t count = cutting.trials;
  const bool contours = cutting.contours;
  constexpr size_t kMostTests = 1500;
  // Readings much closer than the gaps come and go together.
  // But a few tight groups, or contours beside wide flats, must keep their shape.
  const size_t fewest = std::min(sites->size() / (contours ? 8 : 2), contours ? SIZE_MAX : 100);
  Thinning thinning;
  for (int halvings = 0; halvings < 12 && thinning.kept.size() < std::max<size_t>(fewest, 1); ++halvings)
    thinning = thin_by_cells(*sites, std::ldexp(gaps.median / 3, -halvings));
  const SitesPtr thinned = sites->subset(thinning.kept);
  if (thinned->size() < 20) return {};
  Cutter cutter(thinned, gaps, cutting);
  std::vector<Trial> trials(count, Trial{sites, {}, {}});
  std::multimap<double, Test> eligible;
  for (std::uint32_t t = 0; t < count; ++t) {
    const std::vector<std::uint32_t> cut_of = cutter.next_trial(kMostTests / count);
    cutter.list_tests(t, cut_of, eligible);
    for (std::uint32_t i = 0; i < sites->size(); ++i) {
      if (cut_of[thinning.cell_of[i]] != kKept) trials[t].left_out.push_back(i);
    }
  }
  if (eligible.size() < 20) return {};
  Validation validation{.description = "",
                        .trials = {},
                        .spacing = even_spacing(sites->box(), sites->size()),
                        .gap = gaps.median,
                        .cell = gaps.cell,
                        .contours = contours,
                        .by_lines = cutter.by_lines()};
  const size_t wanted = std::clamp<size_t>(eligible.size() / 3, 20, kMostTests);
  for (const Test& test : cutter.match(std::move(eligible), wanted)) {
    append_points(trials[test.trial].test, thinned->points(), test.site, 1);
    validation.clusters.push_back(test.cut);
  }
  std::erase_if(trials, [](const Trial& trial) { return trial.test.coords.empty(); });
  validation.trials = std::move(trials);
  validation.description = fmt::format("{} of {}", counted(validation.trials.size(), "fold"),
                                       contours            ? "blocks of whole contours"
                                       : cutter.by_lines() ? "blocks of whole lines"
                                                           : "blocks as wide as the map's gaps");
  return validation;
}

}  // namespace grid
