#include "io/text/text_lines.hpp"

#include <set>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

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

/// Vertices in consecutive rows, under one label.
struct VertexRun {
  std::vector<Vec> vertices;
  std::uint64_t first_row = 0;
  bool continues = false;  ///< Only a gap parts it from the run before, which has the same label.
};

struct VertexRow {
  Vec vertex;
  std::uint64_t line = 0;
  double label = 0;
  double third = kNaN;  ///< The number after x and y, whether or not it is wanted as the height.
};

std::vector<VertexRow> read_vertex_rows(Table& table, std::vector<WantedColumn> wanted, bool has_heights,
                                        const std::string& path) {
  const bool has_labels = wanted.size() > 3;
  const size_t third = std::max(wanted[0].index, wanted[1].index) + 1;
  const bool has_third = third < table.schema().columns.size() && table.schema().columns[third].numeric;
  if (has_third && !has_heights) wanted[2] = {third, ReadAs::Aside};
  std::vector<VertexRow> found;
  table.read(wanted, [&](Rows& rows) {
    std::set<std::uint32_t> titles;
    for (const RowRemark& remark : rows.remarks) {
      if (remark.kind == RowRemark::Kind::Title) titles.insert(remark.offset);
      if (remark.kind == RowRemark::Kind::Unreadable)
        fail("{}: line {}: {}; correct that vertex", path, rows.first_number + remark.offset, remark.cause);
    }
    for (size_t i = 0; i < rows.size(); ++i) {
      if (titles.contains(rows.offset(i))) continue;
      if (std::isnan(rows.columns[0][i] + rows.columns[1][i]))
        fail("{}: line {} has a vertex without a position; correct or remove it", path, rows.number(i));
      found.push_back({{rows.columns[0][i], rows.columns[1][i], has_heights ? rows.columns[2][i] : kNaN},
                       rows.number(i),
                       has_labels ? rows.columns[3][i] : 0,
                       has_third || has_heights ? rows.columns[2][i] : kNaN});
    }
  });
  return found;
}

/// Reservoir software ends each line with a row of 999s, or of its mark for a missing value. Such a position is
/// a true vertex only among the others, and without the same number after it. Returns how many rows were
/// removed.
size_t remove_end_marks(std::vector<VertexRow>& rows, const Schema& schema) {
  MissingMarks marks{
      {999, -999, 999.25, -999.25, 999.999, 9999, -9999, 99999, -99999, 999999, -999999, 9999900, 1e30, -1e30}};
  marks.codes.insert(marks.codes.end(), schema.missing_codes.begin(), schema.missing_codes.end());
  const auto looks_so = [&](const VertexRow& row) {
    return row.vertex[0] == row.vertex[1] && marks.holds(row.vertex[0]);
  };
  Box others;
  for (const VertexRow& row : rows) {
    if (!looks_so(row)) others.add(Vec{row.vertex[0], row.vertex[1], 0});
  }
  const double reach = std::max(others.extent(0), others.extent(1));
  const bool ends_each_line =
      std::ranges::count_if(rows, looks_so) > 1 && looks_so(rows.back()) && !looks_so(rows.front());
  return std::erase_if(rows, [&](const VertexRow& row) {
    if (!looks_so(row)) return false;
    const auto is_far = [&](size_t a) {
      return row.vertex[a] < others.lo[a] - reach || row.vertex[a] > others.hi[a] + reach;
    };
    return row.third == row.vertex[0] || (ends_each_line && std::isnan(row.third)) ||
           (reach > 0 && (is_far(0) || is_far(1)));
  });
}

std::vector<VertexRun> runs_of(const std::vector<VertexRow>& rows, bool has_labels) {
  std::vector<VertexRun> runs;
  for (size_t i = 0; i < rows.size(); ++i) {
    const bool same_label = i > 0 && rows[i].label == rows[i - 1].label;
    if (!same_label || rows[i].line != rows[i - 1].line + 1)
      runs.push_back({{}, rows[i].line, has_labels && same_label});
    runs.back().vertices.push_back(rows[i].vertex);
  }
  return runs;
}

/// A stray empty row must not cut a labelled line's first or last vertex off.
void rejoin_ends(std::vector<VertexRun>& runs) {
  for (size_t i = runs.size(); i-- > 1;) {
    std::vector<Vec>& own = runs[i].vertices;
    std::vector<Vec>& before = runs[i - 1].vertices;
    if (!runs[i].continues || (own.size() > 1 && before.size() > 1)) continue;
    before.insert(before.end(), own.begin(), own.end());
    own.clear();
  }
}

}  // namespace

std::vector<std::vector<Vec>> text_lines(Table& table, bool wants_heights, const std::string& path,
                                         RunReport& report) {
  const std::vector<WantedColumn> wanted = line_columns(table.schema(), wants_heights, path);
  const bool has_heights = wanted[2].index != wanted[0].index;
  std::vector<VertexRow> rows = read_vertex_rows(table, wanted, has_heights, path);
  if (const size_t marks = remove_end_marks(rows, table.schema()); marks > 0)
    report.notes.push_back(
        fmt::format("{}: {} of 999s or the like taken for the end of a line", path, counted(marks, "row")));
  std::vector<VertexRun> runs = runs_of(rows, wanted.size() > 3);
  rejoin_ends(runs);
  std::vector<std::vector<Vec>> lines;
  std::vector<std::uint64_t> lone;
  for (VertexRun& run : runs) {
    if (run.vertices.size() == 1) lone.push_back(run.first_row);
    if (run.vertices.size() > 1) lines.push_back(std::move(run.vertices));
  }
  if (!lone.empty()) {
    const std::string doubt = fmt::format(
        "{}: the vertex in line {} stands alone{}, since an empty row, a comment or a new label starts a new "
        "line",
        path, lone[0], lone.size() > 1 ? fmt::format(", like {} more", grouped(lone.size() - 1)) : "");
    if (lines.empty()) fail("{}; a line needs two vertices or more", doubt);
    report.warnings.push_back(doubt + "; such a vertex is left out until you join it to its line");
  }
  const std::vector<TableColumn>& columns = table.schema().columns;
  if (columns[wanted[0].index].name.empty() && columns.size() > (has_heights ? 3 : 2)) {
    report.notes.push_back(
        fmt::format("{}: {}, with x in column {} and y in column {}; a header can say otherwise", path,
                    counted(lines.size(), "line"), wanted[0].index + 1, wanted[1].index + 1));
  }
  return lines;
}

}  // namespace grid
