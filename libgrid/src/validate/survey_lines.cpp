#include "validate/survey_lines.hpp"

#include <queue>
#include <unordered_set>

namespace grid {

SurveyLines::SurveyLines(SitesPtr sites, bool contours)
    : sites_(std::move(sites)), tree_(*sites_, 16), contours_(contours), joined_(sites_->size()) {}

bool SurveyLines::is_on_line(std::uint32_t site) const {
  if (contours_) return true;
  std::vector<PointTree::Neighbour> near;
  const Positions at = sites_->positions();
  tree_.nearest(at[site], 6, near);
  const auto [last2, last] = near.back();
  return std::ranges::all_of(near, [&, last2 = last2, last = last](const PointTree::Neighbour& other) {
    const double along = (other.first + last2 - squared_distance(at[other.second], at[last])) / 2;
    return other.first - square(along) / last2 < square(0.3) * last2;
  });
}

const std::vector<std::uint32_t>& SurveyLines::joined_to(std::uint32_t site) const {
  std::vector<std::uint32_t>& joined = joined_[site];
  if (!joined.empty()) return joined;
  std::vector<PointTree::Neighbour> near;
  tree_.nearest(sites_->positions()[site], contours_ ? 12 : 7, near);
  const double reach2 = 4 * near[std::min<size_t>(2, near.size() - 1)].first;
  const Column& values = sites_->values(0);
  for (const auto& [distance2, other] : near) {
    if (contours_ ? values[other] == values[site] : distance2 <= reach2) joined.push_back(other);
  }
  return joined;
}

SurveyLines::Stretch SurveyLines::stretch_around(std::uint32_t site, double gaps, size_t most) const {
  constexpr size_t kMostToNextLine = 400;
  const Positions at = sites_->positions();
  std::priority_queue<PointTree::Neighbour, std::vector<PointTree::Neighbour>, std::greater<>> front;
  std::unordered_set<std::uint32_t> reached{site};
  front.emplace(0, site);
  Stretch stretch{.sites = {}, .across = site, .along = site};
  const auto grow_to = [&](double radius2) {
    while (!front.empty() && front.top().first <= radius2 && stretch.sites.size() <= most) {
      stretch.sites.push_back(front.top().second);
      front.pop();
      for (const std::uint32_t next : joined_to(stretch.sites.back())) {
        if (reached.insert(next).second) front.emplace(squared_distance(at[next], at[site]), next);
      }
    }
  };
  std::vector<PointTree::Neighbour> near;
  for (size_t seen = 0, count = 50; count <= kMostToNextLine; count *= 2) {
    tree_.nearest(at[site], count, near);
    for (; seen < near.size(); ++seen) {
      const auto [distance2, other] = near[seen];
      grow_to(distance2);
      if (reached.contains(other) || (contours_ && sites_->values(0)[other] == sites_->values(0)[site])) {
        stretch.along = other;
        continue;
      }
      stretch.across = other;
      grow_to(square(gaps) * distance2);
      return stretch.sites.size() <= most ? stretch : Stretch{};
    }
  }
  return {};
}

SurveyLines::Kind SurveyLines::kind_at(std::span<const std::uint32_t> sample) const {
  if (contours_) return Kind::Telltale;
  const Column& values = sites_->values(0);
  size_t on_lines = 0;
  double along = 0;
  double across = 0;
  for (const std::uint32_t site : sample) {
    const Stretch stretch = is_on_line(site) ? stretch_around(site, 1) : Stretch{};
    if (stretch.sites.size() < 4) continue;
    ++on_lines;
    // Roots, so that a few anomalies do not decide.
    along += std::sqrt(std::abs(values[stretch.along] - values[site]));
    across += std::sqrt(std::abs(values[stretch.across] - values[site]));
  }
  if (3 * on_lines <= sample.size()) return Kind::None;
  return along < 0.8 * across ? Kind::Telltale : Kind::Plain;
}

}  // namespace grid
