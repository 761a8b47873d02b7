/// The parts that the HTML reports of `grid` and `compare` share.
#pragma once

#include "engine/design.hpp"
#include "io/map/ground_view.hpp"

namespace grid {

inline constexpr carto::Paint kBlueDot{{44, 96, 160}, 0.55};

/// A whole page, which loads nothing from elsewhere.
std::string html_page(const std::string& title, const std::string& body);

/// The same ground in about 400 cells a side; of a cube, its middle level.
GridSpec small_grid(const GridSpec& spec);
Plane plane_of(const Raster& map, size_t band);

/// Draws one value of a design.
class Illustrator {
 public:
  Illustrator(const Design& design, const std::string& value, const RunReport& report);

  const carto::GroundView& view() const { return view_; }
  const std::string& name() const { return name_; }
  std::string with_unit(const std::string& text) const {
    return unit_.empty() ? text : text + " (" + unit_ + ")";
  }
  /// For a cube, where the maps lie in it, as in " at z = 50".
  std::string level() const;

  carto::Panel panel(Plane plane, const carto::Spot& room) const;
  /// A band of a small map, and beside it that of its standard error, with numbered rings at `marks`.
  std::string map(const Raster& raster, size_t band, std::optional<size_t> error, std::span<const Vec> marks,
                  const std::string& title) const;
  std::string scatter_plot(const Column& observed, const Column& predicted) const;
  /// A section with the variogram of a channel of the sites, and the model of the method if it has one.
  std::string variogram(const SiteSource& sites, size_t channel, const Method* method) const;

 private:
  const Design& design_;
  carto::GroundView view_;
  std::vector<carto::Spot> points_;
  std::string name_, unit_;
};

}  // namespace grid
