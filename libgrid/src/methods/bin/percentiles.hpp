#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace grid::bin {

/// Where a percentile lies among `count` values in order: `hundredths` of the way from the one of rank `lower`
/// to the next. This is NumPy's default, with the rank found in integers.
struct Rank {
  Rank(unsigned percent, std::uint64_t count)
      : lower((count - 1) * percent / 100), hundredths(static_cast<unsigned>((count - 1) * percent % 100)) {}

  std::uint64_t upper() const { return lower + (hundredths > 0 ? 1 : 0); }
  double between(double at_lower, double at_upper) const {
    return hundredths % 50 == 0 ? std::midpoint(at_lower, at_upper)
                                : std::lerp(at_lower, at_upper, hundredths / 100.0);
  }

  std::uint64_t lower;
  unsigned hundredths;
};

/// The percentiles that are wanted, and where they go.
class Percentiles {
 public:
  struct Target {
    unsigned percent = 0;
    double* values = nullptr;  ///< Of the first channel.
  };

  /// The values of one channel lie `channel_stride` after those of the channel before.
  Percentiles(std::vector<Target> targets, size_t channels, size_t channel_stride);

  /// In rising order.
  std::span<const Target> targets() const { return targets_; }
  void put(const Target& target, std::uint32_t slot, double value) const {
    target.values[slot % channels_ * channel_stride_ + slot / channels_] = value;
  }

  /// Puts all percentiles of a slot, and reorders its `values` on the way. Does nothing if there are none.
  void settle(std::uint32_t slot, std::span<double> values) const;

 private:
  std::vector<Target> targets_;
  std::uint32_t channels_;
  size_t channel_stride_;
};

}  // namespace grid::bin
