#include <set>

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/export_esri.hpp"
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

/// Writes slabs in the stored type, since a conversion makes netCDF write value by value. Returns their range.
template <class Sample>
std::array<double, 2> write_slabs(const StagedRaster& raster, size_t band, Sample nodata, GDALMDArray& array,
                                  const std::string& context) {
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
    const std::array<GUInt64, 3> start{slab.level, spec.size[1] - slab.top - slab.rows, 0};
    const std::array<size_t, 3> count{1, slab.rows, spec.size[0]};
    const GdalErrors errors;
    errors.check(array.Write(&start[3 - spec.dims], &count[3 - spec.dims], nullptr, nullptr,
                             array.GetDataType(), slab.samples.data()),
                 context);
  };
  run_pipeline(slabs.size(), read, measure, write);
  return range;
}

/// Compression on all cores, and of differences where the user names no predictor.
std::vector<std::string> tiff_defaults(const RasterFormat& format) {
  const bool is_cog = format.name == "COG";
  std::vector<std::string> defaults{"BIGTIFF=IF_SAFER", fmt::format("NUM_THREADS={}", thread_count())};
  const std::string codec =
      upper(option_list({}, format.creation_options).FetchNameValueDef("COMPRESS", is_cog ? "LZW" : "NONE"));
  if (codec == "DEFLATE" || codec == "LZW" || codec == "ZSTD")
    defaults.emplace_back(is_cog ? "PREDICTOR=YES" : "PREDICTOR=3");
  // After the predictor, higher levels take twice as long for a per cent or two.
  if (codec == "DEFLATE") defaults.emplace_back(is_cog ? "LEVEL=3" : "ZLEVEL=3");
  if (is_cog) {
    defaults.emplace_back("RESAMPLING=AVERAGE");
  } else {
    defaults.insert(defaults.end(), {"TILED=YES", "INTERLEAVE=BAND"});
  }
  return defaults;
}

/// One cell with the raster's system and metadata, from which a driver makes its side files.
GDALDatasetUniquePtr stand_in_for(GDALDataset& source) {
  GDALRasterBand& band = *source.GetRasterBand(1);
  GDALDatasetUniquePtr cell(
      GetGDALDriverManager()->GetDriverByName("MEM")->Create("", 1, 1, 1, band.GetRasterDataType(), nullptr));
  std::array<double, 6> transform{0, 1, 0, 0, 0, -1};
  cell->SetGeoTransform(transform.data());
  cell->SetSpatialRef(source.GetSpatialRef());
  cell->SetMetadata(source.GetMetadata());
  cell->GetRasterBand(1)->SetDescription(band.GetDescription());
  return cell;
}

}  // namespace

void export_through_gdal(const StagedRaster& raster, const RasterFormat& format, StagedFile& file) {
  use_all_drivers();
  std::vector<std::string> defaults;
  if (format.name == "GTiff" || format.name == "COG") defaults = tiff_defaults(format);
  if (format.name == "AAIGrid") defaults = {format.doubles ? "SIGNIFICANT_DIGITS=17" : "SIGNIFICANT_DIGITS=9"};
  const bool spelled_here = format.name == "AAIGrid" && format.creation_options.empty();
  const GDALDatasetUniquePtr stand_in = spelled_here ? stand_in_for(raster.dataset()) : nullptr;
  GDALDataset& source = stand_in ? *stand_in : raster.dataset();
  const GdalErrors errors;
  GDALDataset* copy = GetGDALDriverManager()
                          ->GetDriverByName(format.name.c_str())
                          ->CreateCopy(file.path().c_str(), &source, FALSE,
                                       option_list(defaults, format.creation_options).List(), nullptr, nullptr);
  GDALClose(copy);
  errors.check(copy != nullptr, file.destination() + ": cannot write it");
  if (spelled_here) write_esri_ascii(raster, format, file);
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
      const std::array range =
          format.doubles ? write_slabs(raster, band, format.nodata, *array, context)
                         : write_slabs(raster, band, static_cast<float>(format.nodata), *array, context);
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
