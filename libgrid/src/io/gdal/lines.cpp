#include <set>

#include "core/text.hpp"
#include "io/bln.hpp"
#include "io/columns.hpp"
#include "io/gdal/layers.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

using Lines = std::vector<std::vector<Vec>>;

/// The one field that is named as a height, or else the one field of numbers that could be one.
std::optional<int> height_field(OGRLayer& layer) {
  std::vector<int> named;
  std::vector<int> others;
  for (int f = 0; f < layer.GetLayerDefn()->GetFieldCount(); ++f) {
    const OGRFieldDefn& field = *layer.GetLayerDefn()->GetFieldDefn(f);
    const std::string name = field.GetNameRef();
    const bool numeric =
        field.GetType() == OFTReal || field.GetType() == OFTInteger || field.GetType() == OFTInteger64;
    if (!numeric || read_column_name(name).role != Role::None ||
        is_named(name, " length len shapelength shapeleng area shapearea perimeter "))
      continue;
    (is_height_name(name) ? named : others).push_back(f);
  }
  if (named.size() == 1) return named[0];
  return named.empty() && others.size() == 1 ? std::optional(others[0]) : std::nullopt;
}

/// CAD programs write flat lines as 3-D ones at zero.
bool is_flat(OGRLayer& layer) {
  bool flat = true;
  for (const auto& feature : layer) {
    for_each_path(feature->GetGeometryRef(), [&](PathKind, const std::vector<Vec>& line) {
      flat = flat && std::ranges::all_of(line, [](const Vec& vertex) { return vertex[2] == 0; });
    });
  }
  return flat;
}

std::vector<DrawnLine> vector_lines(OGRLayer& layer, const std::string& path) {
  std::vector<DrawnLine> lines;
  const GdalErrors errors;
  const std::optional<int> field = height_field(layer);
  const bool prefers_field = field && is_flat(layer);
  for (const auto& feature : layer) {
    for_each_path(feature->GetGeometryRef(), [&](PathKind kind, std::vector<Vec> line) {
      if (kind == PathKind::Point) return;
      if (prefers_field || feature->GetGeometryRef()->Is3D() == 0) {
        for (Vec& vertex : line)
          vertex[2] = field && feature->IsFieldSetAndNotNull(*field) ? feature->GetFieldAsDouble(*field) : kNaN;
      }
      using Kind = DrawnLine::Kind;
      lines.push_back({kind == PathKind::Line        ? Kind::Line
                       : kind == PathKind::OuterRing ? Kind::Outline
                                                     : Kind::Hole,
                       std::move(line)});
    });
  }
  errors.check(true, path + ": cannot read it");
  return lines;
}

/// In a file without names, a column that numbers the lines: the first, if it counts them, or else the last.
/// Its number must stay the same for two vertices or more.
std::optional<size_t> numbering_column(const Schema& schema, bool wants_heights) {
  const auto numbers = [&](const TableColumn& column, bool counts) {
    const std::vector<double>& ids = column.sample;
    if (!column.name.empty() || ids.size() < 2 || (counts && ids[0] != 0 && ids[0] != 1)) return false;
    for (size_t i = 0; i < ids.size(); ++i) {
      const bool starts = i == 0 || ids[i] != ids[i - 1];
      const bool ends = i + 1 < ids.size() ? ids[i + 1] != ids[i] : ids.size() < 100;  // else the sample ends
      if (ids[i] != std::floor(ids[i]) || (starts && ends) ||
          (counts && starts && i > 0 && ids[i] != ids[i - 1] + 1))
        return false;
    }
    return true;
  };
  if (std::ranges::count(schema.columns, true, &TableColumn::numeric) <= (wants_heights ? 3 : 2)) return {};
  if (numbers(schema.columns.front(), true)) return 0;
  if (!wants_heights && numbers(schema.columns.back(), false)) return schema.columns.size() - 1;
  return {};
}

/// x, y, the height (or x again if there is none), and any column that tells the lines apart.
std::vector<WantedColumn> line_columns(const Schema& whole, bool wants_heights, const std::string& path) {
  const std::optional<size_t> numbering = numbering_column(whole, wants_heights);
  const auto names_lines = [&](size_t c) {
    const TableColumn& column = whole.columns[c];
    return c == numbering || (!column.numeric && !column.blank) ||
           read_column_name(column.name).role == Role::Label ||
           is_named(column.name, " fault line segment polygon poly part ");
  };
  Schema schema = whole;
  for (size_t c = 0; c < schema.columns.size(); ++c)
    schema.columns[c].numeric = schema.columns[c].numeric && !names_lines(c);
  const bool has_heights = wants_heights && std::ranges::count(schema.columns, true, &TableColumn::numeric) > 2;
  const ColumnChoice choice = choose_columns(schema, {.needs_values = has_heights}, path);
  std::vector<WantedColumn> wanted{
      {choice.coords[0]}, {choice.coords[1]}, {has_heights ? choice.values[0] : choice.coords[0]}};
  for (size_t c = 0; c < schema.columns.size() && wanted.size() == 3; ++c) {
    if (std::ranges::count(wanted, c, &WantedColumn::index) == 0 && (c == 0 || names_lines(c)))
      wanted.push_back({c, ReadAs::Label});
  }
  return wanted;
}

