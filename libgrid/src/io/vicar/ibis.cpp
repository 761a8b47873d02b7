#include "io/vicar/ibis.hpp"

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "io/output.hpp"
#include "io/vicar/parms.hpp"

namespace grid {
namespace {

struct ColumnFormat {
  std::optional<NumberType> type;  ///< None for text and complex numbers.
  std::uint64_t size = 0;
};

ColumnFormat format_named(const std::string& name, const std::string& file) {
  const std::map<std::string, NumberType> types{{"BYTE", NumberType::UInt8},
                                                {"HALF", NumberType::Int16},
                                                {"FULL", NumberType::Int32},
                                                {"REAL", NumberType::Float32},
                                                {"DOUB", NumberType::Float64}};
  if (types.contains(name)) return {types.at(name), byte_count(types.at(name))};
  if (name == "COMP") return {std::nullopt, 8};
  const auto length = name.starts_with('A') ? parse_integer(name.substr(1)) : std::nullopt;
  if (!length || *length < 0 || *length > INT32_MAX)
    fail("{}: its label names the unknown column format '{}'", file, printable(name, 20));
  return {std::nullopt, static_cast<std::uint64_t>(*length) + 1};
}

std::vector<ColumnFormat> column_formats(const VicarFile& file) {
  const LabelSection& ibis = file.ibis();
  const std::uint64_t count = ibis.count("NC");
  if (count == 0 || count > kMostColumns)
    fail("{}: its label gives {} columns; 1 to {} are supported", file.name(), count, grouped(kMostColumns));
  std::vector<ColumnFormat> formats(count, format_named(ibis.text("FMT_DEFAULT", "REAL"), file.name()));
  const std::vector<std::uint64_t> lengths = ibis.counts("ASCII_LEN");
  for (const std::string name : {"BYTE", "HALF", "FULL", "REAL", "DOUB", "COMP", "ASCII"}) {
    const std::vector<std::uint64_t> listed = ibis.counts("FMT_" + name);
    for (size_t i = 0; i < listed.size(); ++i) {
      if (listed[i] < 1 || listed[i] > count || (name == "ASCII" && i >= lengths.size()))
        fail("{}: its label item FMT_{} is damaged", file.name(), name);
      formats[listed[i] - 1] =
          format_named(name == "ASCII" ? fmt::format("A{}", lengths[i]) : name, file.name());
    }
  }
  return formats;
}

std::unique_ptr<Table> unnamed_table(std::string format, std::vector<Column> columns,
                                     const std::vector<ColumnFormat>& formats = {}) {
  Schema schema{.format = std::move(format), .columns = std::vector<TableColumn>(columns.size())};
  for (size_t c = 0; c < formats.size(); ++c) schema.columns[c].numeric = formats[c].type.has_value();
  return memory_table(std::move(schema), std::move(columns));
}

std::unique_ptr<Table> read_ibis2(const VicarFile& file) {
  const LabelSection& ibis = file.ibis();
  const std::vector<ColumnFormat> formats = column_formats(file);
  const std::vector<std::uint64_t> offsets = ibis.counts("COFFSET");
  const std::uint64_t rows = ibis.count("NR");
  const std::uint64_t segment = ibis.count("SEGMENT");
  const std::uint64_t block = ibis.count("BLOCKSIZE");
  const std::uint64_t record = file.system().count("RECSIZE");
  const std::string order = ibis.text("ORG");
  const ByteReader data(file.binary_header(), std::endian::little, file.name());
  std::uint64_t width = 0;
  for (const ColumnFormat& format : formats) width += format.size;
  if (offsets.size() != formats.size() || block == 0 || block > record ||
      (order != "ROW" && order != "COLUMN") || (rows > 1 && segment < (order == "ROW" ? width : rows)) ||
      saturating_product(rows, width) > data.size()) {
    fail("{}: its IBIS label ({} rows, {} columns) does not fit its data; the file is cut short or damaged",
         file.name(), rows, formats.size());
  }
  const VicarNumbers numbers = file.numbers("B");
  std::vector<Column> columns(formats.size(), Column(rows, kNaN));
  parallel_for(formats.size(), [&](size_t c) {
    const auto& [type, size] = formats[c];
    std::array<char, 8> cell{};
    for (std::uint64_t row = 0; type && row < rows; ++row) {
      // Only the first BLOCKSIZE bytes of a record are used, and a number may straddle two.
      const std::uint64_t start =
          order == "ROW" ? row * segment + offsets[c] : offsets[c] * segment + row * size;
      for (std::uint64_t done = 0; done < size;) {
        const std::uint64_t within = (start + done) % block;
        const std::uint64_t place =
            std::min<std::uint64_t>(saturating_product((start + done) / block, record), data.size()) + within;
        done += data.bytes(place, std::min(size - done, block - within)).copy(&cell[done], size);
      }
      columns[c][row] = numbers.decode(*type, {cell.data(), size}, file.name());
    }
  });
  return unnamed_table("VICAR IBIS-2 table", std::move(columns), formats);
}

/// The reals of IBIS-1 are VAX reals, whatever the label says.
std::unique_ptr<Table> read_ibis1(const VicarFile& file) {
  const ByteReader data(file.image(), std::endian::little, file.name());
  const std::uint64_t rows = data.get<std::uint32_t>(0);
  const std::uint64_t records = ceil_div(rows, kVicarRecord / 4);
  const std::uint64_t count = rows > 0 ? (data.size() / kVicarRecord - 1) / records : 0;
  if (count == 0 || count > kMostColumns)
    fail("{}: its row count of {} does not fit its size; it is no IBIS table, or damaged", file.name(), rows);
  std::vector<Column> columns(count, Column(rows));
  for (size_t c = 0; c < count; ++c) {
    for (size_t row = 0; row < rows; ++row) {
      columns[c][row] = VicarNumbers{}.decode(
          NumberType::Float32, data.bytes(kVicarRecord * (1 + c * records) + 4 * row, 4), file.name());
    }
  }
  return unnamed_table("VICAR IBIS-1 table", std::move(columns));
}

std::unique_ptr<Table> read_parms_grid(const VicarFile& file) {
  std::map<std::string, std::vector<double>> values;
  for (Parameter& parameter : read_parms(file)) values[parameter.name] = std::move(parameter.numbers);
  const std::vector<double>& flat = values["TIEPOINT"];
  const bool has_shape = values["NAH"].size() == 1 && values["NAV"].size() == 1;
  const double nodes = has_shape ? (values["NAH"][0] + 1) * (values["NAV"][0] + 1) : 0;
  const size_t width = nodes * 3 == static_cast<double>(flat.size()) || flat.size() % 4 != 0 ? 3 : 4;
  if (flat.empty() || flat.size() % width != 0)
    fail("{}: this PARMS dataset holds no TIEPOINT rows of three or four numbers", file.name());
  std::vector<Column> columns(width);
  for (size_t i = 0; i < flat.size(); ++i) columns[i % width].push_back(flat[i]);
  return unnamed_table("VICAR PARMS grid", std::move(columns));
}

}  // namespace

std::unique_ptr<Table> open_vicar_table(Input& input) {
  const VicarFile file(input.name(), input.read_rest());
  const LabelSection& system = file.system();
  if (system.text("TYPE") == "PARMS") return read_parms_grid(file);
  if (file.ibis().has("NC")) return read_ibis2(file);
  const bool has_table_records =
      system.text("FORMAT") == "BYTE" && system.count("RECSIZE") == kVicarRecord && system.count("NLB", 0) == 0;
  if (has_table_records) return read_ibis1(file);
  if (system.text("TYPE") != "IMAGE")
    fail("{}: it is a VICAR file, but its label describes no IBIS table", file.name());
  return nullptr;
}

void write_ibis(const std::string& path, const std::vector<Column>& columns, IbisLayout layout) {
  const bool by_column = layout == IbisLayout::DoublesByColumn;
  const size_t rows = columns[0].size();
  const size_t size = by_column ? 8 : 4;
  const size_t width = size * columns.size();
  const size_t least = by_column ? rows : width;
  const size_t segment = least < kVicarRecord ? std::bit_ceil(least) : round_up(least, kVicarRecord);
  const size_t bytes = round_up((by_column ? width : rows) * segment, kVicarRecord);
  std::vector<std::string> offsets;
  offsets.reserve(columns.size());
  for (size_t c = 0; c < columns.size(); ++c) offsets.push_back(std::to_string(c * size));

  StagedFile file(path);
  Output out(file);
  out.write(vicar_label("TABULAR", 0, bytes / kVicarRecord,
                        fmt::format("PROPERTY='IBIS'  NR={}  NC={}  ORG='{}'  FMT_DEFAULT='{}'  SEGMENT={}  "
                                    "BLOCKSIZE=512  COFFSET=({})  ",
                                    rows, columns.size(), by_column ? "COLUMN" : "ROW",
                                    by_column ? "DOUB" : "REAL", segment, join(offsets, ","))));
  // Each column, or each row, fills a stretch of its own.
  const size_t stretches = by_column ? columns.size() : rows;
  Array<char> stretch(by_column ? segment * size : segment, '\0');
  for (size_t s = 0; s < stretches; ++s) {
    if (by_column) {
      for (size_t row = 0; row < rows; ++row)
        put_number(&stretch[row * size], columns[s][row], std::endian::little);
    } else {
      for (size_t c = 0; c < columns.size(); ++c)
        put_number(&stretch[c * size], static_cast<float>(columns[c][s]), std::endian::little);
    }
    out.write_raw(stretch.data(), stretch.size());
  }
  out.write(std::string(bytes - stretches * stretch.size(), '\0'));
  out.close();
  file.commit();
}

}  // namespace grid
