/// Kriging for fields that change their character from place to place, as valleys turn and hot spots tower.
/// Around each site, stretched and skewed variants of the model are weighed by their local likelihood. A
/// position takes the mean and the scatter of those that its nearest sites favour, and averages the ordinary
/// kriging estimates of three models that have this mean and scatter.
/// The sill is local too, so the standard error follows the ground's roughness.
#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

/// What may vary.
struct Adaptation {
  bool direction = false;  ///< The horizontal anisotropy.
  bool skew = false;       ///< Whether high values vary more than low ones.
  bool pattern = false;    ///< The estimate itself; see `correct_by_pattern`.
  /// If above 0, the sites are about so far apart, and the last digits do not matter. Only some of them are
  /// then judged, and mostly in single precision.
  double quick_at = 0;

  bool any() const { return direction || skew || pattern; }
};

void parse_value(const OptionText& option, Adaptation& adaptation);
std::string spell_value(const OptionSpec& spec, const Adaptation& adaptation);

inline constexpr size_t kAdaptiveNeighbours = 44;

/// A value depends on the neighbours' neighbours, and so on sites up to this many times as far as its own last.
inline constexpr double kAdaptiveReach = 3;

/// The fitted model, made a better start for local variants: part of what one model for a whole survey takes
/// for noise or for anisotropy is local pattern. What is given is kept.
Covariance leave_room_to_adapt(Covariance model, const GivenCovariance& given, Adaptation adaptation);

SurfacePtr adaptive_kriging(SitesPtr sites, const Covariance& covariance, Adaptation adaptation,
                            size_t neighbours, bool errors);

}  // namespace grid
