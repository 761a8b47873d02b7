#pragma once

#include "jobs/compare/ranking.hpp"

namespace grid {

/// One self-contained page. `maps` has a small raster for each entry of the ranking, empty where there is none.
/// That of the `featured` entry heads the page, with its standard error if it has a second band.
std::string html_report(const Design& design, const Ranking& ranking, const std::vector<Raster>& maps,
                        size_t featured, const std::vector<std::string>& inputs, const RunReport& report);

}  // namespace grid
