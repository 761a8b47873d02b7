#pragma once

#include "io/laz/corrector.hpp"

namespace grid::laz {

/// Approximates the median of recent values. It holds five in order, and makes room for a new one by dropping
/// the largest or the smallest.
class RunningMedian {
 public:
  std::int32_t prediction() const { return held_[2]; }

  void add(std::int32_t value) {
    const std::int32_t* kept = &held_[drops_smallest_];
    drops_smallest_ = u32{std::int64_t{value} - held_[2] >= std::int64_t{drops_smallest_}};
    for (size_t i = 0; i < 4; ++i) {
      // The larger is carried on. GCC would make a branch of `std::max` here, and it cannot be foreseen.
      const std::int32_t smaller = std::min(kept[i], value);
      value ^= kept[i] ^ smaller;
      held_[i] = smaller;
    }
    held_[4] = value;
  }

 private:
  std::array<std::int32_t, 5> held_{};
  u32 drops_smallest_ = 0;
};

/// X and Y as steps predicted by running medians, and Z predicted by the last height of the same kind of
/// return. `single` is 1 if the pulse had one return, else 0.
class CoordinateCoder {
 public:
  explicit CoordinateCoder(u32 height) { heights_.fill(height); }

  void step(Decoder& decoder, size_t median, u32 single, u32& x, u32& y) {
    x += step_by(decoder, x_, x_medians_[median], single);
    y += step_by(decoder, y_, y_medians_[median], single + std::min(x_.last_size() & ~1U, 20U));
  }

  /// After `step`, whose sizes choose the context.
  u32 height(Decoder& decoder, size_t level, u32 single) {
    const u32 size = (x_.last_size() + y_.last_size()) / 2;
    return heights_[level] = z_.read(decoder, heights_[level], single + std::min(size & ~1U, 18U));
  }

 private:
  template <class Steps>
  static u32 step_by(Decoder& decoder, Steps& steps, RunningMedian& median, u32 context) {
    const u32 step = steps.read(decoder, static_cast<u32>(median.prediction()), context);
    median.add(static_cast<std::int32_t>(step));
    return step;
  }

  std::array<RunningMedian, 16> x_medians_;
  std::array<RunningMedian, 16> y_medians_;
  std::array<u32, 8> heights_{};
  Corrector<32, 2> x_;
  Corrector<32, 22> y_;
  Corrector<32, 20> z_;
};

}  // namespace grid::laz
