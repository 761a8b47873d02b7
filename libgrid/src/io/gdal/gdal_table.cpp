#include "io/gdal_table.hpp"

#include <utility>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/layers.hpp"
#include "io/text/fields.hpp"
#include "io/text/text_table.hpp"

namespace grid {
namespace {

constexpr size_t kBatch = 1 << 16;

struct Opened {
  std::string name;
  std::unique_ptr<MemoryFile> memory;
  GDALDatasetUniquePtr dataset;
};

bool holds_numbers(const OGRFieldDefn& field) {
  return field.GetType() == OFTReal || field.GetType() == OFTInteger || field.GetType() == OFTInteger64;
}

FieldValue field_value(const OGRFeature& feature, int index) {
  if (!feature.IsFieldSetAndNotNull(index)) return {FieldValue::Kind::Missing};
  if (holds_numbers(*feature.GetFieldDefnRef(index)))
    return {FieldValue::Kind::Number, feature.GetFieldAsDouble(index)};
  const std::string_view text = trim(feature.GetFieldAsString(index));
  const FieldValue with_point = text.find(',') == std::string_view::npos ? read_field(text, '.') : FieldValue{};
  return with_point.kind != FieldValue::Kind::Text ? with_point : read_field(text, 0);
}

/// The layer's fields, then x, y and perhaps z.
class VectorTable final : public Table {
 public:
  VectorTable(Opened file, OGRLayer& layer)
      : file_(std::move(file)), layer_(layer), fields_(layer.GetLayerDefn()->GetFieldCount()) {
    std::vector<int> balance(static_cast<size_t>(fields_));
    bool has_z = false;
    bool has_heights = false;
    size_t seen = 0;
    for (const auto& feature : layer) {
      for (int f = 0; f < fields_; ++f) {
        const FieldValue::Kind kind = field_value(*feature, f).kind;
        balance[static_cast<size_t>(f)] += kind == FieldValue::Kind::Number ? 1
                                           : kind == FieldValue::Kind::Text ? -1
                                                                            : 0;
      }
      has_z = has_z || (feature->GetGeometryRef() && feature->GetGeometryRef()->Is3D() != 0);
      for_each_path(feature->GetGeometryRef(),
                    [&](PathKind, const auto& path) { has_heights = has_heights || path[0][2] != 0; });
      if (++seen == 1000) break;
    }
    for (int f = 0; f < fields_; ++f) {
      const std::string name = as_utf8(layer.GetLayerDefn()->GetFieldDefn(f)->GetNameRef());
      const bool repeats_geometry = read_column_name(name).strength == 3;
      schema_.columns.push_back(
          {name, balance[static_cast<size_t>(f)] > 0, repeats_geometry ? Role::Label : Role::None});
    }
    add_geometry_column("x", Role::X);
    add_geometry_column("y", Role::Y);
    if (has_z) add_geometry_column("z", Role::None);
    if (has_z && !has_heights) schema_.columns.back().role = Role::Label;
    if (has_heights) schema_.value = schema_.columns.size() - 1;
    schema_.format = fmt::format("{}, layer {}", file_.dataset->GetDriverName(), printable(layer.GetName()));
    schema_.crs = wkt_of(layer.GetSpatialRef());
    schema_.row_word = "feature";
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const GdalErrors errors;
    const auto features = static_cast<double>(std::max<GIntBig>(layer_.GetFeatureCount(FALSE), 0));
    Rows rows{.columns = std::vector<Column>(wanted.size())};
    std::uint32_t offset = 0;
    const auto flush = [&] {
      errors.check(true, file_.name + ": cannot read it");
      const std::uint64_t next = rows.first_number + std::exchange(offset, 0);
      rows.fraction = features > 0 ? static_cast<double>(next - 1) / features : 0;
      sink(rows);
      rows = {.columns = std::vector<Column>(wanted.size()), .first_number = next};
    };
    for (const auto& feature : layer_) {
      add_feature(*feature, wanted, offset++, rows);
      if (rows.size() >= kBatch) flush();
    }
    flush();
  }

