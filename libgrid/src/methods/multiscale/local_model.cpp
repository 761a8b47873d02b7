#include "methods/multiscale/local_model.hpp"

#include <numbers>

#include "core/parallel.hpp"

namespace grid {
namespace {

constexpr size_t kTermsForAnisotropy = 60;
constexpr size_t kTermsForSill = 24;
/// A position takes its model from the terms whose distance in the ordering is at least this share of its own.
constexpr double kLeastScale = 0.7;
constexpr size_t kVariants = 21;
using VariantLanes = std::array<float, round_up(kVariants, 4)>;

struct Variant {
  Elongation elongation{};
  double prior = 0;
};

std::array<Variant, kVariants> all_variants() {
  std::array<Variant, kVariants> variants{{{0, 1}}};
  const auto turned = [](double ratio, double eighths) {
    return std::polar(std::log(ratio), std::numbers::pi * eighths / 4);
  };
  for (size_t i = 0; i < 8; ++i) {
    const auto eighths = static_cast<double>(i);
    if (i % 2 == 0) variants[1 + i / 2] = {turned(1.8, eighths), 0.5};
    variants[5 + i] = {turned(3.5, eighths + 0.5), 0.15};
    variants[13 + i] = {turned(7, eighths), 0.04};
  }
  return variants;
}

/// Calls `visit(i, neighbours, weights)` on all threads. The weights fade from 1 to 0 at the furthest.
template <class Visit>
void for_each_window(const Sites& sites, const Positions& at, size_t count, Visit visit) {
  const PointTree tree(sites, kLeafSize);
  parallel_ranges(at.size, 512, [&](size_t first, size_t last) {
    std::vector<float> weights(count);
    for_each_neighbourhood(
        tree, sites.positions(), at.slice(first, last - first), count, [&](size_t i, Neighbours near) {
          // Fewer sites than wanted count as if they were spread further.
          const double per_reach2 =
              static_cast<double>(near.size()) / static_cast<double>(count) / (near.back().first + 1e-300);
          for (size_t j = 0; j < near.size(); ++j)
            weights[j] = static_cast<float>(square(1 - near[j].first * per_reach2) + 1e-9);
          visit(first + i, near, weights);
        });
  });
}

/// How each variant fares on each term.
class VariantScores {
 public:
  VariantScores(const Terms& terms, const SharedModel& model, const Matrix& metric)
      : squares_(terms.size()), log_variances_(terms.size()) {
    std::array<Terms::Misses, kVariants> tried;
    parallel_for(kVariants, [&](size_t v) {
      tried[v] = terms.misses(model, times(matrix_of(variants_[v].elongation), metric));
    });
    for (size_t t = 0; t < terms.size(); ++t) {
      for (size_t v = 0; v < kVariants; ++v) {
        squares_[t][v] = tried[v].squares[t] * model.per_noise;
        log_variances_[t][v] = tried[v].log_variances[t];
      }
    }
  }

  /// For each of some terms, which lie at `sites`: the mean anisotropy that the others around it favour, and
  /// its own squared miss in variances.
  std::vector<LocalModel> posteriors(const Sites& sites, std::span<const std::uint32_t> terms) const {
    std::vector<LocalModel> models(terms.size());
    for_each_window(
        sites, sites.positions(), kTermsForAnisotropy,
        [&](size_t t, Neighbours near, std::span<const float> weights) {
          VariantLanes squares{}, logs{}, costs{};
          float total = 0;
          for (size_t j = 0; j < near.size(); ++j) {
            total += weights[j];
            for (size_t v = 0; v < squares.size(); ++v) {
              squares[v] += weights[j] * squares_[terms[near[j].second]][v];
              logs[v] += weights[j] * log_variances_[terms[near[j].second]][v];
            }
          }
          // Each variant has the sill that suits it best.
          for (size_t v = 0; v < kVariants; ++v)
            costs[v] = 0.4F * (logs[v] + total * std::log(squares[v] + 1e-30F));
          const float least = std::ranges::min(std::span(costs).first(kVariants));
          Elongation elongation{};
          double weighed = 0;
          double miss = 0;
          for (size_t v = 0; v < kVariants; ++v) {
            const double posterior = variants_[v].prior * std::exp(std::max(least - costs[v], -50.0F));
            weighed += posterior;
            elongation += posterior * variants_[v].elongation;
            miss += posterior * squares_[terms[t]][v];
          }
          models[t] = {std::complex<float>(elongation / weighed), static_cast<float>(miss / weighed)};
        });
    return models;
  }

 private:
  std::array<Variant, kVariants> variants_ = all_variants();
  std::vector<VariantLanes> squares_, log_variances_;
};

/// Smooth means of the posteriors at the sites.
std::vector<LocalModel> spread(const Sites& sites, std::span<const LocalModel> posteriors,
                               const Positions& at) {
  // Quiet ground may hide a feature too, so the whole survey always has a small say in the sill. A power mean
  // keeps a few hot spots from deciding that.
  constexpr double kSay = 0.4;
  constexpr double kPower = 0.7;
  double mean_sill = 0;
  for (const LocalModel& own : posteriors)
    mean_sill += std::pow(own.sill, kPower) / static_cast<double>(posteriors.size());
  mean_sill = std::pow(mean_sill, 1 / kPower);
  std::vector<LocalModel> models(at.size);
  for_each_window(sites, at, kTermsForSill, [&](size_t i, Neighbours near, std::span<const float> weights) {
    double sill = kSay * mean_sill;
    double total = kSay;
    std::complex<float> elongation{};
    float closeness = 1e-30F;
    for (size_t j = 0; j < near.size(); ++j) {
      sill += weights[j] * posteriors[near[j].second].sill;
      total += weights[j];
      const float close = weights[j] * weights[j] * weights[j];  // the anisotropies are smooth already
      elongation += close * posteriors[near[j].second].elongation;
      closeness += close;
    }
    models[i] = {elongation / closeness, static_cast<float>(std::max(sill / total, 1e-12))};
  });
  return models;
}

}  // namespace

std::vector<LocalModel> local_models(const OrderedSurvey& survey, const SharedModel& model,
                                     const Matrix& metric, const Positions& at,
                                     std::span<const double> scales) {
  constexpr size_t kFewestTerms = 150;
  const Terms terms = survey.terms(kMostLocalTerms);
  std::vector<LocalModel> models(at.size);
  if (terms.size() == 0) return models;
  const VariantScores scores(terms, model, metric);

  std::vector<double> sorted(terms.distances().begin(), terms.distances().end());
  std::ranges::sort(sorted, std::greater());
  std::vector<double> limits{0};
  for (size_t count = sorted.size() / 2; count >= kFewestTerms; count /= 2) limits.push_back(sorted[count]);
  std::vector<std::vector<std::uint32_t>> served(limits.size());
  for (std::uint32_t i = 0; i < at.size; ++i)
    served[static_cast<size_t>(std::ranges::upper_bound(limits, kLeastScale * scales[i]) - limits.begin()) - 1]
        .push_back(i);

  parallel_for(limits.size(), [&](size_t level) {
    if (served[level].empty()) return;
    std::vector<std::uint32_t> in_level;
    for (std::uint32_t t = 0; t < terms.size(); ++t) {
      if (terms.distances()[t] >= limits[level]) in_level.push_back(t);
    }
    const SitesPtr sites = terms.sites()->subset(in_level);
    const std::vector<LocalModel> found =
        spread(*sites, scores.posteriors(*sites, in_level), gather(at, served[level]));
    for (size_t i = 0; i < found.size(); ++i) models[served[level][i]] = found[i];
  });
  return models;
}

}  // namespace grid
