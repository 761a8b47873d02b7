#include "engine/meshes.hpp"

#include <map>
#include <set>

#include "core/ring_test.hpp"
#include "core/text.hpp"
#include "engine/lines.hpp"
#include "io/mesh/mesh_file.hpp"
#include "methods/mesh/constrained.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

class OutlineMask final : public Mask {
 public:
  explicit OutlineMask(const std::vector<RingTest::Edge>& edges) : outline_(edges) {}

  void test(const Positions& at, char* keep) const override {
    for (size_t i = 0; i < at.size; ++i) keep[i] = outline_.contains(at.axis[0][i], at.axis[1][i]) ? 1 : 0;
  }
  void remark(RunReport& /*report*/) const override {}

 private:
  RingTest outline_;
};

/// Whether they all face the same way in plan, as those of terrain do.
bool form_one_sheet(const std::vector<std::array<Vec, 3>>& triangles) {
  std::map<std::array<double, 4>, int> sides;
  for (const auto& corners : triangles) {
    for (size_t k = 0; k < 3; ++k) {
      const auto [a, b] = std::minmax(corners[k], corners[(k + 1) % 3]);
      const Vec& c = corners[(k + 2) % 3];
      const int side = orientation(Xy{a[0], a[1]}, Xy{b[0], b[1]}, Xy{c[0], c[1]});
      const int sum = sides[{a[0], a[1], b[0], b[1]}] += side;
      if (std::abs(sum) > 1) return false;
    }
  }
  return true;
}

std::vector<Triangle> triangles_of(const Mesh& mesh) {
  std::vector<Triangle> all;
  for (const TrianglePatch& patch : mesh.triangulation().patches)
    std::ranges::copy_if(patch.triangles, std::back_inserter(all),
                         [&](const Triangle& t) { return !mesh.is_hole(t); });
  std::ranges::sort(all);
  return all;
}

/// The same surface, with its triangles divided where the mask's rings cross them.
std::shared_ptr<const Mesh> cut_by_mask(const std::shared_ptr<const Mesh>& mesh, const Design& design) {
  RunReport unused;
  std::vector<Breakline> lines;
  for (DrawnLine& ring : in_work_coordinates(design, *design.job.coverage.mask, "mask", unused)) {
    for (Vec& vertex : ring.vertices) vertex[2] = 0;
    if (ring.vertices.front() != ring.vertices.back()) ring.vertices.push_back(ring.vertices.front());
    lines.push_back(std::move(ring.vertices));
  }
  std::set<std::pair<std::uint32_t, std::uint32_t>> edges;
  for (const Triangle& t : triangles_of(*mesh)) {
    for (size_t k = 0; k < 3; ++k) edges.insert(std::minmax(t[k], t[(k + 1) % 3]));
  }
  const Positions at = mesh->vertices().coords;
  for (const auto& [a, b] : edges) lines.push_back({at[a], at[b]});
  LineMesh cut = triangulate_lines({mesh->vertices().coords}, lines);
  cut.vertices->values = evaluate_scattered(TinSurface(mesh, {}), cut.vertices->coords);
  return std::make_shared<Mesh>(cut.vertices, std::move(cut.triangulation));
}

}  // namespace

void keep_triangles(Design& design) {
  JobSpec& job = design.job;
  const Dataset& dataset = design.dataset;
  const bool is_plain = (job.caller & rows::kFitting) != 0 && dataset.frame.work_dims() == 2 &&
                        dataset.value_names.size() == 1 && !job.known.any() && !job.coverage.has_lines();
  if (!is_plain || (job.names_method && job.method->can().name != tin_method()->can().name)) return;
  if (!form_one_sheet(dataset.triangles))
    return design.remarks.notes.push_back("the mesh folds over itself, so only its vertices are used");
  const NearestSites sites(dataset.sites->load());
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<RingTest::Edge>> edges;
  for (const auto& corners : dataset.triangles) {
    std::array<NearestSites::Hit, 3> hits;
    std::ranges::transform(corners, hits.begin(), [&](const Vec& p) {
      return sites.find(dataset.frame.to_work(Vec{p[0], p[1], 0}));
    });
    if (std::ranges::any_of(hits, [](const NearestSites::Hit& hit) { return hit.squared_distance != 0; }))
      continue;
    for (size_t k = 0; k < 3; ++k)
      edges[std::minmax(hits[k].site, hits[(k + 1) % 3].site)].push_back({corners[k], corners[(k + 1) % 3]});
  }
  if (edges.empty()) return;
  const auto vertex = [&](std::uint32_t site) {
    return Vec{sites.sites().positions()[site][0], sites.sites().positions()[site][1],
               sites.sites().values(0)[site]};
  };
  std::vector<RingTest::Edge> outline;
  for (const auto& [ends, uses] : edges) {
    if (ends.first != ends.second)
      design.context.breaklines.push_back({vertex(ends.first), vertex(ends.second)});
    if (uses.size() % 2 == 1) outline.push_back(uses[0]);
  }
  job.method = tin_method();
  if (!design.mask && !design.context.extends() && design.context.breaklines.size() >= dataset.sites->size())
    design.mask = std::make_shared<OutlineMask>(outline);
  design.remarks.notes.push_back(
      fmt::format("the surface is the mesh's own {}; another --method uses only the vertices",
                  counted(dataset.triangles.size(), "triangle")));
}

void write_triangles(const Design& design) {
  if (design.dataset.value_names.size() > 1) fail_usage("--mesh takes one --value at a time");
  const Frame& frame = design.dataset.frame;
  const Coverage& coverage = design.job.coverage;
  const Leaf& leaf = *design.sets[0].recipe.first_leaf().leaf;
  FitContext context = leaf.context;
  context.outside = Outside::Nodata;
  const std::shared_ptr<const Mesh> whole = MeshPlan(leaf.data, context).mesh(*leaf.data.sites);
  const std::shared_ptr<const Mesh> mesh =
      coverage.mask && design.mask->extent() ? cut_by_mask(whole, design) : whole;
  const Positions at = mesh->vertices().coords;
  const Column& heights = mesh->vertices().values[0];
  MeshFile file{.names = {"x", "y", design.value_name(0)},
                .crs = frame.crs().wkt,
                .unit = frame.crs().geographic ? 0 : frame.crs().unit};
  std::vector<double> numbers(at.size, -1);
  std::uint32_t hint = Mesh::kNone;
  for (const Triangle& t : triangles_of(*mesh)) {
    const Xy middle{(at[t[0]][0] + at[t[1]][0] + at[t[2]][0]) / 3,
                    (at[t[0]][1] + at[t[1]][1] + at[t[2]][1]) / 3};
    const Vec place = frame.from_work({middle.x, middle.y, 0});
    char is_inside = 1;
    if (design.mask) design.mask->test({{place.data(), &place[1], nullptr}, 1}, &is_inside);
    if ((is_inside != 0) == coverage.invert_mask || std::isnan(heights[t[0]] + heights[t[1]] + heights[t[2]]) ||
        (mesh != whole && !whole->locate(middle, hint)))
      continue;
    for (const std::uint32_t corner : t) {
      if (numbers[corner] >= 0) continue;
      numbers[corner] = static_cast<double>(file.columns[0].size());
      const Vec p = frame.from_work(at[corner]);
      file.add_vertex({p[0], p[1], heights[corner]});
    }
    file.add_face(std::array{numbers[t[0]], numbers[t[1]], numbers[t[2]]});
  }
  if (file.faces.empty()) fail("--mesh: no triangle is left; check the mask and --max-edge");
  write_mesh(*design.job.mesh, file);
}

}  // namespace grid
