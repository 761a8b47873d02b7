/// OBJ, and the faces of a DXF.
#include <map>

#include "core/text.hpp"
#include "io/mesh/mesh_file.hpp"

namespace grid {

MeshFile read_obj(std::string_view text, const std::string& file) {
  MeshFile mesh;
  std::vector<double> numbers;
  for (size_t line = 0; const std::string_view record : split(text, '\n')) {
    ++line;
    const std::vector<std::string_view> words = split_words(record.substr(0, record.find('#')));
    if (words.empty() || (words[0] != "v" && words[0] != "f")) continue;
    numbers.clear();
    for (const std::string_view word : std::span(words).subspan(1))
      numbers.push_back(parse_number(word.substr(0, word.find('/'))).value_or(kNaN));
    if (numbers.size() < 3 ||
        !std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); }))
      fail("{}, line {}: a {} needs three numbers or more", file, line, words[0] == "v" ? "vertex" : "face");
    if (words[0] == "v") {
      mesh.add_vertex({numbers[0], numbers[1], numbers[2]});
      continue;
    }
    for (double& number : numbers) number += number < 0 ? static_cast<double>(mesh.columns[0].size()) : -1;
    mesh.add_face(numbers);
  }
  return mesh;
}

std::optional<MeshFile> read_dxf_faces(std::string_view text) {
  const auto next_line = [&] {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return trim(line);
  };
  MeshFile mesh;
  std::map<Vec, double> numbers;
  std::vector<Vec> corners;
  bool has_begun = false;
  while (!text.empty()) {
    const auto code = static_cast<size_t>(parse_integer(next_line()).value_or(999));
    const std::string_view value = next_line();
    has_begun = has_begun || (code == 2 && value == "ENTITIES");
    if (!corners.empty() && code >= 10 && code < 34 && code % 10 < 4) {
      const double number = parse_number(value).value_or(kNaN);
      if (!std::isfinite(number)) return {};
      corners[code % 10][code / 10 - 1] = number;
    }
    if (!has_begun || code != 0) continue;
    std::vector<double> face;
    for (const Vec& corner : corners) {
      if (std::isnan(corner[0])) continue;
      const auto [entry, is_new] = numbers.try_emplace(corner, static_cast<double>(numbers.size()));
      if (is_new) mesh.add_vertex(corner);
      if (std::ranges::count(face, entry->second) == 0) face.push_back(entry->second);
    }
    mesh.add_face(face);
    if (value == "ENDSEC" && !mesh.faces.empty()) return mesh;
    if (value != "3DFACE") return {};
    corners.assign(4, {kNaN, 0, 0});
  }
  return {};
}

}  // namespace grid
