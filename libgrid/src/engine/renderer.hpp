#pragma once

#include "engine/design.hpp"

namespace grid {

/// The job's surface as the user sees it: in the user's coordinates, with all bands, and masked.
class Renderer final : public Surface {
 public:
  /// `design` must outlive it.
  Renderer(const Design& design, LeafFits fits) : design_(design), fits_(std::move(fits)) {}
  /// Fits every leaf on all its sites.
  explicit Renderer(const Design& design) : Renderer(design, fit_leaves(design.leaves())) {}

  size_t bands() const override { return design_.band_names.size(); }
  void evaluate(const Positions& at, Bands out) const override;
  void fill(const Tile& tile, Bands out) const override;
  void fill_window(const GridSpec& spec, const Window& window, Bands out) const;
  /// A column for each band, at positions in any order, on all threads. The channels of `at` are the covariates
  /// as far as they are known there, or none.
  std::vector<Column> sample(const Points& at) const;
  const LeafFits& fits() const { return fits_; }

 private:
  void evaluate(const Positions& at, std::vector<Column> covariates, Bands out) const;
  void answer(const Query& query, Bands out) const;
  void apply_mask(const Positions& at, Bands out) const;

  const Design& design_;
  LeafFits fits_;
};

}  // namespace grid