 private:
  void add_geometry_column(const std::string& name, Role role) {
    const bool taken = layer_.GetLayerDefn()->GetFieldIndex(name.c_str()) >= 0;
    schema_.columns.push_back({taken ? "geometry_" + name : name, true, role});
  }

  void add_feature(const OGRFeature& feature, std::span<const WantedColumn> wanted, std::uint32_t offset,
                   Rows& rows) const {
    std::vector<Vec> vertices;
    const OGRGeometry* geometry = feature.GetGeometryRef();
    for_each_path(geometry, [&](PathKind, const std::vector<Vec>& path) {
      vertices.insert(vertices.end(), path.begin(),
                      path.end() - (path.size() > 1 && path.front() == path.back() ? 1 : 0));
    });
    if (vertices.empty()) vertices.push_back({kNaN, kNaN, kNaN});
    rows.offsets.insert(rows.offsets.end(), vertices.size(), offset);
    for (size_t w = 0; w < wanted.size(); ++w) {
      const auto index = static_cast<int>(wanted[w].index);
      if (index >= fields_) {
        const auto axis = static_cast<size_t>(index - fields_);
        const bool flat = axis == 2 && geometry && geometry->Is3D() == 0;
        for (const Vec& vertex : vertices) rows.columns[w].push_back(flat ? kNaN : vertex[axis]);
        continue;
      }
      const FieldValue value = wanted[w].as_label ? FieldValue{FieldValue::Kind::Number,
                                                               label_number(feature.GetFieldAsString(index))}
                                                  : field_value(feature, index);
      rows.columns[w].insert(rows.columns[w].end(), vertices.size(),
                             value.kind == FieldValue::Kind::Number ? value.number : kNaN);
      if (value.kind == FieldValue::Kind::Text && rows.unreadable++ < 3) {
        rows.faults.emplace_back(
            offset, fmt::format("'{}' is not a number", printable(feature.GetFieldAsString(index), 60)));
      }
    }
  }

  Opened file_;
  OGRLayer& layer_;
  int fields_;
};

/// x, y, then the bands.
class RasterTable final : public Table {
 public:
  explicit RasterTable(Opened file) : file_(std::move(file)) {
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
    }
    if (dataset.GetRasterCount() == 1) schema_.value = 2;
    schema_.format = fmt::format("{} raster of {} x {}", dataset.GetDriverName(), dataset.GetRasterXSize(),
                                 dataset.GetRasterYSize());
    schema_.crs = wkt_of(dataset.GetSpatialRef());
    schema_.grid = grid_of(dataset);
    schema_.row_word = "cell";
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const auto width = static_cast<size_t>(file_.dataset->GetRasterXSize());
    const auto height = static_cast<size_t>(file_.dataset->GetRasterYSize());
    const size_t step = kBatch / width + 1;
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
        read_valid_cells(*file_.dataset->GetRasterBand(static_cast<int>(wanted[w].index - 1)), top, count,
                         rows.columns[w].data(), file_.name);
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

