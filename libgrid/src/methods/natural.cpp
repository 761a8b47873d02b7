#include "methods/natural.hpp"

#include "methods/mesh/scan.hpp"
#include "methods/mesh/sibson.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

/// The triangles whose circumcircles hold a position. The stolen areas are polygons of circumcentres, and the
/// shoelace formula splits them into one term for each end of each edge. Coordinates are relative to the
/// position.
class Cavity {
 public:
  explicit Cavity(const Mesh& mesh) : mesh_(mesh), links_(mesh.links()) {}

  struct Term {
    std::uint32_t vertex;
    double area;
  };

  /// Empty where the weights are linear: at a site, or on the hull.
  const std::vector<Term>& terms(Xy p, std::uint32_t triangle) {
    terms_.clear();
    p_ = p;
    // On an edge, start from the same side whichever was found, so that the sums run in the same order.
    const std::uint32_t found = triangle;
    for (size_t corner = 0; corner < 3; ++corner) {
      const auto [from, to] = edge(found, corner);
      if (mesh_.vertex(from) == p) return terms_;
      if (orientation(mesh_.vertex(from), mesh_.vertex(to), p) != 0) continue;
      const std::uint32_t other = links_.across[found][corner];
      if (other == Mesh::kNone) return terms_;
      if (links_.triangles[other] < links_.triangles[triangle]) triangle = other;
    }
    const Xy centre = centre_of(links_.triangles[triangle]);
    for (size_t corner = 0; corner < 3; ++corner) pending_.push_back({triangle, corner, centre});
    while (!pending_.empty()) {
      const Crossing next = pending_.back();
      pending_.pop_back();
      cross(next);
    }
    return terms_;
  }

 private:
  struct Crossing {
    std::uint32_t triangle;
    size_t corner;  ///< Opposite the edge.
    Xy centre;
  };

  std::array<std::uint32_t, 2> edge(std::uint32_t triangle, size_t corner) const {
    const Triangle& t = links_.triangles[triangle];
    return {t[corner == 2 ? 0 : corner + 1], t[corner == 0 ? 2 : corner - 1]};
  }
  Xy relative(std::uint32_t vertex) const {
    return {mesh_.vertex(vertex).x - p_.x, mesh_.vertex(vertex).y - p_.y};
  }

  Xy centre_of(const Triangle& t) const {
    const Xy a = mesh_.vertex(t[0]);
    const Xy offset = circumcentre({mesh_.vertex(t[1]).x - a.x, mesh_.vertex(t[1]).y - a.y},
                                   {mesh_.vertex(t[2]).x - a.x, mesh_.vertex(t[2]).y - a.y});
    return {offset.x + (a.x - p_.x), offset.y + (a.y - p_.y)};
  }

  void cross(const Crossing& crossing) {
    const auto [from, to] = edge(crossing.triangle, crossing.corner);
    const std::uint32_t next = links_.across[crossing.triangle][crossing.corner];
    const Triangle& t = links_.triangles[next == Mesh::kNone ? crossing.triangle : next];
    const bool inside =
        next != Mesh::kNone && in_circle(mesh_.vertex(t[0]), mesh_.vertex(t[1]), mesh_.vertex(t[2]), p_) > 0;
    const Xy beyond = inside ? centre_of(t) : circumcentre(relative(from), relative(to));
    // Measured from halfway to the site, the polygon's closing side adds nothing.
    const auto term = [&](std::uint32_t vertex) {
      const Xy half{relative(vertex).x / 2, relative(vertex).y / 2};
      return (crossing.centre.x - half.x) * (beyond.y - half.y) -
             (crossing.centre.y - half.y) * (beyond.x - half.x);
    };
    terms_.push_back({from, term(from)});
    terms_.push_back({to, -term(to)});
    for (size_t corner = 0; inside && corner < 3; ++corner) {
      if (links_.across[next][corner] != crossing.triangle) pending_.push_back({next, corner, beyond});
    }
  }

  const Mesh& mesh_;
  const Mesh::Links& links_;
  Xy p_;
  std::vector<Term> terms_;
  std::vector<Crossing> pending_;
};

