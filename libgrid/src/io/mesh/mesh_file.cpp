#include "io/mesh/mesh_file.hpp"

#include "core/text.hpp"
#include "io/unpack.hpp"

namespace grid {
namespace {

class MeshTable final : public Table {
 public:
  MeshTable(Schema schema, std::vector<Column> columns) : rows_(memory_table({}, std::move(columns))) {
    schema_ = std::move(schema);
  }

  std::vector<DrawnLine> lines() override {
    std::vector<DrawnLine> rings;
    rings.reserve(schema_.triangles.size());
    for (const auto& [a, b, c] : schema_.triangles)
      rings.push_back({DrawnLine::Kind::Outline, {a, b, c, a}, rings.size() + 1});
    return rings;
  }
  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override { rows_->read(wanted, sink); }

 private:
  std::unique_ptr<Table> rows_;
};

}  // namespace

void MeshFile::add_vertex(const Vec& p) {
  for (size_t a = 0; a < 3; ++a) columns[a].push_back(p[a]);
}

void MeshFile::add_face(std::span<const double> corners) {
  const auto number = [&](size_t k) {
    return corners[k] >= 0 && corners[k] < UINT32_MAX ? static_cast<std::uint32_t>(corners[k]) : UINT32_MAX;
  };
  for (size_t k = 2; k < corners.size(); ++k) faces.push_back({number(0), number(k - 1), number(k)});
}

std::unique_ptr<Table> mesh_table(MeshFile mesh, std::string format, const std::string& file) {
  Schema schema{.format = std::move(format),
                .value = 2,
                .value_is_height = true,
                .height_unit = mesh.unit,
                .crs = mesh.crs,
                .row_word = "vertex"};
  for (const std::string& name : mesh.names) schema.columns.push_back({name});
  schema.columns[0].role = Role::X;
  schema.columns[1].role = Role::Y;
  const Positions at({mesh.columns[0].data(), mesh.columns[1].data(), mesh.columns[2].data()},
                     mesh.columns[0].size());
  for (const auto& face : mesh.faces) {
    if (std::ranges::max(face) >= at.size)
      fail("{}: triangle {} has a corner that is none of its {} vertices; the file is cut short or damaged",
           file, schema.triangles.size() + 1, at.size);
    schema.triangles.push_back({at[face[0]], at[face[1]], at[face[2]]});
  }
  return std::make_unique<MeshTable>(std::move(schema), std::move(mesh.columns));
}

std::unique_ptr<Table> open_mesh_table(Input& input, const ReadSettings& settings) {
  const std::string start(input.peek(2048));
  const std::string name = input.name();
  const std::string type = extension(unpacked_name(name));
  if (start.find("<LandXML") != std::string::npos && start.find('<') < 8) {
    settings.require_reader(kLayerReader, name, "LandXML");
    return mesh_table(read_landxml(input.read_rest(), *settings.layer, name), "a LandXML surface", name);
  }
  if (type == ".dxf" && input.is_plain_file() && !settings.layer && !settings.where && !settings.values) {
    std::optional<MeshFile> mesh = read_dxf_faces(Input::open(input.path()).read_rest());
    return mesh ? mesh_table(std::move(*mesh), "DXF faces", name) : nullptr;
  }
  const bool is_ply = start.starts_with("ply\n") || start.starts_with("ply\r");
  // Columns that are named by their numbers ask for the lines of a text as they stand.
  const bool is_text = !is_ply || start.find("format ascii") != std::string::npos;
  if ((!is_ply && type != ".obj") || (is_text && settings.coords && parse_integer(settings.coords->front())))
    return nullptr;
  settings.require_reader(0, name, "a mesh");
  return mesh_table(is_ply ? read_ply(input.read_rest(), name) : read_obj(input.read_rest(), name),
                    is_ply ? "PLY" : "an OBJ mesh", name);
}

}  // namespace grid
