#include "io/joined/intervals.hpp"

#include "core/text.hpp"

namespace grid {

void Intervals::add(const std::string& hole, double from, double to, std::uint64_t line,
                    std::span<const WantedColumn> columns, std::span<const double> cells) {
  spans_[hole].emplace_back(from, to, line);
  bool is_sampled = false;
  for (size_t c = 0; c < cells.size(); ++c)
    is_sampled = is_sampled || (columns[c].as == ReadAs::Measurement && !std::isnan(cells[c]));
  const bool has_numbers = std::ranges::count(columns, ReadAs::Measurement, &WantedColumn::as) > 0;
  if (length_ == 0 || (has_numbers && !is_sampled)) return;
  if ((to - from) / length_ > 1e6)
    fail("--composite {} would cut the interval from {} to {} into over a million parts", length_, from, to);
  for (auto k = static_cast<std::int64_t>(std::floor(from / length_)); static_cast<double>(k) * length_ < to;
       ++k) {
    const double top = std::max(from, static_cast<double>(k) * length_);
    const double part = std::min(to, static_cast<double>(k + 1) * length_) - top;
    if (part <= 1e-9 * length_) continue;
    Sums& sums = sums_
                     .try_emplace({hole, k}, Sums{line, 0, 0, std::vector(cells.size(), 0.0),
                                                  std::vector(cells.size(), kEmptyCell)})
                     .first->second;
    sums.length += part;
    sums.moment += part * (top + part / 2);
    for (size_t c = 0; c < cells.size(); ++c) {
      if (std::isnan(cells[c]) || (!columns[c].is_number() && part <= sums.weights[c])) continue;
      const bool replaces = !columns[c].is_number() || sums.weights[c] == 0;
      sums.weights[c] = replaces ? part : sums.weights[c] + part;
      sums.means[c] = replaces ? cells[c] : sums.means[c] + (cells[c] - sums.means[c]) * part / sums.weights[c];
    }
  }
}

std::string Intervals::overlaps(std::string_view row_word) {
  std::uint64_t count = 0;
  std::string example;
  for (auto& [hole, spans] : spans_) {
    std::ranges::sort(spans);
    double deepest = -kInfinity;
    for (const auto& [from, to, line] : spans) {
      if (from < deepest - 1e-9 * std::abs(from) && count++ == 0)
        example = fmt::format("{} {}, in the hole '{}'", row_word, line, printable(hole));
      deepest = std::max(deepest, to);
    }
  }
  return count == 0
             ? ""
             : fmt::format("{} with others of the same hole, as at {}; all are used",
                           counted(count, "interval") + (count == 1 ? " overlaps" : " overlap"), example);
}

std::vector<Intervals::Composite> Intervals::composites() const {
  std::vector<Composite> all;
  all.reserve(sums_.size());
  for (const auto& [place, sums] : sums_)
    all.push_back({place.first, sums.moment / sums.length, sums.line, sums.means});
  std::ranges::stable_sort(all, {}, &Composite::line);
  return all;
}

}  // namespace grid
