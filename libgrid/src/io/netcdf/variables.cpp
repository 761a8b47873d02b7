#include "io/netcdf/variables.hpp"

#include <numeric>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

using Axis = CfVariable::Axis;

constexpr double kMostElements = 1e9;  // of what is read whole

Axis axis_of(const CfVariable& variable) {
  const std::string units = lower(variable.array->GetUnit());
  const std::string standard = variable.attribute("standard_name");
  const std::string axis = upper(variable.attribute("axis"));
  if (!variable.numeric || standard.starts_with("grid_l")) return Axis::None;  // about a rotated pole
  if (is_listed("degrees_east degree_east degree_e degrees_e degreee degreese", units) ||
      standard == "longitude")
    return Axis::Longitude;
  if (is_listed("degrees_north degree_north degree_n degrees_n degreen degreesn", units) ||
      standard == "latitude")
    return Axis::Latitude;
  if (axis == "T" || standard == "time" || units.find(" since ") != std::string::npos) return Axis::Time;
  const auto [role, strength] = read_column_name(variable.name);
  if (strength == 3 && role == Role::Longitude) return Axis::Longitude;
  if (strength == 3 && role == Role::Latitude) return Axis::Latitude;
  if (axis == "X" || standard == "projection_x_coordinate" || (strength == 3 && role == Role::X))
    return Axis::X;
  if (axis == "Y" || standard == "projection_y_coordinate" || (strength == 3 && role == Role::Y))
    return Axis::Y;
  const bool vertical = axis == "Z" || !variable.attribute("positive").empty() ||
                        is_listed("depth altitude height air_pressure sea_water_pressure", standard) ||
                        is_named(variable.name, " z depth lev level pres pressure altitude ");
  return vertical ? Axis::Vertical : Axis::None;
}

void gather(const GDALGroup& group, int depth, std::vector<CfVariable>& variables) {
  const std::array<const char*, 2> all{"SHOW_ALL=YES", nullptr};
  for (const std::string& name : group.GetMDArrayNames(all.data())) {
    CfVariable variable{group.OpenMDArray(name), name};
    if (!variable.array || variable.array->GetDataType().GetClass() == GEDTC_COMPOUND) continue;
    variable.numeric = variable.array->GetDataType().GetClass() == GEDTC_NUMERIC;
    for (const auto& dimension : variable.array->GetDimensions()) {
      variable.dimensions.push_back(dimension->GetName());
      variable.shape.push_back(dimension->GetSize());
    }
    if (!variable.numeric && variable.shape.size() != 1) continue;
    variable.axis = axis_of(variable);
    variable.is_coordinate = variable.dimensions == std::vector{name};
    variables.push_back(std::move(variable));
  }
  for (const std::string& name : group.GetGroupNames()) {
    if (const auto inner = depth < 8 ? group.OpenGroup(name) : nullptr) gather(*inner, depth + 1, variables);
  }
}

}  // namespace

std::string CfVariable::attribute(const char* key) const {
  const auto found = array->GetAttribute(key);
  const char* text = found ? found->ReadAsString() : nullptr;
  return text ? text : "";
}

double CfVariable::elements() const {
  return std::accumulate(shape.begin(), shape.end(), 1.0,
                         [](double a, size_t b) { return a * static_cast<double>(b); });
}

Column CfVariable::read(const std::vector<GUInt64>& start, const std::vector<size_t>& count,
                        const std::string& file) const {
  Column values(std::accumulate(count.begin(), count.end(), size_t{1}, std::multiplies()));
  if (values.empty()) return values;
  if (!packing) packing.emplace(*array, path);
  // In the stored type, since a conversion makes netCDF read value by value.
  const GDALExtendedDataType& type = array->GetDataType();
  Array<char> stored(values.size() * type.GetSize());
  const GdalErrors errors;
  errors.check(array->Read(start.data(), count.data(), nullptr, nullptr, type, stored.data()),
               fmt::format("{}: cannot read {}", file, printable(name)));
  GDALCopyWords64(stored.data(), type.GetNumericDataType(), static_cast<int>(type.GetSize()), values.data(),
                  GDT_Float64, sizeof(double), static_cast<GPtrDiff_t>(values.size()));
  packing->unpack(values);
  return values;
}

std::string CfVariable::grid_mapping(const std::string& coordinate) const {
  const std::string text = attribute("grid_mapping");
  if (text.find(':') == std::string::npos) return std::string(trim(text));
  std::string mapping;
  for (const std::string_view word : split_words(text)) {
    if (word.ends_with(':')) mapping = word.substr(0, word.size() - 1);
    if (word == coordinate) return mapping;
  }
  return "";
}

