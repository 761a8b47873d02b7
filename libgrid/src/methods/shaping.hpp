/// Shaping-regularised inversion: finds the grid m whose bilinear interpolation L·m minimises |f − L·m|², by a
/// few steps of conjugate gradients at each of a series of ever shorter smoothers. Stopping early is the only
/// regularisation. Linear in the nodes and the points. After Madagascar's sflintshape2d.
#pragma once

#include "grid/classic.hpp"
#include "methods/lattice/sampler.hpp"
#include "methods/method.hpp"

namespace grid {

/// The schedule, preconditioner SᵀS and rounding of Madagascar's sflintshape2d. `data` are in the sampler's
/// order.
Array<float> shape_as_madagascar(const BilinearSampler& sampler, size_t nx, std::span<const float> data,
                                 const ShapingObserver& observe = {});

MethodPtr shaping_method();

}  // namespace grid
