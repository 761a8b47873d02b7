#include "io/table.hpp"

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "io/avs.hpp"
#include "io/bln.hpp"
#include "io/gdal_table.hpp"
#include "io/input_list.hpp"
#include "io/joined/joined_table.hpp"
#include "io/las.hpp"
#include "io/mesh/mesh_file.hpp"
#include "io/rsf.hpp"
#include "io/surface_grids.hpp"
#include "io/text/aseg.hpp"
#include "io/text/foreign.hpp"
#include "io/text/text_table.hpp"
#include "io/unpack.hpp"
#include "io/vicar/ibis.hpp"

namespace grid {
namespace {

class MemoryTable final : public Table {
 public:
  MemoryTable(Schema schema, std::vector<Column> columns, Words words)
      : columns_(std::move(columns)), words_(std::move(words)) {
    schema_ = std::move(schema);
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    Rows rows{.words = words_, .fraction = 1};
    for (const WantedColumn& column : wanted) rows.columns.push_back(columns_[column.index]);
    sink(rows);
  }

 private:
  std::vector<Column> columns_;
  Words words_;
};

constexpr size_t kStart = 2048;

/// Takes the digits around the first colon for the time of day, and what stands before them for the date.
std::optional<double> clock_code(std::string_view text) {
  const size_t colon = text.find(':');
  if (colon == std::string_view::npos) return parse_number(text);
  const size_t start = colon - std::min<size_t>(colon, 2);
  const auto pair = [&](size_t at, size_t count) {
    return static_cast<double>(parse_integer(text.substr(std::min(at, text.size()), count)).value_or(0));
  };
  const double seconds = 3600 * pair(start, colon - start) + 60 * pair(colon + 1, 2) +
                         (text.substr(colon).find(':', 1) == 3 ? pair(colon + 4, 2) : 0);
  return 0x1p20 * static_cast<double>(std::hash<std::string_view>()(text.substr(0, start)) >> 34) + seconds;
}

bool has_type(std::string_view name, std::string_view types) {
  return is_listed(types, extension(unpacked_name(name)));
}

/// Binary files, markup, and the text formats that carry geometry or a raster.
bool is_for_gdal(std::string_view start, std::string_view name) {
  if (is_binary(start)) return true;
  const std::string text = lower(trim(start));
  for (const std::string_view mark : {"{", "<?xml", "<kml", "<gpx", "<vrtdataset", "<ogrvrt", "ncols", "dsaa",
                                      "ehfa_header_tag", "pcidsk  ", "datasetheader"}) {
    if (text.starts_with(mark)) return true;
  }
  const bool has_wkt =
      text.starts_with("wkt") || text.starts_with("\"wkt") || text.find(",wkt") != std::string::npos;
  return (has_type(name, ".csv") && has_wkt) || has_type(name, ".dxf .mif .gmt .bil .bip .bsq .flt") ||
         (has_type(name, ".tab") && text.starts_with("!table"));
}

/// ZMap, GXF and GRASS grids go by any extension.
bool may_be_text_grid(std::string_view start) {
  return std::ranges::any_of(split_lines(start), [](std::string_view line) {
    return line.starts_with('@') || line.starts_with("#GRID") || line.starts_with("#POINTS") ||
           lower(line.substr(0, 6)) == "north:" || lower(line.substr(0, 5)) == "ncols";
  });
}

std::unique_ptr<Table> through_gdal(Input input, const ReadSettings& settings) {
  settings.require_reader(kLayerReader, input.name(), "not delimited text or LAS");
  const std::string name = input.name();
  auto table = open_gdal_table(std::move(input), settings);
  const std::string_view rows = table->schema().row_word;
  if ((settings.non_detects || settings.fill_down) && (rows == "cell" || rows == "element"))
    fail_usage("--{} does not apply to {}, which holds arrays of numbers",
               settings.fill_down ? "fill-down" : "non-detects", name);
  return table;
}

}  // namespace

double WantedColumn::code_for(std::string_view text, Rows& rows) const {
  if (as >= ReadAs::Fingerprint && text.empty()) return kEmptyCell;
  if (const auto time = as == ReadAs::Clock ? clock_code(text) : std::nullopt) return *time;
  if (as >= ReadAs::Fingerprint) return static_cast<double>(std::hash<std::string_view>()(text) >> 12);
  const double code = label_number(text);
  if (as == ReadAs::Text) rows.words.try_emplace(code, text);
  return code;
}

std::unique_ptr<Table> memory_table(Schema schema, std::vector<Column> columns, Words words) {
  return std::make_unique<MemoryTable>(std::move(schema), std::move(columns), std::move(words));
}

bool is_binary(std::string_view start) {
  const auto control = std::ranges::count_if(
      start, [](char c) { return static_cast<unsigned char>(c) < ' ' && !is_space(c) && c != '\x1A'; });
  return control > 2 && control * 100 > std::ssize(start);
}

bool is_plain_table(std::string_view start, std::string_view name) {
  return has_type(name, ".csv .tsv .txt .xyz .dat .pts .points") && !is_for_gdal(start, name) &&
         !may_be_text_grid(start);
}

std::unique_ptr<Table> open_table(const std::string& path, const ReadSettings& settings,
                                  const ReadSettings& hints) {
  if (settings.positions) {
    ReadSettings own = settings;
    own.positions = Setting<std::string>{};
    own.coords = Setting<std::vector<std::string>>{};
    own.key = *settings.key;  // even an empty one tells the reader that the rows have no coordinates
    return join_positions(open_table(path, own, hints), path, settings);
  }
  std::error_code ignored;
  for (const std::string& definitions : aseg_definition_names(path)) {
    if (!settings.delimiter && std::filesystem::is_regular_file(definitions, ignored))
      return open_aseg_table(Input::open(path), Input::open(definitions), settings);
  }
  if (!std::filesystem::is_directory(path, ignored)) return open_table(Input::open(path), settings, hints);
  if (!is_dataset_folder(path))
    fail("{}: it is a folder; name the files in it, as in {}/*.csv", path, shell_path(path));
  return open_gdal_table(path, settings);
}

std::unique_ptr<Table> open_table(Input input, const ReadSettings& settings, const ReadSettings& hints) {
  const std::string start(input.peek(kStart));
  if (start.starts_with("PK\x03\x04")) return open_zip_table(std::move(input), settings, hints);
  if (start.starts_with("LASF")) {
    settings.require_reader(kLasReader, input.name(), "LAS");
    return open_las_table(std::move(input), settings);
  }
  if (auto mesh = open_mesh_table(input, settings)) return mesh;
  if (start.starts_with("LBLSIZE=")) {
    settings.require_reader(0, input.name(), "a VICAR file");
    if (auto table = open_vicar_table(input)) return table;
    return open_gdal_table(input.name(), settings);
  }
  if (start.starts_with("# AVS") &&
      (extension(input.name()) == ".fld" || lower(start).find("ndim") != std::string::npos)) {
    settings.require_reader(0, input.name(), "an AVS field");
    return open_avs_table(input);
  }
  if (looks_like_rsf(start, input.name())) {
    settings.require_reader(0, input.name(), "RSF");
    return open_rsf_table(input, settings);
  }
  if (input.is_plain_file() && is_surface_grid(input.peek(kSurfaceGridStart)))
    return through_gdal(std::move(input), settings);
  if (input.is_plain_file() && !is_plain_table(start, input.name()) &&
      is_gdal_raster(input.path(), is_binary(start)))
    return through_gdal(std::move(input), settings);
  const std::string encoding =
      decode_text(input, settings.encoding.value_or(is_utf8(start) ? "" : *hints.encoding));
  if (is_for_gdal(input.peek(kStart), input.name())) return through_gdal(std::move(input), settings);
  settings.require_reader(kTextReader, input.name(), "delimited text");
  if (has_type(input.name(), ".bln") && !settings.delimiter) return open_bln_table(std::move(input));
  if (!settings.coords) refuse_foreign_text(input.peek(kStart), input.name());
  ReadSettings own = settings;
  if (hints.decimal && input.peek(kStart).find_first_of(";\t") != std::string_view::npos)
    own.decimal = hints.decimal;
  return open_text_table(std::move(input), own, encoding);
}

std::vector<Column> read_columns(Table& table, std::span<const WantedColumn> wanted) {
  std::vector<Column> columns(wanted.size());
  table.read(wanted, [&](Rows& rows) {
    for (size_t c = 0; c < columns.size(); ++c)
      columns[c].insert(columns[c].end(), rows.columns[c].begin(), rows.columns[c].end());
  });
  return columns;
}

}  // namespace grid
