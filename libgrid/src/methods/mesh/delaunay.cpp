// After Funke and Sanders, "Parallel d-D Delaunay Triangulations in Shared and Distributed Memory": a triangle
// whose circumcircle stays inside its block is final. The corners of all others are triangulated again with
// their neighbours', and so on up the tree of blocks.
#include "methods/mesh/delaunay.hpp"

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

#include <atomic>
#include <numeric>

#include "core/parallel.hpp"
#include "core/point_tree.hpp"

namespace grid {
namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Point = Kernel::Point_2;

Xy xy(const Point& p) {
  return {p.x(), p.y()};
}
Point point(Xy p) {
  return {p.x, p.y};
}

/// CGAL's kernel behind our leaner filters.
struct LeanTraits : Kernel {
  struct Orientation_2 {
    CGAL::Orientation operator()(const Point& a, const Point& b, const Point& c) const {
      return static_cast<CGAL::Orientation>(orientation(xy(a), xy(b), xy(c)));
    }
  };
  struct Side_of_oriented_circle_2 {
    CGAL::Oriented_side operator()(const Point& a, const Point& b, const Point& c, const Point& p) const {
      return static_cast<CGAL::Oriented_side>(in_circle(xy(a), xy(b), xy(c), xy(p)));
    }
  };
  Orientation_2 orientation_2_object() const { return {}; }
  Side_of_oriented_circle_2 side_of_oriented_circle_2_object() const { return {}; }
};

using Delaunay =
    CGAL::Delaunay_triangulation_2<LeanTraits,
                                   CGAL::Triangulation_data_structure_2<
                                       CGAL::Triangulation_vertex_base_with_info_2<std::uint32_t, LeanTraits>>>;

/// Inserts points into CGAL's structure more quickly than CGAL does, by Bowyer and Watson's method.
class Inserter {
 public:
  using Vertex = Delaunay::Vertex_handle;
  using Face = Delaunay::Face_handle;

  explicit Inserter(Delaunay& delaunay) : delaunay_(delaunay), infinite_(delaunay.infinite_vertex()) {}

  /// Walks from the `last` vertex to the point. The next walk will lead to about `then`.
  Vertex insert(const Point& p, Vertex last, Xy then) {
    Face face = last->face();
    if (face->has_vertex(infinite_)) face = face->neighbor(face->index(infinite_));
    const Xy q = xy(p);
    for (;;) {
      const Xy a = xy(face->vertex(0)->point());
      const Xy b = xy(face->vertex(1)->point());
      const Xy c = xy(face->vertex(2)->point());
      const std::array<int, 3> side{orientation(b, c, q), orientation(c, a, q), orientation(a, b, q)};
      if ((side[0] | side[1] | side[2]) >= 0) {
        if ((side[0] & side[1] & side[2]) != 0) return insert_within(p, face, then);
        const int edge = side[0] == 0 ? 0 : side[1] == 0 ? 1 : 2;
        return face->neighbor(edge)->has_vertex(infinite_) ? delaunay_.insert(p, Delaunay::EDGE, face, edge)
                                                           : insert_within(p, face, then);
      }
      face = face->neighbor(static_cast<int>(side[0] >= 0) + static_cast<int>((side[0] | side[1]) >= 0));
      if (face->has_vertex(infinite_))
        return delaunay_.insert(p, Delaunay::OUTSIDE_CONVEX_HULL, face, face->index(infinite_));
    }
  }

 private:
  /// It runs counter-clockwise around the new point.
  struct Edge {
    Vertex to;
    Face beyond;
  };

