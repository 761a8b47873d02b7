/// What a smooth surface misses of the sites, added back scale by scale (after Floater and Iske, 1996). Each
/// layer is a sum of Wendland's bumps (1 − r)⁴(4r + 1), so it fades to nothing a few cells from the data.
#pragma once

#include "core/surface.hpp"
#include "methods/means/cell_means.hpp"

namespace grid {

/// So many sites can be kept, to be honoured one by one.
inline constexpr size_t kMostHeld = 100'000;

class DetailedSurface final : public Surface {
 public:
  explicit DetailedSurface(SurfacePtr base);
  ~DetailedSurface() override;
  DetailedSurface(const DetailedSurface&) = delete;
  DetailedSurface& operator=(const DetailedSurface&) = delete;

  /// Adds a layer that draws the surface towards the means of cells of this width. `noise` is the variance
  /// of one reading in each channel; misses that it explains are left. Returns false if it explains them all.
  bool refine(const CellMeans& means, double width, std::span<const double> noise);
  /// Makes the surface take the sites' values exactly at them and `within` this of them. A standard error is
  /// 0 there.
  void pin(SitesPtr sites, double within = 0);

  size_t bands() const override { return base_->bands(); }
  void evaluate(const Positions& at, Bands out) const override;
  void fill(const Tile& tile, Bands out) const override;

 private:
  struct Layer;
  struct Pins;

  SurfacePtr base_;
  std::vector<Layer> layers_;
  std::unique_ptr<Pins> pins_;
};

}  // namespace grid
