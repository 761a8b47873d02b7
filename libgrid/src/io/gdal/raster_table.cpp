#include "core/text.hpp"
#include "io/gdal/tables.hpp"

namespace grid {
namespace {

constexpr size_t kCellsAtOnce = 1 << 16;

class RasterTable final : public Table {
 public:
  RasterTable(OpenedFile file, const std::string& crs) : file_(std::move(file)) {
    GDALDataset& dataset = *file_.dataset;
    if (dataset.GetGeoTransform(transform_.data()) != CE_None) {
      transform_ = {0, 1, 0, static_cast<double>(dataset.GetRasterYSize()), 0, -1};
      schema_.warnings.emplace_back(
          "it is not georeferenced, so positions are pixels from its lower left corner");
    }
    schema_.columns = {{"x", true, Role::X}, {"y", true, Role::Y}};
    for (GDALRasterBand* band : dataset.GetBands()) {
      const std::string name = as_utf8(band->GetDescription());
      schema_.columns.push_back({name.empty() ? fmt::format("band{}", band->GetBand()) : name});
      if (band->GetBand() > 1 && band->GetColorInterpretation() == GCI_AlphaBand)
        schema_.columns.back().role = Role::Label;
    }
    if (std::ranges::count(schema_.columns, Role::None, &TableColumn::role) == 1) schema_.value = 2;
    schema_.value_is_height = true;
    const char* own = dataset.GetMetadataItem("SCATGRID_FORMAT");
    schema_.format = fmt::format("{} raster of {} x {}", own ? printable(own) : dataset.GetDriverName(),
                                 dataset.GetRasterXSize(), dataset.GetRasterYSize());
    schema_.crs = wkt_of(dataset.GetSpatialRef());
    if (schema_.crs.empty()) schema_.crs = crs;
    schema_.grid = grid_of(dataset);
    schema_.row_word = "cell";
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const auto width = static_cast<size_t>(file_.dataset->GetRasterXSize());
    const auto height = static_cast<size_t>(file_.dataset->GetRasterYSize());
    const size_t step = kCellsAtOnce / width + 1;
    for (size_t top = 0; top < height; top += step) {
      const size_t count = std::min(step, height - top);
      Rows rows{.columns = std::vector<Column>(wanted.size(), Column(width * count)),
                .first_number = top * width + 1};
      std::vector<const Column*> bands;
      for (size_t w = 0; w < wanted.size(); ++w) {
        if (wanted[w].index < 2) {
          fill_coordinate(wanted[w].index, top, width, rows.columns[w]);
          continue;
        }
        file_.read_cells(static_cast<int>(wanted[w].index - 1), {0, static_cast<int>(top)},
                         {static_cast<int>(width), static_cast<int>(count)}, rows.columns[w].data());
        if (wanted[w].as == ReadAs::Measurement || wanted[w].as == ReadAs::Number)
          bands.push_back(&rows.columns[w]);
      }
      for (std::uint32_t cell = 0; cell < width * count; ++cell) {
        if (!bands.empty() &&
            std::ranges::all_of(bands, [&](const Column* band) { return std::isnan((*band)[cell]); }))
          continue;
        for (Column& column : rows.columns) column[rows.offsets.size()] = column[cell];
        rows.offsets.push_back(cell);
      }
      for (Column& column : rows.columns) column.resize(rows.offsets.size());
      rows.filtered = width * count - rows.size();
      rows.fraction = static_cast<double>(top + count) / static_cast<double>(height);
      sink(rows);
    }
  }

 private:
  void fill_coordinate(size_t axis, size_t top, size_t width, Column& out) const {
    const size_t count = out.size() / width;
    if (schema_.grid) {  // the very nodes that a grid like this one will have
      const auto nodes = schema_.grid->raster_axis(axis, axis == 0 ? 0 : top, axis == 0 ? width : count);
      for (size_t i = 0; i < out.size(); ++i) out[i] = nodes[axis == 0 ? i % width : i / width];
      return;
    }
    const double* t = &transform_[3 * axis];
    for (size_t i = 0; i < out.size(); ++i) {
      const size_t row = top + i / width;
      out[i] = t[0] + (static_cast<double>(i % width) + 0.5) * t[1] + (static_cast<double>(row) + 0.5) * t[2];
    }
  }

  OpenedFile file_;
  std::array<double, 6> transform_{};
};

}  // namespace

std::unique_ptr<Table> raster_table(OpenedFile file, const std::string& crs) {
  return std::make_unique<RasterTable>(std::move(file), crs);
}

}  // namespace grid
