#include "methods/trend/basis.hpp"

#include <map>
#include <numbers>
#include <numeric>
#include <utility>

namespace grid {
namespace {

constexpr size_t kCosines = 8;
constexpr size_t kBumps = 12;
constexpr size_t kMostClasses = 60;

}  // namespace

TrendBasis::TrendBasis(const Points& points, const std::vector<bool>& classes, bool flexible)
    : shapes_(classes.size()) {
  if (flexible) spread_bumps(points.coords);
  for (size_t k = 0; k < classes.size(); ++k) {
    if (classes[k]) {
      add_classes(k, points.values[k + 1]);
    } else {
      add_number(k, points, flexible);
    }
  }
}

void TrendBasis::record(const Record& field) {
  static const std::vector<std::string> kinds{"line", "classes", "curve", "varying slope"};
  const std::vector<Record> shapes = field.list("covariates", shapes_.size());
  shapes_.resize(shapes.size());
  for (size_t k = 0; k < shapes.size(); ++k) {
    shapes[k]("mean", shapes_[k].mean);
    shapes[k]("standard deviation", shapes_[k].spread);
    shapes[k]("knots", shapes_[k].knots);
    shapes[k]("ranks", shapes_[k].ranks);
  }
  std::vector<double> centres;
  for (const Vec& bump : bumps_) centres.insert(centres.end(), bump.begin(), bump.end());
  field("bumps", centres);
  bumps_.resize(centres.size() / 3);
  for (size_t j = 0; j < 3 * bumps_.size(); ++j) bumps_[j / 3][j % 3] = centres[j];
  field("squared width of bumps", bump_width2_);
  const std::vector<Record> parts = field.list("parts", parts_.size());
  parts_.resize(parts.size());
  size_t columns = 0;
  for (size_t p = 0; p < parts.size(); ++p) {
    Part& part = parts_[p];
    std::string kind = kinds[static_cast<size_t>(part.kind)];
    parts[p]("kind", kind);
    parts[p]("covariate", part.covariate);
    const auto place = static_cast<size_t>(std::ranges::find(kinds, kind) - kinds.begin());
    parts[p].require(place < kinds.size() && part.covariate < shapes_.size(),
                     "it names no kind or no covariate");
    const Shape& shape = shapes_[part.covariate];
    part = {static_cast<Part::Kind>(place), part.covariate, columns,
            std::array<size_t, 4>{1, shape.knots.size(), kCosines, bumps_.size()}[place]};
    const bool rises = shape.knots.size() > 1 && shape.ranks.size() == shape.knots.size() && shape.spread > 0 &&
                       std::ranges::adjacent_find(shape.knots, std::greater_equal()) == shape.knots.end();
    parts[p].require(part.count > 0 && (rises || part.kind == Part::Kind::Classes), "its knots do not fit it");
    columns += part.count;
  }
  field("offsets", offsets_);
  field("tilts", tilts_);
  field("factors", factors_);
  field.require(offsets_.size() == columns && tilts_.size() == columns && factors_.size() == columns,
                "its lists differ in length");
}

/// Each as far as can be from those before it.
void TrendBasis::spread_bumps(const Positions& at) {
  std::vector<double> gaps(at.size);
  const Vec centre = Box::around(at).centre();
  for (size_t i = 0; i < at.size; ++i) gaps[i] = squared_distance(at[i], centre);
  auto next = std::ranges::min_element(gaps);
  for (std::ranges::fill(gaps, kInfinity); bumps_.size() < kBumps && *next > 0;
       next = std::ranges::max_element(gaps)) {
    bumps_.push_back(at[static_cast<size_t>(next - gaps.begin())]);
    for (size_t i = 0; i < at.size; ++i) gaps[i] = std::min(gaps[i], squared_distance(at[i], bumps_.back()));
  }
  bump_width2_ = *next;
}

void TrendBasis::add_part(Part::Kind kind, size_t covariate, size_t count) {
  parts_.push_back({kind, covariate, size(), count});
  offsets_.resize(size() + count, 0);
  tilts_.resize(size(), 0);
  factors_.resize(size(), 1);
}

void TrendBasis::add_classes(size_t covariate, const Column& values) {
  std::map<double, size_t> counts;
  for (const double code : values) ++counts[code];
  if (counts.size() < 2) return;
  std::vector<double>& codes = shapes_[covariate].knots;
  for (const auto& entry : counts) codes.push_back(entry.first);
  std::ranges::stable_sort(codes, std::greater(), [&](double code) { return counts[code]; });
  codes.resize(std::min(codes.size(), kMostClasses));
  add_part(Part::Kind::Classes, covariate, codes.size());
}

void TrendBasis::add_number(size_t covariate, const Points& points, bool flexible) {
  constexpr size_t kIntervals = 16;
  std::vector<double> sorted(points.values[covariate + 1].begin(), points.values[covariate + 1].end());
  std::ranges::sort(sorted);
  if (sorted.front() == sorted.back()) return;
  Shape& shape = shapes_[covariate];
  const auto n = static_cast<double>(sorted.size());
  shape.mean = std::accumulate(sorted.begin(), sorted.end(), 0.0) / n;
  double squares = 0;
  for (const double value : sorted) squares += square(value - shape.mean);
  shape.spread = std::sqrt(squares / n);
  std::map<double, std::pair<double, double>> ranks;  // the sum and the count, for quantiles that tie
  for (size_t k = 0; k <= kIntervals; ++k) {
    const double place = static_cast<double>(k) / kIntervals * (n - 1);
    const auto below = static_cast<size_t>(place);
    auto& [sum, count] = ranks[std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)],
                                         place - std::floor(place))];
    sum += static_cast<double>(k) / kIntervals;
    ++count;
  }
  for (const auto& [knot, rank] : ranks) {
    shape.knots.push_back(knot);
    shape.ranks.push_back(rank.first / rank.second);
  }
  add_part(Part::Kind::Straight, covariate, 1);
  if (!flexible || bump_width2_ == 0) return;
  if (ranks.size() > 3) {
    add_part(Part::Kind::Curve, covariate, kCosines);
    standardise(parts_.back(), points);
  }
  add_part(Part::Kind::Slope, covariate, bumps_.size());
  standardise(parts_.back(), points);
}

