/// Sums of areas and of volumes between levels, for one zone and several realisations.
#pragma once

#include <span>
#include <vector>

namespace grid {

class LevelTotals {
 public:
  /// `levels` ascend, and must outlive it.
  LevelTotals(std::span<const double> levels, size_t realisations);

  /// Cells of these areas have these heights in one realisation. All must be numbers.
  void add(size_t realisation, std::span<const double> heights, std::span<const double> areas);
  /// The result does not depend on the order in which totals are merged.
  void merge(const LevelTotals& other);

  struct Figures {
    double area, area_above, above, below, net, mean_above;
  };
  /// For each level.
  std::vector<Figures> figures(size_t realisation) const;

 private:
  /// A sum with twice the digits of a double.
  struct Sum {
    double high = 0, low = 0;
    void add(double number);
    double value() const { return high + low; }
  };
  struct Slice {
    Sum area, volume;  ///< Above the first level.
  };

  std::span<const double> levels_;
  std::vector<Slice> slices_;  ///< By realisation; then up to each level, and above the last.
};

}  // namespace grid
