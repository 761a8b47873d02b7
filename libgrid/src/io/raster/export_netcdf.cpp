#include <numeric>
#include <set>

#include "core/parallel.hpp"
#include "io/columns.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/creation_options.hpp"
#include "io/raster/exports.hpp"
#include "io/raster/variables.hpp"

namespace grid {
namespace {

using Dimensions = std::vector<std::shared_ptr<GDALDimension>>;

template <class Owner>
void set_attribute(Owner& owner, const std::string& name, const std::string& value) {
  if (const auto attribute = owner.CreateAttribute(name, {}, GDALExtendedDataType::CreateString(), nullptr))
    attribute->Write(value.c_str());
}

std::string plain_word(const std::string& name) {
  std::string result;
  for (const char c : name.substr(0, 200)) result += is_letter(c) || is_digit(c) ? c : '_';
  return result;
}

/// CF allows letters, digits and underscores; the name as it was goes in `long_name`.
std::string variable_name(const std::string& name, std::set<std::string>& taken) {
  std::string result = plain_word(name);
  if (result.empty() || !is_letter(result[0])) result.insert(0, "v");
  while (!taken.insert(result).second) result += "_value";
  return result;
}

bool set_numbers(GDALMDArray& array, const std::string& name, std::span<const double> numbers) {
  const auto attribute = array.CreateAttribute(name, {numbers.size()}, array.GetDataType());
  return attribute && attribute->Write(numbers.data(), numbers.size());
}

/// As UDUNITS spells the unit of a map; "" if it is unknown.
std::string length_unit(double metres) {
  if (metres == 0) return "";
  if (std::abs(metres - 1200.0 / 3937) < 1e-9) return "US_survey_foot";
  return metres == 1 ? "m" : metres == 1000 ? "km" : metres == 0.3048 ? "ft" : fmt::format("{} m", metres);
}

/// A job in 3-D measures z as it does x and y, unless the column's name or the system says otherwise.
void describe_vertical(GDALMDArray& array, const RasterInfo& info, const Crs& crs) {
  const auto [name, stated_unit] = split_unit(info.coords.size() > 2 ? info.coords[2].name : "z");
  const bool downward = crs.heights.downward || is_depth_name(name);
  set_attribute(array, "long_name", printable(name, 1000));
  set_attribute(array, "positive", downward ? "down" : "up");
  const std::string unit =
      stated_unit.empty() ? length_unit(crs.heights.unit > 0 ? crs.heights.unit : crs.unit) : stated_unit;
  if (!unit.empty()) array.SetUnit(unit);
}

std::shared_ptr<GDALDimension> add_axis(GDALGroup& root, const RasterInfo& info, size_t axis, const Crs& crs,
                                        const std::string& name) {
  const size_t count = info.spec.size[axis];
  auto dimension = root.CreateDimension(name, "", "", count, nullptr);
  const auto doubles = GDALExtendedDataType::Create(GDT_Float64);
  const auto array = dimension ? root.CreateMDArray(name, {dimension}, doubles, nullptr) : nullptr;
  if (!array) return nullptr;
  // GDAL takes an axis X without a CRS for longitude, and shifts it by 360 if it starts beyond 180.
  if (axis == 2 || crs.known()) set_attribute(*array, "axis", std::array{"X", "Y", "Z"}[axis]);
  std::vector<double> nodes = info.spec.raster_axis(axis, 0, count);
  std::ranges::sort(nodes);
  if (axis == 2) {
    if (info.level_name == "z") describe_vertical(*array, info, crs);
  } else {
    set_attribute(
        *array, "standard_name",
        crs.geographic ? std::array{"longitude", "latitude"}[axis] : "projection_" + name + "_coordinate");
    if (crs.known())
      array->SetUnit(crs.geographic ? std::array{"degrees_east", "degrees_north"}[axis]
                                    : length_unit(crs.unit));
    // Without this and `node_offset`, GMT guesses the registration from the coordinates.
    const bool of_cells = info.spec.registration == Registration::Cell;
    const std::array range{of_cells ? info.spec.origin[axis] : nodes.front(),
                           of_cells ? info.spec.upper_bound(axis) : nodes.back()};
    if (!set_numbers(*array, "actual_range", range)) return nullptr;
  }
  const GUInt64 start = 0;
  array->Write(&start, &count, nullptr, nullptr, doubles, nodes.data());
  return dimension;
}

/// Writes slabs in the stored type, since a conversion makes netCDF write value by value. Returns their range.
template <class Sample>
std::array<double, 2> write_slabs(const StagedRaster& raster, size_t band, size_t step, Sample nodata,
                                  GDALMDArray& array, const std::string& context) {
  const GridSpec& spec = raster.info().spec;
  const size_t side = raster.tile_side();
  const size_t strips = ceil_div(spec.size[1], side);
  struct Slab {
    size_t level = 0, top = 0, rows = 0;
    Array<Sample> samples;
    std::array<Sample, 2> range{};
  };
  std::array<Slab, 2> slabs;
  std::array range{kInfinity, -kInfinity};
  size_t next = 0;
  const auto read = [&](size_t slot) {
    if (next == strips * spec.size[2]) return false;
    Slab& slab = slabs[slot];
    slab.level = next / strips;
    slab.top = (strips - 1 - next++ % strips) * side;
    slab.rows = std::min(side, spec.size[1] - slab.top);
    slab.samples.resize(slab.rows * spec.size[0]);
    raster.read_northward(band, slab.level, slab.top, slab.rows,
                          reinterpret_cast<std::byte*>(slab.samples.data()));
    return true;
  };
  const auto measure = [&](size_t slot) {
    Sample least = std::numeric_limits<Sample>::infinity();
    Sample greatest = -least;
    for (const Sample value : slabs[slot].samples) {
      if ((value < least || value > greatest) && value != nodata) {
        least = std::min(least, value);
        greatest = std::max(greatest, value);
      }
    }
    slabs[slot].range = {least, greatest};
  };
  const auto write = [&](size_t slot) {
    const Slab& slab = slabs[slot];
    range = {std::min<double>(range[0], slab.range[0]), std::max<double>(range[1], slab.range[1])};
    const std::array<GUInt64, 4> start{step, spec.dims == 3 ? slab.level : step,
                                       spec.size[1] - slab.top - slab.rows, 0};
    const std::array<size_t, 4> count{1, 1, slab.rows, spec.size[0]};
    const size_t unused = 4 - array.GetDimensionCount();
    const GdalErrors errors;
    errors.check(
        array.Write(&start[unused], &count[unused], nullptr, nullptr, array.GetDataType(), slab.samples.data()),
        context);
  };
  run_pipeline(slabs.size(), read, measure, write);
  return range;
}

/// The labels as numbers, if they are plain ones in ascending order, as years are; else nothing.
std::vector<double> numbers_of(const std::vector<std::string>& labels) {
  std::vector<double> numbers;
  for (const std::string& label : labels) {
    const auto number = parse_number(label);
    if (!number || exact_text(*number) != label || (!numbers.empty() && *number <= numbers.back())) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

/// Only netCDF-4 `has_strings`; the others store rows of letters, which GMT would take for the grid.
bool add_labels(GDALGroup& root, const std::shared_ptr<GDALDimension>& dimension, const Steps& steps,
                const std::string& name, bool has_strings) {
  CPLStringList labels;
  size_t longest = 1;
  for (const std::string& label : steps.labels) {
    labels.AddString(printable(label, 1000).c_str());
    longest = std::max(longest, printable(label, 1000).size());
  }
  const auto array = root.CreateMDArray(name, {dimension},
                                        GDALExtendedDataType::CreateString(has_strings ? 0 : longest), nullptr);
  if (!array) return false;
  set_attribute(*array, "long_name", printable(steps.axis, 1000));
  if (!has_strings) set_attribute(*array, "_Encoding", "utf-8");
  const GUInt64 start = 0;
  const size_t count = steps.labels.size();
  return array->Write(&start, &count, nullptr, nullptr, array->GetDataType(), labels.List());
}

struct StepAxis {
  std::shared_ptr<GDALDimension> dimension;  ///< Null on failure.
  std::string labels{};                      ///< The variable that has the steps' texts, if they are such.
};

/// A CF time axis, or one of numbers. CF allows no texts as an axis, so those are numbered from 1.
StepAxis add_steps(GDALGroup& root, const Steps& steps, bool has_strings, std::set<std::string>& taken) {
  const bool dated = !steps.times.empty();
  const std::string name = variable_name(dated ? "time" : steps.axis.empty() ? "step" : steps.axis, taken);
  const size_t count = steps.labels.size();
  StepAxis axis{root.CreateDimension(name, "", "", count, nullptr)};
  const auto doubles = GDALExtendedDataType::Create(GDT_Float64);
  const auto array = axis.dimension ? root.CreateMDArray(name, {axis.dimension}, doubles, nullptr) : nullptr;
  if (!array) return {};
  std::vector<double> numbers = dated ? steps.times : numbers_of(steps.labels);
  if (numbers.empty()) {
    numbers.resize(count);
    std::iota(numbers.begin(), numbers.end(), 1.0);
    axis.labels = variable_name(name + "_label", taken);
    if (!add_labels(root, axis.dimension, steps, axis.labels, has_strings)) return {};
  }
  set_attribute(*array, "long_name", steps.axis.empty() ? name : printable(steps.axis, 1000));
  if (dated) {
    const bool in_days = are_whole_days(numbers);
    for (double& time : numbers) time /= in_days ? 86'400 : 1;
    set_attribute(*array, "standard_name", "time");
    set_attribute(*array, "axis", "T");
    set_attribute(*array, "calendar", "proleptic_gregorian");
    array->SetUnit(fmt::format("{} since 1970-01-01 00:00:00", in_days ? "days" : "seconds"));
  }
  const GUInt64 start = 0;
  return array->Write(&start, &count, nullptr, nullptr, doubles, numbers.data()) ? axis : StepAxis{};
}

/// CF's meanings are single words of ASCII, so the names as they were follow, one a line.
bool add_legend(GDALMDArray& array, const std::vector<std::string>& legend) {
  std::vector<double> codes(legend.size());
  std::iota(codes.begin(), codes.end(), 1.0);
  std::vector<std::string> words;
  std::vector<std::string> names;
  std::set<std::string> taken{""};
  for (const std::string& name : legend) {
    std::string word = plain_word(name);
    while (!taken.insert(word).second) word += fmt::format("_{}", words.size() + 1);
    words.push_back(word);
    names.push_back(printable(name, 1000));
  }
  set_attribute(array, "flag_meanings", join(words, " "));
  if (words != names) set_attribute(array, "class_names", join(names, "\n"));
  return set_numbers(array, "flag_values", codes);
}

/// For a system that CF has no name for, GDAL makes one up, or in newer versions throws. `keep_crs` adds such a
/// system afterwards.
void set_system(GDALMDArray& array, const OGRSpatialReference& reference) {
  const char* projection = reference.GetAttrValue("PROJECTION");
  if (projection && std::string_view(projection) == SRS_PT_OBLIQUE_STEREOGRAPHIC) return;
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 8, 0)
  const GdalErrors quiet;
  char* name = nullptr;
  const bool is_named = reference.exportToCF1(&name, nullptr, nullptr, nullptr) == OGRERR_NONE && name;
  CPLFree(name);
  if (!is_named) return;
#endif
  array.SetSpatialRef(&reference);
}

/// The library's own chunks would span many steps, and each step would unpack and pack them all again.
CPLStringList array_options(const RasterFormat& format, const GridSpec& spec, bool has_steps) {
  CPLStringList options = option_list({}, format.creation_options);
  if (has_steps && upper(options.FetchNameValueDef("COMPRESS", "NONE")) != "NONE") {
    const std::string chunk =
        fmt::format("1,{}{},{}", spec.dims == 3 ? "1," : "", std::min<size_t>(spec.size[1], 256),
                    std::min<size_t>(spec.size[0], 256));
    options.SetNameValue("BLOCKSIZE", chunk.c_str());
  }
  return options;
}

void write_values(const StagedRaster& raster, const RasterFormat& format, const RasterVariable& variable,
                  GDALMDArray& array, const std::string& context) {
  std::array range{kInfinity, -kInfinity};
  for (size_t step = 0; step < (variable.has_steps ? raster.info().steps.labels.size() : 1); ++step) {
    const size_t band = variable.band(step);
    const auto [least, greatest] =
        format.doubles ? write_slabs(raster, band, step, format.nodata, array, context)
                       : write_slabs(raster, band, step, static_cast<float>(format.nodata), array, context);
    range = {std::min(range[0], least), std::max(range[1], greatest)};
  }
  // GMT takes the range of a grid from this attribute alone.
  const GdalErrors errors;
  errors.check(range[0] > range[1] || set_numbers(array, "actual_range", range), context);
}

}  // namespace

void export_netcdf(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  use_all_drivers();
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  const GdalErrors errors;
  const std::string context = file.destination() + ": cannot write it";
  const std::string flavour =
      upper(option_list({}, format.creation_options).FetchNameValueDef("FORMAT", "NC4"));
  {
    const GDALDatasetUniquePtr dataset(
        GetGDALDriverManager()->GetDriverByName("netCDF")->CreateMultiDimensional(
            file.path().c_str(), nullptr, option_list({"FORMAT=" + flavour}, {}).List()));
    errors.check(dataset != nullptr, context);
    const auto root = dataset->GetRootGroup();
    set_attribute(*root, "source", "scatgrid " SCATGRID_VERSION);
    for (const auto& [key, value] : info.metadata) set_attribute(*root, lower(key), printable(value, 4000));
    const OGRSpatialReference reference =
        info.crs.empty() ? OGRSpatialReference() : spatial_reference(info.crs);
    const Crs crs = parse_crs(info.crs);
    const bool geographic = crs.geographic;
    const auto offset = root->CreateAttribute("node_offset", {}, GDALExtendedDataType::Create(GDT_Int32));
    errors.check(offset && offset->WriteInt(spec.registration == Registration::Cell ? 1 : 0), context);
    const std::array<std::string, 3> axis_names{geographic ? "lon" : "x", geographic ? "lat" : "y",
                                                info.level_name};
    std::set<std::string> taken{"crs"};
    Dimensions in_space;
    for (size_t axis = spec.dims; axis-- > 0;) {
      in_space.push_back(add_axis(*root, info, axis, crs, variable_name(axis_names[axis], taken)));
      errors.check(in_space.back() != nullptr, context);
    }
    Dimensions with_steps = in_space;
    const StepAxis steps =
        info.steps.labels.empty() ? StepAxis{} : add_steps(*root, info.steps, flavour == "NC4", taken);
    errors.check(info.steps.labels.empty() || steps.dimension, context);
    if (steps.dimension) with_steps.insert(with_steps.begin(), steps.dimension);
    for (const RasterVariable& variable : variables_of(info)) {
      const auto array =
          root->CreateMDArray(variable_name(variable.name, taken), variable.has_steps ? with_steps : in_space,
                              GDALExtendedDataType::Create(format.doubles ? GDT_Float64 : GDT_Float32),
                              array_options(format, spec, variable.has_steps).List());
      errors.check(array != nullptr, context);
      array->SetNoDataValue(format.nodata);
      set_attribute(*array, "long_name", printable(variable.name, 1000));
      if (variable.has_steps && !steps.labels.empty()) set_attribute(*array, "coordinates", steps.labels);
      if (!variable.unit.empty()) array->SetUnit(printable(variable.unit));
      if (variable.kind == ValueKind::Class && !info.legend.empty())
        errors.check(add_legend(*array, info.legend), context);
      if (!info.crs.empty()) set_system(*array, reference);
      write_values(raster, format, variable, *array, context);
    }
  }
  errors.check(true, context);
}

}  // namespace grid
