/// Triangles in LandXML, DXF, OBJ and PLY.
#pragma once

#include "io/table.hpp"

namespace grid {

struct MeshFile {
  std::vector<Column> columns = std::vector<Column>(3);  ///< Of the vertices: x, y, z and any others.
  std::vector<std::string> names{"x", "y", "z"};
  std::vector<std::array<std::uint32_t, 3>> faces{};
  std::string crs{};
  double unit = 0;  ///< Metres in a unit of length, if that is known.

  void add_vertex(const Vec& p);
  /// As a fan of triangles. Vertices are numbered from 0, and `mesh_table` checks that they exist.
  void add_face(std::span<const double> corners);
};

/// These throw DataError, naming `file`, if the bytes are damaged.
MeshFile read_obj(std::string_view text, const std::string& file);
MeshFile read_ply(std::string_view bytes, const std::string& file);
/// `surface` may be empty if there is only one.
MeshFile read_landxml(const std::string& text, const std::string& surface, const std::string& file);
/// Nothing unless all its entities are faces.
std::optional<MeshFile> read_dxf_faces(std::string_view text);

/// A row for each vertex.
std::unique_ptr<Table> mesh_table(MeshFile mesh, std::string format, const std::string& file);
/// Null, with the input still unread, if it is none of these formats.
std::unique_ptr<Table> open_mesh_table(Input& input, const ReadSettings& settings);

/// Throws UsageError unless the extension names a format.
void check_mesh_name(const std::string& path);
void write_mesh(const std::string& path, const MeshFile& mesh);

}  // namespace grid
