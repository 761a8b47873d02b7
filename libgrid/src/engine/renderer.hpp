#pragma once

#include "engine/design.hpp"
#include "engine/slopes.hpp"

namespace grid {

/// What a group's values are computed from.
struct GroupFit {
  SurfacePtr values{};
  SurfacePtr distances{};               ///< To the nearest site, if needed.
  SurfacePtr outline{};                 ///< NaN where no value belongs, if needed.
  std::vector<SurfacePtr> roughness{};  ///< For each channel whose standard error follows it.
};

/// Fits on `sites`: all of the group's, or those that a block depends on. `values` may be given, if already
/// fitted.
GroupFit fit_group(const Design& design, const ChannelGroup& group, const SiteSource& sites,
                   const Dormant& dormant, SurfacePtr values = {});

/// The job's surface as the user sees it: in the user's coordinates, with all bands, masks and limits.
class Renderer final : public Surface {
 public:
  /// `design` must outlive it.
  Renderer(const Design& design, std::vector<GroupFit> fits) : design_(design), fits_(std::move(fits)) {}
  /// Fits every group on all its sites.
  explicit Renderer(const Design& design);

  size_t bands() const override { return design_.band_names.size(); }
  void evaluate(const Positions& at, Bands out) const override;
  void fill(const Tile& tile, Bands out) const override;
  /// A column for each band, at positions in any order, on all threads. The channels of `at` are the covariates
  /// as far as they are known there, or none.
  std::vector<Column> sample(const Points& at) const;
  const std::vector<GroupFit>& fits() const { return fits_; }

 private:
  using Compute = std::function<void(const Surface&, Bands)>;
  struct Places;

  void evaluate(const Positions& at, std::vector<Column> covariates, Bands out) const;
  void assemble(const Places& places, const Compute& compute, Bands out) const;
  void assemble_components(const Places& places, const Compute& compute, Bands out) const;
  void assemble_group(size_t index, const Places& places, const Compute& compute, Bands out) const;
  SlopeStencil stencil_for(size_t index, const Places& places) const;
  void apply_mask(const Positions& at, Bands out) const;

  const Design& design_;
  std::vector<GroupFit> fits_;
};

}  // namespace grid
