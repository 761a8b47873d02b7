#include <utility>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/tables.hpp"
#include "io/row_filter.hpp"
#include "io/text/cells.hpp"

namespace grid {
namespace {

constexpr size_t kBatch = 1 << 16;

bool holds_numbers(const OGRFieldDefn& field) {
  return field.GetType() == OFTReal || field.GetType() == OFTInteger || field.GetType() == OFTInteger64;
}

/// Dates as people write them in a filter, not with GDAL's slashes.
std::string field_text(const OGRFeature& feature, int index) {
  std::string text = feature.GetFieldAsString(index);
  const OGRFieldType type = feature.GetFieldDefnRef(index)->GetType();
  if (type == OFTDate || type == OFTDateTime) std::ranges::replace(text, '/', '-');
  return text;
}

/// Without the closing vertices of rings.
std::vector<Vec> vertices_of(const OGRGeometry* geometry, Third third) {
  std::vector<Vec> vertices;
  for_each_path(
      geometry,
      [&](PathKind, const std::vector<Vec>& path) {
        const bool closed = path.size() > 1 && path.front()[0] == path.back()[0] &&
                            path.front()[1] == path.back()[1] &&
                            (third == Third::Measure || path.front()[2] == path.back()[2]);
        vertices.insert(vertices.end(), path.begin(), path.end() - (closed ? 1 : 0));
      },
      third);
  return vertices;
}

class VectorTable final : public Table {
 public:
  VectorTable(OpenedFile file, OGRLayer& layer, const ReadSettings& settings)
      : file_(std::move(file)),
        layer_(layer),
        cells_(settings),
        fields_(layer.GetLayerDefn()->GetFieldCount()) {
    std::vector<int> balance(static_cast<size_t>(fields_));
    std::vector<std::string> examples(balance.size());
    bool has_m = false;
    bool has_z = false;
    bool has_heights = false;
    size_t seen = 0;
    for (const auto& feature : layer) {
      for (int f = 0; f < fields_; ++f) {
        const CellReader::Cell cell = cell_of(*feature, f, ReadAs::Measurement);
        balance[static_cast<size_t>(f)] += cell.is_text                                     ? -1
                                           : std::isnan(cell.number) && !cell.is_non_detect ? 0
                                                                                            : 1;
        std::string& example = examples[static_cast<size_t>(f)];
        if (example.empty()) example = printable(field_text(*feature, f));
      }
      has_z = has_z || (feature->GetGeometryRef() && feature->GetGeometryRef()->Is3D() != 0);
      for_each_path(feature->GetGeometryRef(),
                    [&](PathKind, const auto& path) { has_heights = has_heights || path[0][2] != 0; });
      has_m = has_m || std::ranges::any_of(vertices_of(feature->GetGeometryRef(), Third::Measure),
                                           [](const Vec& vertex) { return !std::isnan(vertex[2]); });
      if (++seen == 1000) break;
    }
    for (int f = 0; f < fields_; ++f) {
      const std::string name = as_utf8(layer.GetLayerDefn()->GetFieldDefn(f)->GetNameRef());
      const bool repeats_geometry = read_column_name(name).strength == 3;
      schema_.columns.push_back({.name = name,
                                 .numeric = balance[static_cast<size_t>(f)] > 0,
                                 .role = repeats_geometry || is_gpx_numbering(name) ? Role::Label : Role::None,
                                 .blank = examples[static_cast<size_t>(f)].empty(),
                                 .example = examples[static_cast<size_t>(f)],
                                 .declared_text = !holds_numbers(*layer.GetLayerDefn()->GetFieldDefn(f))});
      if (is_gpx() && name == "ele" && schema_.columns.back().numeric) schema_.value = f;
    }
    const bool has_values = std::ranges::any_of(schema_.columns, [](const TableColumn& column) {
      return column.numeric && column.role == Role::None && read_column_name(column.name).role != Role::Label;
    });
    add_geometry_column("x", Role::X);
    add_geometry_column("y", Role::Y);
    if (has_z) add_geometry_column("z", Role::None);
    if (has_z && !has_heights) schema_.columns.back().role = Role::Label;
    if (has_heights) schema_.value = schema_.columns.size() - 1;
    schema_.value_is_height = has_heights;
    if (has_m) {
      measure_ = schema_.columns.size();
      add_geometry_column("m", has_values || has_heights ? Role::Label : Role::None);
    }
    schema_.has_labels = true;
    schema_.format = fmt::format("{}, layer {}", file_.dataset->GetDriverName(), printable(layer.GetName()));
    schema_.crs = wkt_of(layer.GetSpatialRef());
    schema_.row_word = "feature";
  }

  bool pick_lines(const std::string& where) override {
    const GdalErrors errors;
    return layer_.SetAttributeFilter(where.c_str()) == OGRERR_NONE;
  }
  std::vector<DrawnLine> lines() override { return vector_lines(layer_, file_.name); }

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

  bool is_gpx() const { return std::string_view(file_.dataset->GetDriverName()) == "GPX"; }
  bool is_gpx_numbering(const std::string& name) const {
    return is_gpx() && (name == "number" || name.ends_with("_id") || name.ends_with("_fid"));
  }

