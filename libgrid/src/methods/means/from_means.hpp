/// Lets a method that looks at the nearest sites see every side and scale. The 44 nearest readings of a flight
/// line all lie on that line, but the 44 nearest means of cells about as wide as the gaps do not. So the method
/// works on such means; in wider gaps on ever coarser ones; and what the means miss is added near the sites.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// The same method, with the further setting `--means`.
MethodPtr with_means(MethodPtr method);

}  // namespace grid
