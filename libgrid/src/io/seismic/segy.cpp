#include <segyio/segy.h>

#include "grid/options.hpp"
#include "io/bytes.hpp"
#include "io/output.hpp"
#include "io/seismic/traces.hpp"

namespace grid {
namespace {

constexpr size_t kFileHeader = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;

std::int32_t trace_field(const std::string& header, int field) {
  std::int32_t value = 0;
  segy_get_field(header.data(), field, &value);
  return value;
}

std::int32_t file_field(const std::string& header, int field) {
  std::int32_t value = 0;
  segy_get_bfield(&header[SEGY_TEXT_HEADER_SIZE], field, &value);
  return value;
}

/// What SEG-Y and SU have in common.
TraceEncoding trace_headers(const CubeLayout& cube, std::endian order) {
  const std::int64_t interval =
      header_field(1000 * cube.time.step, 1, UINT16_MAX, "the sample interval in microseconds");
  const std::int64_t samples =
      header_field(static_cast<double>(cube.time.count), 1, UINT16_MAX, "the number of samples");
  const std::int64_t delay = header_field(cube.time.first, INT16_MIN, INT16_MAX, "the first time");
  header_field(static_cast<double>(cube.lines.count) * static_cast<double>(cube.depth_points.count), 1,
               INT32_MAX, "the number of traces");
  for (const IndexAxis& axis : {cube.record_numbers, cube.trace_numbers})
    header_field(static_cast<double>(axis.last()), INT32_MIN, INT32_MAX, "the last record or trace number");
  TraceEncoding encoding{.header_size = SEGY_TRACE_HEADER_SIZE, .order = order};
  if (std::max(interval, samples) > INT16_MAX) {
    encoding.warnings.push_back(
        fmt::format("{} samples at {} microseconds are written as unsigned 16-bit numbers; readers that take "
                    "them as signed, such as segyio, misread anything above 32767",
                    samples, interval));
  }
  encoding.write_header = [=](size_t record, size_t trace, char* header) {
    const auto wide = [&](int field, std::int64_t value) {
      put_number(header + field - 1, static_cast<std::int32_t>(value), order);
    };
    const auto narrow = [&](int field, std::int64_t value) {
      put_number(header + field - 1, static_cast<std::uint16_t>(value), order);
    };
    const auto sequence = static_cast<std::int64_t>(record * cube.depth_points.count + trace + 1);
    for (const int field : {SEGY_TR_SEQ_LINE, SEGY_TR_SEQ_FILE, SEGY_TR_ENSEMBLE}) wide(field, sequence);
    wide(SEGY_TR_FIELD_RECORD, cube.record_numbers[record]);
    wide(SEGY_TR_NUMBER_ORIG_FIELD, cube.trace_numbers[trace]);
    wide(SEGY_TR_INLINE, cube.lines[record]);
    wide(SEGY_TR_CROSSLINE, cube.depth_points[trace]);
    narrow(SEGY_TR_TRACE_ID, 1);
    narrow(SEGY_TR_DELAY_REC_TIME, delay);
    narrow(SEGY_TR_SAMPLE_COUNT, samples);
    narrow(SEGY_TR_SAMPLE_INTER, interval);
  };
  return encoding;
}

/// segyio turns text into EBCDIC only on its way to a file.
std::string textual_header(const CubeLayout& cube) {
  const std::array<std::string, 5> lines{
      fmt::format("VELOCITY CUBE WRITTEN BY VI3D, SCATGRID {}", version()),
      fmt::format("INLINES {} TO {} BY {} (BYTES 189-192)", cube.lines.first, cube.lines.last(),
                  cube.lines.step),
      fmt::format("CROSSLINES {} TO {} BY {} (BYTES 193-196)", cube.depth_points.first,
                  cube.depth_points.last(), cube.depth_points.step),
      fmt::format("{} SAMPLES AT {} MS, IEEE FLOAT{}", cube.time.count, cube.time.step,
                  cube.value_unit == 1000 ? ", 1000 X GAMMA" : ""),
      fmt::format("CELLS {} ALONG BY {} ACROSS THE INLINES", cube.cell_x, cube.cell_y)};
  std::string text;
  for (size_t i = 1; i <= 40; ++i) {
    text += fmt::format("C{:2} {:76.76}", i,
                        i <= lines.size() ? lines[i - 1]
                        : i == 39         ? "SEG Y REV1"
                        : i == 40         ? "END TEXTUAL HEADER"
                                          : "");
  }
  const ScratchFolder folder(temporary_folder());
  segy_file* file = segy_open(folder.file("header").c_str(), "wb");
  const bool written = file && segy_write_textheader(file, 0, text.c_str()) == SEGY_OK;
  if ((file && segy_close(file) != SEGY_OK) || !written) fail("cannot write in {}", temporary_folder());
  return Input::open_raw(folder.file("header")).read_exactly(SEGY_TEXT_HEADER_SIZE, "the text header");
}

}  // namespace

TraceEncoding su_encoding(const CubeLayout& cube) {
  return trace_headers(cube, std::endian::native);
}

TraceEncoding segy_encoding(const CubeLayout& cube) {
  TraceEncoding encoding = trace_headers(cube, std::endian::big);
  encoding.prelude = textual_header(cube);
  encoding.prelude.resize(kFileHeader);
  for (const auto& [field, value] : {std::pair<int, double>{SEGY_BIN_INTERVAL, 1000 * cube.time.step + 0.5},
                                     {SEGY_BIN_SAMPLES, cube.time.count},
                                     {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                                     {SEGY_BIN_TRACES, 1},
                                     {SEGY_BIN_ENSEMBLE_FOLD, 1},
                                     {SEGY_BIN_SORTING_CODE, 4},
                                     {SEGY_BIN_SEGY_REVISION, 0x0100},
                                     {SEGY_BIN_TRACE_FLAG, 1}}) {
    segy_set_bfield(&encoding.prelude[SEGY_TEXT_HEADER_SIZE], field, static_cast<std::int32_t>(value));
  }
  return encoding;
}

Traces read_segy(Input& input, const CdpNumbering& cdps) {
  const std::string& name = input.name();
  const std::string header = input.read(kFileHeader);
  const std::map<int, NumberType> types{{SEGY_IBM_FLOAT_4_BYTE, NumberType::Float32},
                                        {SEGY_SIGNED_INTEGER_4_BYTE, NumberType::Int32},
                                        {SEGY_SIGNED_SHORT_2_BYTE, NumberType::Int16},
                                        {SEGY_IEEE_FLOAT_4_BYTE, NumberType::Float32}};
  const int format = header.size() == kFileHeader ? file_field(header, SEGY_BIN_FORMAT) : 0;
  if (!types.contains(format))
    fail("{}: it is neither text with picks, USP traces, nor SEG-Y with samples of format 1, 2, 3 or 5", name);
  const NumberType type = types.at(format);
  const auto unsigned_field = [&](int field) { return static_cast<std::uint16_t>(file_field(header, field)); };
  if (unsigned_field(SEGY_BIN_SEGY_REVISION) != 0) {
    input.read_exactly(std::uint64_t{SEGY_TEXT_HEADER_SIZE} * unsigned_field(SEGY_BIN_EXT_HEADERS),
                       "its extended text headers");
  }
  Traces traces{.format = "SEG-Y traces",
                .time = {unsigned_field(SEGY_BIN_SAMPLES), unsigned_field(SEGY_BIN_INTERVAL) / 1000.0}};
  for (size_t number = 1; !input.peek(1).empty(); ++number) {
    const std::string what = fmt::format("trace {}", number);
    const std::string trace = input.read_exactly(SEGY_TRACE_HEADER_SIZE, what);
    if (number == 1) {
      if (traces.time.count == 0)
        traces.time.count = static_cast<std::uint16_t>(trace_field(trace, SEGY_TR_SAMPLE_COUNT));
      if (traces.time.step == 0)
        traces.time.step = static_cast<std::uint16_t>(trace_field(trace, SEGY_TR_SAMPLE_INTER)) / 1000.0;
      traces.time.first = static_cast<std::int16_t>(trace_field(trace, SEGY_TR_DELAY_REC_TIME));
      if (traces.time.count == 0 || traces.time.step == 0)
        fail("{}: its SEG-Y headers give no sample count or interval", name);
    }
    std::string bytes = input.read_exactly(traces.time.count * byte_count(type), what);
    constexpr int kDead = 2;
    if (trace_field(trace, SEGY_TR_TRACE_ID) == kDead) continue;
    const Bin bin{static_cast<double>(trace_field(trace, SEGY_TR_INLINE)),
                  static_cast<double>(trace_field(trace, SEGY_TR_CROSSLINE))};
    const std::int32_t cdp = trace_field(trace, SEGY_TR_ENSEMBLE);
    const bool unplaced = bin.line == 0 && bin.depth_point == 0 && (cdps.per_line || number > 1);
    traces.bins.push_back(unplaced && cdp != 0 ? cdps.bin_of(cdp, name) : bin);
    const bool ibm = format == SEGY_IBM_FLOAT_4_BYTE;
    if (ibm) segy_to_native(format, static_cast<long long>(traces.time.count), bytes.data());
    const ByteReader samples(bytes, ibm ? std::endian::native : std::endian::big, name);
    for (size_t i = 0; i < traces.time.count; ++i)
      traces.samples.push_back(static_cast<float>(samples.number(type, i * byte_count(type))));
  }
  check_traces(traces, name);
  return traces;
}

}  // namespace grid