  Opened file_;
  std::array<double, 6> transform_{};
};

/// Sheets have titles, unit rows and numbers as text just as text files do, so they take the same way.
std::unique_ptr<Table> sheet_table(const Opened& file, OGRLayer& layer, const ReadSettings& settings) {
  std::string text;
  const auto add = [&](std::string_view cell, bool last) {
    for (const char c : cell) text += is_space(c) ? ' ' : c;
    text += last ? '\n' : '\t';
  };
  const OGRFeatureDefn& definition = *layer.GetLayerDefn();
  const int fields = definition.GetFieldCount();
  const bool named = fields > 0 && std::string_view(definition.GetFieldDefn(0)->GetNameRef()) != "Field1";
  for (int f = 0; f < fields && named; ++f) add(definition.GetFieldDefn(f)->GetNameRef(), f + 1 == fields);
  const GdalErrors errors;
  for (const auto& feature : layer) {
    for (int f = 0; f < fields; ++f) {
      const bool number = feature->IsFieldSetAndNotNull(f) && holds_numbers(*definition.GetFieldDefn(f));
      add(number ? exact_text(feature->GetFieldAsDouble(f)) : feature->GetFieldAsString(f), f + 1 == fields);
    }
  }
  errors.check(true, file.name + ": cannot read it");
  ReadSettings tabbed = settings;
  tabbed.delimiter = Delimiter{'\t'};
  return open_text_table(
      Input::from_memory(file.name, std::move(text)), tabbed,
      fmt::format("from the {} sheet {}", file.dataset->GetDriverName(), printable(layer.GetName())));
}

std::unique_ptr<Table> raster_table(Opened file, const ReadSettings& settings) {
  if (settings.where) fail_usage("--where does not apply to {}, which is a raster", file.name);
  std::vector<std::string> names;
  const CPLStringList parts(CSLDuplicate(file.dataset->GetMetadata("SUBDATASETS")));
  for (int i = 1; const char* part = parts.FetchNameValue(fmt::format("SUBDATASET_{}_NAME", i).c_str()); ++i) {
    names.emplace_back(split(part, ':').back());
    if (names.back() != *settings.layer) continue;
    file.dataset = open_dataset(part, GDAL_OF_RASTER);
    return std::make_unique<RasterTable>(std::move(file));
  }
  if (!names.empty() && (settings.layer || file.dataset->GetRasterCount() == 0)) {
    fail("{}: choose one of its rasters with --layer: {}", file.name, printable(join(names), 1000));
  }
  if (file.dataset->GetRasterCount() == 0) fail("{}: it holds no features and no raster", file.name);
  if (settings.layer)
    fail_usage("--layer does not apply to {}, which is one raster; choose a band with --value", file.name);
  return std::make_unique<RasterTable>(std::move(file));
}

std::unique_ptr<Table> table_of(Opened file, const ReadSettings& settings) {
  if (file.dataset->GetLayerCount() == 0) return raster_table(std::move(file), settings);
  const GdalErrors errors;
  OGRLayer& layer = pick_layer(*file.dataset, *settings.layer, file.name);
  if (settings.where) {
    const bool accepted = layer.SetAttributeFilter(settings.where->c_str()) == OGRERR_NONE;
    const GIntBig matches = accepted ? layer.GetFeatureCount() : 0;
    if (!accepted || !errors.failure().empty())
      fail_usage("--where is not valid for {}: {}", file.name, printable(errors.failure()));
    if (matches == 0) fail("{}: no feature matches --where {}", file.name, printable(*settings.where));
  }
  if (layer.GetGeomType() == wkbNone) return sheet_table(file, layer, settings);
  return std::make_unique<VectorTable>(std::move(file), layer);
}

}  // namespace

std::unique_ptr<Table> open_gdal_table(const std::string& path, const ReadSettings& settings) {
  return table_of({path, nullptr, open_dataset(path, GDAL_OF_VECTOR | GDAL_OF_RASTER)}, settings);
}

std::unique_ptr<Table> open_gdal_table(Input input, const ReadSettings& settings) {
  if (input.is_plain_file()) return open_gdal_table(input.name(), settings);
  std::string_view name = input.name();
  if (extension(name) == ".gz") name.remove_suffix(3);
  auto memory = std::make_unique<MemoryFile>(extension(name), input.read_rest());
  try {
    auto dataset = open_dataset(memory->path(), GDAL_OF_VECTOR | GDAL_OF_RASTER);
    return table_of({input.name(), std::move(memory), std::move(dataset)}, settings);
  } catch (const DataError&) {
    if (!memory) throw;
    fail("{}: it is neither text nor any other known format of points", input.name());
  }
}

}  // namespace grid
