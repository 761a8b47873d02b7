#pragma once

#include "io/picture.hpp"
#include "jobs/compare/ranking.hpp"

namespace grid {

/// One self-contained page. `maps` has a plane for each entry of the ranking, empty where there is none; they
/// cover `extent`, in the user's coordinates.
std::string html_report(const Design& design, const Ranking& ranking, const std::vector<Plane>& maps,
                        const Box& extent, const RunReport& report);

}  // namespace grid