void TrendBasis::standardise(const Part& part, const Points& points) {
  const Column& values = points.values[part.covariate + 1];
  const Shape& shape = shapes_[part.covariate];
  const auto n = static_cast<double>(values.size());
  std::vector<double> row(size());
  std::vector<double> means(size());
  std::vector<double> tilts(size());
  double variance = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    expand(part, Positions(points.coords)[i], values[i], row.data());
    for (size_t j = part.first; j < size(); ++j) {
      means[j] += row[j] / n;
      tilts[j] += row[j] * (values[i] - shape.mean) / shape.spread / n;
      variance += square(row[j]) / n;
    }
  }
  for (size_t j = part.first; j < size(); ++j)
    variance -= square(offsets_[j] = means[j]) + square(tilts_[j] = tilts[j]);
  for (size_t j = part.first; j < size(); ++j) factors_[j] = variance > 1e-12 ? 1 / std::sqrt(variance) : 0;
}

void TrendBasis::expand(const Part& part, const Vec& position, double covariate, double* row) const {
  const Shape& shape = shapes_[part.covariate];
  const std::span own(row + part.first, part.count);
  if (part.kind == Part::Kind::Straight) {
    own[0] = (covariate - shape.mean) / shape.spread;
    return;
  }
  if (part.kind == Part::Kind::Classes) {
    std::ranges::transform(shape.knots, own.begin(),
                           [&](double code) { return code == covariate ? 1.0 : 0.0; });
    return;
  }
  const double within = std::clamp(covariate, shape.knots.front(), shape.knots.back());
  const double s = (within - shape.mean) / shape.spread;
  if (part.kind == Part::Kind::Curve) {
    const auto k = static_cast<size_t>(
        std::upper_bound(shape.knots.begin() + 1, shape.knots.end() - 1, within) - shape.knots.begin());
    const double rank = std::lerp(shape.ranks[k - 1], shape.ranks[k],
                                  (within - shape.knots[k - 1]) / (shape.knots[k] - shape.knots[k - 1]));
    const double first = std::cos(std::numbers::pi * rank);
    double last = 1;
    double cosine = first;
    for (size_t j = 0; j < own.size(); ++j) {
      const auto order = static_cast<double>(j + 1);
      own[j] = cosine / (order * std::sqrt(order));
      last = std::exchange(cosine, 2 * first * cosine - last);
    }
  } else {
    for (size_t j = 0; j < own.size(); ++j) own[j] = squared_distance(position, bumps_[j]) / (2 * bump_width2_);
    const double nearest = std::ranges::min(own);
    double total = 0;
    for (double& bump : own) total += bump = std::exp(nearest - bump);
    for (double& bump : own) bump *= s / total;
  }
  for (size_t j = part.first; j < part.first + part.count; ++j)
    row[j] = factors_[j] * (row[j] - offsets_[j] - tilts_[j] * s);
}

}  // namespace grid
