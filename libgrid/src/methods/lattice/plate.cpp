#include "methods/lattice/plate.hpp"

#include "core/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/lattice/plate.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace plate_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;

/// The bending of one row. The plate's force is a difference of differences, which float32 holds almost
/// exactly; the usual 13 weights would drown a wide gap in rounding.
struct Bending {
  float* total;    ///< The Laplacian.
  float* along_x;  ///< The same, without the x-part at the free ends; one entry of margin on both sides.
  float* along_y;  ///< Likewise for y.
};

void bend(const Plate& plate, const float* u, size_t row, const Bending& out) {
  const Floats d;
  const size_t nx = plate.size[0];
  const float* here = u + row * nx;
  const float* below = row > 0 ? here - nx : here;
  const float* above = row + 1 < plate.size[1] ? here + nx : here;
  const bool free_edge = below == here || above == here;
  for (size_t i = 0; i < nx; i += hn::Lanes(d)) {
    const auto own = hn::LoadU(d, here + i);
    const auto x = hn::Set(d, plate.stiffness[0]) *
                   ((own - hn::LoadU(d, here + i - 1)) + (own - hn::LoadU(d, here + i + 1)));
    const auto y =
        hn::Set(d, plate.stiffness[1]) * ((own - hn::LoadU(d, below + i)) + (own - hn::LoadU(d, above + i)));
    hn::StoreU(x + y, d, out.total + i);
    hn::StoreU(x + y, d, out.along_x + i);
    hn::StoreU(free_edge ? x : x + y, d, out.along_y + i);
  }
  for (const size_t i : {size_t{0}, nx - 1}) {
    const float x = plate.stiffness[0] * (here[i] - here[i == 0 ? 1 : i - 1]);
    const float y = plate.stiffness[1] * ((here[i] - below[i]) + (here[i] - above[i]));
    out.total[i] = x + y;
    out.along_y[i] = free_edge ? x : x + y;
    out.along_x[i] = *(i == 0 ? out.along_x - 1 : out.along_x + nx) = y;
  }
}

/// A masked store takes tens of cycles on some processors, so only a row's last vector gets one.
HWY_INLINE void store(hn::Vec<Floats> values, size_t count, float* to) {
  const Floats d;
  if (HWY_LIKELY(count >= hn::Lanes(d))) return hn::StoreU(values, d, to);
  hn::BlendedStore(values, hn::FirstN(d, count), d, to);
}

/// Calls `use(node, A·u, nodes left in the row)` for vectors of nodes.
template <class Use>
HWY_INLINE void multiply(const Plate& plate, const float* u, size_t first_row, size_t last_row, Use use) {
  const Floats d;
  const size_t nx = plate.size[0];
  const size_t length = round_up(nx + 32, 16);
  thread_local Array<float> buffer;
  if (buffer.size() < 9 * length + 16) buffer.assign(9 * length + 16, 0);
  const auto bending = [base = buffer.data() + 16, length](size_t row) {
    float* start = base + row % 3 * 3 * length;
    return Bending{start, start + length, start + 2 * length};
  };
  if (first_row > 0) bend(plate, u, first_row - 1, bending(first_row - 1));
  bend(plate, u, first_row, bending(first_row));
  const float* const own = plate.own.data();
  const float* const east = plate.east.data();
  const float* const north = plate.north.data();
  const float* const across = plate.across.data();
  const auto stiffness_x = hn::Set(d, plate.stiffness[0]);
  const auto stiffness_y = hn::Set(d, plate.stiffness[1]);
  const auto tension = hn::Set(d, plate.tension);
  const auto at = [&](const float* place) HWY_ATTR { return hn::LoadU(d, place); };
  for (size_t row = first_row; row < last_row; ++row) {
    const size_t next = std::min(row + 1, plate.size[1] - 1);
    if (next > row) bend(plate, u, next, bending(next));
    const Bending here = bending(row);
    const float* below = bending(row > 0 ? row - 1 : row).along_y;
    const float* above = bending(next).along_y;
    for (size_t i = 0; i < nx; i += hn::Lanes(d)) {
      const auto p = at(here.along_x + i);
      const auto q = at(here.along_y + i);
      const auto force = stiffness_x * ((p - at(here.along_x + i - 1)) + (p - at(here.along_x + i + 1))) +
                         stiffness_y * ((q - at(below + i)) + (q - at(above + i))) +
                         tension * at(here.total + i);
      const size_t n = row * nx + i;
      const float* v = u + n;
      const auto sides = at(east + n) * at(v + 1) + at(east + n - 1) * at(v - 1) + at(north + n) * at(v + nx) +
                         at(north + n - nx) * at(v - nx);
      const auto corners = at(across + n) * at(v + nx + 1) + at(across + n - 1) * at(v + nx - 1) +
                           at(across + n - nx) * at(v - nx + 1) + at(across + n - nx - 1) * at(v - nx - 1);
      use(n, force + (at(own + n) * at(v) + sides + corners), nx - i);
    }
  }
}

}  // namespace

/// out = A·x, or b − A·x.
void multiply_rows(const Plate& plate, const float* b, const float* x, size_t first, size_t last, float* out) {
  const Floats d;
  multiply(plate, x, first, last, [&](size_t n, auto product, size_t present) HWY_ATTR {
    store(b ? hn::LoadU(d, b + n) - product : product, present, out + n);
  });
}

void relax_rows(const Plate& plate, const float* b, const float* x, float keep, float gain, size_t first,
                size_t last, float* step, float* out) {
  const Floats d;
  const float* const inverse = plate.inverse_bound.data();
  if (!x) {
    for (size_t n = first * plate.size[0]; n < last * plate.size[0]; ++n)
      out[n] = step[n] = gain * inverse[n] * b[n];
    return;
  }
  multiply(plate, x, first, last, [&](size_t n, auto product, size_t present) HWY_ATTR {
    const auto change = hn::Set(d, keep) * hn::LoadU(d, step + n) +
                        hn::Set(d, gain) * hn::LoadU(d, inverse + n) * (hn::LoadU(d, b + n) - product);
    store(change, present, step + n);
    store(hn::LoadU(d, x + n) + change, present, out + n);
  });
}

}  // namespace plate_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {
namespace {

void for_rows(const Plate& plate, const std::function<void(size_t, size_t)>& body) {
  parallel_ranges(plate.size[1], std::max<size_t>(32, (1 << 15) / plate.size[0]), body);
}

}  // namespace

HWY_EXPORT(multiply_rows);
HWY_EXPORT(relax_rows);

void Plate::apply(const NodeVector& x, NodeVector& out) const {
  for_rows(*this, [&](size_t first, size_t last) {
    HWY_DYNAMIC_DISPATCH(multiply_rows)(*this, nullptr, x.data(), first, last, out.data());
  });
}

void Plate::residual(const NodeVector& b, const NodeVector& x, NodeVector& out) const {
  for_rows(*this, [&](size_t first, size_t last) {
    HWY_DYNAMIC_DISPATCH(multiply_rows)(*this, b.data(), x.data(), first, last, out.data());
  });
}

void Plate::relax(const NodeVector& b, const NodeVector* x, float keep, float gain, NodeVector& step,
                  NodeVector& out) const {
  for_rows(*this, [&](size_t first, size_t last) {
    HWY_DYNAMIC_DISPATCH(relax_rows)
    (*this, b.data(), x ? x->data() : nullptr, keep, gain, first, last, step.data(), out.data());
  });
}

}  // namespace grid
#endif
