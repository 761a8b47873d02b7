#include <cmath>

#include "io/bytes.hpp"
#include "io/seismic/traces.hpp"

namespace grid {
namespace {

constexpr size_t kLineHeader = 1004;
constexpr size_t kLongestLineHeader = 32'758;
constexpr size_t kUspHeader = 256;
constexpr size_t kGreenWord = 4;  // the count of bytes before each header
constexpr std::int16_t kDead = 30'000;

// Offsets, by USP's names.
enum LineWord : size_t {
  kNumTrc = 48,
  kNumRec = 52,
  kSmpInt = 56,
  kNumSmp = 60,
  kFormat = 64,
  kTmMsFS = 160,
  kMnLnIn = 172,
  kMxLnIn = 174,
  kMnDpIn = 176,
  kMxDpIn = 178,
  kILClIn = 180,
  kCLClIn = 184,
  kTUnit = 694,
  kUnitSc = 696,
  kHlhByt = 1002
};
enum TraceWord : size_t { kRecNum = 210, kTrcNum = 212, kLinInd = 240, kDphInd = 242, kStaCor = 248 };

std::optional<std::endian> order_of(std::string_view start) {
  for (const std::endian order : {std::endian::big, std::endian::little}) {
    const size_t length = start.size() >= kGreenWord ? ByteReader(start, order, "").get<std::uint32_t>(0) : 0;
    if (length >= kLineHeader && length <= kLongestLineHeader) return order;
  }
  return std::nullopt;
}

/// Milliseconds in a unit of SmpInt. FreeUSP stores two halves, the high one first; others store a plain float.
double unit_in_milliseconds(const ByteReader& header) {
  const auto halves = std::bit_cast<float>(std::uint32_t{header.get<std::uint16_t>(kUnitSc)} << 16 |
                                           header.get<std::uint16_t>(kUnitSc + 2));
  for (const float seconds : {halves, header.get<float>(kUnitSc)}) {
    if (seconds >= 1e-9F && seconds <= 1e3F) return 1000 * rounded(seconds, 6);
  }
  return 1;
}

}  // namespace

bool looks_like_usp(std::string_view start) {
  return order_of(start).has_value();
}

Traces read_usp(Input& input) {
  const std::string& name = input.name();
  const std::endian order = order_of(input.peek(kGreenWord)).value();
  const auto green_word = [&] {
    return ByteReader(input.read_exactly(kGreenWord, "a trace's length"), order, name).get<std::uint32_t>(0);
  };
  const std::string line_bytes = input.read_exactly(green_word(), "its USP line header");
  const ByteReader line(line_bytes, order, name);
  const int format = line.get<std::int16_t>(kFormat);
  const size_t count = line.get<std::uint32_t>(kNumSmp);
  if (format < 1 || format > 3) fail("{}: its USP sample format is {}; 1, 2 and 3 are supported", name, format);
  if (count < 1 || count > kMostSamples)
    fail("{}: its USP header gives {} samples a trace; 1 to {} are supported", name, count,
         grouped(kMostSamples));
  const NumberType type =
      std::array{NumberType::Int16, NumberType::Int32, NumberType::Float32}[static_cast<size_t>(format - 1)];
  const double unit = unit_in_milliseconds(line);
  Traces traces{.format = "USP traces",
                .time = {count, line.get<std::int32_t>(kSmpInt) * unit, line.get<float>(kTmMsFS) * unit},
                .value_unit = line.get<std::int16_t>(kTUnit)};
  if (!(traces.time.step > 0) || !std::isfinite(traces.time.first))
    fail("{}: its USP header has no usable sample interval or first time", name);

  std::uint64_t seen = 0;
  for (; !input.peek(1).empty(); ++seen) {
    const size_t length = green_word();
    if (length != kUspHeader + count * byte_count(type))
      fail("{}: trace {} has {} bytes, which does not fit {} samples", name, seen + 1, length, count);
    const std::string bytes = input.read_exactly(length, fmt::format("trace {}", seen + 1));
    const ByteReader trace(bytes, order, name);
    if (trace.get<std::int16_t>(kStaCor) == kDead) continue;
    traces.bins.push_back({trace.number(NumberType::Int16, kLinInd), trace.number(NumberType::Int16, kDphInd)});
    for (size_t i = 0; i < count; ++i)
      traces.samples.push_back(static_cast<float>(trace.number(type, kUspHeader + i * byte_count(type))));
  }
  constexpr std::uint32_t kUnknownRecords = 999'999;
  const std::uint64_t promised =
      std::uint64_t{line.get<std::uint32_t>(kNumRec)} * line.get<std::uint32_t>(kNumTrc);
  if (line.get<std::uint32_t>(kNumRec) != kUnknownRecords && seen < promised) {
    fail("{}: it holds {} of the {} that its header promises; the file is cut short", name, grouped(seen),
         counted(promised, "trace"));
  }
  check_traces(traces, name);
  return traces;
}

TraceEncoding usp_encoding(const CubeLayout& cube, std::endian order) {
  for (const auto& [axis, field] : {std::pair{cube.lines, "LI"},
                                    {cube.depth_points, "DI"},
                                    {cube.record_numbers, "RecNum"},
                                    {cube.trace_numbers, "TrcNum"}}) {
    for (const std::int64_t end : {axis.first, axis.last()})
      header_field(static_cast<double>(end), INT16_MIN, INT16_MAX, field);
  }
  const double per_millisecond = std::abs(cube.time.step - std::round(cube.time.step)) < 1e-9 ? 1 : 1000;
  const auto unit_bits = std::bit_cast<std::uint32_t>(static_cast<float>(0.001 / per_millisecond));
  TraceEncoding encoding{.prelude = std::string(kGreenWord + kLineHeader, '\0'),
                         .header_size = kGreenWord + kUspHeader,
                         .order = order};
  char* const line = &encoding.prelude[kGreenWord];
  const auto put = [&]<class T>(size_t word, auto value, T) {
    put_number(line + word, static_cast<T>(value), order);
  };
  put_number(encoding.prelude.data(), std::int32_t{kLineHeader}, order);
  put(kNumTrc, cube.depth_points.count, std::int32_t{});
  put(kNumRec, cube.lines.count, std::int32_t{});
  put(kSmpInt,
      header_field(cube.time.step * per_millisecond, 1, INT32_MAX, "the sample interval in microseconds"),
      std::int32_t{});
  put(kNumSmp, cube.time.count, std::int32_t{});
  put(kTmMsFS, cube.time.first * per_millisecond, float{});
  put(kILClIn, cube.cell_x, float{});
  put(kCLClIn, cube.cell_y, float{});
  for (const auto& [word, value] :
       std::initializer_list<std::pair<size_t, std::int64_t>>{{kFormat, 3},
                                                              {kMnLnIn, cube.lines.first},
                                                              {kMxLnIn, cube.lines.last()},
                                                              {kMnDpIn, cube.depth_points.first},
                                                              {kMxDpIn, cube.depth_points.last()},
                                                              {kTUnit, cube.value_unit},
                                                              {kUnitSc, unit_bits >> 16},
                                                              {kUnitSc + 2, unit_bits & 0xFFFF},
                                                              {kHlhByt, 4}}) {
    put(word, value, std::uint16_t{});
  }
  encoding.write_header = [cube, order](size_t record, size_t trace, char* header) {
    put_number(header, static_cast<std::int32_t>(kUspHeader + 4 * cube.time.count), order);
    header += kGreenWord;
    put_number(header + kRecNum, static_cast<std::int16_t>(cube.record_numbers[record]), order);
    put_number(header + kTrcNum, static_cast<std::int16_t>(cube.trace_numbers[trace]), order);
    put_number(header + kLinInd, static_cast<std::int16_t>(cube.lines[record]), order);
    put_number(header + kDphInd, static_cast<std::int16_t>(cube.depth_points[trace]), order);
  };
  return encoding;
}

}  // namespace grid
