#include "grid/options.hpp"
#include "io/bytes.hpp"
#include "io/seismic/traces.hpp"

namespace grid {
namespace {

/// Where the fields of a trace's header begin, counted from 1 as in the standard.
enum TraceField {
  kSequenceInLine = 1,
  kSequenceInFile = 5,
  kFieldRecord = 9,
  kTraceInRecord = 13,
  kEnsemble = 21,
  kTraceKind = 29,
  kDelay = 109,
  kTraceSamples = 115,
  kTraceInterval = 117,
  kInline = 189,
  kCrossline = 193
};

/// The same for the file's binary header.
enum FileField {
  kTracesInEnsemble = 3213,
  kFileInterval = 3217,
  kFileSamples = 3221,
  kSampleFormat = 3225,
  kFold = 3227,
  kSorting = 3229,
  kRevision = 3501,
  kFixedLength = 3503
};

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
  TraceEncoding encoding{.header_size = kSegyTraceHeader, .order = order};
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
    for (const int field : {kSequenceInLine, kSequenceInFile, kEnsemble}) wide(field, sequence);
    wide(kFieldRecord, cube.record_numbers[record]);
    wide(kTraceInRecord, cube.trace_numbers[trace]);
    wide(kInline, cube.lines[record]);
    wide(kCrossline, cube.depth_points[trace]);
    narrow(kTraceKind, 1);
    narrow(kDelay, delay);
    narrow(kTraceSamples, samples);
    narrow(kTraceInterval, interval);
  };
  return encoding;
}

/// For the characters of our own header: letters, digits and a few marks.
char to_ebcdic(char c) {
  if (c >= '0' && c <= '9') return static_cast<char>(0xF0 + (c - '0'));
  if (const int letter = std::toupper(c) - 'A'; letter >= 0 && letter < 26) {
    const int capital = letter < 9 ? 0xC1 + letter : letter < 18 ? 0xD1 + letter - 9 : 0xE2 + letter - 18;
    return static_cast<char>(c >= 'a' ? capital - 0x40 : capital);
  }
  const size_t mark = std::string_view(".(+)-,").find(c);
  return mark == std::string_view::npos ? '\x40' : "\x4B\x4D\x4E\x5D\x60\x6B"[mark];
}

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
  std::ranges::transform(text, text.begin(), to_ebcdic);
  return text;
}

}  // namespace

TraceEncoding su_encoding(const CubeLayout& cube) {
  return trace_headers(cube, std::endian::native);
}

TraceEncoding segy_encoding(const CubeLayout& cube) {
  TraceEncoding encoding = trace_headers(cube, std::endian::big);
  encoding.prelude = textual_header(cube);
  encoding.prelude.resize(kSegyFileHeader);
  for (const auto& [field, value] : {std::pair<int, double>{kFileInterval, 1000 * cube.time.step + 0.5},
                                     {kFileSamples, cube.time.count},
                                     {kSampleFormat, 5},  // IEEE, four bytes
                                     {kTracesInEnsemble, 1},
                                     {kFold, 1},
                                     {kSorting, 4},
                                     {kRevision, 0x0100},
                                     {kFixedLength, 1}}) {
    put_number(&encoding.prelude[field - 1], static_cast<std::uint16_t>(value), std::endian::big);
  }
  return encoding;
}

}  // namespace grid
