#include "methods/simulation/noise_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/simulation/noise_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace noise_lanes {

void fill_noise_lanes(std::uint64_t key, std::span<float> row) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<float, kNoisePadding> d;
  const hn::RebindToUnsigned<decltype(d)> bits;
  const hn::RebindToSigned<decltype(d)> whole;
  auto places = hn::Iota(bits, 0) + hn::Set(bits, static_cast<std::uint32_t>(key));
  for (size_t i = 0; i < row.size(); i += hn::Lanes(d)) {
    // Two rounds of multiplying and shifting, with the key's other half between them.
    auto x = hn::Xor(places, hn::ShiftRight<16>(places)) * hn::Set(bits, 0x7FEB352DU);
    x = hn::Xor(hn::Xor(x, hn::ShiftRight<15>(x)), hn::Set(bits, static_cast<std::uint32_t>(key >> 32))) *
        hn::Set(bits, 0x846CA68BU);
    x = hn::Xor(x, hn::ShiftRight<16>(x)) * hn::Set(bits, 0x9E3779B1U);
    const auto difference =
        hn::BitCast(whole, hn::ShiftRight<16>(x)) - hn::BitCast(whole, hn::And(x, hn::Set(bits, 0xFFFFU)));
    hn::StoreU(hn::ConvertTo(d, difference) * hn::Set(d, 2.4494898F / 65536), d, &row[i]);
    places = places + hn::Set(bits, static_cast<std::uint32_t>(hn::Lanes(d)));
  }
}

/// Nothing is fused, so that every processor rounds alike.
void add_row_lanes(std::span<const float* const> rows, const float* weights, std::span<float> sum) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<float, kNoisePadding> d;
  for (size_t i = 0; i < sum.size(); i += hn::Lanes(d)) {
    auto total = hn::LoadU(d, &sum[i]);
    for (size_t k = 0; k < rows.size(); ++k) total = total + hn::Set(d, weights[k]) * hn::LoadU(d, rows[k] + i);
    hn::StoreU(total, d, &sum[i]);
  }
}

}  // namespace noise_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(fill_noise_lanes);
HWY_EXPORT(add_row_lanes);

void fill_noise(std::uint64_t key, std::span<float> row) {
  HWY_DYNAMIC_DISPATCH(fill_noise_lanes)(key, row);
}

void add_rows(std::span<const float* const> rows, const float* weights, std::span<float> sum) {
  HWY_DYNAMIC_DISPATCH(add_row_lanes)(rows, weights, sum);
}

}  // namespace grid
#endif
