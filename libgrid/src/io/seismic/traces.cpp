#include "io/seismic/traces.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid {

std::int64_t header_field(double value, double least, double greatest, std::string_view field) {
  const double whole = std::round(value);
  if (!(std::abs(value - whole) <= 1e-6 && whole >= least && whole <= greatest)) {
    fail_usage(
        "{} would be {}, which does not fit its header field (whole numbers from {} to {}); change it, or "
        "write "
        "another format",
        field, value, least, greatest);
  }
  return static_cast<std::int64_t>(whole);
}

void check_traces(const Traces& traces, const std::string& file) {
  if (traces.bins.empty()) fail("{}: it holds no live trace", file);
  const auto bad = std::ranges::find_if(traces.samples, [](float sample) { return !std::isfinite(sample); });
  if (bad == traces.samples.end()) return;
  const Bin& bin = traces.bins[static_cast<size_t>(bad - traces.samples.begin()) / traces.time.count];
  fail("{}: the trace at LI {}, DI {} has a sample that is NaN or infinite", file, bin.line, bin.depth_point);
}

}  // namespace grid
