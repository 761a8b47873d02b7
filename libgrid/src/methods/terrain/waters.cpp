#include "methods/terrain/waters.hpp"

#include <queue>
#include <unordered_map>
#include <utility>

namespace grid {
namespace {

double plan_distance(const Vec& a, const Vec& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1]);
}

class StreamNetwork {
 public:
  StreamNetwork(const Course& streams, const Column& wanted, const Column& weights, double reach)
      : at_(streams.vertices()),
        wanted_(wanted),
        weights_(weights),
        links_(at_.size()),
        down_(at_.size()),
        way_(at_.size(), kInfinity),
        heights_(at_.size(), kNaN) {
    const std::vector<size_t>& lines = streams.line_of_vertex();
    for (size_t v = 0; v < at_.size(); ++v) {
      const bool is_last = v + 1 == at_.size() || lines[v + 1] != lines[v];
      if (!is_last) link(v, v + 1);
      if (!is_last && v > 0 && lines[v - 1] == lines[v]) continue;
      const Course::Hit other = streams.nearest(at_[v], lines[v]);
      if (other.distance <= reach) link(v, other.vertex + (other.share > 0.5 ? 1 : 0));
    }
  }

  Column run() {
    constexpr size_t kOutletsTried = 4;
    for (size_t v = 0; v < at_.size(); ++v) {
      if (way_[v] < kInfinity) continue;
      const std::vector<size_t> members = walk_from(v, {});
      std::vector<size_t> ends;
      std::ranges::copy_if(members, std::back_inserter(ends),
                           [&](size_t own) { return links_[own].size() == 1; });
      if (ends.empty()) ends = members;
      std::ranges::stable_sort(ends, {}, [&](size_t end) { return height_near(end); });
      ends.resize(std::min(ends.size(), kOutletsTried));
      std::pair<double, size_t> best{kInfinity, ends[0]};
      for (const size_t end : ends) best = std::min(best, {fit(walk_from(end, members)), end});
      fit(walk_from(best.second, members));
    }
    return heights_;
  }

 private:
  void link(size_t a, size_t b) {
    links_[a].push_back(b);
    links_[b].push_back(a);
  }

  /// Of the first vertex from an end that has one.
  double height_near(size_t end) const {
    for (size_t v = end, last = end, steps = 0; steps < at_.size(); ++steps) {
      if (weights_[v] > 0) return wanted_[v];
      const auto next = std::ranges::find_if(links_[v], [&](size_t other) { return other != last; });
      if (next == links_[v].end()) break;
      last = std::exchange(v, *next);
    }
    return kInfinity;
  }

  /// Dijkstra's tree of the shortest ways to an outlet. Each vertex comes after the one that it flows to.
  std::vector<size_t> walk_from(size_t outlet, std::span<const size_t> members) {
    for (const size_t v : members) way_[v] = kInfinity;
    std::vector<size_t> order;
    std::priority_queue<std::tuple<double, size_t, size_t>, std::vector<std::tuple<double, size_t, size_t>>,
                        std::greater<>>
        front;
    for (front.emplace(0, outlet, outlet); !front.empty();) {
      const auto [way, v, from] = front.top();
      front.pop();
      if (way_[v] < kInfinity) continue;
      way_[v] = way;
      down_[v] = from;
      order.push_back(v);
      for (const size_t next : links_[v]) front.emplace(way + plan_distance(at_[v], at_[next]), next, v);
    }
    return order;
  }