Column CfVariable::read_whole(const std::string& file) const {
  if (elements() > kMostElements) fail("{}: {} is too large for a coordinate", file, printable(name));
  return read(std::vector<GUInt64>(shape.size()), shape, file);
}

std::vector<std::string> CfVariable::read_texts(const std::string& file) const {
  if (elements() > kMostElements) fail("{}: {} is too large for a column of text", file, printable(name));
  std::vector<char*> raw(shape[0]);
  const GUInt64 start = 0;
  const GdalErrors errors;
  const bool done = raw.empty() || array->Read(&start, shape.data(), nullptr, nullptr,
                                               GDALExtendedDataType::CreateString(), raw.data());
  std::vector<std::string> texts;
  for (char* text : raw) {
    texts.push_back(as_utf8(trim(text ? text : "")));
    CPLFree(text);
  }
  errors.check(done, fmt::format("{}: cannot read {}", file, printable(name)));
  return texts;
}

CfCatalogue::CfCatalogue(const GDALGroup& root, const std::string& path) {
  gather(root, 0, variables);
  if (const auto type = root.GetAttribute("featureType"); type && type->ReadAsString())
    feature_type = lower(type->ReadAsString());
  std::string coordinates = " ";
  std::string helpers = " ";
  for (size_t v = 0; v < variables.size(); ++v) {
    CfVariable& variable = variables[v];
    coordinates += variable.attribute("coordinates") + " ";
    variable.path = path;
    for (const char* key : {"bounds", "climatology", "ancillary_variables"})
      helpers += variable.attribute(key) + " ";
    if (!variable.attribute("grid_mapping_name").empty()) helpers += variable.name + " ";
    helpers += variable.grid_mapping("") + " ";
    const std::string samples = variable.attribute("sample_dimension");
    const std::string instances = variable.attribute("instance_dimension");
    variable.is_helper = !(samples + instances + variable.attribute("cf_role")).empty();
    if (variable.shape.size() != 1 || !variable.numeric) continue;
    if (!samples.empty()) links[samples] = {variable.dimensions[0], v};
    if (!instances.empty()) links[variable.dimensions[0]] = {instances, v};
  }
  for (CfVariable& variable : variables) {
    variable.is_coordinate = variable.is_coordinate || is_listed(coordinates, variable.name);
    variable.is_helper = variable.is_helper || is_listed(helpers, variable.name);
  }
}

const CfVariable* CfCatalogue::find(const std::string& name) const {
  for (const CfVariable& variable : variables) {
    if (variable.name == name || variable.array->GetFullName() == name) return &variable;
  }
  const auto found =
      std::ranges::find(variables, lower(name), [](const CfVariable& v) { return lower(v.name); });
  return found == variables.end() ? nullptr : &*found;
}

std::vector<const CfCatalogue::Link*> CfCatalogue::way(std::string dimension,
                                                       const std::string& instances) const {
  std::vector<const Link*> steps;
  while (links.contains(dimension) && steps.size() < links.size()) {
    steps.push_back(&links.at(dimension));
    dimension = steps.back()->instances;
    if (dimension == instances) return steps;
  }
  return {};
}

std::vector<size_t> CfCatalogue::follow(const std::vector<const Link*>& steps, size_t count,
                                        const std::string& file) const {
  if (static_cast<double>(count) > kMostElements) fail("{}: its ragged array is too large", file);
  std::vector<size_t> places(count);
  std::iota(places.begin(), places.end(), 0);
  for (const Link* link : steps) {
    const CfVariable& variable = variables[link->variable];
    Column numbers = variable.read_whole(file);
    const bool counts = variable.dimensions[0] == link->instances;
    for (size_t i = 0; counts && i < numbers.size(); ++i)
      numbers[i] = (numbers[i] > 0 ? numbers[i] : 0) + (i > 0 ? numbers[i - 1] : 0);
    for (size_t& place : places) {
      if (counts) {
        const auto end = std::ranges::upper_bound(numbers, static_cast<double>(place));
        place = end == numbers.end() ? SIZE_MAX : static_cast<size_t>(end - numbers.begin());
      } else {
        const bool known = place < numbers.size() && numbers[place] >= 0 && numbers[place] < kMostElements;
        place = known ? static_cast<size_t>(numbers[place]) : SIZE_MAX;
      }
    }
  }
  return places;
}

}  // namespace grid
