#include "methods/cleaning/outliers.hpp"

#include <map>
#include <optional>

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "methods/space_index.hpp"

namespace grid {
namespace {

constexpr size_t kJudges = 10;
constexpr size_t kFewestJudges = 7;
// A value may lie so many times its neighbours' range beyond it, and so many of the survey's usual steps.
constexpr double kRanges = 2;
constexpr double kUsualSteps = 3;

double at_share(std::vector<double>& numbers, double share) {
  const auto place =
      numbers.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(numbers.size() - 1));
  std::ranges::nth_element(numbers, place);
  return *place;
}

size_t stride_for(const Column& values) {
  return values.size() / 1024 + 1;
}

/// The values on one scale, and what is a usual step from a site to the next.
struct ScaledValues {
  std::function<double(double)> of;
  double step = 0;

  ScaledValues(const Column& values, std::function<double(double)> transform) : of(std::move(transform)) {
    std::vector<double> steps;
    for (size_t i = 1; i < values.size(); i += stride_for(values))
      steps.push_back(std::abs(of(values[i]) - of(values[i - 1])));
    const size_t count = steps.size();
    step = at_share(steps, 0.8);
    // Contours, dry days and coarse readings mostly repeat, and then change by a whole step.
    std::erase(steps, 0.0);
    if (steps.size() >= std::max<size_t>(6, count / 30)) step = std::max(step, at_share(steps, 0.5));
  }
};

std::optional<ScaledValues> logarithmic_scale(const Column& values, bool is_asked_for) {
  std::vector<double> some;
  for (size_t i = 0; i < values.size(); i += stride_for(values)) some.push_back(values[i]);
  const double low = at_share(some, 0.1);
  const double middle = at_share(some, 0.5);
  const double high = at_share(some, 0.9);
  if (low < 0 || !(is_asked_for || high - middle > 2 * (middle - low))) return {};
  std::erase_if(some, [](double value) { return value <= 0; });
  const double shift = low > 0 ? 1e-3 * low : at_share(some, 0.25);
  return ScaledValues(values, [shift](double value) { return std::log(std::max(value, 0.0) + shift); });
}

class Jury {
 public:
  Jury(const Points& points, const OutlierTest& test)
      : points_(points), values_(points.values[test.channel]), test_(test), plain_(values_, std::identity()) {}

  /// Sites follow each other along a curve, so most are cleared by those before and after them, without a
  /// search.
  std::vector<std::uint32_t> suspects() const {
    const double limit = 0.75 * kUsualSteps * plain_.step;
    std::vector<std::uint32_t> found;
    for (size_t i = 0; i < values_.size(); ++i) {
      int above = 0;
      int below = 0;
      for (const size_t other : {i - 2, i - 1, i + 1, i + 2}) {
        const bool is_absent = other >= values_.size();
        above += is_absent || values_[i] - values_[other] > limit ? 1 : 0;
        below += is_absent || values_[other] - values_[i] > limit ? 1 : 0;
      }
      if (std::max(above, below) >= (values_.size() > 5000 ? 3 : 2))
        found.push_back(static_cast<std::uint32_t>(i));
    }
    return found;
  }

  std::map<std::uint32_t, Outlier> judge(std::span<const std::uint32_t> suspects, const Curve& curve) {
    logarithms_ = logarithmic_scale(values_, test_.logarithms);
    const Positions sites = points_.coords;
    std::vector<double> lengths;
    for (size_t i = 1; i < sites.size; i += stride_for(values_))
      lengths.push_back(squared_distance(sites[i], sites[i - 1]));
    step_length_ = std::sqrt(at_share(lengths, 0.7));
    const SpaceIndex index(test_.space, std::make_shared<Sites>(Points{points_.coords, {values_}}, curve),
                           kJudges + 5);
    const std::vector<Column> at = gather(points_.coords, suspects);
    std::map<std::uint32_t, Outlier> found;
    // The second round has the worst out of the way.
    for (size_t round = 0; round < (found.empty() ? 1 : 2); ++round) {
      std::map<std::uint32_t, Outlier> more;
      std::vector<std::uint32_t> judges;
      index.for_each(at, [&](size_t s, Neighbours near) {
        judges.clear();
        for (const auto& [distance2, other] : near) {
          if (other != suspects[s] && !found.contains(other) && judges.size() < kJudges)
            judges.push_back(other);
        }
        if (judges.size() < kFewestJudges || excess_on(plain_, suspects[s], judges, 1) <= 1) return;
        if (const Outlier own = verdict_on(suspects[s], judges); own.excess > 1) more[suspects[s]] = own;
      });
      found.merge(more);
    }
    return found;
  }

