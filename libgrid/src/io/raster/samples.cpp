#include "io/raster/samples.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/raster/samples.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace samples_lanes {

namespace hn = hwy::HWY_NAMESPACE;

template <class T, class D>
HWY_INLINE size_t store_vectors(D d, std::span<const double> values, double nodata, T* out,
                                SampleTally& tally) {
  const hn::Rebind<T, D> stored_type;
  auto least = hn::Set(d, tally.min);
  auto greatest = hn::Set(d, tally.max);
  size_t blanks = 0;
  size_t as_nodata = 0;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= values.size(); i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, &values[i]);
    const auto blank = hn::IsNaN(value);
    least = hn::IfThenElse(value < least, value, least);
    greatest = hn::IfThenElse(value > greatest, value, greatest);
    blanks += hn::CountTrue(d, blank);
    const auto filled = hn::IfThenElse(blank, hn::Set(d, nodata), value);
    if constexpr (sizeof(T) == sizeof(double)) {
      hn::StoreU(filled, d, out + i);
    } else {
      hn::StoreU(hn::DemoteTo(stored_type, filled), stored_type, out + i);
    }
    as_nodata += hn::CountTrue(stored_type,
                               hn::LoadU(stored_type, out + i) == hn::Set(stored_type, static_cast<T>(nodata)));
  }
  tally = {hn::GetLane(hn::MinOfLanes(d, least)), hn::GetLane(hn::MaxOfLanes(d, greatest)),
           tally.blanks + blanks, tally.collisions + (std::isnan(nodata) ? 0 : as_nodata - blanks)};
  return i;
}

template <class T>
void store_all(std::span<const double> values, double nodata, T* out, SampleTally& tally) {
  const size_t done = store_vectors(hn::ScalableTag<double>(), values, nodata, out, tally);
  store_vectors(hn::CappedTag<double, 1>(), values.subspan(done), nodata, out + done, tally);
}

void store_floats(std::span<const double> values, double nodata, float* out, SampleTally& tally) {
  store_all(values, nodata, out, tally);
}
void store_doubles(std::span<const double> values, double nodata, double* out, SampleTally& tally) {
  store_all(values, nodata, out, tally);
}

}  // namespace samples_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(store_floats);
HWY_EXPORT(store_doubles);

void store_samples(std::span<const double> values, double nodata, float* out, SampleTally& tally) {
  HWY_DYNAMIC_DISPATCH(store_floats)(values, nodata, out, tally);
}

void store_samples(std::span<const double> values, double nodata, double* out, SampleTally& tally) {
  HWY_DYNAMIC_DISPATCH(store_doubles)(values, nodata, out, tally);
}

}  // namespace grid
#endif
