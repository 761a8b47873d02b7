#include <set>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/exports.hpp"

namespace grid {
namespace {

CPLStringList option_list(const std::vector<std::string>& defaults, const std::vector<std::string>& given) {
  CPLStringList list;
  for (const auto& items : {defaults, given}) {
    for (const std::string& item : items)
      list.SetNameValue(item.substr(0, item.find('=')).c_str(), item.substr(item.find('=') + 1).c_str());
  }
  return list;
}

template <class Owner>
void set_attribute(Owner& owner, const std::string& name, const std::string& value) {
  if (const auto attribute = owner.CreateAttribute(name, {}, GDALExtendedDataType::CreateString(), nullptr))
    attribute->Write(value.c_str());
}

/// CF allows letters, digits and underscores; the name as it was goes in `long_name`.
std::string variable_name(const std::string& name, std::set<std::string>& taken) {
  std::string result;
  for (const char c : name.substr(0, 200)) result += is_letter(c) || is_digit(c) ? c : '_';
  if (result.empty() || !is_letter(result[0])) result.insert(0, "v");
  while (!taken.insert(result).second) result += "_value";
  return result;
}

std::shared_ptr<GDALDimension> add_axis(GDALGroup& root, const RasterInfo& info, size_t axis, bool geographic,
                                        const std::string& name) {
  const size_t count = info.spec.size[axis];
  auto dimension = root.CreateDimension(name, "", "", count, nullptr);
  const auto doubles = GDALExtendedDataType::Create(GDT_Float64);
  const auto array = dimension ? root.CreateMDArray(name, {dimension}, doubles, nullptr) : nullptr;
  if (!array) return nullptr;
  // GDAL takes an axis X without a CRS for longitude, and shifts it by 360 if it starts beyond 180.
  if (axis == 2 || !info.crs.empty()) set_attribute(*array, "axis", std::array{"X", "Y", "Z"}[axis]);
  if (axis < 2) {
    set_attribute(
        *array, "standard_name",
        geographic ? std::array{"longitude", "latitude"}[axis] : "projection_" + name + "_coordinate");
  }
  if (axis < 2 && geographic) array->SetUnit(axis == 0 ? "degrees_east" : "degrees_north");
  std::vector<double> nodes = info.spec.raster_axis(axis, 0, count);
  std::ranges::sort(nodes);
  const GUInt64 start = 0;
  array->Write(&start, &count, nullptr, nullptr, doubles, nodes.data());
  return dimension;
}

}  // namespace

void export_through_gdal(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  use_all_drivers();
  std::vector<std::string> defaults;
  if (format.name == "GTiff") defaults = {"TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"};
  if (format.name == "COG") defaults = {"BIGTIFF=IF_SAFER", "RESAMPLING=AVERAGE"};
  if (format.name == "AAIGrid") defaults = {format.doubles ? "SIGNIFICANT_DIGITS=17" : "SIGNIFICANT_DIGITS=9"};
  GDALDataset& source = raster.dataset();
  const GdalErrors errors;
  GDALDataset* copy = GetGDALDriverManager()
                          ->GetDriverByName(format.name.c_str())
                          ->CreateCopy(file.path().c_str(), &source, FALSE,
                                       option_list(defaults, format.creation_options).List(), nullptr, nullptr);
  GDALClose(copy);
  errors.check(copy != nullptr, file.destination() + ": cannot write it");
}

void export_netcdf(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  use_all_drivers();
  const RasterInfo& info = raster.info();
  const GridSpec& spec = info.spec;
  const GdalErrors errors;
  const std::string context = file.destination() + ": cannot write it";
  const CPLStringList options = option_list({}, format.creation_options);
  {
    const GDALDatasetUniquePtr dataset(
        GetGDALDriverManager()->GetDriverByName("netCDF")->CreateMultiDimensional(
            file.path().c_str(), nullptr,
            option_list({std::string("FORMAT=") + options.FetchNameValueDef("FORMAT", "NC4")}, {}).List()));
    errors.check(dataset != nullptr, context);
    const auto root = dataset->GetRootGroup();
    set_attribute(*root, "source", "scatgrid " SCATGRID_VERSION);
    for (const auto& [key, value] : info.metadata) set_attribute(*root, lower(key), printable(value, 4000));
    const OGRSpatialReference reference =
        info.crs.empty() ? OGRSpatialReference() : spatial_reference(info.crs);
    const bool geographic = reference.IsGeographic() != 0;
    const std::array<std::string, 3> axis_names{geographic ? "lon" : "x", geographic ? "lat" : "y",
                                                info.level_name};
    std::set<std::string> taken{"crs"};
    std::vector<std::shared_ptr<GDALDimension>> dimensions;
    for (size_t axis = spec.dims; axis-- > 0;) {
      dimensions.push_back(add_axis(*root, info, axis, geographic, variable_name(axis_names[axis], taken)));
      errors.check(dimensions.back() != nullptr, context);
    }
    for (size_t band = 0; band < info.band_names.size(); ++band) {
      const auto array = root->CreateMDArray(
          variable_name(info.band_names[band], taken), dimensions,
          GDALExtendedDataType::Create(format.doubles ? GDT_Float64 : GDT_Float32), options.List());
      errors.check(array != nullptr, context);
      array->SetNoDataValue(format.nodata);
      set_attribute(*array, "long_name", printable(info.band_names[band], 1000));
      if (!info.crs.empty()) array->SetSpatialRef(&reference);
      std::vector<double> values;
      std::array range{kInfinity, -kInfinity};
      raster.for_each_row(band, 1, true, [&](size_t level, size_t row, const auto& bands) {
        for (const double value : bands[0]) {
          values.push_back(std::isnan(value) ? format.nodata : value);
          range = {std::min(range[0], value), std::max(range[1], value)};  // which pass over a NaN
        }
        if (row > 0 && values.size() < (1 << 20)) return;
        const size_t rows = values.size() / spec.size[0];
        const std::array<GUInt64, 3> start{level, spec.size[1] - row - rows, 0};
        const std::array<size_t, 3> count{1, rows, spec.size[0]};
        errors.check(array->Write(&start[3 - spec.dims], &count[3 - spec.dims], nullptr, nullptr,
                                  GDALExtendedDataType::Create(GDT_Float64), values.data()),
                     context);
        values.clear();
      });
      // GMT takes the range of a grid from this attribute alone.
      if (range[0] <= range[1]) {
        const auto attribute = array->CreateAttribute("actual_range", {2}, array->GetDataType());
        errors.check(attribute && attribute->Write(range.data(), range.size()), context);
      }
    }
  }
  errors.check(true, context);
}

}  // namespace grid
