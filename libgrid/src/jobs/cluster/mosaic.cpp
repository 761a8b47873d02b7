#include "jobs/cluster/mosaic.hpp"

#include <filesystem>
#include <mutex>

#include "core/text.hpp"
#include "io/gdal/library.hpp"
#include "io/raster/variables.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

bool is_vrt(const std::string& output) {
  return extension(output) == ".vrt";
}

std::string vrt_text(const std::vector<MosaicPiece>& pieces, const RasterInfo& info, const std::string& folder,
                     const RasterFormat& format) {
  const GridSpec& spec = info.spec;
  const auto t = spec.geotransform();
  std::string text = fmt::format(
      "<VRTDataset rasterXSize=\"{}\" rasterYSize=\"{}\">\n<GeoTransform>{}, {}, 0, {}, 0, {}</GeoTransform>\n",
      spec.size[0], spec.size[1], t[0], t[1], t[3], t[5]);
  if (!info.crs.empty()) text += fmt::format("<SRS>{}</SRS>\n", markup_text(info.crs));
  text += "<Metadata>";
  for (const auto& [key, value] : info.metadata)
    text += fmt::format("<MDI key=\"{}\">{}</MDI>", key, markup_text(value));
  text += "</Metadata>\n";
  const std::vector<RasterVariable> variables = variables_by_band(info);
  for (size_t plane = 0; plane < info.band_names.size() * spec.size[2]; ++plane) {
    const size_t band = plane / spec.size[2];
    text += fmt::format(
        "<VRTRasterBand dataType=\"Float{}\" "
        "band=\"{}\">\n<Description>{}</Description>\n<NoDataValue>{}</NoDataValue>\n",
        format.doubles ? 64 : 32, plane + 1, markup_text(info.band_names[band]), exact_text(format.nodata));
    if (!variables[band].unit.empty())
      text += fmt::format("<UnitType>{}</UnitType>\n", markup_text(variables[band].unit));
    if (variables[band].kind == ValueKind::Class && !info.legend.empty()) {
      text += "<CategoryNames><Category></Category>";
      for (const std::string& name : info.legend)
        text += fmt::format("<Category>{}</Category>", markup_text(name));
      text += "</CategoryNames>\n";
    }
    for (const auto& [path, window, tally] : pieces) {
      const size_t level = plane % spec.size[2] - window.first[2];
      if (level >= window.size[2]) continue;
      text += fmt::format(
          R"(<SimpleSource><SourceFilename relativeToVRT="1">{0}/{1}</SourceFilename><SourceBand>{2}</SourceBand>)"
          R"(<SrcRect xOff="0" yOff="0" xSize="{5}" ySize="{6}"/><DstRect xOff="{3}" yOff="{4}" xSize="{5}" ySize="{6}"/>)"
          "</SimpleSource>\n",
          markup_text(folder), fs::path(path).filename().string(), band * window.size[2] + level + 1,
          window.first[0], window.first[1], window.size[0], window.size[1]);
    }
    text += "</VRTRasterBand>\n";
  }
  return text + "</VRTDataset>\n";
}

/// Reads windows of one piece, for several threads.
class PieceReader {
 public:
  explicit PieceReader(const MosaicPiece& piece)
      : piece_(piece), dataset_(open_dataset(piece.path, GDAL_OF_RASTER)) {}

  void read(const Window& window, size_t bands, Bands out) {
    const std::lock_guard lock(mutex_);
    const GdalErrors errors;
    const auto place = [&](size_t a) { return static_cast<int>(window.first[a] - piece_.window.first[a]); };
    const auto [width, height, levels] = window.size;
    for (size_t plane = 0; plane < bands * levels; ++plane) {
      GDALRasterBand& band = *dataset_->GetRasterBand(
          static_cast<int>(plane / levels * piece_.window.size[2] + plane % levels) + place(2) + 1);
      double* values = out[plane / levels] + plane % levels * width * height;
      errors.check(band.RasterIO(GF_Read, place(0), place(1), static_cast<int>(width), static_cast<int>(height),
                                 values, static_cast<int>(width), static_cast<int>(height), GDT_Float64, 0, 0,
                                 nullptr) == CE_None,
                   piece_.path + ": cannot read this block");
      std::replace(values, values + width * height, band.GetNoDataValue(), kNaN);
      band.FlushCache();
    }
  }