  CellReader::Cell cell_of(const OGRFeature& feature, int index, ReadAs as) const {
    if (!feature.IsFieldSetAndNotNull(index)) return {kEmptyCell};
    if (holds_numbers(*feature.GetFieldDefnRef(index))) return {feature.GetFieldAsDouble(index)};
    const std::string_view text = trim(feature.GetFieldAsString(index));
    return cells_.read(text, text.find(',') == std::string_view::npos ? '.' : '\0', as);
  }

  void add_feature(const OGRFeature& feature, std::span<const WantedColumn> wanted, std::uint32_t offset,
                   Rows& rows) const {
    const OGRGeometry* geometry = feature.GetGeometryRef();
    std::vector<Vec> vertices = vertices_of(geometry, Third::Height);
    if (vertices.empty()) vertices.push_back({kEmptyCell, kEmptyCell, kEmptyCell});
    rows.offsets.insert(rows.offsets.end(), vertices.size(), offset);
    bool faulty = false;
    for (size_t w = 0; w < wanted.size(); ++w) {
      const auto index = static_cast<int>(wanted[w].index);
      Column& column = rows.columns[w];
      if (wanted[w].index == measure_) {
        for (const Vec& vertex : vertices_of(geometry, Third::Measure)) column.push_back(vertex[2]);
        column.resize(rows.offsets.size(), kNaN);
      } else if (index >= fields_) {
        const auto axis = static_cast<size_t>(index - fields_);
        const bool flat = axis == 2 && geometry && geometry->Is3D() == 0;
        for (const Vec& vertex : vertices) column.push_back(flat ? kNaN : vertex[axis]);
      } else if (!wanted[w].is_number()) {
        column.resize(rows.offsets.size(), wanted[w].code_for(as_utf8(field_text(feature, index)), rows));
      } else {
        const CellReader::Cell cell = cell_of(feature, index, wanted[w].as);
        column.resize(rows.offsets.size(), cell.number);
        if ((cell.is_non_detect || cell.side != 0) && wanted[w].as == ReadAs::Measurement)
          rows.remarks.push_back(cell.remark(offset, w, field_text(feature, index)));
        if (cell.is_text && wanted[w].as != ReadAs::Aside && !std::exchange(faulty, true))
          rows.remarks.push_back(
              not_a_number(offset, field_text(feature, index), schema_.columns[wanted[w].index].name, 0));
      }
    }
  }

  OpenedFile file_;
  OGRLayer& layer_;
  CellReader cells_;
  int fields_;
  std::optional<size_t> measure_;
};

std::unique_ptr<Table> sheet_table(const OpenedFile& file, OGRLayer& layer, const ReadSettings& settings) {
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
      add(number ? exact_text(feature->GetFieldAsDouble(f)) : field_text(*feature, f), f + 1 == fields);
    }
  }
  errors.check(true, file.name + ": cannot read it");
  return tabbed_table(
      file.name, std::move(text),
      fmt::format("from the {} sheet {}", file.dataset->GetDriverName(), printable(layer.GetName())), settings);
}

/// SQLite takes a name in double quotes that is no column for a text, and so would keep every row.
bool quotes_only_fields(const std::string& where, OGRLayer& layer) {
  for (size_t open = 0; (open = where.find_first_of("'\"", open)) != std::string::npos;) {
    const size_t close = where.find(where[open], open + 1);
    if (close == std::string::npos) return false;
    const std::string name = lower(where.substr(open + 1, close - open - 1));
    if (where[open] == '"' && layer.GetLayerDefn()->GetFieldIndex(name.c_str()) < 0 &&
        name != lower(layer.GetFIDColumn()) && name != lower(layer.GetGeometryColumn()) && name != "fid" &&
        !name.starts_with("ogr_"))
      return false;
    open = close + 1;
  }
  return true;
}

/// Leaves to the layer what our filter cannot know: a feature's id or area, or a function of SQLite. Returns
/// whether the layer understands the expression.
bool set_filter(OGRLayer& layer, const std::string& where, const std::string& file) {
  const GdalErrors errors;
  const bool accepted =
      quotes_only_fields(where, layer) && layer.SetAttributeFilter(where.c_str()) == OGRERR_NONE;
  const GIntBig matches = accepted ? layer.GetFeatureCount() : 0;
  if (!accepted || !errors.failure().empty()) {
    layer.SetAttributeFilter(nullptr);
    return false;
  }
  if (matches == 0) fail("{}: no feature matches --where {}", file, printable(where));
  return true;
}

}  // namespace

std::unique_ptr<Table> layer_table(OpenedFile& file, OGRLayer& layer, const ReadSettings& settings) {
  const bool is_sheet = layer.GetGeomType() == wkbNone;
  const std::string name = file.name;
  std::unique_ptr<Table> table;
  if (is_sheet)
    table = sheet_table(file, layer, settings);
  else
    table = std::make_unique<VectorTable>(std::exchange(file, {}), layer, settings);
  if (!settings.where || !RowFilter::is_beyond(*settings.where, table->schema()) ||
      !set_filter(layer, *settings.where, name))
    return table;
  if (is_sheet) table = sheet_table(file, layer, settings);
  table->mark_filtered();
  return table;
}

}  // namespace grid
