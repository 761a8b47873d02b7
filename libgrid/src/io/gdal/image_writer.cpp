#include "io/gdal/image_writer.hpp"

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/gdal/layer_file.hpp"

namespace grid {
namespace {

GDALDriver* driver_for(const std::string& path, const WriteSettings& settings) {
  use_all_drivers();
  const std::map<std::string, std::string> drivers{{"", "GTiff"},     {".tif", "GTiff"}, {".tiff", "GTiff"},
                                                   {".png", "PNG"},   {".jpg", "JPEG"},  {".jpeg", "JPEG"},
                                                   {".vic", "VICAR"}, {".nc", "netCDF"}};
  const auto known = drivers.find(extension(path));
  GDALDriver* driver = GetGDALDriverManager()->GetDriverByName(
      settings.format.value_or(known != drivers.end() ? known->second : "").c_str());
  if (!driver || !driver->GetMetadataItem(GDAL_DMD_CREATIONDATATYPES) ||
      lower(driver->GetDescription()) == "vrt") {
    fail_usage(
        "{}: no such format for images; use .tif, .png, .jpg, .vic or .nc, or name a GDAL driver with --format",
        path);
  }
  return driver;
}

}  // namespace

ImageWriter::ImageWriter(const std::string& path, GDALDataset& source, std::array<size_t, 2> size,
                         bool marks_blanks, const WriteSettings& settings)
    : file_(path, *settings.format), driver_(driver_for(path, settings)) {
  refuse_replacing_layers(path);
  const GdalErrors errors;
  for (const std::string& item : *settings.creation_options) creation_options_.AddString(item.c_str());
  if (GDALValidateCreationOptions(driver_, creation_options_.List()) == 0)
    fail_usage("--co: {}", printable(errors.warning()));
  if (format() != "GTiff" || settings.creation_options) interim_.emplace(folder_of(path));
  GDALDataType type = GDT_Byte;
  for (GDALRasterBand* band : source.GetBands()) type = GDALDataTypeUnion(type, band->GetRasterDataType());
  if (settings.type) type = *settings.type == SampleType::Float32 ? GDT_Float32 : GDT_Float64;
  int has_nodata = 0;
  double nodata = source.GetRasterBand(1)->GetNoDataValue(&has_nodata);
  if (settings.nodata || (has_nodata == 0 && marks_blanks && GDALDataTypeIsFloating(type) != 0)) {
    nodata = settings.nodata->mark;
    has_nodata = 1;
    if (GDALDataTypeIsInteger(type) != 0 &&
        GDALAdjustValueToDataType(type, nodata, nullptr, nullptr) != nodata) {
      fail_usage("--nodata {} does not fit the image's type, {}", nodata, GDALGetDataTypeName(type));
    }
  }
  const std::array<const char*, 3> layout{"TILED=YES", "BIGTIFF=IF_NEEDED", nullptr};
  dataset_.reset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      (interim_ ? interim_->file("image.tif") : file_.path()).c_str(), static_cast<int>(size[0]),
      static_cast<int>(size[1]), source.GetRasterCount(), type, const_cast<char**>(layout.data())));
  errors.check(dataset_ != nullptr, path + ": cannot write it");
  for (GDALRasterBand* from : source.GetBands()) {
    GDALRasterBand& to = *dataset_->GetRasterBand(from->GetBand());
    to.SetDescription(from->GetDescription());
    if (from->GetColorTable() && !settings.type) to.SetColorTable(from->GetColorTable());
    if (from->GetColorInterpretation() > GCI_PaletteIndex)
      to.SetColorInterpretation(from->GetColorInterpretation());
    if (has_nodata != 0) to.SetNoDataValue(nodata);
    if (from->GetScale() != 1 || from->GetOffset() != 0) {
      to.SetScale(from->GetScale());
      to.SetOffset(from->GetOffset());
    }
  }
}

void ImageWriter::georeference(std::array<double, 6> transform, const std::string& wkt) {
  dataset_->SetGeoTransform(transform.data());
  if (wkt.empty()) return;
  const OGRSpatialReference reference = spatial_reference(wkt);
  dataset_->SetSpatialRef(&reference);
}

void ImageWriter::commit() {
  const GdalErrors errors;
  dataset_->FlushCache();
  if (interim_)
    GDALClose(driver_->CreateCopy(file_.path().c_str(), dataset_.get(), TRUE, creation_options_.List(), nullptr,
                                  nullptr));
  dataset_.reset();
  errors.check(true, file_.destination() + ": cannot write it");
  file_.commit();
}

}  // namespace grid