Lines text_lines(Table& table, bool wants_heights, const std::string& path, std::vector<std::string>& notes) {
  const std::vector<WantedColumn> wanted = line_columns(table.schema(), wants_heights, path);
  const bool has_heights = wanted[2].index != wanted[0].index;
  Lines lines;
  std::uint64_t expected_line = 0;
  double label = 0;
  std::vector<bool> continues;  // for each line: only a gap parts it from the one before
  std::vector<std::uint64_t> starts;
  table.read(wanted, [&](Rows& rows) {
    std::set<std::uint32_t> titles;
    for (const RowRemark& remark : rows.remarks) {
      if (remark.kind == RowRemark::Kind::Title) titles.insert(remark.offset);
      if (remark.kind == RowRemark::Kind::Unreadable)
        fail("{}: line {}: {}; correct that vertex", path, rows.first_number + remark.offset, remark.cause);
    }
    for (size_t i = 0; i < rows.size(); ++i) {
      const std::uint64_t line = rows.number(i);
      if (titles.contains(rows.offset(i))) continue;
      if (std::isnan(rows.columns[0][i] + rows.columns[1][i]))
        fail("{}: line {} has a vertex without a position; correct or remove it", path, line);
      const double own_label = wanted.size() > 3 ? rows.columns[3][i] : 0;
      if (line != expected_line || own_label != label) {
        continues.push_back(!lines.empty() && wanted.size() > 3 && own_label == label);
        lines.emplace_back();
        starts.push_back(line);
      }
      lines.back().push_back({rows.columns[0][i], rows.columns[1][i], has_heights ? rows.columns[2][i] : kNaN});
      expected_line = line + 1;
      label = own_label;
    }
  });
  // A stray empty row must not cut a labelled line's first or last vertex off.
  for (size_t i = lines.size(); i-- > 1;) {
    if (!continues[i] || (lines[i].size() > 1 && lines[i - 1].size() > 1)) continue;
    lines[i - 1].insert(lines[i - 1].end(), lines[i].begin(), lines[i].end());
    lines[i].clear();
  }
  for (size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].size() != 1) continue;
    fail(
        "{}: the vertex in line {} stands alone, since an empty row, a comment or a new label starts a new "
        "line; "
        "join it to its line, or remove it",
        path, starts[i]);
  }
  const std::vector<TableColumn>& columns = table.schema().columns;
  if (columns[wanted[0].index].name.empty() && columns.size() > (has_heights ? 3 : 2)) {
    notes.push_back(fmt::format(
        "{}: {}, with x in column {} and y in column {}; a header can say otherwise", path,
        counted(lines.size() - static_cast<size_t>(std::ranges::count(lines, std::vector<Vec>())), "line"),
        wanted[0].index + 1, wanted[1].index + 1));
  }
  return lines;
}

}  // namespace

std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, std::vector<std::string>& notes) {
  std::vector<DrawnLine> lines;
  const auto take = [&](Lines plain) {
    for (std::vector<Vec>& line : plain) lines.push_back({DrawnLine::Kind::Line, std::move(line)});
  };
  Crs own;
  if (extension(path) == ".bln") {
    Input input = Input::open(path);
    decode_text(input);
    take(parse_bln(input.read_rest(), path));
  } else if (const auto table = open_table(path); table->schema().row_word == "line") {
    own = parse_crs(table->schema().crs);
    take(text_lines(*table, option == "breaklines", path, notes));
  } else {
    own = parse_crs(table->schema().crs);
    lines = vector_lines(pick_layer(*open_dataset(path, GDAL_OF_VECTOR), "", path), path);
  }
  std::erase_if(lines, [](const DrawnLine& line) { return line.vertices.size() < 2; });
  if (lines.empty()) fail("{}: --{} needs lines, and it has none", path, option);
  const Reprojection reprojection(own.known() ? own : assumed, crs);
  for (size_t i = 0; i < lines.size(); ++i) {
    for (Vec& vertex : lines[i].vertices) {
      reprojection.apply({vertex.data(), 1}, {&vertex[1], 1});
      if (!(std::abs(vertex[0]) + std::abs(vertex[1]) < 1e150))
        fail("{}: its line {} has a vertex without a position", path, i + 1);
    }
  }
  return lines;
}

}  // namespace grid
