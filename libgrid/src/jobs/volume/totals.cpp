#include "jobs/volume/totals.hpp"

#include <algorithm>
#include <cmath>

namespace grid {

void LevelTotals::Sum::add(double number) {
  const double sum = high + number;
  const double part = sum - high;
  low += (high - (sum - part)) + (number - part);
  high = sum;
}

LevelTotals::LevelTotals(std::span<const double> levels, size_t realisations)
    : levels_(levels), slices_((levels.size() + 1) * realisations) {}

void LevelTotals::add(size_t realisation, std::span<const double> heights, std::span<const double> areas) {
  Slice* const slices = &slices_[realisation * (levels_.size() + 1)];
  for (size_t i = 0; i < heights.size(); ++i) {
    Slice& slice = slices[std::ranges::lower_bound(levels_, heights[i]) - levels_.begin()];
    slice.area.add(areas[i]);
    slice.volume.add(areas[i] * (heights[i] - levels_[0]));
  }
}

void LevelTotals::merge(const LevelTotals& other) {
  for (size_t s = 0; s < slices_.size(); ++s) {
    for (const auto sum : {&Slice::area, &Slice::volume}) {
      (slices_[s].*sum).add((other.slices_[s].*sum).high);
      (slices_[s].*sum).low += (other.slices_[s].*sum).low;
    }
  }
}

std::vector<LevelTotals::Figures> LevelTotals::figures(size_t realisation) const {
  const std::span slices(&slices_[realisation * (levels_.size() + 1)], levels_.size() + 1);
  std::vector<Figures> figures(levels_.size());
  double area = 0;
  double volume = 0;
  for (size_t l = 0; l < levels_.size(); ++l) {
    area += slices[l].area.value();
    volume += slices[l].volume.value();
    figures[l].below = std::max(area * (levels_[l] - levels_[0]) - volume, 0.0);
  }
  const double whole = area + slices.back().area.value();
  area = volume = 0;
  for (size_t l = levels_.size(); l-- > 0;) {
    area += slices[l + 1].area.value();
    volume += slices[l + 1].volume.value();
    const double above = std::max(volume - area * (levels_[l] - levels_[0]), 0.0);
    figures[l] = {whole,
                  area,
                  above,
                  figures[l].below,
                  above - figures[l].below,
                  area > 0 ? levels_[0] + volume / area : NAN};
  }
  return figures;
}

}  // namespace grid
