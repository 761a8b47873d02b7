/// Samples that reach from one depth in a hole to another.
#pragma once

#include <map>
#include <string>

#include "io/table.hpp"

namespace grid {

class Intervals {
 public:
  /// With a `length` above 0 it averages the samples within each such stretch of a hole.
  explicit Intervals(double length) : length_(length) {}

  /// `cells` holds the sample's value in each column.
  void add(const std::string& hole, double from, double to, std::uint64_t line,
           std::span<const WantedColumn> columns, std::span<const double> cells);

  /// A warning if samples of one hole overlap; else "".
  std::string overlaps(std::string_view row_word);

  struct Composite {
    std::string hole;
    double depth;
    std::uint64_t line;  ///< Of its first sample.
    std::vector<double> cells;
  };
  /// Numbers are weighed by their lengths, and labels are those of the longest sample. In the order of the
  /// lines.
  std::vector<Composite> composites() const;

 private:
  struct Sums {
    std::uint64_t line = 0;
    double length = 0, moment = 0;
    std::vector<double> weights{}, means{};
  };

  double length_;
  std::map<std::string, std::vector<std::tuple<double, double, std::uint64_t>>> spans_;
  std::map<std::pair<std::string, double>, Sums> sums_;
};

}  // namespace grid
