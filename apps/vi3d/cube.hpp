#pragma once

#include "grid/classic.hpp"
#include "io/seismic/traces.hpp"
#include "vi3d/flags.hpp"

namespace grid::vi3d {

/// The output cube, computed on demand. Thread-safe.
class Cube {
 public:
  Cube(const Traces& functions, const Flags& flags, RunReport& report);

  const CubeLayout& layout() const { return layout_; }
  const std::vector<Bin>& control_bins() const { return bins_; }

  /// Hands `take` the samples from `first_sample` (a multiple of `TraceMixer::kAlignment`) of some traces of
  /// one line, each with its place among them.
  void mix(size_t line, std::span<const size_t> depth_points, size_t first_sample, size_t samples,
           const std::function<void(size_t, const float*)>& take) const;

 private:
  CubeLayout layout_;
  std::vector<Bin> bins_;
  std::optional<TraceMixer> mixer_;
};

}  // namespace grid::vi3d
