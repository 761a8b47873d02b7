/// Shares of natural neighbours and of a spline in the model's surface. They make other errors than it does,
/// so a mean may predict better. Their shares fade to nothing towards the hull, where natural neighbours have
/// ridges and beyond which both would run on without limit.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct MixShares {
  double natural = 0;
  double spline = 0;
};

void parse_value(const OptionText& option, MixShares& shares);
std::string spell_value(const OptionSpec& spec, const MixShares& shares);

/// The methods that can take part on such sites have a share of 1, and the others of 0.
MixShares possible_shares(const SiteSource& sites, const FitContext& context);

/// Three bands: natural neighbours, the spline, and how much of their shares holds at the position, from 0 to
/// 1. A method without a share is not computed, and gives 0.
SurfacePtr mix_parts(const SitesPtr& sites, const MixShares& shares);

/// Mixes them into the first band of a surface, which is made at the same time as they are.
SurfacePtr mixed_with_parts(const std::function<SurfacePtr()>& make_surface, const SitesPtr& sites,
                            const MixShares& shares);

}  // namespace grid
