/// The Stanford polygon format, as text or binary.
#include "io/bytes.hpp"
#include "io/mesh/mesh_file.hpp"

namespace grid {
namespace {

struct PlyProperty {
  std::string name;
  NumberType type;
  std::optional<NumberType> count{};  ///< If it is a list.
};

struct PlyElement {
  std::string name;
  std::uint64_t count;
  std::vector<PlyProperty> properties{};
};

NumberType ply_type(std::string_view name, const std::string& file) {
  using enum NumberType;
  constexpr std::array<std::tuple<std::string_view, std::string_view, NumberType>, 8> kTypes{
      {{"char", "int8", Int8},
       {"uchar", "uint8", UInt8},
       {"short", "int16", Int16},
       {"ushort", "uint16", UInt16},
       {"int", "int32", Int32},
       {"uint", "uint32", UInt32},
       {"float", "float32", Float32},
       {"double", "float64", Float64}}};
  for (const auto& [old, sized, type] : kTypes) {
    if (name == old || name == sized) return type;
  }
  fail("{}: PLY has no type '{}'", file, printable(name));
}

class PlyReader {
 public:
  PlyReader(std::string_view bytes, const std::string& file) : rest_(bytes), file_(file) {
    for (std::vector<std::string_view> words; words.empty() || words[0] != "end_header";) {
      const size_t end = rest_.find('\n');
      if (end == std::string_view::npos) fail("{}: its PLY header has no end", file);
      words = split_words(rest_.substr(0, end));
      rest_.remove_prefix(end + 1);
      if (words.size() >= 3) take_in(words);
    }
    if (format_ != "ascii" && format_ != "binary_little_endian" && format_ != "binary_big_endian")
      fail("{}: PLY has no format '{}'", file, printable(format_));
  }

  MeshFile read() {
    MeshFile mesh;
    for (const PlyElement& element : elements_) {
      const std::vector<size_t> places =
          element.name == "vertex" ? place_columns(element, mesh) : std::vector<size_t>();
      std::vector<double> list;
      for (std::uint64_t row = 0; row < element.count && !element.properties.empty(); ++row) {
        for (size_t p = 0; p < element.properties.size(); ++p) {
          const PlyProperty& property = element.properties[p];
          const double length = property.count ? next(*property.count) : 1;
          if (!(length >= 0))
            fail("{}: a list of its element '{}' has no length; the file is damaged", file_,
                 printable(element.name));
          for (list.clear(); static_cast<double>(list.size()) < length;) list.push_back(next(property.type));
          if (!places.empty() && !property.count) mesh.columns[places[p]].push_back(list[0]);
          if (element.name == "face" && property.name.starts_with("vertex_ind")) mesh.add_face(list);
        }
      }
    }
    return mesh;
  }

 private:
  void take_in(const std::vector<std::string_view>& words) {
    if (words[0] == "format") format_ = words[1];
    if (words[0] == "element") {
      const std::int64_t count = parse_integer(words[2]).value_or(-1);
      if (count < 0 || std::ranges::count(elements_, words[1], &PlyElement::name) > 0)
        fail("{}: its PLY header is damaged at the element '{}'", file_, printable(words[1]));
      elements_.push_back({std::string(words[1]), static_cast<std::uint64_t>(count)});
    }
    if (words[0] != "property") return;
    const bool is_list = words[1] == "list";
    if (elements_.empty() || words.size() != (is_list ? 5 : 3) || elements_.back().properties.size() > 1000)
      fail("{}: its PLY header has a damaged property", file_);
    elements_.back().properties.push_back({as_utf8(words.back()), ply_type(words[words.size() - 2], file_)});
    if (is_list) elements_.back().properties.back().count = ply_type(words[2], file_);
  }

  std::vector<size_t> place_columns(const PlyElement& vertex, MeshFile& mesh) const {
    std::vector<size_t> places;
    for (const PlyProperty& property : vertex.properties) {
      const auto place = static_cast<size_t>(std::ranges::find(mesh.names, property.name) - mesh.names.begin());
      if (!property.count && std::ranges::count(places, place) > 0)
        fail("{}: its vertices have '{}' twice", file_, printable(property.name));
      places.push_back(property.count ? SIZE_MAX : place);
      if (!property.count && place == mesh.names.size()) mesh.names.push_back(property.name);
    }
    if (std::ranges::count_if(places, [](size_t place) { return place < 3; }) < 3)
      fail("{}: its vertices lack x, y or z", file_);
    mesh.columns.resize(mesh.names.size());
    return places;
  }

  double next(NumberType type) {
    if (format_ != "ascii") {
      const ByteReader bytes(rest_, format_ == "binary_big_endian" ? std::endian::big : std::endian::little,
                             file_);
      const double number = bytes.number(type, 0);
      rest_.remove_prefix(byte_count(type));
      return number;
    }
    while (!rest_.empty() && is_space(rest_[0])) rest_.remove_prefix(1);
    const std::string_view word =
        rest_.substr(0, static_cast<size_t>(std::ranges::find_if(rest_, is_space) - rest_.begin()));
    rest_.remove_prefix(word.size());
    if (lower(word) == "nan") return kNaN;
    const std::optional<double> number = parse_number(word);
    if (!number)
      fail("{}: {}", file_,
           word.empty() ? "it ends before all its elements; the file is cut short"
                        : "'" + printable(word) + "' is not a number");
    return *number;
  }

  std::string_view rest_, format_;
  const std::string& file_;
  std::vector<PlyElement> elements_;
};

}  // namespace

MeshFile read_ply(std::string_view bytes, const std::string& file) {
  return PlyReader(bytes, file).read();
}

}  // namespace grid