  /// For a point within the hull. The faces whose circles hold it make way for a fan of triangles around it.
  Vertex insert_within(const Point& p, Face start, Xy then) {
    static constexpr std::array kNext{1, 2, 0, 1};
    const Xy q = xy(p);
    const Vertex added = delaunay_.tds().create_vertex();
    added->set_point(p);
    ahead_.clear();
    ahead_.push_back({start->vertex(0), start->neighbor(1)});
    ahead_.push_back({start->vertex(2), start->neighbor(0)});
    Vertex from = start->vertex(0);
    Edge edge{start->vertex(1), start->neighbor(2)};
    // The fan has two triangles more than there were.
    const Face first = delaunay_.tds().create_face();
    spare_.clear();
    spare_.push_back(delaunay_.tds().create_face());
    spare_.push_back(start);
    const auto is_right_of_way = [&](Vertex v) {
      return (v->point().x() - q.x) * (then.y - q.y) > (v->point().y() - q.y) * (then.x - q.x);
    };
    std::array<Face, 2> on_way{first, first};  // the second counts; an index spares the processor a guess
    for (Face own = first;;) {
      const Face face = edge.beyond;
      const size_t place =
          static_cast<size_t>(face->vertex(1) == from) + 2 * static_cast<size_t>(face->vertex(2) == from);
      const Vertex apex = face->vertex(kNext[place]);
      const int side =
          apex == infinite_ ? -1 : in_circle(xy(edge.to->point()), xy(from->point()), xy(apex->point()), q);
      if (side > 0 ||
          (side == 0 && delaunay_.side_of_oriented_circle(face, p, true) == CGAL::ON_POSITIVE_SIDE)) {
        ahead_.push_back({edge.to, face->neighbor(static_cast<int>(place))});
        edge = {apex, face->neighbor(kNext[place + 1])};
        spare_.push_back(face);
        continue;
      }
      const Face next = ahead_.empty() ? first : spare_.back();
      own->set_vertices(from, edge.to, added);
      own->set_neighbor(0, next);
      next->set_neighbor(1, own);
      own->set_neighbor(2, face);
      face->set_neighbor(kNext[place], own);
      from->set_face(own);
      on_way[static_cast<size_t>(is_right_of_way(from) > is_right_of_way(edge.to))] = own;
      if (ahead_.empty()) break;
      own = next;
      from = edge.to;
      edge = ahead_.back();
      ahead_.pop_back();
      spare_.pop_back();
    }
    added->set_face(on_way[1]);
    return added;
  }

  Delaunay& delaunay_;
  Vertex infinite_;
  std::vector<Edge> ahead_;  ///< The edges that are yet to be tested, the next one last.
  std::vector<Face> spare_;
};

/// Inserts distinct points that follow the curve; a vertex's info is its place in `members`.
/// Inserts nothing if they lie on a line.
void insert_all(Delaunay& delaunay, const Positions& at, std::span<const std::uint32_t> members) {
  const auto n = static_cast<std::uint32_t>(members.size());
  const auto member = [&](std::uint32_t i) { return vertex_at(at, members[i]); };
  std::uint32_t apex = 1;
  while (apex + 1 < n && orientation(member(0), member(n - 1), member(apex)) == 0) ++apex;
  if (apex + 1 >= n) return;
  Delaunay::Vertex_handle last;
  for (const std::uint32_t i : {0U, n - 1, apex}) {
    last = delaunay.insert(point(member(i)));
    last->info() = i;
  }
  Inserter inserter(delaunay);
  // Rounds of ever finer samples keep both the walks short and the cavities small.
  constexpr std::uint32_t kRefinement = 4;
  std::uint32_t stride = 1;
  while (stride * kRefinement < n) stride *= kRefinement;
  for (; stride > 0; stride /= kRefinement) {
    for (std::uint32_t k = 1; k * stride < n - 1; ++k) {
      const std::uint32_t i = k * stride;
      if (k % kRefinement == 0 || i == apex) continue;
      last =
          inserter.insert(point(member(i)), last,
                          member(std::min(i + (k % kRefinement == kRefinement - 1 ? 2 : 1) * stride, n - 1)));
      last->info() = i;
    }
  }
}

/// Errs on the side of "no".
bool circle_inside(Xy a, Xy b, Xy c, const Box& box) {
  const Xy u{b.x - a.x, b.y - a.y};
  const Xy v{c.x - a.x, c.y - a.y};
  const double cross = u.x * v.y - u.y * v.x;
  const double u2 = u.x * u.x + u.y * u.y;
  const double v2 = v.x * v.x + v.y * v.y;
  const double scale = 0.5 / cross;
  const Xy centre{(v.y * u2 - u.y * v2) * scale, (u.x * v2 - v.x * u2) * scale};
  const double room = std::min(std::min(centre.x - (box.lo[0] - a.x), (box.hi[0] - a.x) - centre.x),
                               std::min(centre.y - (box.lo[1] - a.y), (box.hi[1] - a.y) - centre.y));
  return cross > 1e-9 * (u2 + v2) && room > 0 &&
         room * room > 1.001 * (centre.x * centre.x + centre.y * centre.y);
}

/// What a block leaves to be settled with its neighbours.
struct Seam {
  std::vector<std::uint32_t> vertices;  ///< Ascending.
  std::vector<Triangle> triangles;      ///< Not final; canonical and sorted.
  bool triangulated = false;
};

class Builder {
 public:
  Builder(const Sites& sites, const Positions& vertices, size_t block_size)
      : tree_(sites, block_size), at_(vertices), block_size_(block_size) {
    result_.patches.resize(tree_.nodes().size());
    solve_tree();
    std::erase_if(result_.patches, [](const TrianglePatch& patch) { return patch.triangles.empty(); });
  }

