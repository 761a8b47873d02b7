#include "io/table.hpp"

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "io/avs.hpp"
#include "io/gdal_table.hpp"
#include "io/las.hpp"
#include "io/rsf.hpp"
#include "io/text/text_table.hpp"
#include "io/vicar/ibis.hpp"

namespace grid {
namespace {

class MemoryTable final : public Table {
 public:
  MemoryTable(Schema schema, std::vector<Column> columns) : columns_(std::move(columns)) {
    schema_ = std::move(schema);
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    Rows rows{.fraction = 1};
    for (const WantedColumn& column : wanted) rows.columns.push_back(columns_[column.index]);
    sink(rows);
  }

 private:
  std::vector<Column> columns_;
};

/// Binary files, markup, and the text formats that carry geometry or a raster.
bool is_for_gdal(std::string_view start, std::string_view name) {
  const auto control =
      std::ranges::count_if(start, [](char c) { return c >= 0 && c < ' ' && !is_space(c) && c != '\x1A'; });
  if (control > 2 && control * 100 > std::ssize(start)) return true;
  const std::string text = lower(trim(start));
  for (const std::string_view mark :
       {"{", "<?xml", "<kml", "<gpx", "<vrtdataset", "<ogrvrt", "ncols", "dsaa", "pk\x03\x04"}) {
    if (text.starts_with(mark)) return true;
  }
  const std::string type = extension(name);
  const bool has_wkt =
      text.starts_with("wkt") || text.starts_with("\"wkt") || text.find(",wkt") != std::string::npos;
  return (type == ".csv" && has_wkt) ||
         (!type.empty() &&
          std::string_view(".dxf .mif .tab .gmt .bil .flt ").find(type + " ") != std::string_view::npos &&
          (type != ".tab" || text.starts_with("!table")));
}

}  // namespace

std::unique_ptr<Table> memory_table(Schema schema, std::vector<Column> columns) {
  return std::make_unique<MemoryTable>(std::move(schema), std::move(columns));
}

double label_number(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return static_cast<double>(hash & ((std::uint64_t{1} << 52) - 1));
}

std::unique_ptr<Table> open_table(const std::string& path, const ReadSettings& settings,
                                  const ReadSettings& hints) {
  std::error_code ignored;
  if (!std::filesystem::is_directory(path, ignored)) return open_table(Input::open(path), settings, hints);
  if (extension(path) != ".gdb") fail("{}: it is a folder; name the files in it, as in {}/*.csv", path, path);
  return open_gdal_table(path, settings);
}

std::unique_ptr<Table> open_table(Input input, const ReadSettings& settings, const ReadSettings& hints) {
  constexpr size_t kStart = 2048;
  const std::string start(input.peek(kStart));
  if (start.starts_with("LASF")) {
    settings.require_reader(kLasReader, input.name(), "LAS");
    return open_las_table(std::move(input), settings);
  }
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
  const std::string encoding =
      decode_text(input, settings.encoding.value_or(is_utf8(start) ? "" : *hints.encoding));
  if (is_for_gdal(input.peek(kStart), input.name())) {
    settings.require_reader(kLayerReader, input.name(), "not delimited text or LAS");
    return open_gdal_table(std::move(input), settings);
  }
  settings.require_reader(kTextReader, input.name(), "delimited text");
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
