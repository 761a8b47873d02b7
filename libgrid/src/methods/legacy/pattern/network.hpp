/// A small neural network, trained on made surveys and now fixed, that tells from the features how far
/// adaptive kriging misses. It keeps a state for the position and one for each neighbour. Twice, each
/// neighbour's state is renewed from the position's, and the position's from weighted means of the neighbours',
/// so their order and number do not matter. The final states say how much of each correction to apply.
#pragma once

#include "methods/legacy/pattern/features.hpp"

namespace grid {

inline constexpr size_t kNetworkWidth = 48;
/// No answer is larger.
inline constexpr float kLargestAnswer = 2;

/// The layers in order of use, each as its biases, if it has any, and then a row for each input.
std::span<const float> network_weights();

/// An answer depends on its own lane alone.
FeatureLanes consult_network(const Features& features);

}  // namespace grid