  Triangulation take() { return std::move(result_); }

 private:
  static Seam untouched(size_t first, size_t count) {
    Seam seam;
    seam.vertices.resize(count);
    std::iota(seam.vertices.begin(), seam.vertices.end(), static_cast<std::uint32_t>(first));
    return seam;
  }

  /// Whoever finishes a node's second half goes on with the node, so no thread waits, however lopsided the
  /// tree.
  void solve_tree() {
    const auto nodes = tree_.nodes();
    std::vector<size_t> leaves;
    std::vector<size_t> parents(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i].is_leaf()) {
        leaves.push_back(i);
      } else {
        for (const size_t child : tree_.children(i)) parents[child] = i;
      }
    }
    std::vector<std::vector<Seam>> seams(nodes.size());
    std::vector<std::atomic<bool>> half_done(nodes.size());
    parallel_for(leaves.size(), [&](size_t leaf) {
      size_t index = leaves[leaf];
      seams[index] = solve(index, {untouched(nodes[index].first, nodes[index].count)});
      while (index != 0 && half_done[parents[index]].exchange(true)) {
        index = parents[index];
        std::vector<Seam> below;
        for (const size_t child : tree_.children(index))
          std::ranges::move(seams[child], std::back_inserter(below));
        seams[index] = solve(index, std::move(below));
      }
    });
  }

  std::vector<Seam> solve(size_t index, std::vector<Seam> seams) {
    const PointTree::Node& node = tree_.nodes()[index];
    if (index == 0) seams.push_back(untouched(node.count, at_.size - node.count));
    size_t open = 0;
    for (const Seam& seam : seams) open += seam.vertices.size();
    // Merge when enough has gathered, and only if that can settle more than the merges just below did.
    if (index == 0 || node.is_leaf() || (open >= block_size_ / 2 && seams.size() >= 8))
      return {merge(index, seams)};
    return seams;
  }

  Seam merge(size_t index, const std::vector<Seam>& seams) {
    std::vector<std::uint32_t> members;
    std::vector<const Seam*> owner;
    for (const Seam& seam : seams) {
      members.insert(members.end(), seam.vertices.begin(), seam.vertices.end());
      owner.resize(members.size(), seam.triangulated ? &seam : nullptr);
    }
    Delaunay delaunay;
    insert_all(delaunay, at_, members);
    if (delaunay.dimension() < 2) return {members, {}, true};

    const bool is_root = index == 0;
    const Box& box = tree_.nodes()[index].box;
    const auto global = [&](const Triangle& t) {
      return Triangle{members[t[0]], members[t[1]], members[t[2]]};
    };
    const auto infinite = delaunay.infinite_vertex();
    std::vector<char> open(members.size());
    Array<Triangle> finished;
    finished.reserve(2 * members.size());
    Seam rest{.vertices = {}, .triangles = {}, .triangulated = true};
    for (const auto& face : delaunay.tds().faces()) {
      if (face.has_vertex(infinite)) {
        const int far = face.index(infinite);
        const std::uint32_t from = face.vertex(Delaunay::cw(far))->info();
        const std::uint32_t to = face.vertex(Delaunay::ccw(far))->info();
        open[from] = 1;
        const auto inner = face.neighbor(far);
        const std::uint32_t apex =
            inner->vertex(Delaunay::cw(inner->index(face.vertex(Delaunay::cw(far)))))->info();
        if (is_root) result_.hull.push_back(global({from, to, apex}));
        continue;
      }
      const Triangle t = canonical({face.vertex(0)->info(), face.vertex(1)->info(), face.vertex(2)->info()});
      // A triangle within one seam that the seam does not list only spans ground that is finished already.
      const Seam* seam = owner[t[0]];
      if (seam && seam == owner[t[1]] && seam == owner[t[2]] &&
          !std::ranges::binary_search(seam->triangles, global(t))) {
        continue;
      }
      if (is_root || circle_inside(xy(face.vertex(0)->point()), xy(face.vertex(1)->point()),
                                   xy(face.vertex(2)->point()), box)) {
        finished.push_back(t);
      } else {
        rest.triangles.push_back(global(t));
        open[t[0]] = open[t[1]] = open[t[2]] = 1;
      }
    }
    for (size_t i = 0; i < members.size(); ++i) {
      if (open[i] != 0) rest.vertices.push_back(members[i]);
    }
    std::ranges::sort(rest.triangles);
    if (is_root) std::ranges::sort(result_.hull);

    // A counting sort by first vertex lays the triangles along the curve.
    std::vector<std::uint32_t> place(members.size() + 1);
    for (const Triangle& t : finished) ++place[t[0] + 1];
    std::partial_sum(place.begin(), place.end(), place.begin());
    Array<Triangle> ordered(finished.size());
    for (const Triangle& t : finished) ordered[place[t[0]]++] = global(t);
    result_.patches[index] = TrianglePatch(std::move(ordered), at_);
    return rest;
  }

  PointTree tree_;
  Positions at_;
  size_t block_size_;
  Triangulation result_;
};

