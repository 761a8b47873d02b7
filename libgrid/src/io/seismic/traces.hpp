/// Velocity traces in binary formats.
#pragma once

#include <bit>
#include <functional>

#include "grid/array.hpp"
#include "io/input.hpp"
#include "io/seismic/picks.hpp"

namespace grid {

/// Times are in milliseconds, or in the unit of depth.
struct TimeAxis {
  size_t count = 0;
  double step = 0;
  double first = 0;
};

inline constexpr size_t kMostSamples = 1'000'000;
inline constexpr size_t kSegyFileHeader = 3600;
inline constexpr size_t kSegyTraceHeader = 240;

struct Traces {
  std::string format{};
  TimeAxis time{};
  int value_unit = 1;  ///< USP's T_Unit: 1000 for gammas.
  std::vector<Bin> bins{};
  Array<float> samples{};  ///< [trace][sample]
};

/// Whole numbers at even steps.
struct IndexAxis {
  std::int64_t first = 0;
  std::int64_t step = 1;
  size_t count = 1;

  std::int64_t operator[](size_t i) const { return first + step * static_cast<std::int64_t>(i); }
  std::int64_t last() const { return (*this)[count - 1]; }
};

/// A cube of traces: a record for each line, a trace for each depth point.
struct CubeLayout {
  IndexAxis lines;
  IndexAxis depth_points;
  IndexAxis record_numbers;
  IndexAxis trace_numbers;
  double cell_x = 1;
  double cell_y = 1;
  TimeAxis time;
  int value_unit = 1;
};

/// A format that is a prelude and then, for each trace, a header and float32 samples.
struct TraceEncoding {
  std::string prelude{};
  size_t header_size = 0;
  std::endian order = std::endian::native;
  /// Fills the zeroed header of (line, depth point), both counted from 0.
  std::function<void(size_t, size_t, char*)> write_header{};
  std::vector<std::string> warnings{};
};

bool looks_like_usp(std::string_view start);
/// Either byte order; dead traces are skipped.
Traces read_usp(Input& input);
/// Throws UsageError if a value does not fit its field, as the other encodings do.
TraceEncoding usp_encoding(const CubeLayout& cube, std::endian order);

/// Places traces by bytes 189 and 193 or, if those are zero, by their CDP number.
Traces read_segy(Input& input, const CdpNumbering& cdps);
TraceEncoding segy_encoding(const CubeLayout& cube);
TraceEncoding su_encoding(const CubeLayout& cube);

/// `value` as a whole number from `least` to `greatest`, or a UsageError that names the field.
std::int64_t header_field(double value, double least, double greatest, std::string_view field);

/// Throws DataError unless every sample is finite and there is a trace.
void check_traces(const Traces& traces, const std::string& file);

}  // namespace grid
