#include "validate/line_tracing.hpp"

#include "core/sampling.hpp"
#include "methods/gaps.hpp"
#include "validate/survey_lines.hpp"

namespace grid {
namespace {

constexpr size_t kFewestOnLine = 8;

Vec heading_from(const Vec& from, const Vec& to) {
  const double length = std::sqrt(squared_distance(from, to));
  return {(to[0] - from[0]) / length, (to[1] - from[1]) / length, (to[2] - from[2]) / length};
}

double way_along(const Vec& heading, const Vec& from, const Vec& to) {
  return heading[0] * (to[0] - from[0]) + heading[1] * (to[1] - from[1]) + heading[2] * (to[2] - from[2]);
}

class Tracer {
 public:
  explicit Tracer(const SitesPtr& sites)
      : lines_(sites, false), at_(sites->positions()), numbers_(sites->size(), kNaN) {}

  Column run() {
    if (at_.size < kFewestOnLine || !has_rows()) return numbers_;
    for (std::uint32_t seed = 0; seed < at_.size; ++seed) {
      if (!std::isnan(numbers_[seed]) || !lines_.is_on_line(seed)) continue;
      lines_.tree().nearest(at_[seed], 5, near_);
      const Vec ahead = heading_from(at_[seed], at_[near_.back().second]);
      const double step = std::sqrt(std::max(near_[1].first, near_.back().first / 16));
      numbers_[seed] = seed;
      std::vector<std::uint32_t> line = follow(seed, ahead, step);
      std::ranges::copy(follow(seed, {-ahead[0], -ahead[1], -ahead[2]}, step), std::back_inserter(line));
      for (size_t k = 0; line.size() <= kFewestOnLine && k < line.size(); ++k) numbers_[line[k]] = kNaN;
    }
    // What was passed over, as in a turn, belongs to the line beside it.
    Column completed = numbers_;
    for (size_t i = 0; i < at_.size; ++i) {
      if (!std::isnan(numbers_[i])) continue;
      lines_.tree().nearest(at_[i], 6, near_);
      for (size_t k = 0; k < near_.size() && std::isnan(completed[i]); ++k)
        completed[i] = numbers_[near_[k].second];
    }
    return completed;
  }

 private:
  /// Among scattered points a few also lie in a row.
  bool has_rows() const {
    int balance = 0;
    for (size_t i = 0; i < at_.size; i += at_.size / 500 + 1)
      balance += lines_.is_on_line(static_cast<std::uint32_t>(i)) ? 19 : -1;
    return balance > 0;
  }

  std::vector<std::uint32_t> follow(std::uint32_t seed, Vec heading, double step) {
    constexpr size_t kMemory = 8;  // of the heading and the step, in sites
    std::vector<std::uint32_t> path{seed};
    while (const std::optional<std::uint32_t> next = next_after(path.back(), heading, step)) {
      numbers_[*next] = seed;
      step += (std::sqrt(squared_distance(at_[path.back()], at_[*next])) - step) / kMemory;
      path.push_back(*next);
      if (path.size() > 3)
        heading = heading_from(at_[path[path.size() - std::min(path.size(), kMemory)]], at_[*next]);
      if (way_along(heading, at_[seed], at_[*next]) < 0.6 * std::sqrt(squared_distance(at_[seed], at_[*next])))
        break;
    }
    return path;
  }

  /// The free site that is nearest to where the next reading is due.
  std::optional<std::uint32_t> next_after(std::uint32_t site, const Vec& heading, double step) {
    lines_.tree().nearest(at_[site], 20, near_);
    std::optional<std::uint32_t> best;
    double least = 5 * step;
    for (const auto& [distance2, other] : near_) {
      const double along = way_along(heading, at_[site], at_[other]);
      const double aside = std::sqrt(std::max(distance2 - square(along), 0.0));
      const double cost = std::max(along - step, (step - along) / 2) + 3 * aside;
      if (std::isnan(numbers_[other]) && along > 0 && aside < 0.5 * along + 0.2 * step && cost < least)
        std::tie(best, least) = std::pair(other, cost);
    }
    return best;
  }

  SurveyLines lines_;
  Positions at_;
  Column numbers_;
  std::vector<PointTree::Neighbour> near_;
};

}  // namespace

Column trace_lines(const SitesPtr& sites) {
  return Tracer(sites).run();
}

Column trace_logged_lines(const Positions& at) {
  Column numbers(at.size, kNaN);
  for (size_t first = 0, last = 1; first < at.size; first = last++) {
    double steps = 0;  // that moved
    for (; last < at.size; ++last) {
      const double length = std::sqrt(squared_distance(at[first], at[last - 1]));
      const double step = std::sqrt(squared_distance(at[last - 1], at[last]));
      if (length > 0 && step > 0 &&
          (step > 4 * length / steps ||
           way_along(heading_from(at[first], at[last - 1]), at[last - 1], at[last]) < 0.7 * step))
        break;
      steps += step > 0 ? 1 : 0;
    }
    if (steps >= kFewestOnLine) std::fill(&numbers[first], &numbers[last - 1] + 1, static_cast<double>(first));
  }
  return numbers;
}

bool looks_striped(const SiteSource& sites) {
  constexpr size_t kPatch = 4000;
  if (sites.size() < 400) return false;
  const std::vector<SitesPtr> patches =
      sites.size() <= 3 * kPatch ? std::vector{sites.load()} : sample_patches(sites, 3, kPatch);
  const auto is_striped = [&](const SitesPtr& patch) {
    std::vector<std::uint32_t> sample;
    for (size_t i = 0; i < patch->size(); i += patch->size() * patches.size() / 150)
      sample.push_back(static_cast<std::uint32_t>(i));
    return SurveyLines(patch, false).kind_at(sample) == SurveyLines::Kind::Telltale && !are_contours(*patch);
  };
  return 2 * std::ranges::count_if(patches, is_striped) > std::ssize(patches);
}

}  // namespace grid