/// Whether a − b is exact and fits a float, so that products of two such differences are exact too.
bool short_difference(double a, double b) {
  const double difference = a - b;
  return std::abs(difference) < 1e30 && difference == static_cast<float>(difference) && a - difference == b &&
         difference + b == a;
}

}  // namespace

int exact_orientation(Xy a, Xy b, Xy c) {
  // The common ties of gridded data need no long arithmetic.
  if (c == a || c == b || (a.x == b.x && b.x == c.x) || (a.y == b.y && b.y == c.y)) return 0;
  if (short_difference(b.x, a.x) && short_difference(b.y, a.y) && short_difference(c.x, a.x) &&
      short_difference(c.y, a.y)) {
    return CGAL::compare((b.x - a.x) * (c.y - a.y), (b.y - a.y) * (c.x - a.x));
  }
  return CGAL::orientation(point(a), point(b), point(c));
}

int exact_in_circle(Xy a, Xy b, Xy c, Xy p) {
  const auto rectangle = [](Xy one, Xy opposite, Xy third, Xy fourth) {
    const Xy corner{one.x, opposite.y};
    const Xy other{opposite.x, one.y};
    return (third == corner && fourth == other) || (third == other && fourth == corner);
  };
  if (rectangle(a, b, c, p) || rectangle(a, c, b, p) || rectangle(a, p, b, c)) return 0;
  return CGAL::side_of_oriented_circle(point(a), point(b), point(c), point(p));
}

Triangulation triangulate(const Sites& sites, const Positions& vertices, size_t block_size) {
  return Builder(sites, vertices, block_size).take();
}

}  // namespace grid
