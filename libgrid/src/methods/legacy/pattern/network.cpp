#include "methods/legacy/pattern/network.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/legacy/pattern/network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace network_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kFeatureLanes>;
using Vector = hn::Vec<Floats>;
template <size_t N>
using Vectors = std::array<Vector, N>;
using State = Vectors<kNetworkWidth>;

HWY_INLINE Vector all(float value) {
  return hn::Set(Floats(), value);
}

/// Like x near 0 and like its root far out.
template <size_t N>
HWY_INLINE void load_squashed(const std::array<FeatureLanes, N>& features, size_t lane, Vector* to) {
  for (size_t i = 0; i < N; ++i) {
    const Vector x = hn::Min(hn::Max(hn::Load(Floats(), &features[i][lane]), all(-400)), all(400));
    to[i] = x / hn::Sqrt(hn::Sqrt(hn::MulAdd(x, x, all(1))));
  }
}

/// x / (1 + e⁻ˣ), which is smooth, and so leaves no creases in the surface.
HWY_INLINE void activate(State& state) {
  for (Vector& x : state) x = x / (all(1) + hn::Exp(Floats(), hn::Min(hn::Max(hn::Neg(x), all(-30)), all(30))));
}

/// Takes its weights off the front of a list.
template <size_t Outputs>
class Matrix {
 public:
  Matrix(const float*& weights, size_t inputs) : weights_(weights), inputs_(inputs) {
    weights += inputs * Outputs;
  }

  HWY_INLINE void multiply_add(const Vector* in, const Vectors<Outputs>& addend, Vectors<Outputs>& out) const {
    constexpr size_t kBlock = std::min<size_t>(Outputs, 12);  // sums that stay in registers
    static_assert(Outputs % kBlock == 0);
    for (size_t first = 0; first < Outputs; first += kBlock) {
      Vectors<kBlock> sums;
#pragma GCC unroll 12
      for (size_t o = 0; o < kBlock; ++o) sums[o] = addend[first + o];
      const float* row = weights_ + first;
      for (size_t i = 0; i < inputs_; ++i, row += Outputs) {
#pragma GCC unroll 12
        for (size_t o = 0; o < kBlock; ++o) sums[o] = hn::MulAdd(all(row[o]), in[i], sums[o]);
      }
#pragma GCC unroll 12
      for (size_t o = 0; o < kBlock; ++o) out[first + o] = sums[o];
    }
  }

 private:
  const float* weights_;
  size_t inputs_;
};

/// A matrix after a row of biases.
template <size_t Outputs>
class Layer {
 public:
  Layer(const float*& weights, size_t inputs) : biases_(weights, 1), matrix_(weights, inputs) {}

  HWY_INLINE Vectors<Outputs> operator()(const Vector* in) const {
    const Vector one = all(1);
    Vectors<Outputs> out;
    out.fill(all(0));
    biases_.multiply_add(&one, out, out);
    matrix_.multiply_add(in, out, out);
    return out;
  }

 private:
  Matrix<Outputs> biases_;
  Matrix<Outputs> matrix_;
};

Vector answer(const Features& features, size_t lane) {
  const float* weights = network_weights().data();
  Vectors<kPlaceFeatures> place;
  load_squashed(features.place, lane, place.data());
  std::array<Vectors<kPools + kCorrections>, kAround> handles;
  std::array<State, kAround> each;
  for (size_t j = 0; j < kAround; ++j) {
    load_squashed(features.neighbours[j], lane, each[j].data());
    std::copy_n(each[j].begin(), handles[j].size(), handles[j].begin());
  }

  State whole = Layer<kNetworkWidth>(weights, kPlaceFeatures)(place.data());
  activate(whole);
  for (const size_t inputs : {kNeighbourFeatures, kNetworkWidth}) {
    const State told = Layer<kNetworkWidth>(weights, kNetworkWidth)(whole.data());
    const Matrix<kNetworkWidth> look(weights, inputs);
    Vectors<(1 + kPools) * kNetworkWidth> gathered;
    std::fill(std::ranges::copy(whole, gathered.begin()).out, gathered.end(), all(0));
    for (size_t j = 0; j < kAround; ++j) {
      State seen;
      look.multiply_add(each[j].data(), told, seen);
      activate(seen);
      for (size_t i = 0; i < kNetworkWidth; ++i) {
        each[j][i] = seen[i];
        for (size_t pool = 0; pool < kPools; ++pool) {
          Vector& sum = gathered[(1 + pool) * kNetworkWidth + i];
          sum = hn::MulAdd(handles[j][pool], seen[i], sum);
        }
      }
    }
    State change = Layer<kNetworkWidth>(weights, gathered.size())(gathered.data());
    activate(change);
    for (size_t i = 0; i < kNetworkWidth; ++i) whole[i] += change[i];
  }

  const Layer<kCorrections> neighbour_pulls(weights, kNetworkWidth);
  const auto pulls = Layer<1 + kPlaceCorrections>(weights, kNetworkWidth)(whole.data());
  Vector total = pulls[0];
  for (size_t l = 0; l < kPlaceCorrections; ++l) total = hn::MulAdd(pulls[1 + l], place[l], total);
  for (size_t j = 0; j < kAround; ++j) {
    const auto own = neighbour_pulls(each[j].data());
    for (size_t l = 0; l < kCorrections; ++l) total = hn::MulAdd(own[l], handles[j][kPools + l], total);
  }
  return total / hn::Sqrt(hn::MulAdd(total * total, all(1 / (kLargestAnswer * kLargestAnswer)), all(1)));
}

}  // namespace

FeatureLanes answer_lanes(const Features& features) {
  FeatureLanes answers{};
  for (size_t lane = 0; lane < kFeatureLanes; lane += hn::Lanes(Floats()))
    hn::StoreU(answer(features, lane), Floats(), &answers[lane]);
  return answers;
}

}  // namespace network_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(answer_lanes);

FeatureLanes consult_network(const Features& features) {
  return HWY_DYNAMIC_DISPATCH(answer_lanes)(features);
}

}  // namespace grid
#endif