  /// Isotonic regression, with a least gradient. Returns the sum of the squared changes.
  double fit(const std::vector<size_t>& order) {
    Box range;
    for (const size_t v : order) {
      if (weights_[v] > 0) range.add(Vec{wanted_[v], 0, 0});
    }
    if (range.empty()) return 0;
    const double gradient = 0.01 * range.extent(0) / (way_[order.back()] + 1e-100);
    // Means and weights of the groups upstream of a vertex, the lowest first.
    using Groups =
        std::priority_queue<std::pair<double, double>, std::vector<std::pair<double, double>>, std::greater<>>;
    std::unordered_map<size_t, Groups> upstream;
    for (auto v = order.rbegin(); v != order.rend(); ++v) {
      Groups groups = std::move(upstream[*v]);
      upstream.erase(*v);
      double weight = weights_[*v];
      double mean = weight > 0 ? wanted_[*v] - gradient * way_[*v] : kInfinity;
      for (; weight > 0 && !groups.empty() && groups.top().first < mean; groups.pop()) {
        weight += groups.top().second;
        mean += (groups.top().first - mean) * groups.top().second / weight;
      }
      heights_[*v] = weight > 0 ? mean : groups.empty() ? -kInfinity : groups.top().first;
      if (weight > 0) groups.emplace(mean, weight);
      Groups& next = upstream[down_[*v]];
      if (next.size() < groups.size()) std::swap(next, groups);
      for (; !groups.empty(); groups.pop()) next.push(groups.top());
    }
    for (const size_t v : order) heights_[v] = std::max(heights_[v], heights_[down_[v]]);
    double misfit = 0;
    for (const size_t v : order) {
      heights_[v] += gradient * way_[v];
      if (weights_[v] > 0) misfit += weights_[v] * square(heights_[v] - wanted_[v]);
    }
    return misfit;
  }

  const std::vector<Vec>& at_;
  const Column& wanted_;
  const Column& weights_;
  std::vector<std::vector<size_t>> links_;
  std::vector<size_t> down_;
  Column way_, heights_;
};

}  // namespace

Course::Course(const std::vector<std::vector<Vec>>& lines, double step) {
  Points middles{std::vector<Column>(2), std::vector<Column>(1)};
  for (size_t l = 0; l < lines.size(); ++l) {
    vertices_.push_back(lines[l][0]);
    for (size_t v = 1; v < lines[l].size(); ++v) {
      const auto pieces = static_cast<size_t>(plan_distance(lines[l][v - 1], lines[l][v]) / step) + 1;
      for (size_t k = 1; k <= pieces; ++k) {
        Vec next{};
        for (size_t a = 0; a < 3; ++a)
          next[a] = std::lerp(lines[l][v - 1][a], lines[l][v][a],
                              static_cast<double>(k) / static_cast<double>(pieces));
        for (size_t a = 0; a < 2; ++a) middles.coords[a].push_back((vertices_.back()[a] + next[a]) / 2);
        middles.values[0].push_back(static_cast<double>(vertices_.size() - 1));
        vertices_.push_back(next);
      }
    }
    line_of_vertex_.resize(vertices_.size(), l);
  }
  if (lines.empty()) return;
  middles_ = prepare(std::move(middles), Duplicates::Min);
  tree_.emplace(*middles_, 16);
}

Course::Hit Course::nearest(const Vec& p, size_t skipped) const {
  Hit best;
  if (!tree_) return best;
  thread_local std::vector<PointTree::Neighbour> near;
  tree_->nearest({p[0], p[1], 0}, skipped == SIZE_MAX ? 3 : 64, near);
  for (const PointTree::Neighbour& piece : near) {
    const auto v = static_cast<size_t>(middles_->values(0)[piece.second]);
    if (line_of_vertex_[v] == skipped) continue;
    const Vec& a = vertices_[v];
    const double east = vertices_[v + 1][0] - a[0];
    const double north = vertices_[v + 1][1] - a[1];
    const double share = std::clamp(
        ((p[0] - a[0]) * east + (p[1] - a[1]) * north) / (square(east) + square(north) + 1e-100), 0.0, 1.0);
    const double distance = std::sqrt(square(a[0] + share * east - p[0]) + square(a[1] + share * north - p[1]));
    if (distance < best.distance) best = {distance, v, share};
  }
  return best;
}

Column falling_heights(const Course& streams, const Column& wanted, const Column& weights, double reach) {
  return StreamNetwork(streams, wanted, weights, reach).run();
}

}  // namespace grid
