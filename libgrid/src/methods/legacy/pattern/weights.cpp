#include "methods/legacy/pattern/network.hpp"

namespace grid {

std::span<const float> network_weights() {
  static const std::vector<float> weights = [] {
    std::vector<float> all;
    for (const int thousandths : {
#include "methods/legacy/pattern/weights.inc"
         }) {
      all.push_back(static_cast<float>(thousandths) / 1000);
    }
    return all;
  }();
  return weights;
}

}  // namespace grid