 private:
  const MosaicPiece& piece_;
  GDALDatasetUniquePtr dataset_;
  std::mutex mutex_;
};

OutputReport tally(const std::vector<MosaicPiece>& pieces, const RasterInfo& info, const std::string& output) {
  OutputReport report{.path = output,
                      .format = "VRT",
                      .grid = info.spec,
                      .bands = {},
                      .cells = info.spec.cells(),
                      .preview = {},
                      .legend = info.legend};
  for (const std::string& name : info.band_names) report.bands.push_back({name, kInfinity, -kInfinity});
  for (const MosaicPiece& piece : pieces) {
    report.nodata += piece.tally.nodata;
    for (size_t b = 0; b < report.bands.size(); ++b) {
      report.bands[b].min = std::min(report.bands[b].min, piece.tally.bands[b].min);
      report.bands[b].max = std::max(report.bands[b].max, piece.tally.bands[b].max);
    }
  }
  return report;
}

void write_vrt(const std::vector<MosaicPiece>& pieces, RasterInfo info, const std::string& output,
               const WriteSettings& settings) {
  const fs::path tiles = fs::path(output).replace_extension(".tiles");
  const auto is_tile = [](const fs::directory_entry& entry) {
    return entry.path().filename().string().starts_with("block-");
  };
  std::error_code error;
  if (fs::exists(tiles) && !std::all_of(fs::directory_iterator(tiles), {}, is_tile))
    fail("{}: it holds other files than tiles; move them away", tiles.string());
  info.unit = *settings.unit;
  StagedFile index(output);
  write_staged(index, vrt_text(pieces, info, tiles.filename().string(),
                               raster_format("block.tif", block_settings(output, settings))));
  const ScratchFolder scratch(folder_of(output));
  fs::create_directory(scratch.file("new"));
  for (const MosaicPiece& piece : pieces) {
    const fs::path to = fs::path(scratch.file("new")) / fs::path(piece.path).filename();
    fs::create_hard_link(piece.path, to, error);
    if (error) fs::copy_file(piece.path, to, error);
    if (error) fail("{}: cannot write it: {}", tiles.string(), error.message());
  }
  if (fs::exists(tiles)) fs::rename(tiles, scratch.file("old"));
  fs::rename(scratch.file("new"), tiles);
  index.commit();
}

}  // namespace

GridSpec part_of(const GridSpec& spec, const Window& window) {
  GridSpec part{
      .dims = spec.dims, .spacing = spec.spacing, .size = window.size, .registration = Registration::Node};
  for (size_t a = 0; a < spec.dims; ++a)
    part.origin[a] = spec.node(a, a == 1 ? spec.size[1] - window.first[1] - window.size[1] : window.first[a]);
  return part;
}

WriteSettings block_settings(const std::string& output, const WriteSettings& settings) {
  if (!is_vrt(output)) {
    WriteSettings plain;
    plain.type = raster_format(output, settings).doubles ? SampleType::Float64 : SampleType::Float32;
    return plain;
  }
  if (settings.format || settings.preview) fail_usage("--format and --preview do not apply to a VRT");
  if (settings.contours)
    fail_usage("--contours do not apply to a VRT, whose tiles are never read together; write .tif");
  raster_format("block.tif", settings);
  return settings;
}

void write_mosaic(const std::vector<MosaicPiece>& pieces, const RasterInfo& info, const std::string& output,
                  const WriteSettings& settings, RunReport& report,
                  const std::function<void(const OutputReport&)>& judge) {
  if (is_vrt(output)) {
    report.output = tally(pieces, info, output);
    judge(report.output);
    return write_vrt(pieces, info, output, settings);
  }
  GridWriter writer(output, info, settings);
  for (const MosaicPiece& piece : pieces) {
    PieceReader reader(piece);
    writer.write(piece.window,
                 [&](const Window& window, Bands out) { reader.read(window, info.band_names.size(), out); });
  }
  judge(writer.report());
  writer.finish();
  writer.commit(report);
}

}  // namespace grid