class NaturalSurface final : public TinSurface {
 public:
  /// The links are built now, since within the first tile the other threads could only wait for them.
  NaturalSurface(std::shared_ptr<const Mesh> linked, std::optional<Polynomial> trend)
      : TinSurface(std::move(linked), std::move(trend)) {
    mesh().links();
  }

  void fill(const Tile& tile, Bands out) const override {
    constexpr size_t kRows = 64;  // whose sums stay in the cache
    scan_convert(mesh(), tile, out);
    SibsonScan scan(mesh());
    Cavity cavity(mesh());
    const std::vector<double>& xs = tile.axis[0];
    std::uint32_t triangle = Mesh::kNone;
    for (size_t top = 0; top < tile.size(1); top += kRows) {
      const std::span<const double> ys =
          std::span(tile.axis[1]).subspan(top, std::min(kRows, tile.size(1) - top));
      const Bands own = out.from(top * xs.size());
      const auto node = [&](size_t cell) { return Xy{xs[cell % xs.size()], ys[cell / xs.size()]}; };
      // The hull is convex, so one triangle within it leads to all the others.
      std::optional<std::uint32_t> start;
      for (size_t cell = 0; !start && cell < xs.size() * ys.size(); ++cell) {
        if (!std::isnan(own[0][cell]) && mesh().locate(node(cell), triangle)) start = triangle;
      }
      if (!start) continue;
      const auto doubtful = scan.refine(xs, ys, {&*start, 1}, own);
      if (!doubtful) return Surface::fill(tile, out);  // NOLINT(bugprone-parent-virtual-call): cell by cell
      for (const size_t cell : *doubtful) {
        if (mesh().locate(node(cell), triangle)) weigh(cavity.terms(node(cell), triangle), own.from(cell));
      }
    }
    extend(tile, out);
  }

  void evaluate(const Positions& at, Bands out) const override {
    SibsonScan scan(mesh());
    Cavity cavity(mesh());
    std::uint32_t triangle = Mesh::kNone;
    for (size_t i = 0; i < at.size; ++i) {
      const Xy p{at.axis[0][i], at.axis[1][i]};
      const bool found = mesh().locate(p, triangle);
      interpolate(p, found, triangle, out.from(i));
      if (!found && (has_trend() || std::isnan(out[0][i]))) continue;
      if (!scan.refine({&p.x, 1}, {&p.y, 1}, {&triangle, 1}, out.from(i))->empty() && found)
        weigh(cavity.terms(p, triangle), out.from(i));
    }
  }

 private:
  /// The exact way, for positions at which the scan is in doubt.
  void weigh(const std::vector<Cavity::Term>& terms, Bands out) const {
    double total = 0;
    for (const Cavity::Term& term : terms) total += term.area;
    if (!std::isnormal(total)) return;
    for (size_t c = 0; c < bands(); ++c) {
      const Column& values = mesh().vertices().values[c];
      const double base = values[terms[0].vertex];
      double sum = 0;
      double least = base;
      double greatest = base;
      for (const auto& [vertex, area] : terms) {
        sum += area * (values[vertex] - base);
        least = std::min(least, values[vertex]);
        greatest = std::max(greatest, values[vertex]);
      }
      *out[c] = std::clamp(base + sum / total, least, greatest);  // slivers have wild circumcentres
    }
  }
};

class Natural final : public MethodOf<Natural> {
 public:
  static constexpr Capabilities kCan{
      .name = "natural",
      .summary = "Sibson's natural neighbours",
      .continuous = true,
      .smooth = true,
      .exact = true,
      .leaves_gaps = true,
      .on_mesh = true,
  };

  Footprint footprint(size_t /*channels*/) const override { return {110}; }
  Plan plan(const Observations& data, const FitContext& context) const override {
    return MeshPlan(data, context).for_surface<NaturalSurface>(clone());
  }
};

}  // namespace

MethodPtr natural_method() {
  return Natural::make();
}

}  // namespace grid
