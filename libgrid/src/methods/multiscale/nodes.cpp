#include "methods/multiscale/nodes.hpp"

#include "core/parallel.hpp"

namespace grid {
namespace {

std::vector<Column> columns_of(std::span<const Vec> places, size_t dims) {
  std::vector<Column> columns(dims, Column(places.size()));
  for (size_t a = 0; a < dims; ++a)
    std::ranges::transform(places, columns[a].begin(), [&](const Vec& p) { return p[a]; });
  return columns;
}

}  // namespace

std::vector<Column> place_nodes(const Space& space, const SitesPtr& sites, size_t most) {
  // A cell is halved if so many sites lie within 1.6 widths of its centre. The nodes then grow denser so gently
  // towards a cluster that no position finds all its neighbours in a far one, which would crease the surface.
  constexpr size_t kCrowd = 8;
  const size_t dims = space.dims;
  const Box& box = sites->box();
  if (sites->size() < kCrowd) return std::vector<Column>(dims);
  const PointTree tree(*sites, kLeafSize);
  std::vector<Vec> nodes, parents{box.centre()}, of_parents;
  for (double width = 1.1 * box.longest(); !parents.empty() && width > 1e-9 * box.longest(); width /= 2) {
    std::vector<Vec> cells, places;
    for (const Vec& parent : parents) {
      for (size_t corner = 0; corner < size_t{1} << dims; ++corner) {
        Vec centre = parent;
        for (size_t a = 0; a < dims; ++a) centre[a] += ((corner >> a) % 2 == 0 ? -width : width) / 2;
        const Vec place = space.nearest_to(centre);
        if (squared_distance(place, centre) > 0.75 * square(width)) continue;
        cells.push_back(centre);
        places.push_back(place);
      }
    }
    std::vector<std::array<double, 2>> distances2(cells.size());
    parallel_ranges(cells.size(), 1024, [&](size_t first, size_t last) {
      for_each_neighbourhood(tree, sites->positions(),
                             columns_of(std::span(places).subspan(first, last - first), dims), kCrowd,
                             [&](size_t i, Neighbours near) {
                               distances2[first + i] = {near[0].first, near.back().first};
                             });
    });
    const size_t before = nodes.size();
    std::vector<Vec> of_halved;
    parents.clear();
    for (size_t i = 0; i < cells.size(); ++i) {
      const bool is_halved = distances2[i][1] < square(1.6 * width);
      if (is_halved) parents.push_back(cells[i]);
      // On the sphere, a cell that only grazes it would repeat the node of the cell above or below.
      if (distances2[i][0] > square(0.7 * width) && squared_distance(places[i], cells[i]) <= square(width / 2))
        (is_halved ? of_halved : nodes).push_back(places[i]);
    }
    if (nodes.size() + of_halved.size() > most) {
      nodes.resize(before);
      break;
    }
    of_parents = std::move(of_halved);
  }
  nodes.insert(nodes.end(), of_parents.begin(), of_parents.end());

  // No value can reach a node that faults cut off from all the sites.
  std::vector<Vec> reached;
  SpaceIndex(space, sites, 1).for_each(columns_of(nodes, dims), [&](size_t i, Neighbours near) {
    if (!near.empty()) reached.push_back(nodes[i]);
  });
  return columns_of(reached, dims);
}

}  // namespace grid