 private:
  static std::array<double, 2> inner_range(const Column& column, std::span<const std::uint32_t> judges) {
    std::array<double, kJudges> own{};
    std::ranges::transform(judges, own.begin(), [&](std::uint32_t j) { return column[j]; });
    std::ranges::sort(std::span(own).first(std::min(judges.size(), kJudges)));
    return {own[1], own[judges.size() - 2]};
  }

  double excess_on(const ScaledValues& scale, std::uint32_t site, std::span<const std::uint32_t> judges,
                   double remoteness) const {
    const auto [least, greatest] = inner_range(values_, judges);
    const double low = scale.of(least);
    const double high = scale.of(greatest);
    const double value = scale.of(values_[site]);
    // Between the clusters of a survey the steps are longer.
    const Positions at = points_.coords;
    const double sparseness =
        std::max(std::sqrt(squared_distance(at[site], at[judges[2]])) / step_length_ / 1.5, 1.0);
    const double room =
        std::hypot(kRanges * (high - low) * remoteness, kUsualSteps * scale.step * std::pow(sparseness, 0.6));
    return std::max(value - high, low - value) / (room + 1e-9 * (std::abs(low) + std::abs(high)) + 1e-100);
  }

  /// Above 1 if the site lies far outside its judges, who then say less of it.
  double remoteness_of(std::uint32_t site, std::span<const std::uint32_t> judges) const {
    const Positions at = points_.coords;
    const auto count = static_cast<double>(judges.size());
    Vec centre{};
    for (const std::uint32_t j : judges) {
      for (size_t a = 0; a < 3; ++a) centre[a] += at[j][a] / count;
    }
    double radius2 = 0;
    for (const std::uint32_t j : judges) radius2 += squared_distance(at[j], centre) / count;
    return std::clamp(std::sqrt(squared_distance(at[site], centre) / radius2) / 2, 1.0, 10.0);
  }

  Outlier verdict_on(std::uint32_t site, std::span<const std::uint32_t> judges) const {
    std::vector<double> around;
    for (const std::uint32_t j : judges) around.push_back(values_[j]);
    const double remoteness = remoteness_of(site, judges);
    Outlier own{test_.channel, Positions(points_.coords)[site], values_[site], median_of(around),
                excess_on(plain_, site, judges, remoteness)};
    if (logarithms_ && own.value > own.expected)
      own.excess = std::min(own.excess, excess_on(*logarithms_, site, judges, remoteness));
    if (!points_.errors.empty() && std::abs(own.value - own.expected) < 5 * points_.errors[site])
      own.excess = 0;
    for (size_t k = 1; k <= test_.covariates; ++k) {
      const Column& covariate = points_.values[test_.channel + k];
      const auto [low, high] = inner_range(covariate, judges);
      if (std::max(covariate[site] - high, low - covariate[site]) > high - low) own.excess = 0;
    }
    return own;
  }

  const Points& points_;
  const Column& values_;
  const OutlierTest& test_;
  ScaledValues plain_;
  double step_length_ = 0;  ///< The usual distance from a site to the next.
  std::optional<ScaledValues> logarithms_;
};

}  // namespace

std::vector<Outlier> find_outliers(const SiteSource& sites, const OutlierTest& test) {
  constexpr size_t kRun = 1 << 14;
  constexpr size_t kMargin = 512;  // sites before and after a run, which only judge
  const size_t runs = ceil_div(sites.size(), kRun);
  std::vector<std::vector<Outlier>> found(runs);
  parallel_for(runs, [&](size_t r) {
    const size_t first = r * sites.size() / runs;
    const size_t last = (r + 1) * sites.size() / runs;
    const size_t start = first - std::min(first, kMargin);
    Points points = sites.blank();
    sites.append_to(points, start, std::min(last + kMargin, sites.size()) - start);
    std::vector<std::uint32_t> rows;
    const Column& values = points.values[test.channel];
    if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
      for (std::uint32_t i = 0; i < values.size(); ++i) {
        if (!std::isnan(values[i])) rows.push_back(i);
      }
      points = gather(points, rows);
    }
    if (points.size() <= kJudges) return;
    Jury jury(points, test);
    const std::vector<std::uint32_t> suspects = jury.suspects();
    if (suspects.empty()) return;
    for (const auto& [site, outlier] : jury.judge(suspects, sites.curve())) {
      const size_t place = start + (rows.empty() ? site : rows[site]);
      if (place >= first && place < last) found[r].push_back(outlier);
    }
  });
  std::vector<Outlier> all;
  for (const std::vector<Outlier>& own : found) all.insert(all.end(), own.begin(), own.end());
  return all;
}

}  // namespace grid
