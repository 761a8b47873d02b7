#include "core/sites.hpp"

#include <numeric>

#include "core/parallel.hpp"

namespace grid {
namespace {

constexpr size_t kSlice = 1 << 16;

double merged_value(std::span<const double> repeats, Duplicates rule, std::vector<double>& values) {
  values.clear();
  std::ranges::copy_if(repeats, std::back_inserter(values), [](double v) { return !std::isnan(v); });
  if (values.empty()) return kNaN;
  std::ranges::sort(values);  // so that even the mean's rounding ignores the order of the rows
  const size_t n = values.size();
  if (rule == Duplicates::Min || values.front() == values.back()) return values.front() + 0.0;
  if (rule == Duplicates::Max) return values.back() + 0.0;
  if (rule == Duplicates::Median) return std::midpoint(values[(n - 1) / 2], values[n / 2]) + 0.0;
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(n);
}

double commonest(std::span<const double> repeats, std::vector<double>& values) {
  values.assign(repeats.begin(), repeats.end());
  std::ranges::sort(values);
  return *std::ranges::max_element(values, {},
                                   [&](double code) { return std::ranges::equal_range(values, code).size(); });
}

/// Gives all the rows of a run their merged value and error.
void merge_by_precision(std::span<double> values, std::span<double> errors, Duplicates rule) {
  std::vector<std::pair<double, double>> readings;  // the most precise first
  for (size_t i = 0; i < values.size(); ++i) readings.emplace_back(errors[i], values[i]);
  std::ranges::sort(readings);
  auto [error, value] = readings[0];
  if (rule == Duplicates::Mean) {
    double weights = 0;
    double rise = 0;
    for (const auto& [own_error, own_value] : readings) {
      const double weight = own_error == error ? 1 : square(error / own_error);
      weights += weight;
      rise += weight * (own_value - value);
    }
    value += rise / weights;
    error /= std::sqrt(weights);
  } else {
    std::vector<double> scratch;
    value = merged_value(values, rule, scratch);
    error =
        std::ranges::min(readings, {}, [v = value](const auto& own) { return std::abs(own.second - v); }).first;
  }
  std::ranges::fill(values, value);
  std::ranges::fill(errors, error);
}

}  // namespace

Box bounding_box(const Positions& positions) {
  std::vector<Box> boxes(ceil_div(positions.size, kSlice));
  parallel_ranges(positions.size, kSlice, [&](size_t first, size_t last) {
    boxes[first / kSlice] = Box::around(positions.slice(first, last - first));
  });
  Box box;
  for (const Box& part : boxes) box.add(part);
  return box;
}

void append_points(Points& to, const Points& from, size_t first, size_t count) {
  const auto append = [&](std::vector<Column>& targets, const std::vector<Column>& sources) {
    targets.resize(sources.size());
    for (size_t c = 0; c < sources.size(); ++c) {
      const size_t held = targets[c].size();
      targets[c].resize(held + count);
      std::copy_n(sources[c].data() + first, count, targets[c].data() + held);
    }
  };
  append(to.coords, from.coords);
  append(to.values, from.values);
  if (from.errors.empty()) return;
  const size_t held = to.errors.size();
  to.errors.resize(held + count);
  std::copy_n(from.errors.data() + first, count, to.errors.data() + held);
}

Points gather(const Points& points, std::span<const std::uint32_t> indices) {
  return {.coords = gather(points.coords, indices),
          .values = gather(points.values, indices),
          .errors = points.errors.empty() ? Column() : gather(points.errors, indices)};
}

Points SiteSource::blank() const {
  return {std::vector<Column>(dims()), std::vector<Column>(channels())};
}

SitesPtr SiteSource::load() const {
  Points points = blank();
  append_to(points, 0, size());
  return std::make_shared<Sites>(std::move(points), curve());
}

void SiteSource::for_each_slice(const std::function<void(const Points&)>& visit) const {
  Points slice = blank();
  for (size_t first = 0; first < size(); first += kSlice) {
    for (Column& column : slice.coords) column.clear();
    for (Column& column : slice.values) column.clear();
    slice.errors.clear();
    append_to(slice, first, std::min(kSlice, size() - first));
    visit(slice);
  }
}

Sites::Sites(Points points, const Curve& curve) : points_(std::move(points)) {
  layout_ = {points_.size(), points_.dims(),         points_.channels(), bounding_box(points_.coords),
             curve,          !points_.errors.empty()};
}

void Sites::append_to(Points& points, size_t first, size_t count) const {
  append_points(points, points_, first, count);
}

SitesPtr Sites::subset(std::span<const std::uint32_t> indices) const {
  return std::make_shared<Sites>(gather(points_, indices), curve());
}

SitesPtr Sites::with_values(Column values) const {
  Points points{.coords = points_.coords, .errors = points_.errors};
  points.values.push_back(std::move(values));
  return std::make_shared<Sites>(std::move(points), curve());
}

SitesPtr prepare(Points points, Duplicates rule) {
  const Curve curve(bounding_box(points.coords), points.dims());
  sort_and_merge(points, rule, curve);
  return std::make_shared<Sites>(std::move(points), curve);
}

void merge_repeats(Points& points, Duplicates rule, std::span<const ColumnRole> roles) {
  const Positions at = points.coords;
  std::vector<std::vector<std::pair<size_t, size_t>>> runs(ceil_div(at.size, kSlice));
  parallel_ranges(at.size, kSlice, [&](size_t first, size_t last) {
    for (size_t i = std::max<size_t>(first, 1); i < last; ++i) {
      if (at[i] != at[i - 1] || (i > 1 && at[i - 1] == at[i - 2])) continue;
      size_t end = i + 1;
      while (end < at.size && at[end] == at[i]) ++end;
      runs[first / kSlice].emplace_back(i - 1, end);
    }
  });
  std::vector<std::pair<size_t, size_t>> repeats;
  for (const auto& part : runs) repeats.insert(repeats.end(), part.begin(), part.end());
  if (repeats.empty()) return;
  if (rule == Duplicates::Error) throw RepeatedPosition{at[repeats.front().first]};

  std::vector<std::pair<Column*, ColumnRole>> columns;
  columns.reserve(points.dims() + points.channels());
  for (Column& column : points.coords) columns.emplace_back(&column, ColumnRole::Label);
  for (size_t c = 0; c < points.channels(); ++c)
    columns.emplace_back(&points.values[c], c < roles.size() ? roles[c] : ColumnRole::Value);
  if (!points.errors.empty()) {
    const Column stated = points.errors;
    // An angle has two channels of values.
    for (size_t c = 0; c == 0 || (c < roles.size() && roles[c] == ColumnRole::Value); ++c) {
      points.errors = stated;
      for (const auto& [first, last] : repeats)
        merge_by_precision({&points.values[c][first], last - first}, {&points.errors[first], last - first},
                           rule);
    }
    columns.emplace_back(&points.errors, ColumnRole::Label);
  }
  parallel_for(columns.size(), [&](size_t c) {
    Column& column = *columns[c].first;
    const ColumnRole role = columns[c].second;
    const Duplicates own = role == ColumnRole::Label   ? Duplicates::Min
                           : role == ColumnRole::Value ? rule
                                                       : Duplicates::Mean;
    std::vector<double> scratch;
    size_t kept = 0;
    size_t next = 0;
    for (const auto& [first, last] : repeats) {
      while (next < first) column[kept++] = column[next++];
      const std::span<const double> run{&column[first], last - first};
      column[kept++] = c < points.dims()           ? run[0] + 0.0
                       : role == ColumnRole::Class ? commonest(run, scratch)
                                                   : merged_value(run, own, scratch);
      next = last;
    }
    while (next < column.size()) column[kept++] = column[next++];
    column.resize(kept);
  });
}

void sort_along(Points& points, const Curve& curve) {
  const Array<std::uint32_t> order = curve.order(points.coords);
  for (Column& column : points.coords) column = gather(column, order);
  for (Column& column : points.values) column = gather(column, order);
  if (!points.errors.empty()) points.errors = gather(points.errors, order);
}

void sort_and_merge(Points& points, Duplicates rule, const Curve& curve, std::span<const ColumnRole> roles) {
  sort_along(points, curve);
  merge_repeats(points, rule, roles);
}

}  // namespace grid
