#include "methods/means/cell_means.hpp"
#include "methods/faults/faults.hpp"

#include <optional>
#include <unordered_map>
#include <utility>

namespace grid {
namespace {

/// Numbers the cells in the order in which they are met.
class CellNumbers {
 public:
  CellNumbers(const Box& box, double width)
      : origin_(box.lo), per_width_(1 / std::max({width, 1e-15 * box.longest(), 1e-280})) {}

  std::uint32_t of(const Vec& p) {
    constexpr double kOffset = 0.382;  // keeps the rows of a regular survey off the cells' edges
    Key key;
    for (size_t a = 0; a < 3; ++a)
      key[a] = static_cast<std::int64_t>((p[a] - origin_[a]) * per_width_ + kOffset);
    // Along the curve, a site mostly shares the cell of the one before.
    if (key[0] != last_[0] || key[1] != last_[1] || key[2] != last_[2]) {
      last_ = key;
      number_ = numbers_.try_emplace(key, static_cast<std::uint32_t>(numbers_.size())).first->second;
    }
    return number_;
  }

 private:
  using Key = std::array<std::int64_t, 3>;
  struct Hash {
    size_t operator()(const Key& key) const noexcept {
      return static_cast<size_t>(key[0]) * 0x9E3779B1 + static_cast<size_t>(key[1]) * 0x85EBCA77C2B2AE63 +
             static_cast<size_t>(key[2]) * 0x27D4EB2F165667C5;
    }
  };

  Vec origin_;
  double per_width_;
  std::unordered_map<Key, std::uint32_t, Hash> numbers_;
  Key last_{-1, -1, -1};
  std::uint32_t number_ = 0;
};

/// Numbers the parts into which faults cut the cells.
class PartNumbers {
 public:
  explicit PartNumbers(const Faults& faults) : faults_(faults) {}

  std::uint32_t of(std::uint32_t cell, Xy p) {
    if (cell == founders_.size()) founders_.emplace_back();
    for (const auto& [place, number] : founders_[cell]) {
      if (faults_.sees(place, p)) return number;
    }
    return founders_[cell].emplace_back(p, count_++).second;
  }

 private:
  const Faults& faults_;
  std::vector<std::vector<std::pair<Xy, std::uint32_t>>> founders_;  ///< By cell: the first site of each part.
  std::uint32_t count_ = 0;
};

}  // namespace

CellMeans cell_means(const SiteSource& sites, double width, size_t most, const Faults* faults) {
  CellNumbers numbers(sites.box(), width);
  std::optional<PartNumbers> parts;
  if (faults) parts.emplace(*faults);
  Column least;  // of each cell's errors, to which its count is relative
  Points means = sites.blank();
  Column counts;
  std::vector<std::uint32_t> cells;
  std::vector<double> shares;
  sites.for_each_slice([&](const Points& slice) {
    const Positions at = slice.coords;
    cells.resize(at.size);
    shares.resize(at.size);
    for (size_t i = 0; i < at.size && counts.size() <= most; ++i) {
      cells[i] = numbers.of(at[i]);
      if (parts) cells[i] = parts->of(cells[i], xy_of(at[i]));
      if (cells[i] == counts.size()) counts.push_back(0);
      double weight = 1;
      if (sites.has_errors()) {
        least.resize(counts.size(), slice.errors[i]);
        double& own = least[cells[i]];
        if (slice.errors[i] < own)
          counts[cells[i]] *= square(slice.errors[i] / std::exchange(own, slice.errors[i]));
        if (slice.errors[i] > own) weight = square(own / slice.errors[i]);
      }
      shares[i] = weight / (counts[cells[i]] += weight);
    }
    if (counts.size() > most) return;
    // Running means keep their digits at map coordinates, and a lone site's numbers exactly.
    const auto add = [&](const Column& from, Column& to) {
      to.resize(counts.size(), 0.0);
      for (size_t i = 0; i < at.size; ++i) to[cells[i]] += shares[i] * (from[i] - to[cells[i]]);
    };
    for (size_t a = 0; a < slice.dims(); ++a) add(slice.coords[a], means.coords[a]);
    for (size_t c = 0; c < slice.channels(); ++c) add(slice.values[c], means.values[c]);
  });
  if (counts.size() > most) return {};
  for (size_t k = 0; k < least.size(); ++k) means.errors.push_back(least[k] / std::sqrt(counts[k]));
  const Array<std::uint32_t> order = sites.curve().order(means.coords);
  return {std::make_shared<Sites>(gather(means, order), sites.curve()), gather(counts, order)};
}

CellMeans few_cell_means(const SiteSource& sites, double& width, size_t most, const Faults* faults) {
  for (;; width *= 1.5) {
    if (CellMeans means = cell_means(sites, width, most, faults); means.sites) return means;
  }
}

Thinning thin_by_cells(const Sites& sites, double width) {
  CellNumbers numbers(sites.box(), width);
  Thinning thinning;
  for (std::uint32_t i = 0; i < sites.size(); ++i) {
    thinning.cell_of.push_back(numbers.of(sites.positions()[i]));
    if (thinning.cell_of.back() == thinning.kept.size()) thinning.kept.push_back(i);
  }
  return thinning;
}

}  // namespace grid
