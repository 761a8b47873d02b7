#include "io/netcdf/packing.hpp"

#include "core/text.hpp"

namespace grid {
namespace {

std::vector<double> numbers_of(const GDALMDArray& array, const char* key) {
  const auto attribute = array.GetAttribute(key);
  if (!attribute) return {};
  if (attribute->GetDataType().GetClass() == GEDTC_NUMERIC) return attribute->ReadAsDoubleArray();
  const std::optional<double> number = parse_number(attribute->ReadAsString() ? attribute->ReadAsString() : "");
  return number ? std::vector{*number} : std::vector<double>();
}

/// What was never written holds the library's own fill value. Bytes need all their values.
std::vector<double> default_fill(GDALDataType type) {
  switch (type) {
    case GDT_Int16: return {-32'767};
    case GDT_UInt16: return {65'535};
    case GDT_Int32: return {-2'147'483'647};
    case GDT_UInt32: return {4'294'967'295};
    case GDT_Int64: return {-0x1p63};
    case GDT_UInt64: return {0x1p64};
    default: return {9.969209968386869e36};
  }
}

/// Before version 3.7, GDAL's arrays give a signed byte as a short, and only its rasters show the difference.
int stored_bits(const GDALMDArray& array, const std::string& path) {
  const GDALDataType type = array.GetDataType().GetNumericDataType();
  if (type != GDT_Int16 || GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 7, 0))
    return GDALGetDataTypeSizeBits(type);
  const GdalErrors quiet;
  if (array.GetDimensionCount() == 1) {
    std::vector<std::int16_t> values(std::min<size_t>(array.GetTotalElementsCount(), 1 << 24));
    const GUInt64 start = 0;
    const size_t count = values.size();
    if (count == 0 || !array.Read(&start, &count, nullptr, nullptr, array.GetDataType(), values.data()))
      return 16;
    return std::ranges::min(values) >= INT8_MIN && std::ranges::max(values) <= INT8_MAX ? 8 : 16;
  }
  const std::string& name = array.GetFullName();
  const std::string part = fmt::format("NETCDF:\"{}\":{}", path, name.rfind('/') == 0 ? name.substr(1) : name);
  const GDALDatasetUniquePtr raster(GDALDataset::Open(part.c_str(), GDAL_OF_RASTER));
  return raster && raster->GetRasterCount() > 0 && raster->GetRasterBand(1)->GetRasterDataType() == GDT_Byte
             ? 8
             : 16;
}

}  // namespace

CfPacking::CfPacking(const GDALMDArray& array, const std::string& path)
    : marks_{numbers_of(array, "missing_value")} {
  const GDALDataType type = array.GetDataType().GetNumericDataType();
  for (const double scale : numbers_of(array, "scale_factor")) scale_ = scale;
  for (const double offset : numbers_of(array, "add_offset")) offset_ = offset;
  const std::vector<double> fill = numbers_of(array, "_FillValue");
  for (const double code : fill.empty() ? default_fill(type) : fill) marks_.codes.push_back(code);
  int bits = GDALGetDataTypeSizeBits(type);
  if (GDALDataTypeIsInteger(type) != 0 && GDALDataTypeIsSigned(type) != 0) {
    // Classic netCDF has no unsigned types, and so two ways to say that one is meant.
    const auto flag = array.GetAttribute("_Unsigned");
    const bool is_flagged = flag && flag->ReadAsString() && lower(flag->ReadAsString()) == "true";
    const bool spans_a_byte = !flag && numbers_of(array, "valid_range") == std::vector<double>{0, 255};
    if (is_flagged || spans_a_byte) bits = stored_bits(array, path);
    if (is_flagged || (spans_a_byte && bits == 8)) wrap_ = std::ldexp(1, bits);
  }
  for (double& code : marks_.codes) code = unwrapped(code);
  settle_range(array, bits);
}

void CfPacking::settle_range(const GDALMDArray& array, int bits) {
  const GDALDataType type = array.GetDataType().GetNumericDataType();
  bool is_real = false;
  for (const std::string_view key : {"valid_range", "valid_min", "valid_max"}) {
    const std::vector<double> ends = numbers_of(array, key.data());
    if (ends.size() != (key == "valid_range" ? 2 : 1)) continue;
    if (key != "valid_max") valid_[0] = ends.front();
    if (key != "valid_min") valid_[1] = ends.back();
    is_real = GDALDataTypeIsFloating(array.GetAttribute(key.data())->GetDataType().GetNumericDataType()) != 0;
  }
  for (double& end : valid_) {
    if (std::isinf(end)) continue;
    if (type == GDT_Float32 && std::abs(end) < 3e38) end = static_cast<float>(end);
    if (!is_real) end = unwrapped(end);
  }
  if (!is_real || GDALDataTypeIsInteger(type) == 0 || scale_ == 0) return;
  // Against CF, many files give real limits in the unpacked unit. They are such if the stored type can reach
  // them.
  std::array<double, 2> packed{(valid_[0] - offset_) / scale_, (valid_[1] - offset_) / scale_};
  if (scale_ < 0) std::swap(packed[0], packed[1]);
  const auto is_reached = [&](double end) {
    return std::isinf(end) || std::abs(end) <= 1.01 * std::ldexp(1, bits);
  };
  if (std::ranges::all_of(packed, is_reached)) valid_ = {packed[0] - 0.49, packed[1] + 0.49};
}

void CfPacking::unpack(std::span<double> values) const {
  for (double& value : values) {
    const double stored = unwrapped(value);
    value =
        stored >= valid_[0] && stored <= valid_[1] && !marks_.holds(stored) ? stored * scale_ + offset_ : kNaN;
  }
}

}  // namespace grid
