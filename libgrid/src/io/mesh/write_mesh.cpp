/// Every coordinate keeps all its digits.
#include "io/bytes.hpp"
#include "io/mesh/mesh_file.hpp"
#include "io/output.hpp"

namespace grid {
namespace {

std::string vertex_text(const MeshFile& mesh, size_t vertex, std::array<size_t, 3> order = {0, 1, 2}) {
  return fmt::format("{} {} {}", mesh.columns[order[0]][vertex], mesh.columns[order[1]][vertex],
                     mesh.columns[order[2]][vertex]);
}

void write_obj(Output& out, const MeshFile& mesh) {
  for (size_t v = 0; v < mesh.columns[0].size(); ++v) out.write("v " + vertex_text(mesh, v) + "\n");
  for (const auto& [a, b, c] : mesh.faces) out.write(fmt::format("f {} {} {}\n", a + 1, b + 1, c + 1));
}

void write_ply(Output& out, const MeshFile& mesh) {
  std::string bytes = fmt::format(
      "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty "
      "double z\n"
      "element face {}\nproperty list uchar int vertex_indices\nend_header\n",
      mesh.columns[0].size(), mesh.faces.size());
  for (size_t v = 0; v < mesh.columns[0].size(); ++v) {
    for (size_t a = 0; a < 3; ++a) append_number(bytes, mesh.columns[a][v], std::endian::little);
  }
  for (const auto& face : mesh.faces) {
    bytes += '\3';
    for (const std::uint32_t corner : face) append_number(bytes, corner, std::endian::little);
  }
  out.write(bytes);
}

/// A face has four corners, so a triangle repeats its third.
void write_dxf(Output& out, const MeshFile& mesh) {
  out.write("0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n");
  for (const auto& face : mesh.faces) {
    out.write("0\n3DFACE\n8\nTIN\n");
    for (size_t k = 0; k < 12; ++k)
      out.write(
          fmt::format("{}{}\n{}\n", k % 3 + 1, k / 3, mesh.columns[k % 3][face[std::min<size_t>(k / 3, 2)]]));
  }
  out.write("0\nENDSEC\n0\nEOF\n");
}

/// The schema asks for a date. A fixed one lets the same job write the same bytes.
void write_landxml(Output& out, const MeshFile& mesh) {
  out.write(R"(<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="1970-01-01" time="00:00:00">
<Units>)");
  if (std::abs(mesh.unit - 0.3048) < 1e-4) {
    out.write(fmt::format(
        R"(<Imperial areaUnit="squareFoot" linearUnit="{}" volumeUnit="cubicYard" temperatureUnit="fahrenheit" pressureUnit="inHG"/>)",
        std::abs(mesh.unit - 0.3048) < 1e-8 ? "foot" : "USSurveyFoot"));
  } else {
    out.write(
        R"(<Metric areaUnit="squareMeter" linearUnit="meter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="HPA"/>)");
  }
  out.write("</Units>\n");
  if (!mesh.crs.empty())
    out.write(fmt::format("<CoordinateSystem ogcWktCode=\"{}\"/>\n", markup_text(mesh.crs)));
  out.write(fmt::format("<Surfaces><Surface name=\"{}\"><Definition surfType=\"TIN\">\n<Pnts>\n",
                        markup_text(mesh.names[2])));
  for (size_t v = 0; v < mesh.columns[0].size(); ++v)
    out.write(fmt::format("<P id=\"{}\">{}</P>\n", v + 1, vertex_text(mesh, v, {1, 0, 2})));
  out.write("</Pnts>\n<Faces>\n");
  for (const auto& [a, b, c] : mesh.faces) out.write(fmt::format("<F>{} {} {}</F>\n", a + 1, b + 1, c + 1));
  out.write("</Faces>\n</Definition></Surface></Surfaces>\n</LandXML>\n");
}

auto mesh_writer_for(const std::string& path) {
  const std::string type = extension(path);
  if (type == ".xml") return write_landxml;
  if (type == ".dxf") return write_dxf;
  if (type == ".obj") return write_obj;
  if (type != ".ply") fail_usage("--mesh needs a name that ends in .xml (LandXML), .dxf, .obj or .ply");
  return write_ply;
}

}  // namespace

void check_mesh_name(const std::string& path) {
  mesh_writer_for(path);
}

void write_mesh(const std::string& path, const MeshFile& mesh) {
  StagedFile file(path);
  Output out(file);
  mesh_writer_for(path)(out, mesh);
  out.close();
  file.commit();
}

}  // namespace grid
