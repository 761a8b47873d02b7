#include <segyio/segy.h>

#include "grid/options.hpp"
#include "io/bytes.hpp"
#include "io/output.hpp"
#include "io/seismic/traces.hpp"

namespace grid {
namespace {

constexpr size_t kFileHeader = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;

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

}  // namespace grid
