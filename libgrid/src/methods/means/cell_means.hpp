#pragma once

#include "core/sites.hpp"

namespace grid {

class Faults;

/// The sites of each square or cube as one: their mean value at their mean position.
struct CellMeans {
  SitesPtr sites;  ///< Null if there were too many.
  Column counts;
};

/// The cells are anchored on the sites' box. One pass, in memory that grows with the cells alone; it gives up
/// beyond `most` of them. Sites with errors weigh by their precision, and those across a fault stay apart.
CellMeans cell_means(const SiteSource& sites, double width, size_t most = SIZE_MAX,
                     const Faults* faults = nullptr);

/// The means of cells at least `width` wide, and so much wider as it takes to have at most `most`. `width`
/// becomes theirs.
CellMeans few_cell_means(const SiteSource& sites, double& width, size_t most, const Faults* faults = nullptr);

/// The first site of each cell, and for every site the number of its cell among those.
struct Thinning {
  std::vector<std::uint32_t> kept;
  std::vector<std::uint32_t> cell_of;
};
Thinning thin_by_cells(const Sites& sites, double width);

}  // namespace grid
