#include "core/point_tree.hpp"

#include "core/parallel.hpp"

namespace grid {
namespace {

/// Keeping so many in order as they come would take a time that grows with the square of their number.
void many_nearest(const PointTree& tree, const Positions& at, const Vec& position, size_t count,
                  std::vector<PointTree::Neighbour>& found) {
  double bound = kInfinity;
  const auto keep_nearest = [&] {
    std::ranges::nth_element(found, found.begin() + static_cast<std::ptrdiff_t>(count - 1));
    found.resize(count);
    bound = found.back().first;
  };
  tree.visit_nearest_first(
      position, [&] { return bound; },
      [&](size_t leaf) {
        const auto& node = tree.nodes()[leaf];
        for (std::uint32_t i = node.first; i < node.first + node.count; ++i) {
          if (const double distance2 = squared_distance(position, at[i]); distance2 <= bound)
            found.emplace_back(distance2, i);
        }
        if (found.size() >= 2 * count) keep_nearest();
      });
  if (found.size() > count) keep_nearest();
  std::ranges::sort(found);
}

}  // namespace
namespace {

using Node = PointTree::Node;

void build(const Sites& sites, size_t leaf_size, size_t first, size_t last, Array<Node>& nodes) {
  const size_t self = nodes.size();
  nodes.push_back({{}, static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(last - first)});
  if (last - first <= leaf_size) {
    nodes[self].box = Box::around(sites.positions().slice(first, last - first));
    return;
  }
  size_t middle = sites.curve().cut(sites.positions(), first, last);
  if (middle == first) middle = first + (last - first) / 2;
  if (self == 0 && last - first > 100'000) {
    std::array<Array<Node>, 2> halves;
    parallel_for(2, [&](size_t side) {
      build(sites, leaf_size, side == 0 ? first : middle, side == 0 ? middle : last, halves[side]);
    });
    nodes.reserve(1 + halves[0].size() + halves[1].size());
    for (const Array<Node>& half : halves) nodes.insert(nodes.end(), half.begin(), half.end());
  } else {
    build(sites, leaf_size, first, middle, nodes);
    build(sites, leaf_size, middle, last, nodes);
  }
  nodes[self].size = static_cast<std::uint32_t>(nodes.size() - self);
  nodes[self].box = nodes[self + 1].box;
  nodes[self].box.add(nodes[self + 1 + nodes[self + 1].size].box);
}

}  // namespace

PointTree::PointTree(const Sites& sites, size_t leaf_size) : at_(sites.positions()) {
  build(sites, leaf_size, 0, sites.size(), nodes_);
}

void PointTree::nearest(const Vec& position, size_t count, std::vector<Neighbour>& found) const {
  found.clear();
  if (count > 128) return many_nearest(*this, at_, position, count, found);
  visit_nearest_first(
      position, [&] { return found.size() < count ? kInfinity : found.back().first; },
      [&](size_t leaf) {
        for (std::uint32_t i = nodes_[leaf].first; i < nodes_[leaf].first + nodes_[leaf].count; ++i) {
          const Neighbour candidate{squared_distance(position, at_[i]), i};
          if (found.size() < count) {
            found.push_back(candidate);
          } else if (found.back() < candidate) {
            continue;
          }
          size_t place = found.size() - 1;
          for (; place > 0 && candidate < found[place - 1]; --place) found[place] = found[place - 1];
          found[place] = candidate;
        }
      });
}

}  // namespace grid
